"""Prices, production and stock, planned together."""

import dataclasses
from collections.abc import Hashable, Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from offerset._base import checks
from offerset._base.clock import Clock, ProgressOption
from offerset._base.errors import InputError, TimeLimitError, warn
from offerset._base.results import Result, label_column, relative_gap
from offerset._base.types import Floats, Ints, PerProduct
from offerset._production import feasibility
from offerset._production.component import Component
from offerset._production.demand import Demand
from offerset._production.fixed_price import FixedPrice, best_fixed_price
from offerset._production.problem import Problem, build
from offerset._production.solution import Solution
from offerset._production.solver import METHODS, solve
from offerset._production.values import UNLIMITED

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes


class ProductionPlan(Result):
    """What to charge, make and hold in each period.

    Every array has one entry a period. If `demand` is a list or a mapping, `prices` and `sales`
    have one row for each of `classes`. If it is a mapping, `production`, `inventory` and
    `deliveries` have one row for each of `products`.

    Attributes:
        prices: Where nothing is sold, the top of the demand curve within the limits on price.
        sales: The units ordered in each period.
        production: The units made.
        inventory: The stock at the end of each period.
        profit: Revenue less the costs of production, holding and set-ups.
        upper_bound: No plan earns more than this.
        method: The algorithm that found the plan.
    """

    prices: Floats
    sales: Ints
    production: Ints
    inventory: Ints
    profit: float
    upper_bound: float
    method: str
    _problem: Problem
    _solution: Solution
    _time_limit: float | None

    _shown = ("status", "profit", "prices", "sales", "production")
    _exported = (
        *("status", "profit", "upper_bound", "gap", "method", "periods", "products", "classes"),
        *("prices", "sales", "production", "inventory", "deliveries", "capacity_values"),
        *("fixed_price", "gain"),
    )

    @property
    def gap(self) -> float:
        """`upper_bound - profit`, as a part of the larger of their magnitudes."""
        return relative_gap(self.profit, self.upper_bound)

    @property
    def status(self) -> str:
        """`"optimal"` if the gap is at most 1e-6, and `"feasible"` otherwise."""
        return "optimal" if self._solution.proven else "feasible"

    @property
    def periods(self) -> tuple[Hashable, ...]:
        """The labels of the periods."""
        return tuple(self._problem.periods.values)

    @property
    def products(self) -> tuple[Hashable, ...]:
        """The labels of the products; `(None,)` for one product without a name."""
        products = self._problem.products
        return (None,) if products is None else tuple(products.values)

    @property
    def classes(self) -> tuple[tuple[Hashable, Hashable], ...]:
        """The product and the class of customers of each demand curve."""
        products, problem = self.products, self._problem
        owners = (products[group.product] for group in problem.classes)
        return tuple(zip(owners, problem.class_names, strict=True))

    @property
    def deliveries(self) -> Ints:
        """The units handed over in each period. They differ from sales only if customers wait."""
        opening = self._problem.opening_stock[:, None]
        change = np.diff(self._solution.inventory, prepend=opening)
        return self.production - change.reshape(self.production.shape)

    @cached_property
    def capacity_values(self) -> Floats:
        """What one more unit of capacity in each period would add to the profit.

        After a MILP, the first use solves one more for each period, within one more `time_limit`.
        """
        known = self._solution.capacity_values
        values: Floats = checks.frozen(self._resolved_values() if known is None else known)
        return values

    def _resolved_values(self) -> Floats:
        problem, market = self._problem, self._problem.market()
        clock = Clock("capacity values", self._time_limit, None)
        values, unproven = np.zeros(len(problem.periods)), not self._solution.proven
        limited = np.flatnonzero(problem.capacity < UNLIMITED)
        for done, period in enumerate(limited):
            if not clock.left():
                unproven = True
                break
            capacity = problem.capacity + (np.arange(len(values)) == period)
            share = Clock("capacity values", clock.left() / min(len(limited) - done, 3), None)
            try:
                larger = solve(dataclasses.replace(problem, capacity=capacity), market, share)
            except TimeLimitError:
                unproven = True
                continue
            values[period] = max(larger.profit - self.profit, 0.0)
            unproven |= not larger.proven
        if unproven:
            warn("capacity_values compare plans that are not proven optimal; raise time_limit")
        return values

    @cached_property
    def fixed_price(self) -> FixedPrice | None:
        """The best plan with one price a product, or `None` if the limits allow no such price.

        It is searched for on first use, within one more `time_limit`.
        """
        clock = Clock("fixed price", self._time_limit, None)
        return best_fixed_price(self._problem, self._solution, clock)

    @property
    def gain(self) -> float | None:
        """`profit` less that of `fixed_price`."""
        return None if self.fixed_price is None else self.profit - self.fixed_price.profit

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the prices, production, sales and stock of each period."""
        from offerset._production import plots

        own = {name: getattr(self, name) for name in plots.Drawn._fields if name != "capacity"}
        return plots.plan(ax, plots.Drawn(capacity=self._problem.capacity, **own))

    def to_frame(self) -> "pd.DataFrame":
        """One row a period and demand curve.

        The columns are `period`, `price`, `sales`, `production`, `inventory` and `capacity_value`,
        with `product`, `class` and `deliveries` where they apply. A product's quantities stand in
        the rows of its first class and are zero in the others, so that columns add up.
        """
        import pandas as pd

        problem, size = self._problem, len(self._problem.periods)
        columns: dict[str, Any] = {
            "period": label_column(list(self.periods) * len(problem.classes))
        }
        for name, labels in zip(("product", "class"), zip(*self.classes, strict=True), strict=True):
            if any(label is not None for label in labels):
                columns[name] = label_column(labels).repeat(size)
        columns |= {"price": self.prices.ravel(), "sales": self.sales.ravel()}
        owners = np.array([group.product for group in problem.classes])
        first = np.diff(owners, prepend=-1)[:, None] > 0
        waiting = any(group.lead_times.any() for group in problem.classes)
        for name in ("deliveries", "production", "inventory")[not waiting :]:
            columns[name] = (getattr(self, name).reshape(-1, size)[owners] * first).ravel()
        columns["capacity_value"] = np.tile(self.capacity_values, len(owners))
        return pd.DataFrame(columns)


def plan_production(
    demand: Demand | Sequence[Demand] | Mapping[Any, Demand | Sequence[Demand]],
    *,
    capacity: ArrayLike,
    unit_cost: PerProduct,
    holding_cost: PerProduct,
    setup_cost: PerProduct = 0.0,
    opening_stock: PerProduct = 0,
    components: Sequence[Component] | Mapping[Any, Component] = (),
    periods: int | Sequence[Hashable] | None = None,
    method: str = "auto",
    time_limit: float | None = 10.0,
    progress: ProgressOption = None,
) -> ProductionPlan:
    """Choose whole sales `D_t` and production `X_t` to maximize `Σ R_t(D_t) - k_t X_t - h_t I_t`.

    The model is that of Biller, Chan, Simchi-Levi and Swann (2002). Capacity and each cost are one
    number or one a period. With several products, a cost may also be a mapping from product to
    either, or an array with one row a product.

    Args:
        demand: A demand curve; a list with one a class of customers; or a mapping from product
            to either.
        capacity: The units that can be made, of all products together. It may be infinite.
        unit_cost: The cost `k_t` of making a unit.
        holding_cost: The cost `h_t` of a unit in stock at the end of a period, the last included.
        setup_cost: Paid for each product in each period in which it is made.
        opening_stock: Each product's stock before the first period.
        components: Parts or resources that limit production besides capacity.
        periods: The number of periods or their labels, if the other arguments do not tell.
        method: `"auto"`, `"pooling"`, `"flow"`, `"dynamic"`, `"milp"`, or `"greedy"` for the
            report's unit-by-unit algorithm.
        time_limit: Seconds after which the MILP returns its best plan and a bound. `"pooling"`
            and `"flow"` always finish.
        progress: A function that is given a `Progress` now and then, or `True` to print them.

    Raises:
        InfeasibleError: The minimum sales cannot be met; the message names the period.
    """
    clock = Clock("production", time_limit, progress)
    checks.one_of(method, "method", METHODS)
    costs = {"unit_cost": unit_cost, "holding_cost": holding_cost, "setup_cost": setup_cost}
    problem = build(demand, capacity, costs, opening_stock, components, periods)
    market = problem.market()
    feasibility.check(problem, market)
    solution = solve(problem, market, clock, method)
    if max(solution.sales.max(), solution.production.sum(axis=0).max()) >= UNLIMITED:
        raise InputError(
            f"the plan reaches the limit of {UNLIMITED:.0e} units in "
            f"{problem.describe(int(solution.sales.argmax()))}; give a finite capacity or "
            "max_sales, or count in larger units"
        )
    by_class = (-1,) if isinstance(demand, Demand) else (len(problem.classes), -1)
    by_product = (-1,) if problem.products is None else problem.unit_cost.shape
    return ProductionPlan(
        prices=np.maximum(solution.prices, problem.order_limits(0)).reshape(by_class),
        sales=solution.sales.reshape(by_class),
        production=solution.production.reshape(by_product),
        inventory=solution.inventory.reshape(by_product),
        profit=solution.profit,
        upper_bound=solution.upper_bound,
        method=solution.method,
        _problem=problem,
        _solution=solution,
        _time_limit=time_limit,
    )
