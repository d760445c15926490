"""The columns behind a utility: numbers, indicators of levels, and the intercept."""

from collections.abc import Callable, Hashable, Sequence
from typing import Any, TypeAlias

import numpy as np

from offerset._base import checks
from offerset._base.errors import InputError
from offerset._base.matching import match, written
from offerset._base.text import nearest, quoted, spelled_alike
from offerset._base.types import Floats, Ints
from offerset._estimation.data.choices import ChoiceData
from offerset._estimation.shared.products import in_order

INTERCEPT = "intercept"
MOST_LEVELS = 1000
#: Each column of levels, with those. The first is the reference, which has no coefficient.
Levels: TypeAlias = tuple[tuple[str, tuple[Hashable, ...]], ...]


def level_name(column: str, level: Hashable) -> str:
    return f"{column}[{written(level)}]"


def levels_of(
    data: ChoiceData, names: Sequence[str], categorical: Sequence[str], notes: list[str]
) -> Levels:
    """Of those of `names` that hold text, are categoricals, or are said to be."""
    for name in (name for name in categorical if name not in names):
        raise InputError(f"categorical has {name!r}, which is no feature; {nearest(name, names)}")
    source, found = data._layout.source, []
    for name in dict.fromkeys(names):
        if name in data._derived or not (name in categorical or source.holds_levels(name)):
            continue
        codes, labels = data._coded(name)
        used = [labels[code] for code in np.unique(codes[codes >= 0]).tolist()]
        if len(used) == 1:
            raise InputError(
                f"{name} is {used[0]!r} in {source.place(int(np.argmax(codes >= 0)))} and in all "
                "other rows that have it, so it has no effect to measure; drop it"
            )
        if not 1 < len(used) <= MOST_LEVELS:
            raise InputError(
                f"{name} has {len(used):,} different values, and a feature of levels needs 2 to "
                f"{MOST_LEVELS:,}; drop it"
            )
        checks.check_table_size(
            len(used) * len(codes), f"the indicators of {name}", "use fewer levels"
        )
        declared = [
            used[at] for at in match([*dict.fromkeys(source.declared(name))], used) if at >= 0
        ]
        levels = tuple(dict.fromkeys([*declared, *in_order(np.arange(len(used)), used)[1].values]))
        for one, other in spelled_alike(levels)[:1]:
            notes.append(
                f"{name} {one!r} and {other!r} are taken as two; spell them alike if they are one"
            )
        found.append((name, levels))
    return tuple(found)


def expanded(names: Sequence[str], levels: Levels) -> list[str]:
    """With the name of each level but the reference in place of its column's."""
    known = dict(levels)
    return [
        x
        for name in names
        for x in ([level_name(name, own) for own in known[name][1:]] if name in known else [name])
    ]


def reader(
    levels: Levels,
    intercept: bool,
    rows: int,
    numbers: Callable[[str], Floats],
    coded: Callable[[str], tuple[Ints, Any]],
) -> Callable[[str], Floats]:
    """From the name of a term to its value on each row."""
    indicators = {
        level_name(name, x): (name, at) for name, own in levels for at, x in enumerate(own)
    }
    positions: dict[str, Ints] = {}

    def column(term: str) -> Floats:
        if intercept and term == INTERCEPT:
            return np.ones(rows)
        if term not in indicators:
            return numbers(term)
        name, at = indicators[term]
        if name not in positions:
            (codes, labels), known = coded(name), dict(levels)[name]
            positions[name] = np.append(match(labels, known), [0, 0])[codes]
            if positions[name].min() < 0:
                new = labels[codes[positions[name].argmin()]]
                raise InputError(
                    f"{name} has the level {quoted(new)}, which the fit has not seen; "
                    f"{nearest(new, known)}"
                )
        return np.asarray(positions[name] == at, dtype=np.float64)

    return column
