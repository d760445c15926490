"""Demand fitted to each group of a sales table."""

import inspect
from collections.abc import Iterable, Mapping
from functools import partial
from typing import Any

from offerset._base.clock import Clock, ProgressOption
from offerset._base.errors import InputError, warn
from offerset._base.text import counted, nearest
from offerset._base.threads import each
from offerset._estimation.demand.data import MarketData
from offerset._estimation.demand.fit import DemandFit
from offerset._estimation.demand.groups import DemandFits, Failure, fit_group, key_name
from offerset._estimation.demand.names import Names, column_names
from offerset._estimation.demand.specification import Specification
from offerset._tables.groups import Groups, Key, key_order
from offerset._tables.reading import read_table
from offerset._tables.table import Table
from offerset.batch._calls import is_lazy


def fit_demand(
    table: Any,
    *,
    by: str | Iterable[str],
    columns: Mapping[str, Any] | None = None,
    decimal: str | None = None,
    progress: ProgressOption = None,
    **options: Any,
) -> DemandFits:
    """Fit demand to each group of a sales table, such as a category, on all cores.

    Each group gets what `fit_demand` gives for its rows alone. One with a fault has no fit, and the
    others are fitted.

    Args:
        table: A table, a file, or a Dask DataFrame, which is then computed.
        by: The column or columns whose values tell the groups apart.
        columns: New names for columns, as `{"our name": "their header"}`.
        decimal: The decimal mark of numbers stored as text, `"."` or `","`.
        progress: A function that is given a `Progress` now and then, or `True` to print them.
        **options: The keywords of `MarketData` and of `fit_demand`.
    """
    keys, reading = column_names(by, "by"), {"columns": columns, "decimal": decimal}
    if not keys:
        raise InputError("by must name a column; for one fit to all rows, use offerset.fit_demand")
    fits = fit_groups(table, keys, *read_options(options), reading=reading, progress=progress)
    announce(fits)
    return fits


def read_options(options: dict[str, Any]) -> tuple[Names, Specification]:
    """The keywords of `MarketData` and those of `fit_demand`, checked."""
    for key in options.keys() - {*Names._fields, *Specification._fields}:
        known = nearest(key, [*Names._fields, *Specification._fields])
        raise InputError(f"{key} is no keyword of MarketData or fit_demand; {known}")
    usual = inspect.signature(MarketData).parameters
    names = Names.of(**{key: options.get(key, usual[key].default) for key in Names._fields})
    return names, Specification.of(**{x: options[x] for x in Specification._fields if x in options})


def fit_groups(
    source: Any,
    by: tuple[str, ...],
    names: Names,
    asked: Specification,
    *,
    reading: dict[str, Any],
    progress: ProgressOption,
    checked: bool | int = False,
) -> DemandFits:
    lazy, clock = is_lazy(source, progress), Clock("fitting", None, progress)
    table = read_table(source._meta if lazy else source, **reading, expect=(*by, *names.required()))
    table.require(*by, *names.required())
    for name in asked.columns():
        names.resolved(table, name)
    work = partial(_fit_each, by=by, names=names, asked=asked, checked=checked)
    if lazy:
        from offerset.batch._dask import gathered

        groups = {
            key: fit for part in gathered(work, source, by, reading) for key, fit in part.items()
        }
    else:
        groups = work(table, clock=clock)
    if not groups:
        raise InputError("the table has no rows")
    return DemandFits(
        by=by, _names=names, _groups={key: groups[key] for key in sorted(groups, key=key_order)}
    )


def _fit_each(
    table: Table,
    by: tuple[str, ...],
    names: Names,
    asked: Specification,
    checked: bool | int,
    clock: Clock | None = None,
) -> dict[Key, DemandFit | Failure]:
    if not len(table):
        return {}
    groups = Groups.of(table, by)

    def fit(job: tuple[Key, Table]) -> DemandFit | Failure:
        key, own = job
        if None in key:
            return Failure(
                f"{by[key.index(None)]} is empty on {counted(len(own), 'row')}, from "
                f"{own.where(0)}",
                None,
            )
        return fit_group(own, names, asked, checked)

    jobs = list(zip(groups.keys, groups.tables(table), strict=True))
    # A worker of a cluster has its own threads.
    return dict(zip(groups.keys, each(jobs, fit, clock) if clock else map(fit, jobs), strict=True))


def announce(fits: DemandFits) -> None:
    """One warning for the groups that have no fit, and one for those that have notes."""
    failed = [(key, x.error) for key, x in fits._groups.items() if isinstance(x, Failure)]
    noted = [(key, fit.notes[0]) for key, fit in fits._fitted().items() if fit.notes]
    for found, what, where in ((failed, "no fit", "errors"), (noted, "warnings", "notes")):
        if found:
            key, text = found[0]
            warn(
                f"{len(found):,} of {counted(len(fits._groups), 'group')} "
                f"{'has' if len(found) == 1 else 'have'} {what} (see .{where}); for "
                f"{key_name(fits.by, key)}, {text}"
            )
