"""The best price list under rules, and the check of any list against them."""

import math
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from offerset._base import checks
from offerset._base.clock import ProgressOption
from offerset._base.errors import InputError
from offerset._base.labels import Labels, is_labelled, listed
from offerset._base.matching import match
from offerset._base.results import brief
from offerset._base.text import quoted
from offerset._base.types import Floats, PerProduct
from offerset._models.base import ChoiceModel, check_model
from offerset._pricing.lists.binding import bind
from offerset._pricing.lists.breaches import breaches_of, frame_of
from offerset._pricing.lists.money import snapped
from offerset._pricing.lists.placing import Placed, Rows
from offerset._pricing.lists.result import PriceList, best_list
from offerset._pricing.lists.shelf import Shelf
from offerset._pricing.lists.solve import Aim
from offerset._pricing.segments import checked_sensitivity
from offerset.rules._rule import AnyRule, checked
from offerset.rules._values import DEAREST

if TYPE_CHECKING:
    import pandas as pd

    from offerset._tables.table import Table


def optimize_price_list(
    model: ChoiceModel,
    sensitivity: PerProduct,
    *,
    reference_prices: PerProduct,
    rules: Iterable[AnyRule],
    costs: PerProduct = 0.0,
    tax: PerProduct = 0.0,
    attributes: Any = None,
    objective: str = "profit",
    tick: float = 0.01,
    gap: float = 1e-6,
    time_limit: float | None = 10.0,
    progress: ProgressOption = None,
) -> PriceList:
    """Find the best prices that keep a business's rules.

    Args:
        model: An `MNL`, a `NestedLogit` or a `Mixture` of those, such as stores that share a list.
        sensitivity: The fall in utility for one unit of price. For a mixture it may have one row a
            segment, and so may the next three.
        reference_prices: Today's shelf prices, at which `model` describes demand.
        costs: The unit costs, net of tax.
        tax: The rate that prices include, such as 0.2.
        rules: From `offerset.rules`. The hard ones must limit every price from above.
        attributes: The columns that rules name, as a table with one row a product. Its rows are
            matched by a column `product`, else by a pandas index of labels, else by position.
        objective: `"profit"`, `"revenue"` or `"units"`.
        tick: The step between prices that no `Ladder` or `Endings` covers.
        gap: The search stops once its list is proven within this fraction of the best.
        time_limit: Seconds after which the best list so far is returned, with a bound.
        progress: A function that is given a `Progress` now and then, or `True` to print them.

    Raises:
        InfeasibleError: No list keeps the hard rules. It names a smallest set that conflicts.
        TimeLimitError: Time ran out with no list, and no proof that there is none.
    """
    aim, labels = Aim.of(objective, tick, gap, time_limit), check_model(model)._labels
    shelf = _shelf(labels, model, sensitivity, reference_prices, costs, tax)
    return best_list(shelf, _placed(rules, labels, _table(attributes)), aim, progress)


def check_prices(
    prices: PerProduct,
    rules: Iterable[AnyRule],
    *,
    reference_prices: PerProduct,
    costs: PerProduct = 0.0,
    tax: PerProduct = 0.0,
    model: ChoiceModel | None = None,
    sensitivity: PerProduct | None = None,
    attributes: Any = None,
) -> "pd.DataFrame":
    """List the breaches of a price list, in which NaN marks a dropped product.

    The arguments are those of `optimize_price_list`. Only a `Floor`, and a `PriceIndex` with no
    weights, need the model. Without it, the products are the keys of `prices` or of
    `reference_prices`, else those of `attributes`, else `0..n-1`.

    Returns:
        One row a breach, and none if the list keeps every rule: the `rule` and its `priority`, the
        `product` and any `other`, the `value` found and its `limit`, the `breach` as a fraction of
        today's price or of the limit on a total, and a `message`.
    """
    if (model is None) != (sensitivity is None):
        raise InputError("give both model and sensitivity, or neither")
    table = _table(attributes)
    labels = (
        _labels(prices, reference_prices, table) if model is None else check_model(model)._labels
    )
    given = labels.ordered(prices, "prices")
    if isinstance(given, list | tuple):
        given = [math.nan if price is None else price for price in given]
    given = checks.as_floats(given, "prices")
    known = _cells(labels, model, np.where(np.isnan(given), 0.0, given), "prices", 0, DEAREST)
    shelf = _shelf(labels, model, sensitivity, reference_prices, costs, tax, len(known))
    cells = snapped(np.where(np.isnan(given), math.nan, known)) + 0 * shelf.today
    terms = bind(shelf, _placed(rules, labels, table))
    return frame_of(
        breaches_of(shelf, terms, cells, shelf.chances(cells) if terms.floors else None)
    )


