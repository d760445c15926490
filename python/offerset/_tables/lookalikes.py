"""Labels that differ only in case or spacing: more likely one label, typed twice."""

from collections.abc import Hashable, Iterable

import numpy as np

from offerset._base.errors import warn
from offerset._base.text import spelled_alike
from offerset._tables.table import Table


def lookalikes(table: Table, name: str, labels: Iterable[Hashable]) -> str | None:
    """A warning of the first such pair among the labels of a column, if there is one."""
    pairs = spelled_alike(label for label in labels if isinstance(label, str))
    if not pairs:
        return None
    codes, found, _ = table._lenient_codes(name)
    first, second = (
        f"{x!r} on {table.where(int(np.argmax(codes == found.index(x))))}" for x in pairs[0]
    )
    more = f". There are {len(pairs):,} such pairs" * (len(pairs) > 1)
    return f"{name} {first} and {second} are taken as two; spell them alike if they are one{more}"


def warn_of_lookalikes(table: Table, name: str, labels: Iterable[Hashable]) -> None:
    if note := lookalikes(table, name, labels):
        warn(note)
