"""Booking policies for a network."""

from collections.abc import Hashable
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from offerset import _core
from offerset._base import checks
from offerset._base.clock import Clock, ProgressOption
from offerset._base.errors import InputError
from offerset._base.results import Result
from offerset._base.types import Floats, Ints, Mask, PerProduct
from offerset._control.network.bids import bid_tables
from offerset._control.network.problem import Network, booking_network, whole_units
from offerset._control.network.solve import NetworkResult, solved
from offerset._models.season import Calendar, Models, starts_of

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

METHODS = ("decomposition", "bid_price", "schedule", "exact")


class NetworkPolicy(Result):
    """What to offer in each period, given what is left of each resource.

    Attributes:
        method: How the policy decides.
        plan: The solution of the choice LP.
        timed_out: Whether the time limit cut the work short. The policy is then still valid.
    """

    method: str
    plan: NetworkResult
    timed_out: bool
    #: Values of remaining capacity, or what each period on earns net of each row of `_prices`.
    _values: Floats
    _prices: Floats
    #: Each period's steps, under a forecast. The two tables then have a row a step.
    _splits: Ints | None = None

    _shown = ("method", "status", "upper_bound", "periods", "resources")
    _exported = (
        *("method", "status", "revenue", "upper_bound", "timed_out", "periods"),
        *("resources", "capacity", "bid_prices", "products"),
    )

    @property
    def products(self) -> tuple[Hashable, ...]:
        """The labels of the products."""
        return self.plan.products

    @property
    def resources(self) -> tuple[Hashable, ...]:
        """The labels of the resources."""
        return self.plan.resources

    @property
    def capacity(self) -> Floats:
        """Each resource's units at the start."""
        return self.plan._network.capacity

    @property
    def periods(self) -> int:
        """The length of the season."""
        return len(self.plan._network.arrivals)

    @property
    def bid_prices(self) -> Floats:
        """The LP's bid prices for the whole season."""
        return self.plan.bid_prices

    @property
    def revenue(self) -> float | None:
        """The expected revenue of an `"exact"` policy. For the others, use `simulate`."""
        if self.method != "exact":
            return None
        return float(self._values.reshape(self._starts[-1] + 1, -1)[0, -1])

    @property
    def upper_bound(self) -> float:
        """No policy earns more in expectation."""
        return self.plan.upper_bound if self.revenue is None else self.revenue

    @property
    def status(self) -> str:
        """`"optimal"` for an `"exact"` policy, and `"feasible"` for the others."""
        return "optimal" if self.method == "exact" else "feasible"

    @cached_property
    def _stepped(self) -> Network:
        return self.plan._network.stepped(self._splits)

    @cached_property
    def _starts(self) -> Ints:
        """Each period's first step, and last the number of steps."""
        return starts_of(self.periods, self._splits)

    @cached_property
    def _native(self) -> _core.BookingPolicy:
        network, sets = self._stepped, self.plan._sets
        if self.method == "exact":
            return network.native.exact_policy(self._values)
        if self.method == "decomposition":
            return network.native.decomposition_policy(self._values)
        if self.method == "bid_price":
            return network.native.bid_price_policy(self._prices.ravel(), self._values.ravel())
        return network.native.schedule_policy(sets.spans.ravel(), sets.of_period(network))

    def offered(self, period: int, remaining: PerProduct) -> Mask:
        """The set to offer in `period`, counted from 0, with `remaining` units of each resource."""
        period = checks.whole(period, "period", 0, self.periods - 1)
        resources = self.plan._network.resource_labels
        left = resources.numbers(remaining, "remaining", 0)
        units = whole_units(left)
        for at in np.flatnonzero(units > whole_units(self.capacity))[:1]:
            raise InputError(
                f"remaining is {left[at]:.12g} for {resources.name(at)}, above its capacity of "
                f"{self.capacity[at]:.12g}; build a policy with the larger capacity"
            )
        return self._native.offered(int(self._starts[period]), units, len(self.products))

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the LP's bid prices."""
        return self.plan.plot(ax)

    def to_frame(self) -> "pd.DataFrame":
        """The LP's table of products, and whether each is offered as the season opens."""
        return self.plan.to_frame().assign(offered=self.offered(0, self.capacity))


def network_policy(
    model: Models,
    revenues: PerProduct,
    usage: Any,
    capacity: PerProduct,
    *,
    arrivals: ArrayLike | None = None,
    forecast: ArrayLike | None = None,
    method: str = "decomposition",
    time_limit: float | None = 60.0,
    progress: ProgressOption = None,
) -> NetworkPolicy:
    """Find what to offer as the resources of a network run down.

    Args:
        model: Any choice model, or a list with one model a period.
        revenues: What a sale of each product brings.
        usage: As for `solve_network`, in whole units.
        capacity: Each resource's units. A fraction of a unit cannot be sold.
        arrivals: Each period's chance of one customer. Period 0 is the first.
        forecast: In place of `arrivals`, each period's expected customers, a Poisson number.
            `offered` then answers for the start of a period.
        method: `"decomposition"` charges each sale the marginal values of one dynamic program a
            resource (Liu and van Ryzin, 2008). `"bid_price"` charges the bid prices of the LP,
            solved again for later moments. `"schedule"` follows the LP's sets. `"exact"` is the
            optimal policy, for tiny networks.
        time_limit: Seconds, after which the policy is refined no further. `"exact"` raises
            `TimeLimitError` instead.
        progress: A function that is given a `Progress` now and then, or `True` to print them.
    """
    clock = Clock("network policy", time_limit, progress)
    checks.one_of(method, "method", METHODS)
    calendar = Calendar.of(arrivals, forecast)
    network = booking_network(model, revenues, usage, capacity, calendar)
    values, prices, splits, timed_out = np.empty(0), np.empty(0), None, False

    def exactly(level: int) -> tuple[float, tuple[Floats, Ints | None]]:
        splits = calendar.splits(level)
        stepped = network.stepped(splits)
        values = stepped.native.exact_values(clock.limits())
        return values.reshape(len(stepped.phases) + 1, -1)[0, -1], (values, splits)

    if method == "exact":
        values, splits = calendar.settled(exactly)
    plan = solved(network, "auto", Clock("network", clock.left() / 2, progress))
    if method != "exact" and calendar.poisson:
        splits = calendar.settled(lambda level: _filled(plan, calendar.splits(level)))
    stepped = network.stepped(splits)
    if method == "decomposition":
        values, timed_out = stepped.native.leg_values(plan.bid_prices, clock.limits())
    elif method == "bid_price":
        prices, values, timed_out = bid_tables(stepped, plan.bid_prices, clock)
    timed_out |= plan.status == "feasible"
    return NetworkPolicy(
        method=method,
        plan=plan,
        timed_out=timed_out,
        _values=values,
        _prices=prices,
        _splits=splits,
    )


def _filled(plan: NetworkResult, splits: Ints | None) -> tuple[float, Ints]:
    """The units that the LP's demand would fill if it came in these steps, and the steps.

    Long steps make demand too regular, and so fill too much. That stands in for the value of a
    policy, which only simulation could give.
    """
    from scipy.stats import binom

    assert splits is not None
    network = plan._network
    demand, room = network.usage @ plan.sales, whole_units(network.capacity)
    squares = float((network.arrivals**2 / splits).sum())
    steps = round(network.arrivals.sum() ** 2 / squares) if squares else 1
    trials = np.maximum(np.ceil(demand), max(steps, 1))
    below = demand * binom.cdf(room - 2, trials - 1, demand / trials)
    return float((below + room * binom.sf(room - 1, trials, demand / trials)).sum()), splits
