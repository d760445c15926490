"""`plan_prices`."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from offerset._base.clock import Clock, ProgressOption
from offerset._base.errors import InputError, TimeLimitError, warn
from offerset._base.text import counted, nearest
from offerset._base.threads import each
from offerset._catalog.shelves import Shelves
from offerset._estimation.demand.fit import DemandFit
from offerset._estimation.demand.groups import DemandFits, key_name
from offerset._estimation.demand.names import column_names
from offerset._plan import setting, tables
from offerset._plan.result import PricePlan
from offerset._plan.today import Today, from_catalog, from_fit
from offerset._pricing.lists.money import Steps
from offerset._pricing.lists.placing import own_column
from offerset._pricing.lists.result import PriceList, best_list
from offerset._pricing.lists.solve import Aim
from offerset._tables.groups import Groups
from offerset._tables.text import name_key
from offerset.rules._kinds import Endings
from offerset.rules._rule import AnyRule, checked


def plan_prices(
    table: Any = None,
    *,
    fit: DemandFit | DemandFits | None = None,
    rules: Iterable[AnyRule] = (),
    by: str | Iterable[str] = (),
    objective: str = "profit",
    tick: float = 0.01,
    gap: float = 1e-3,
    time_limit: float | None = 10.0,
    progress: ProgressOption = None,
) -> PricePlan:
    """Set next period's regular prices: one list for each group of stores, on all cores.

    A group that fails keeps today's prices, with its status and error, and spoils no other.

    Args:
        table: Today's rows. With no table, each store and product that is still on sale takes its
            latest regular price and cost. With no `fit`, it is a catalog, as for
            `batch.price_lists`.
        fit: From `fit_demand`, or one a category from `batch.fit_demand`.
        rules: From `offerset.rules`. Counts and floors hold in each list. A price that no rule
            limits may move by 10%.
        by: The columns, such as a zone, whose values each get a list of their own.
        objective: `"profit"`, `"revenue"` or `"units"`.
        tick: The step between prices that no `Ladder` or `Endings` covers.
        gap: Each search stops once its list is proven within this fraction of the best.
        time_limit: Seconds after which one group's search returns its best list so far.
        progress: A function that is given a `Progress` now and then, or `True` to print them.
    """
    aim, clock = Aim.of(objective, tick, gap, time_limit), Clock("pricing", None, progress)
    given, keys = checked(rules), column_names(by, "by")
    today = (
        from_catalog(table, keys)
        if fit is None
        else from_fit(table, fit, aim.tick, _unit(aim.tick, given))
    )
    keys = tuple({name_key(key): key for key in (*today.by, *keys)}.values())
    for key in (key for key in keys if not today.catalog.has(own_column(today.catalog, key))):
        raise InputError(
            f"by names the column {key!r}, which there is not; "
            f"{nearest(key, today.catalog.columns)}"
        )
    notes = list(today.notes)
    today = _with_rest(today, keys, notes)
    shelves = Shelves(today.catalog, keys, given)
    held = setting.complete(shelves, today, objective, notes)
    faults = {int(group): error for rows, error in today.failures for group in shelves.lists[rows]}

    def solve(group: int) -> PriceList | str:
        try:
            if group not in faults:
                found = best_list(shelves.shelf(group, held, periods=True), shelves.rules, aim)
                _ = found._stops
                return found
        except (InputError, TimeLimitError) as error:
            return str(error)
        return f"demand could not be fitted, as {faults[group]}"

    lists = each(range(len(shelves.groups.keys)), solve, clock)
    stores, variance = tables.store_rows(today, shelves, lists, objective)
    if failed := [at for at, found in enumerate(lists) if isinstance(found, str)]:
        place = f"for {key_name(keys, shelves.groups.keys[failed[0]])}, " * bool(keys)
        notes.append(
            f"{len(failed):,} of {counted(len(lists), 'price list')} failed, and there today's "
            f"prices stay; {place}{lists[failed[0]]}"
        )
    for note in notes:
        warn(note)
    products = tables.product_rows(stores)
    return PricePlan(
        objective=objective,
        by=keys,
        notes=tuple(notes),
        _keys=shelves.groups.keys,
        _labels={"product": [*shelves.labels, None], "store": [*shelves.store_labels, None]},
        _stores=stores,
        _products=products,
        _groups=tables.group_rows(products, lists, objective),
        _lists=lists,
        _rules=shelves.rules,
        _fit=fit,
        _variance=None if fit is None else variance,
        _account=tuple(today.account),
        _period="a period" if today.catalog.has("market_size") else "a customer",
    )


def _unit(tick: float, rules: list[AnyRule]) -> float:
    """The least amount in which real prices are counted."""
    digits = [Steps(x.endings, x.every).digits for x in rules if isinstance(x, Endings)]
    return 10.0 ** -max([Steps([0.0], tick).digits, 2 * (tick < 1), *digits])


def _with_rest(today: Today, keys: tuple[str, ...], notes: list[str]) -> Today:
    """Where `by` parts products that compete, each list counts the others as buying nothing."""
    catalog, outside = today.catalog, np.ones(len(today.catalog))
    if not today.parts or len(keys) == len(today.by):
        return today
    lists = np.empty(len(catalog), dtype=np.int64)
    for at, rows in enumerate(Groups.of(catalog, [own_column(catalog, key) for key in keys]).rows):
        lists[rows] = at
    for part in today.parts:
        found, own = part.found, lists[part.rows]
        markets = found.rows.markets()
        cells = np.unique(markets * np.int64(own.max() + 1) + own, return_inverse=True)[1]
        if cells.max() >= found.rows.market_count:
            shares = found._replace(sizes=np.ones(len(found.sizes))).units()
            inside, every = np.bincount(cells, shares)[cells], np.bincount(markets, shares)[markets]
            outside[part.rows] = (1 - inside) / np.maximum(1 - every, 1e-12)
    if (outside == 1).all():
        return today
    notes.append(
        "by parts products that compete in one store, so each list is set with the others at "
        "today's prices. The totals allow for all changes together, and may miss a floor"
    )
    return today._replace(catalog=catalog._beside({"no_purchase": pd.Series(outside)}))
