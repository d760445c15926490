"""One fit for each group of a table's rows, such as a category."""

from collections.abc import Hashable, Iterator, Mapping
from contextlib import suppress
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from offerset._base.errors import InputError, warn
from offerset._base.matching import match
from offerset._base.names import published
from offerset._base.results import Result, label_column, plain
from offerset._base.text import counted
from offerset._base.types import Floats, Ints
from offerset._estimation.demand.cleaning import SalesRows
from offerset._estimation.demand.data import MarketData
from offerset._estimation.demand.estimate import fit_quietly
from offerset._estimation.demand.fit import DemandFit
from offerset._estimation.demand.listings import Listings, listings_of
from offerset._estimation.demand.names import Names
from offerset._estimation.demand.rows import Rows, label_name
from offerset._estimation.demand.specification import Specification
from offerset._estimation.shared.fits import Text
from offerset._tables.groups import Groups, Key
from offerset._tables.reading import read_table
from offerset._tables.table import Table

if TYPE_CHECKING:
    import pandas as pd


@published
class Failure(NamedTuple):
    """Why a group has no fit, and its latest prices, as far as they can be read."""

    error: str
    listings: Listings | None


def fit_group(
    table: Table, names: Names, asked: Specification, checked: bool | int = False
) -> DemandFit | Failure:
    """With `checked`, the fit carries a backtest."""
    data = None
    try:
        data = MarketData._quietly(table, names)
        return fit_quietly(data, asked, checked)
    except InputError as error:
        listings = None
        with suppress(InputError):
            listings = listings_of(_prices_alone(table, names) if data is None else data._sales, ())
        return Failure(str(error), listings)


def _prices_alone(table: Table, names: Names) -> SalesRows:
    """The rows whose price can be read, whatever is wrong with the rest."""
    names = names._replace(cost=None, tax=0.0, regular_price=None)
    prices, _ = table.lenient_numbers(names.revenue or names.price)
    if names.revenue:
        with np.errstate(all="ignore"):
            prices = prices / table.lenient_numbers(names.units)[0]
    kept = np.flatnonzero((prices > 0) & (prices < 1e100))
    rows = Rows.read(table._take(kept), names)
    return SalesRows(rows, np.zeros(len(rows)), prices[kept][rows.places()])


def key_name(by: tuple[str, ...], key: Key) -> str:
    """How a message refers to a group."""
    return ", ".join(f"{name} {label_name(label)}" for name, label in zip(by, key, strict=True))