def _labels(prices: Any, reference_prices: Any, table: "Table | None") -> Labels:
    for values, name in ((prices, "prices"), (reference_prices, "reference_prices")):
        if is_labelled(values):
            return Labels.of(values, name, None)
    if table is not None and (named := _products(table)) is not None:
        return Labels.of(None, "attributes", Labels(named, "attributes"))
    return Labels.of(
        [0] * len(prices) if isinstance(prices, list | tuple) else prices, "prices", None
    )


def _cells(labels: Labels, model: Any, values: Any, name: str, low: float, high: float) -> Floats:
    """One row, or one for each segment of a mixture."""
    count = len(getattr(model, "segments", ()))
    if count and not is_labelled(values):
        rows = checks.as_floats(labels.by_headers(values), name)
        if rows.shape == (count, len(labels)):
            return np.array([labels.numbers(row, name, low, high) for row in rows])
    return labels.numbers(values, name, low, high)[None].copy()


def _shelf(
    labels: Labels, model: Any, sensitivity: Any, prices: Any, costs: Any, tax: Any, rows: int = 1
) -> Shelf:
    slopes = None if model is None else checked_sensitivity(model, sensitivity)
    tax = _cells(labels, model, tax, "tax", 0, math.inf)
    checks.rate(float(tax.max()), "tax")
    today = snapped(_cells(labels, model, prices, "reference_prices", 0, DEAREST))
    costs = snapped(_cells(labels, model, costs, "costs", -DEAREST, DEAREST))
    products = np.arange(len(labels))
    zeros = np.zeros((max(rows, len(today), len(costs), len(tax)), len(labels)))
    if len(zeros) > 1:
        zeros += math.nan
        for row, columns in zip(zeros, model._columns, strict=True):
            row[columns] = 0
    tables = today + zeros, costs + zeros, tax + np.nan_to_num(zeros)
    return Shelf(labels, *tables, np.broadcast_to(products, zeros.shape), products, model, slopes)


def _table(attributes: Any) -> "Table | None":
    if attributes is None:
        return None
    from offerset._tables.reading import read_table

    if isinstance(attributes, Mapping) and any(map(is_labelled, attributes.values())):
        import pandas as pd

        try:
            attributes = pd.DataFrame(dict(attributes))
        except (TypeError, ValueError) as error:
            raise InputError(f"attributes is not a table: {error}") from None
    return read_table(attributes, expect=("product",))


def _products(table: "Table") -> list[Any] | None:
    """The labels of the rows, if they have any."""
    if table.has("product"):
        return table.labels("product")
    index = table._source.frame.index
    return (
        None
        if index.dtype.kind in "iu"
        and index.name is None
        and index.is_monotonic_increasing
        and (not len(index) or index[-1] == len(index) - 1)
        else listed(index, "the index of attributes")
    )


def _placed(rules: Any, labels: Labels, table: "Table | None") -> list[Placed]:
    if table is not None:
        named = _products(table)
        rows = None if named is None else match(labels.values, Labels(named, "attributes").values)
        # What is left of a pandas table's row numbers, once it is sorted or filtered, names
        # nothing.
        if (
            rows is not None
            and rows.min() < 0
            and not table.has("product")
            and all(type(x) is int for x in named or ())
        ):
            rows = None
        if rows is None and len(table) != len(labels):
            raise InputError(
                f"attributes has {len(table):,} rows, but there are {len(labels):,} products; give "
                "it a column 'product'"
            )
        if rows is not None and rows.min() < 0:
            raise InputError(
                f"attributes has no row for product {quoted(labels.values[int(rows.argmin())])}; "
                f"it has {brief(named)}"
            )
        if rows is not None and (len(rows) != len(table) or (np.diff(rows) != 1).any()):
            table = table._take(rows)
    return Rows(labels.values, None, table).place(checked(rules))
