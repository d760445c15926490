"""The arguments of `plan_production`, checked and laid out as arrays.

An order is one class of customers in one period. Orders run class by class.
"""

import math
import numbers
from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from offerset import _core
from offerset._base import checks
from offerset._base.errors import InputError
from offerset._base.labels import Labels, is_labelled
from offerset._base.names import published
from offerset._base.types import Floats, Ints
from offerset._production import values
from offerset._production.component import Component
from offerset._production.demand import Demand

_MOST_ORDERS = 2_000_000


@published
class CustomerClass(NamedTuple):
    """A demand curve as the extension takes it."""

    kind: str
    first: Floats
    second: Floats
    #: The rows are the least and greatest price, and the least and greatest sales.
    limits: Floats
    lead_times: Ints
    product: int


@published
class Part(NamedTuple):
    """A component, with its usage by product and its supply by period."""

    name: Hashable
    usage: Floats
    supply: Floats
    storable: bool


@published
@dataclass(frozen=True)
class Problem:
    periods: Labels
    #: `None` for a single product without a name.
    products: Labels | None
    classes: list[CustomerClass]
    #: Each class's label, or `None` where its product has only one curve without a name.
    class_names: list[Hashable]
    capacity: Ints
    #: The costs have one row a product.
    unit_cost: Floats
    holding_cost: Floats
    setup_cost: Floats
    opening_stock: Ints
    parts: list[Part]

    def market(self) -> "_core.Market":
        return _core.Market(self.classes)

    def order_products(self) -> Ints:
        return np.repeat([group.product for group in self.classes], len(self.periods))

    def order_limits(self, row: int) -> Floats:
        return np.concatenate([group.limits[row] for group in self.classes])

    def order_windows(self) -> tuple[Ints, Ints]:
        """Each order's period, and the last in which it may be delivered."""
        placed = np.tile(np.arange(len(self.periods)), len(self.classes))
        return placed, placed + np.concatenate([group.lead_times for group in self.classes])

    def by_deadline(self, sales: Ints) -> Ints:
        """The sales of each product whose last chance of delivery is in each period."""
        due = np.zeros(self.unit_cost.shape, dtype=np.int64)
        np.add.at(due, (self.order_products(), self.order_windows()[1]), sales)
        return due

    def describe(self, order: int) -> str:
        """How a message refers to an order."""
        at, period = divmod(order, len(self.periods))
        words = [self.periods.name(period)]
        if self.products is not None:
            words.append(self.products.name(self.classes[at].product))
        if self.class_names[at] is not None:
            words.append(f"class {self.class_names[at]!r}")
        return ", ".join(words)


def build(
    demand: Any,
    capacity: Any,
    costs: dict[str, Any],
    opening_stock: Any,
    components: Any,
    periods: Any,
) -> Problem:
    """Check the arguments. `costs` holds the unit, holding and set-up costs under their names."""
    products, curves = _curves(demand)
    count = 1 if products is None else len(products)
    limit = values.by_period(capacity, "capacity", math.inf)
    rows = [values.by_product(cost, name, products) for name, cost in costs.items()]
    components = _components(components)
    lengths = [argument for _, _, curve in curves for argument in curve._by_period()]
    lengths += [("capacity", limit), *(item for row in rows for item in row.items())]
    lengths += [(f"the supply of {name!r}", part._supply) for name, part in components.items()]
    labels = _periods(periods, lengths)
    size = len(labels)
    given = {"periods": periods, "capacity": capacity, **costs}
    orders = values.period_orders(given)
    if periods is not None and not isinstance(periods, numbers.Number):
        orders = {"periods": list(labels.values)} | orders
    others = [curve._orders for _, _, curve in curves] + [p._orders for p in components.values()]
    values.check_orders([orders, *others], products)
    if size * len(curves) > _MOST_ORDERS:
        raise InputError(
            f"there are {size * len(curves):,} demand curves over all periods, above the limit of "
            f"{_MOST_ORDERS:,}; plan in longer periods"
        )
    owners = products or Labels(range(1))
    stock = owners.numbers(opening_stock, "opening_stock", 0, values.UNLIMITED)
    unit_cost, holding_cost, setup_cost = (values.stacked(r.values(), count, size) for r in rows)
    return Problem(
        periods=labels,
        products=products,
        classes=[_lay_out(curve, product, size) for product, _, curve in curves],
        class_names=[name for _, name, _ in curves],
        capacity=np.full(size, values.whole_units(limit)).astype(np.int64),
        unit_cost=unit_cost,
        holding_cost=holding_cost,
        setup_cost=setup_cost,
        opening_stock=values.check_whole(stock, "opening_stock").astype(np.int64),
        parts=[_part(name, part, owners, size) for name, part in components.items()],
    )


def _curves(demand: Any) -> tuple[Labels | None, list[tuple[int, Hashable, Demand]]]:
    """The products, and each curve with the position of its product and the label of its class."""
    products = Labels.of(demand, "demand", None) if isinstance(demand, Mapping) else None
    curves: list[tuple[int, Hashable, Demand]] = []
    for product, entry in enumerate([demand] if products is None else demand.values()):
        if isinstance(entry, Demand):
            curves.append((product, entry._name, entry))
        elif isinstance(entry, list | tuple) and {isinstance(x, Demand) for x in entry} == {True}:
            names = [at if curve._name is None else curve._name for at, curve in enumerate(entry)]
            Labels(names, "the list of demand curves", "class")
            curves += [(product, name, curve) for name, curve in zip(names, entry, strict=True)]
        else:
            raise InputError(
                "demand must be a curve such as LinearDemand(100, 1), a list with one curve a "
                f"class of customers, or a mapping from products to either; found {entry!r}"
            )
    return products, curves


def _components(components: Any) -> dict[Hashable, Component]:
    given = dict(enumerate(components)) if isinstance(components, list | tuple) else components
    if isinstance(given, Mapping) and all(isinstance(x, Component) for x in given.values()):
        return dict(given)
    raise InputError(
        f"components must be a list of Component, or a mapping from names, not {components!r}"
    )


def _periods(periods: Any, lengths: list[tuple[str, Floats]]) -> Labels:
    if periods is None:
        return Labels(range(values.common_length(lengths) or 1), kind="period")
    if isinstance(periods, numbers.Number):
        periods = range(checks.whole(periods, "periods", 1, _MOST_ORDERS))
    labels = Labels(periods, "periods", "period")
    if not len(labels):
        raise InputError("periods is empty; give their number or their labels")
    values.common_length([("the plan", np.broadcast_to(0.0, len(labels))), *lengths])
    return labels


def _lay_out(curve: Demand, product: int, periods: int) -> CustomerClass:
    floor, ceiling, least, most, lead_time = curve._terms.values()
    limits = [floor, ceiling, np.ceil(least * (1 - 1e-14)), values.whole_units(most)]
    first, second = curve._tables(periods)
    # Nothing is delivered after the last period.
    lead_times = np.minimum(lead_time, np.arange(periods - 1, -1, -1)).astype(np.int64)
    table = values.stacked(limits, 4, periods)
    return CustomerClass(curve._kind, first, second, table, lead_times, product)


def _part(name: Hashable, component: Component, products: Labels, periods: int) -> Part:
    usage: Any = component._usage
    argument = f"the usage of component {name!r}"
    if is_labelled(usage):
        products.locate(usage.keys(), argument)
        usage = {**dict.fromkeys(products.values, 0), **dict(usage)}
    amounts = products.numbers(usage, argument, 0, values.UNLIMITED).copy()
    return Part(name, amounts, np.full(periods, component._supply), component._storable)
