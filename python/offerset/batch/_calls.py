"""The public calls: check the options, then solve here or on a Dask cluster."""

import math
import sys
from collections.abc import Hashable, Iterable, Mapping
from typing import TYPE_CHECKING, Any

from offerset._base import checks
from offerset._base.clock import Clock, ProgressOption
from offerset._base.errors import InputError
from offerset._base.labels import listed

if TYPE_CHECKING:
    from offerset.batch._jobs import Job
    from offerset.rules._rule import AnyRule


def assortments(
    catalog: Any,
    *,
    by: str | Iterable[Hashable],
    max_products: int | str | None = None,
    max_space: float | str | None = None,
    columns: Mapping[str, Any] | None = None,
    decimal: str | None = None,
    totals: bool = False,
    time_limit: float | None = 10.0,
    progress: ProgressOption = None,
) -> Any:
    """Find the best products to offer in each group of a catalog's rows.

    Returns the rows, in order, with the columns `offered`, `probability`, `status` and `error`.
    A group with a fault has the status `"error"` and a message, and the others are solved. The
    result is a pandas table, or a lazy Dask one if `catalog` is.

    Args:
        catalog: A table or a path, with one row a product of a group: `product`, `price`, and
            `utility` or `weight`. It may have `cost`, `no_purchase`, `space`, and `nest` and
            `dissimilarity` (then `nest_2` and `dissimilarity_2`, and so on).
        by: The column or columns whose values tell the groups apart.
        max_products: The most products to offer in a group: a number, or the name of a column
            that has each group's own limit, blank for none.
        max_space: The most that the offered products' `space` may sum to, given likewise.
        columns: New names for columns, as `{"our name": "their header"}`.
        decimal: The decimal mark of numbers stored as text, `"."` or `","`.
        totals: Whether to add each group's `expected_revenue` and `upper_bound` to its rows.
        time_limit: Seconds after which one group's search returns its best set as `"feasible"`.
        progress: A function that is given a `Progress` now and then, or `True` to print them.
    """
    from offerset.batch._jobs import Assortments

    if not (max_products is None or isinstance(max_products, str)):
        max_products = checks.whole(max_products, "max_products")
    if not (max_space is None or isinstance(max_space, str)):
        max_space = checks.number(max_space, "max_space", 0)
    job = Assortments(*_options(by, totals, time_limit), max_products, max_space)
    return _run(job, catalog, {"columns": columns, "decimal": decimal}, progress)


def prices(
    catalog: Any,
    *,
    by: str | Iterable[Hashable],
    columns: Mapping[str, Any] | None = None,
    decimal: str | None = None,
    totals: bool = False,
    time_limit: float | None = 60.0,
    progress: ProgressOption = None,
) -> Any:
    """Find the best prices in each group of a catalog's rows.

    Returns the rows, in order, with the columns `optimal_price`, `probability`, `status` and
    `error`. The catalog and the arguments are those of `assortments`, but the catalog also needs
    `sensitivity`, and may have `min_price` and `max_price`, blank for no bound. `totals` adds each
    group's `expected_profit` and its `reference_profit` at the old prices.
    """
    from offerset.batch._jobs import Prices

    job = Prices(*_options(by, totals, time_limit))
    return _run(job, catalog, {"columns": columns, "decimal": decimal}, progress)


