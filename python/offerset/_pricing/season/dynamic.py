"""Prices for products that draw on one stock, from the arguments to the policy."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from offerset._base import checks
from offerset._base.clock import Clock, ProgressOption
from offerset._base.errors import InputError
from offerset._base.labels import Labels
from offerset._base.types import Floats, Ints, PerProduct
from offerset._models.base import ChoiceModel
from offerset._models.logit import LogitTree
from offerset._models.season import Calendar, Models, by_step, check_values, phases_of, spread
from offerset._pricing.optimize import price_bounds
from offerset._pricing.season.curve import traced
from offerset._pricing.season.policy import DynamicPrices, recursion
from offerset._pricing.season.shop import Shop, Terms
from offerset._pricing.segments import checked_sensitivity, own_numbers


def solve_dynamic_prices(
    model: Models,
    sensitivity: PerProduct,
    *,
    reference_prices: PerProduct,
    capacity: int,
    arrivals: ArrayLike | None = None,
    forecast: ArrayLike | None = None,
    costs: PerProduct = 0.0,
    salvage: float = 0.0,
    lower: PerProduct | None = None,
    upper: PerProduct | None = None,
    ladder: Any = None,
    time_limit: float | None = 60.0,
    progress: ProgressOption = None,
) -> DynamicPrices:
    """Find the prices to charge as one stock runs down, when each sale takes one unit of it.

    The recursion is `J_t(x) = J_{t+1}(x) + arrival_t P(J_{t+1}(x) - J_{t+1}(x - 1))`, where `P(d)`
    is the best profit from one customer at costs raised by `d` (Gallego and van Ryzin, 1994; Dong,
    Kouvelis and Tian, 2009). A product whose highest price does not pay is withdrawn.

    Args:
        model: An `MNL`, a `NestedLogit` or a `Mixture` of those, or a list with one a period.
        sensitivity: As for `optimize_prices`. With a list of models that are not mixtures, it may
            have one row a period.
        reference_prices: The prices at which the models describe demand.
        capacity: The units to sell.
        arrivals: Each period's chance of one customer. Period 0 is the first.
        forecast: In place of `arrivals`, each period's expected customers, a Poisson number.
        costs: What a sale of each product costs, besides the unit of stock.
        salvage: What a unit that is left at the end brings.
        lower: The least prices, as for `optimize_prices`.
        upper: The greatest prices, likewise.
        ladder: The allowed prices: one list, or one for each product.
        time_limit: Seconds, after which `TimeLimitError` is raised.
        progress: A function that is given a `Progress` now and then, or `True` to print them.
    """
    clock = Clock("search for dynamic prices", time_limit, progress)
    calendar, capacity = Calendar.of(arrivals, forecast), checks.whole(capacity, "capacity")
    if not len(calendar.expected):
        raise InputError("arrivals is empty; a season needs at least one period")
    check_values(len(calendar.expected), capacity)
    models, slopes, phases = _responses(model, sensitivity, len(calendar.expected))
    terms = _terms(models[0]._labels, reference_prices, costs, lower, upper, ladder)
    salvage = checks.number(salvage, "salvage")
    shops = [Shop(*pair, terms) for pair in zip(models, slopes, strict=True)]
    customers = np.bincount(phases, calendar.expected).astype(np.float64)
    curves, last = (
        traced(shops, customers, salvage, clock),
        salvage * np.arange(capacity + 1, dtype=np.float64),
    )

    def solve(level: int) -> tuple[float, tuple[Floats, Ints | None]]:
        splits = calendar.splits(level)
        steps = by_step(phases, splits), spread(calendar.expected, splits)
        values = recursion(curves, *steps, splits, last, clock)
        return values[0, -1], (values, splits)

    values, splits = calendar.settled(solve)
    return DynamicPrices(
        values=values,
        arrivals=calendar.expected,
        status="optimal" if all(curve.proven for curve in curves) else "feasible",
        _models=models,
        _sensitivities=slopes,
        _phases=phases,
        _terms=terms,
        _salvage=salvage,
        _splits=splits,
        _curves=curves,
    )


def _responses(
    model: Any, sensitivity: Any, periods: int
) -> tuple[tuple[ChoiceModel, ...], tuple[Floats, ...], Ints]:
    """The distinct pairs of a model and its sensitivity, and each period's."""
    models, phases = phases_of(model, periods)
    trees = not isinstance(model, ChoiceModel) and all(isinstance(x, LogitTree) for x in model)
    rows: Any = sensitivity if isinstance(sensitivity, list | tuple) else ()
    if not (
        trees and (getattr(sensitivity, "ndim", 0) == 2 or any(hasattr(x, "__len__") for x in rows))
    ):
        return models, tuple(checked_sensitivity(each, sensitivity) for each in models), phases
    labels = models[0]._labels
    rows = rows or checks.as_floats(labels.by_headers(sensitivity), "sensitivity")
    if len(rows) != periods:
        raise InputError(
            f"sensitivity has {len(rows):,} rows, but the season has {periods:,} periods"
        )
    table = [labels.numbers(row, f"sensitivity[{at}]") for at, row in enumerate(rows)]
    pairs, phases = np.unique(np.column_stack([phases, table]), axis=0, return_inverse=True)
    chosen = tuple(models[int(at)] for at in pairs[:, 0])
    return chosen, tuple(map(np.array, pairs[:, 1:])), phases.ravel().astype(np.int64)


def _terms(
    labels: Labels, reference: Any, costs: Any, lower: Any, upper: Any, ladder: Any
) -> Terms:
    lower = price_bounds(labels, lower, "lower", -math.inf)
    upper = price_bounds(labels, upper, "upper", math.inf)
    for at in np.flatnonzero(lower > upper)[:1].tolist():
        raise InputError(
            f"lower is {lower[at]:g} for {labels.name(at)}, above its upper of {upper[at]:g}"
        )
    rungs = None if ladder is None else _rungs(labels, ladder, lower, upper)
    reference = own_numbers(labels, reference, "reference_prices")
    return Terms(reference, own_numbers(labels, costs, "costs"), lower, upper, rungs)


def _rungs(labels: Labels, ladder: Any, lower: Floats, upper: Floats) -> tuple[Floats, ...]:
    """Each product's prices within its bounds."""
    from offerset.rules import Ladder

    nested = isinstance(ladder, list | tuple) and any(
        isinstance(x, list | tuple | np.ndarray) for x in ladder
    )
    if nested or getattr(ladder, "ndim", 0) == 2:
        ladder = dict(zip(labels.values, labels.entries(ladder, "ladder"), strict=True))
    given = (ladder if isinstance(ladder, Ladder) else Ladder(ladder)).prices
    lists = labels.entries(given, "ladder") if hasattr(given, "keys") else [given] * len(labels)
    rungs = []
    for at, own in enumerate(map(np.unique, lists)):
        rungs.append(own[(lower[at] <= own) & (own <= upper[at])].astype(np.float64))
        if not len(rungs[-1]):
            raise InputError(f"ladder has no price for {labels.name(at)} within its bounds")
    return tuple(rungs)
