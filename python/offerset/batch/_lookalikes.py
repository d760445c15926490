"""Products, and nests of one group, whose names differ only in case or spacing."""

from contextlib import suppress

import numpy as np
import pandas as pd

from offerset._base.errors import warn
from offerset._base.text import spelling
from offerset._base.types import Ints
from offerset._catalog.products import level_columns
from offerset._tables import lookalikes
from offerset._tables.table import Table
from offerset.batch._answers import Answers


def warn_of_lookalikes(table: Table, answers: Answers) -> None:
    """Warn of the first such pair at each level."""
    if (cells := table._cells("product")).dtype.kind == "O":
        # Cells that cannot be hashed are faults of their groups.
        with suppress(TypeError, NotImplementedError, ValueError):
            lookalikes.warn_of_lookalikes(table, "product", cells.unique().tolist())
    outer: dict[str, Ints] = {}
    for name, _ in level_columns(table):
        codes, labels, _ = table._lenient_codes(name)
        plain: dict[str, int] = {}
        words = map(spelling, labels)
        spellings = np.array([*(plain.setdefault(word, len(plain)) for word in words), -1])
        if len(plain) < len(labels):
            groups = answers.by_row(np.arange(len(answers.starts) - 1))
            keys = {**outer, "group": groups, "spelling": spellings[codes]}
            nests = pd.DataFrame({**keys, name: codes}).drop_duplicates()
            twice = nests[nests.duplicated(list(keys), keep=False)].sort_values(list(keys))
            if len(twice):
                first, second = (
                    f"{labels[codes[row]]!r} on {table.where(row)}" for row in twice.index[:2]
                )
                warn(
                    f"nest {first} and {second} are taken as two nests; spell them alike if they "
                    f"are one. Groups with such a pair: {twice['group'].nunique():,}"
                )
        outer[name] = codes
