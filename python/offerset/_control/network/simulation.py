"""What a policy earns from random customers."""

import math
from collections.abc import Hashable
from typing import TYPE_CHECKING

import numpy as np

from offerset import _core
from offerset._base import checks
from offerset._base.clock import Clock, ProgressOption
from offerset._base.errors import InputError
from offerset._base.results import Result
from offerset._base.types import Floats, Seed
from offerset._control.leg import SingleLegPolicy
from offerset._control.network.policy import NetworkPolicy
from offerset._control.network.problem import Network
from offerset._control.season import Models, phases_of

if TYPE_CHECKING:
    import pandas as pd


class Simulation(Result):
    """Simulated seasons.

    Attributes:
        revenues: What each run earned.
        sales: Each product's mean sales.
        load_factors: The mean part of each resource that was sold.
        products: The labels of the products.
        resources: The labels of the resources.
    """

    revenues: Floats
    sales: Floats
    load_factors: Floats
    products: tuple[Hashable, ...]
    resources: tuple[Hashable, ...]

    _shown = ("mean", "standard_error", "runs", "load_factors")
    _exported = (*_shown, "resources", "products", "sales", "revenues")

    @property
    def runs(self) -> int:
        """The number of seasons."""
        return len(self.revenues)

    @property
    def mean(self) -> float:
        """The mean revenue of a season."""
        return float(self.revenues.mean())

    @property
    def standard_error(self) -> float:
        """The standard error of `mean`. One run gives no estimate, and then it is infinite."""
        if self.runs == 1:
            return math.inf
        return float(self.revenues.std(ddof=1)) / math.sqrt(self.runs)

    def to_frame(self) -> "pd.DataFrame":
        """One row a run."""
        import pandas as pd

        return pd.DataFrame({"run": np.arange(self.runs), "revenue": self.revenues})


def simulate(
    policy: NetworkPolicy | SingleLegPolicy,
    model: Models | None = None,
    *,
    runs: int = 1000,
    seed: Seed = None,
    time_limit: float | None = None,
    progress: ProgressOption = None,
) -> Simulation:
    """Sell whole seasons to random customers.

    Under one whole-number seed, all policies for a season meet the same customers. Compare two by
    the differences of their `revenues`, run by run.

    Args:
        policy: From `network_policy` or `solve_single_leg`.
        model: What customers really do, as one model or one a period. By default they follow the
            model that the policy was built for.
        runs: The number of seasons.
        seed: The seed of the draws.
        time_limit: Seconds, after which `TimeLimitError` is raised.
        progress: A function that is given a `Progress` now and then, or `True` to print them.
    """
    clock = Clock("simulation", time_limit, progress)
    network, native = _parts(policy)
    runs = checks.whole(runs, "runs", 1)
    checks.check_table_size(runs, "the revenues of the runs", "ask for fewer runs")
    if model is not None:
        actual = phases_of(model, len(network.arrivals), network.labels)
        network = network.replaced(models=actual.models, phases=actual.of_period)
    first = int(checks.generator(seed).integers(2**63))
    outcome = network.native.simulate(native, runs, first, [], clock.limits())
    return Simulation(
        revenues=outcome["revenues"],
        sales=outcome["sales"] / runs,
        load_factors=network.load_factors(outcome["sales"] / runs),
        products=network.models[0].products,
        resources=network.resources,
    )


def _parts(policy: object) -> tuple[Network, _core.BookingPolicy]:
    if isinstance(policy, NetworkPolicy):
        return policy.plan._network, policy._native
    if not isinstance(policy, SingleLegPolicy):
        raise InputError(
            f"policy must come from network_policy or solve_single_leg, but is a "
            f"{type(policy).__name__}"
        )
    products = len(policy._revenues)
    network = Network(
        resources=(0,),
        capacity=np.array([float(policy.capacity)]),
        revenues=policy._revenues,
        starts=np.arange(products + 1, dtype=np.int64),
        rows=np.zeros(products, dtype=np.int64),
        units=np.ones(products),
        models=policy._models,
        phases=policy._phases,
        arrivals=policy.arrivals,
    )
    return network, network.native.single_leg_policy(policy._season, policy.bid_prices.ravel())
