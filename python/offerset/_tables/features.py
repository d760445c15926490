"""Whether a column of a feature holds numbers or levels."""

import pandas as pd

from offerset._tables.cells import as_text
from offerset._tables.numerals import FLAGS, MISSING, numeral
from offerset._tables.table import Table
from offerset._tables.text import tidy


def holds_levels(table: Table, name: str) -> bool:
    """True of a categorical, and of a column that is mostly words other than yes and no.

    So a stray word among numbers is an error when they are read, and does not make them levels.
    """
    cells = table._cells(name)
    if isinstance(cells.dtype, pd.CategoricalDtype):
        return True
    if cells.dtype.kind in "biuf":
        return False
    counts = as_text(cells.iloc[:: len(cells) // 100_000 + 1]).value_counts()
    words = numbers = 0
    for cell, count in counts.items():
        text = tidy(cell).casefold()
        if text in FLAGS or numeral(text) is not None:
            numbers += count
        elif text and text not in MISSING:
            words += count
    return words > numbers