class DemandFits(Result, Mapping[Hashable, DemandFit]):
    """The fits of `batch.fit_demand`, by the group's label, or its tuple of them.

    Attributes:
        by: The columns that tell the groups apart.
    """

    by: tuple[str, ...]
    _names: Names
    _groups: dict[Key, DemandFit | Failure]

    __eq__, __hash__ = object.__eq__, object.__hash__

    def _label(self, key: Key) -> Hashable:
        return key[0] if len(self.by) == 1 else key

    def _fitted(self) -> dict[Key, DemandFit]:
        return {key: fit for key, fit in self._groups.items() if isinstance(fit, DemandFit)}

    def _find(self, keys: list[Key]) -> list[Key | None]:
        """The fit's own key for each of these."""
        known = list(self._groups)
        return [known[at] if at >= 0 else None for at in match(keys, known).tolist()]

    def __getitem__(self, label: Hashable) -> DemandFit:
        key: Any = (label,) if len(self.by) == 1 else label
        found = self._groups.get(key)
        if not isinstance(found, DemandFit):
            raise KeyError(f"{label!r} has no fit: {found.error}" if found else label)
        return found

    def __iter__(self) -> Iterator[Hashable]:
        return map(self._label, self._fitted())

    def __len__(self) -> int:
        return len(self._fitted())

    def __repr__(self) -> str:
        return f"<DemandFits: {self._headline()}>"

    @property
    def errors(self) -> dict[Hashable, str]:
        """The fault of each group that has no fit."""
        return {
            self._label(key): x.error for key, x in self._groups.items() if isinstance(x, Failure)
        }

    @property
    def notes(self) -> tuple[str, ...]:
        """Every fault and warning, after the name of its group."""
        return tuple(
            f"{key_name(self.by, key)}: {note}"
            for key, fit in self._groups.items()
            for note in (
                fit.notes if isinstance(fit, DemandFit) else [f"not fitted, as {fit.error}"]
            )
        )

    def _headline(self) -> str:
        return (
            f"{len(self):,} of {counted(len(self._groups), 'group')} fitted, by "
            f"{', '.join(self.by)}"
        )

    def summary(self) -> str:
        """How many groups were fitted, and all notes, as text to print."""
        return Text("\n".join([f"{self._headline()}.", *(f"Note: {x}." for x in self.notes)]))

    def _stacked(self, frames: "Mapping[Key, pd.DataFrame]") -> "pd.DataFrame":
        import pandas as pd

        if not frames:
            raise InputError(f"no group has a fit; {self.notes[0]}")
        whole, sizes = pd.concat(frames.values(), ignore_index=True), [*map(len, frames.values())]
        for at, name in reversed(list(enumerate(self.by))):
            labels = label_column([key[at] for key in frames]).repeat(sizes)
            whole = whole.drop(columns=name, errors="ignore")
            whole.insert(0, name, labels)
        return whole

    def to_frame(self) -> "pd.DataFrame":
        """One row a group and estimate, with its `status`. A group with an `error` has one row."""
        import pandas as pd

        return self._stacked(
            {
                key: fit.to_frame().assign(
                    method=fit.method,
                    status="fitted" if fit.converged else "not_converged",
                    error=None,
                )
                if isinstance(fit, DemandFit)
                else pd.DataFrame({"status": ["error"], "error": [fit.error]})
                for key, fit in self._groups.items()
            }
        ).reindex(
            columns=[
                *self.by,
                "parameter",
                "estimate",
                "standard_error",
                "z",
                "p_value",
                "method",
                "status",
                "error",
            ]
        )

    def to_dict(self) -> dict[str, Any]:
        """Each group's `key`, with its `fit` or its `error`, as plain data."""
        groups = [
            {"key": key, **({"fit": x} if isinstance(x, DemandFit) else {"error": x.error})}
            for key, x in self._groups.items()
        ]
        return {"by": list(self.by), "groups": plain(groups)}

    def _parts(self, source: Any) -> "list[tuple[Key, DemandFit | Failure, Table, Ints]]":
        """The rows of a table, group by group."""
        table = read_table(source, expect=(*self.by, self._names.product))
        table.require(*self.by)
        groups, parts = Groups.of(table, self.by), []
        for key, own, part, rows in zip(
            groups.keys, self._find(groups.keys), groups.tables(table), groups.rows, strict=True
        ):
            unknown = Failure("the sales data have no such group", None)
            parts.append((own or key, unknown if own is None else self._groups[own], part, rows))
        return parts

    def _each(self, source: Any) -> "Iterator[tuple[Key, DemandFit, Table | None, Ints | None]]":
        parts: Any = (
            ((*x, None, None) for x in self._groups.items())
            if source is None
            else self._parts(source)
        )
        for key, fit, table, rows in parts:
            if isinstance(fit, DemandFit):
                yield key, fit, table, rows
            elif source is not None:
                raise InputError(
                    f"{key_name(self.by, key)} has no fit, as {fit.error}; leave its rows out"
                )
            else:
                warn(f"{key_name(self.by, key)} is left out, as {fit.error}")

    def catalog(self, table: Any = None) -> "pd.DataFrame":
        """Each group's `catalog`, one below the other, to be solved by store and group."""
        return self._stacked({key: fit.catalog(part) for key, fit, part, _ in self._each(table)})

    def elasticities(self, table: Any = None) -> "pd.DataFrame":
        """Each group's `elasticities`, one below the other."""
        return self._stacked(
            {key: fit.elasticities(part) for key, fit, part, _ in self._each(table)}
        )

    def predict(self, table: Any) -> Floats:
        """The expected units of each row of a table, by its group's fit."""
        whole = read_table(table, expect=(*self.by, self._names.product))
        units = np.zeros(len(whole))
        for _, fit, part, rows in self._each(whole):
            units[rows] = fit.predict(part)
        return units
