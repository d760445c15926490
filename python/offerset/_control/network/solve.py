"""The choice LP of a network: bid prices, expected sales and a schedule of offer sets."""

from collections.abc import Hashable
from functools import cached_property
from typing import TYPE_CHECKING, Any

from numpy.typing import ArrayLike

from offerset._base import checks
from offerset._base.clock import Clock, ProgressOption
from offerset._base.errors import ConvergenceWarning, warn
from offerset._base.results import OPTIMAL_GAP, Result, label_column, plain, relative_gap
from offerset._base.types import Floats, Ints, PerProduct
from offerset._control.network.lp import search
from offerset._control.network.problem import Network, fluid_network
from offerset._control.network.schedule import ScheduledSet, Sets
from offerset._models.season import Models

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes


class NetworkResult(Result):
    """The solution of the choice LP.

    Attributes:
        revenue: What the schedule earns if demand comes exactly as expected.
        upper_bound: A proven limit on the LP, and so on the expected revenue of every policy.
        status: `"optimal"` if the two are within 1e-6. Otherwise `"feasible"`, or
            `"not_converged"` if HiGHS failed. The schedule and the bound are valid in each case.
        bid_prices: What one more unit of each resource is worth.
        sales: Each product's expected sales under the schedule.
        method: `"columns"` if any market was solved by column generation, else `"sales"`.
    """

    revenue: float
    upper_bound: float
    status: str
    bid_prices: Floats
    sales: Floats
    method: str
    _network: Network
    #: The fields of `Sets`.
    _spans: Ints
    _ends: Floats
    _firsts: Ints

    _shown = ("status", "revenue", "upper_bound", "bid_prices")
    _exported = (
        *("status", "method", "revenue", "upper_bound", "gap"),
        *("resources", "bid_prices", "load_factors", "products", "sales"),
    )

    @property
    def products(self) -> tuple[Hashable, ...]:
        """The labels of the products."""
        return self._network.models[0].products

    @property
    def resources(self) -> tuple[Hashable, ...]:
        """The labels of the resources."""
        return self._network.resources

    @property
    def gap(self) -> float:
        """How far `revenue` may lie below the LP's optimum, as a part of `upper_bound`."""
        return relative_gap(self.revenue, self.upper_bound)

    @property
    def load_factors(self) -> Floats:
        """The part of each resource that the sales use."""
        return self._network.load_factors(self.sales)

    @property
    def _sets(self) -> Sets:
        return Sets(self._spans, self._ends, self._firsts)

    @cached_property
    def schedule(self) -> tuple[ScheduledSet, ...]:
        """The sets to offer, in time order. Their shares sum to 1, and one may be empty."""
        return tuple(self._sets.records(self._network))

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw each resource's bid price."""
        from offerset._control import plots

        return plots.network_bid_prices(
            ax,
            self.resources,
            prices=self.bid_prices,
            load_factors=self.load_factors,
            revenue=self.revenue,
            status=self.status,
        )

    def to_frame(self) -> "pd.DataFrame":
        """One row a product: its revenue, the bid prices of what it uses, and its sales."""
        import pandas as pd

        network = self._network
        return pd.DataFrame(
            {
                "product": label_column(self.products),
                "revenue": network.revenues,
                "bid_price": self.bid_prices @ network.usage,
                "sales": self.sales,
            }
        )

    def resource_frame(self) -> "pd.DataFrame":
        """One row a resource: its capacity, load factor and bid price."""
        frame = self._network.to_frame()
        return frame.assign(load_factor=self.load_factors, bid_price=self.bid_prices)

    def to_dict(self) -> dict[str, Any]:
        """The result as plain data. A set lists its products, and its periods as start and stop."""
        schedule = [
            {
                "offered": plain(self._network.labels.select(offered)),
                "share": share,
                "periods": [periods.start, periods.stop],
            }
            for offered, share, periods in self.schedule
        ]
        return {**super().to_dict(), "schedule": schedule}


def solve_network(
    model: Models,
    revenues: PerProduct,
    usage: Any,
    capacity: PerProduct,
    *,
    arrivals: ArrayLike | None = None,
    forecast: ArrayLike | None = None,
    method: str = "auto",
    time_limit: float | None = 60.0,
    progress: ProgressOption = None,
) -> NetworkResult:
    """Choose how long to offer each set, to earn the most within capacity in expectation.

    This is the choice-based LP (Gallego et al., 2004; Liu and van Ryzin, 2008).

    Args:
        model: Any choice model, or a list with one model a period.
        revenues: What a sale of each product brings.
        usage: The units of each resource (rows) that a sale of each product (columns) takes: an
            array, a SciPy sparse matrix, a DataFrame, or `{product: {resource: units}}`.
        capacity: Each resource's units. The keys of a mapping or Series name the resources.
        arrivals: Each period's expected customers, or their total, which is spread evenly.
        forecast: The same, under the name that policies take. Give one of the two.
        method: `"sales"` for the compact LPs of MNL, buy-down, Markov chains, independent demand
            and separate markets of these; `"columns"` for column generation, which takes any
            model; `"auto"` to choose for each market.
        time_limit: Seconds, after which the best schedule so far is returned with a bound.
        progress: A function that is given a `Progress` now and then, or `True` to print them.
    """
    clock = Clock("network", time_limit, progress)
    checks.one_of(method, "method", ("auto", "sales", "columns"))
    return solved(
        fluid_network(model, revenues, usage, capacity, arrivals, forecast), method, clock
    )


def solved(network: Network, method: str, clock: Clock) -> NetworkResult:
    """`solve_network`, once its arguments are checked."""
    found = search.solve(network, network.capacity, network.customers(), method, clock)
    gap = relative_gap(found.revenue, found.upper_bound)
    status = "optimal" if gap <= OPTIMAL_GAP else "feasible"
    if found.failure is not None:
        status = "not_converged"
        warn(
            f"HiGHS could not solve the LP ({found.failure}), so the schedule may earn {gap:.2%} "
            "less than the best. Bring revenues, usage and capacity to less extreme sizes",
            ConvergenceWarning,
        )
    sets = Sets.of(found.plan, len(network.models))
    return NetworkResult(
        revenue=found.revenue,
        upper_bound=found.upper_bound,
        status=status,
        bid_prices=found.bid_prices,
        sales=found.sales,
        method=found.method,
        _network=network,
        _spans=sets.spans,
        _ends=sets.ends,
        _firsts=sets.firsts,
    )
