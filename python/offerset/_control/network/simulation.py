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
from offerset._base.types import Floats, PerProduct, Seed
from offerset._control.leg.emsr import BookingLimits
from offerset._control.leg.policy import SingleLegPolicy
from offerset._control.leg.program import Program
from offerset._control.network.policy import NetworkPolicy
from offerset._control.network.problem import Network
from offerset._models.season import Models, check_values, phases_of
from offerset._models.selling import Seller, Sold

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
    policy: NetworkPolicy | SingleLegPolicy | Seller,
    model: Models | None = None,
    *,
    limits: BookingLimits | PerProduct | None = None,
    runs: int = 1000,
    seed: Seed = None,
    time_limit: float | None = None,
    progress: ProgressOption = None,
) -> Simulation:
    """Sell whole seasons to random customers.

    Under one whole-number seed, all policies for a season meet the same customers. Compare two by
    the differences of their `revenues`, run by run.

    Args:
        policy: From `network_policy`, `solve_single_leg`, `solve_dynamic_prices` or
            `plan_markdown`.
        model: What customers really do, as one model or one a period. By default they follow the
            model that the policy was built for. For markdowns it is another `demand`.
        limits: For a single leg, booking limits to keep in place of the policy, as from `emsrb`.
        runs: The number of seasons.
        seed: The seed of the draws.
        time_limit: Seconds, after which `TimeLimitError` is raised.
        progress: A function that is given a `Progress` now and then, or `True` to print them.
    """
    clock = Clock("simulation", time_limit, progress)
    if not isinstance(policy, NetworkPolicy | SingleLegPolicy | Seller):
        raise InputError(
            "policy must come from network_policy or solve_single_leg, or from "
            f"solve_dynamic_prices or plan_markdown, but is a {type(policy).__name__}"
            + ". Booking limits need a season: use simulate(policy, limits=...)"
            * isinstance(policy, BookingLimits)
        )
    if limits is not None and not isinstance(policy, SingleLegPolicy):
        raise InputError("limits go only with a policy from solve_single_leg")
    runs, random = checks.whole(runs, "runs", 1), checks.generator(seed)
    checks.check_table_size(runs, "the revenues of the runs", "ask for fewer runs")
    if isinstance(policy, Seller):
        return _of_one_stock(policy._sell(model, runs, random, clock))
    if isinstance(policy, SingleLegPolicy):
        program, bid_prices, actual = policy._followed(model, limits, clock.limits())
        if program.attrition:
            return _of_one_stock(program.sell(bid_prices, actual, runs, random, clock))
        (network, native), starts = _as_network(program, bid_prices), program.starts
    else:
        network, native, starts = policy._stepped, policy._native, policy._starts
        actual = None if model is None else phases_of(model, policy.periods, network.labels)
    if actual is not None:
        phases = np.repeat(actual.of_period, np.diff(starts))
        network = network.replaced(models=actual.models, phases=phases)
    outcome = network.native.simulate(native, runs, int(random.integers(2**63)), [], clock.limits())
    return Simulation(
        revenues=outcome["revenues"],
        sales=outcome["sales"] / runs,
        load_factors=network.load_factors(outcome["sales"] / runs),
        products=network.models[0].products,
        resources=network.resources,
    )


def _of_one_stock(sold: Sold) -> Simulation:
    revenues, sales, load, products = sold
    return Simulation(
        revenues=revenues,
        sales=sales,
        load_factors=np.array([load]),
        products=products,
        resources=(0,),
    )


def _as_network(program: Program, bid_prices: Floats) -> tuple[Network, _core.BookingPolicy]:
    products, steps = len(program.revenues), len(program.phases)
    network = Network(
        resources=(0,),
        capacity=np.array([float(program.capacity)]),
        revenues=program.revenues,
        starts=np.arange(products + 1, dtype=np.int64),
        rows=np.zeros(products, dtype=np.int64),
        units=np.ones(products),
        models=program.models,
        phases=program.phases,
        arrivals=program.arrivals,
    )
    check_values(steps, program.capacity)
    by_step = np.broadcast_to(bid_prices, (steps, program.capacity)).ravel()
    return network, network.native.single_leg_policy(program.season, by_step)