def price_lists(
    catalog: Any,
    *,
    by: str | Iterable[Hashable],
    rules: "Iterable[AnyRule]",
    objective: str = "profit",
    tick: float = 0.01,
    gap: float = 1e-6,
    columns: Mapping[str, Any] | None = None,
    decimal: str | None = None,
    totals: bool = False,
    time_limit: float | None = 10.0,
    progress: ProgressOption = None,
) -> Any:
    """Find the best price list under the same rules in each group of a catalog's rows.

    Returns the rows, in order, with the columns `optimal_price`, `offered`, `probability`,
    `reason`, `status` and `error`. A group whose rules conflict has the status `"error"`.

    The catalog is that of `prices`, with any columns that the rules read, and perhaps `tax`. With
    a column `store`, the stores of a group share its list, weighted by any `market_size`. `totals`
    adds each group's `expected_profit`, `reference_profit` and `upper_bound`. The other arguments
    are those of `optimize_price_list`, and hold for each group.
    """
    from offerset._pricing.lists.solve import Aim
    from offerset.batch._lists import PriceLists
    from offerset.rules._rule import checked

    aim = Aim.of(objective, tick, gap, time_limit)
    job = PriceLists(*_options(by, totals, time_limit), checked(rules), aim)
    return _run(job, catalog, {"columns": columns, "decimal": decimal}, progress)


def markdowns(
    catalog: Any,
    *,
    discounts: Iterable[float],
    periods: int | None = None,
    salvage: float = 0.0,
    max_markdowns: int | None = None,
    columns: Mapping[str, Any] | None = None,
    decimal: str | None = None,
    progress: ProgressOption = None,
) -> Any:
    """Find this period's price for each item of a clearance, as `plan_markdown` does for one.

    Returns the rows, in order, with the columns `optimal_price`, `discount`, `expected_revenue`,
    `status` and `error`. A row with a fault has the status `"error"`, and the others are solved.

    Args:
        catalog: A table, a path or a Dask table, with one row an item: today's `price`, its
            `stock`, its expected `demand` (or `rate`) in a period at that price, and the constant
            `elasticity` of that demand, with either sign. It may have `periods` and `salvage`.
        discounts: The allowed discounts off today's price, as rising fractions.
        periods: The periods left, for rows that do not say.
        salvage: What a unit that is left at the end brings, for rows that do not say.
        max_markdowns: The most times that a price may still fall.
        columns: New names for columns, as `{"our name": "their header"}`.
        decimal: The decimal mark of numbers stored as text, `"."` or `","`.
        progress: A function that is given a `Progress` now and then, or `True` to print them.
    """
    from offerset._pricing.season.markdown import MOST_PERIODS
    from offerset.batch._markdowns import Markdowns, checked_discounts

    job = Markdowns(
        *_options((), False, None),
        checked_discounts(discounts),
        None if periods is None else checks.whole(periods, "periods", 1, MOST_PERIODS),
        checks.number(salvage, "salvage"),
        None if max_markdowns is None else checks.whole(max_markdowns, "max_markdowns"),
    )
    reading = {"columns": columns, "decimal": decimal}
    if not is_lazy(catalog, progress):
        return _run(job, catalog, reading, progress)
    from offerset.batch._dask import row_by_row

    return row_by_row(job, catalog, reading)


def _options(by: Any, totals: Any, time_limit: Any) -> tuple[tuple[Any, ...], bool, float]:
    keys = [by] if isinstance(by, str | int) else listed(by, "by")
    for key in keys:
        if not isinstance(key, Hashable) or key is None:
            raise InputError(f"by must be the name of a column or a list of names, but has {key!r}")
    if not isinstance(totals, bool):
        raise InputError(f"totals must be True or False, not {totals!r}")
    limit = math.inf if time_limit is None else time_limit
    return tuple(dict.fromkeys(keys)), totals, checks.number(limit, "time_limit", 0, math.inf)


def is_lazy(table: Any, progress: ProgressOption) -> bool:
    """Whether `table` is a Dask DataFrame."""
    dask = sys.modules.get("dask.dataframe")
    if dask is None or not isinstance(table, dask.DataFrame):
        return False
    if progress:
        raise InputError("Dask runs the work on a Dask DataFrame, so use its own progress reports")
    return True


def _run(job: "Job", catalog: Any, reading: dict[str, Any], progress: ProgressOption) -> Any:
    if not is_lazy(catalog, progress):
        return job.local(catalog, reading, Clock("batch", None, progress))
    from offerset.batch._dask import distributed

    return distributed(job, catalog, reading)
