"""Reading a column of periods, and putting them in order of time."""

import re
from collections.abc import Hashable
from typing import Any, NamedTuple, NoReturn

import numpy as np
import pandas as pd

from offerset._base.labels import natural
from offerset._base.types import Ints
from offerset._tables.dates import MONTHS, is_day, read_dates
from offerset._tables.numerals import numeral
from offerset._tables.table import Table
from offerset._tables.text import tidy

_YEAR = re.compile("(?:19|20|21)[0-9]{2}")
#: A year and a week, which a spreadsheet would take for a decimal.
_DOTTED = re.compile(r"[0-9]{4}\.(?!0+$)[0-5]?[0-9]|[0-5]?[0-9]\.[0-9]{4}")


class Periods(NamedTuple):
    """The distinct periods of a column, earliest first."""

    #: Each row's position among them.
    codes: Ints
    labels: list[Hashable]
    #: What stays the same however a period is written, such as `(2024, 7)` for "2024-W07".
    keys: list[Hashable]
    #: Whether the labels say which period comes first. If not, the order is a guess.
    dated: bool


def read_periods(table: Table, name: str) -> Periods:
    """Numbers, dates, or text that counts periods, such as "2024-W07", "Q1 2024" or "Jan 2024"."""
    codes, labels = table.codes(name)
    keys, dated = _keys(table, name, codes, labels)
    first: dict[Any, Hashable] = {}
    for key, label in zip(keys, labels, strict=True):
        first.setdefault(key, label)
    order, dtype = list(first), table._cells(name).dtype
    if isinstance(dtype, pd.CategoricalDtype) and dtype.ordered and not dated:
        order, dated = sorted(order, key=lambda key: dtype.categories.get_loc(first[key])), True
    elif dated or all(re.search("[0-9]", key) for key in order):
        order.sort(key=None if dated else natural)
    ranks = {key: rank for rank, key in enumerate(order)}
    ranked = np.array([ranks[key] for key in keys], dtype=np.int64)
    if (ranked != np.arange(len(keys))).any():
        codes = ranked[codes]
    return Periods(codes, [first[key] for key in order], order, dated)


def _keys(table: Table, name: str, codes: Ints, labels: list[Any]) -> tuple[list[Any], bool]:
    def refuse(at: int, remedy: str) -> NoReturn:
        table._refuse(name, int(np.argmax(codes == at)), remedy)

    if all(type(label) in (int, float) for label in labels):
        return labels, True
    texts = [tidy(str(label)) for label in labels]
    dotted = all(_DOTTED.fullmatch(text) and _YEAR.search(text) for text in texts)
    if not dotted and 2 * sum(numeral(text) is not None for text in texts) > len(texts):
        values = np.empty(len(labels))
        values[codes] = table.numbers(name)
        return values.tolist(), True
    if all(isinstance(label, pd.Period | pd.Timedelta) for label in labels):
        cells = pd.Series(labels)
    elif 2 * sum(map(is_day, texts)) > len(texts):
        cells = pd.Series(texts, dtype=object)
    else:
        counts = [_counts(text) for text in texts]
        if len({len(count or ()) for count in counts}) == 1 and all(counts):
            # Text that differs in its words alone, such as "spring 2024", is not in order yet.
            words = {re.sub(r"[\W\d_]", "", _months(text)) for text in texts}
            if len(words) == 1 or (len(words) == 2 and "" in words):
                return counts, True
        return texts, False
    times = read_dates(cells, table._source, table._day_first, refuse, local=True)
    return times.view(np.int64).tolist(), True


def _months(text: str) -> str:
    """`text` in lower case, with the number of each month in place of its name."""

    def number(word: re.Match[str]) -> str:
        found = (f" {at} " for at, name in enumerate(MONTHS, 1) if name.startswith(word[0]))
        return next(found, word[0])

    return re.sub("[a-z]{3,}", number, text.casefold())


def _counts(text: str) -> tuple[int, ...] | None:
    """The numbers in a label, with the year first. Of several numbers, one must be a year."""
    parts = re.findall("[0-9]{1,18}", _months(text))
    if len(parts) == 2 and _YEAR.fullmatch(parts[1]) and not _YEAR.fullmatch(parts[0]):
        parts.reverse()
    elif len(parts) == 2 and re.fullmatch(r"[A-Za-z]{3,}[-' ]+[0-9]{2}", text):
        parts.reverse()  # Jan-24, as spreadsheets show a month.
    elif len(parts) > 1 and not (_YEAR.fullmatch(parts[0]) or text.upper().startswith("FY")):
        return None
    return tuple(map(int, parts))
