"""Reading a column as dates and times, with one order of day and month for the whole of it."""

import re
from collections.abc import Callable
from typing import Any, NoReturn

import numpy as np
import pandas as pd

from offerset._tables import cells as text_cells
from offerset._tables.numerals import numeral
from offerset._tables.source import Source
from offerset._tables.text import tidy

_ISO = r"[0-9]{4}-[0-9]{2}-[0-9]{2}(?:[T ][0-9]{2}:[0-9]{2}(?::[0-9]{2}(?:\.[0-9]{1,9})?)?)?"
_COMPACT = "(?:19|20)[0-9]{2}(?:0[1-9]|1[0-2])(?:0[1-9]|[12][0-9]|3[01])"
#: As Python, a spreadsheet's format [h]:mm:ss, and OpenDocument write a length of time.
_DURATION = (
    r"(?:-?[0-9]{1,4} days?,? )?[0-9]{1,6}:[0-5][0-9](?::[0-5][0-9](?:\.[0-9]{1,9})?)?"
    r"|PT[0-9]{1,6}H[0-5][0-9]M[0-5][0-9](?:\.[0-9]{1,9})?S"
)
_CLOCK = re.compile(
    r"(?:^|T|,? (?:at )?)(\d\d?)(?::(\d\d)(?::(\d\d)(?:[.,](\d{1,9})\d*)?)?|(?= ?[ap]\.?m))"
    r" ?(?:([ap])\.?m\.?)? ?(Z|UTC|GMT|(?:UTC|GMT)?[-+]\d\d(?::?\d\d)?)?$",
    re.IGNORECASE | re.ASCII,
)
_YEAR_FIRST = re.compile(
    r"(\d{4})(?:[-/.年] ?(\d\d?)[-/.月] ?(\d\d?)[.日]?|(\d\d)(\d\d))", re.ASCII
)
_YEAR_LAST = re.compile(r"(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4}|(?<!-)\d\d)", re.ASCII)
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? ", re.IGNORECASE)
_DAY, _MONTH, _YEAR = r"(?P<day>\d\d?)(?:st|nd|rd|th)?", "(?P<month>[a-z]{3,9})", r"(?P<year>\d{4}"
_NAMED = [
    re.compile("[-/., ]{1,2}".join(parts), re.IGNORECASE | re.ASCII)
    for parts in (
        (_DAY, _MONTH, _YEAR + r"|\d\d)"),
        (_MONTH, _DAY, _YEAR + r"|\d\d)"),
        (_YEAR + ")", _MONTH, _DAY),
    )
]
MONTHS = (
    *("january", "february", "march", "april", "may", "june", "july", "august"),
    *("september", "october", "november", "december"),
)
_OPTION = "--day-first or --month-first (day_first= in offerset.read_table)"
_RANGE = "give a date that exists, between the years 1678 and 2261"

#: Raises the error for a row, given what is wrong with it.
Refuse = Callable[[int, str], NoReturn]


def read_dates(
    cells: Any, source: Source, day_first: bool | None, refuse: Refuse, local: bool = False
) -> Any:
    """Convert a column to `datetime64[ns]`. Times with a zone become UTC, or drop it if `local`."""
    if isinstance(cells.dtype, pd.PeriodDtype):
        cells = cells.dt.to_timestamp()
    if cells.dtype.kind == "m":
        return _checked(np.datetime64(0, "s") + pd.to_timedelta(cells).to_numpy(), refuse)
    if cells.dtype.kind == "M":
        zoned = local and getattr(cells.dt, "tz", None) is not None
        return _checked(_instants(cells.dt.tz_localize(None) if zoned else cells), refuse)
    text = text_cells.as_text(cells)
    if any(text_cells.matching(text, pattern).all() for pattern in (_ISO, _ISO + "Z")):
        return _checked(_instants(text), refuse)

    codes, distinct = text.factorize()
    if all(re.fullmatch(_DURATION, cell) for cell in distinct):
        return _checked(_durations(distinct.tolist())[codes], refuse)

    def refuse_distinct(at: int, fault: str) -> NoReturn:
        refuse(int(np.argmax(codes == at)), fault)

    parts = [_split(tidy(cell)) for cell in distinct.tolist()]
    days = list(dict.fromkeys(day for day, _, _ in parts))
    if day_first is None:
        day_first = _order(days, source)
    spelled = {day: _iso_day(day, day_first) for day in days}
    for at, (day, clock, zone) in enumerate(parts):
        if spelled[day] == "?":
            refuse_distinct(at, f"the day or the month may come first. Say which with {_OPTION}")
        if spelled[day] is None or not (day or clock):
            refuse_distinct(at, "give a date or time such as 2024-01-31 14:30")
        if bool(zone) != bool(parts[0][2]):
            refuse_distinct(at, "give a time zone in every cell of the column or in none")
        if bool(day) != bool(parts[0][0]):
            refuse_distinct(at, "give a date in every cell of the column or in none")
    iso = [
        f"{spelled[day]}T{clock or '00:00'}{'' if local else zone}" for day, clock, zone in parts
    ]
    fault = _RANGE
    if any(map(_YEAR_LAST.fullmatch, days)):
        fault += f". The column is read {'day' if day_first else 'month'} first; see {_OPTION}"
    return _checked(_instants(pd.Series(iso, dtype=object)), refuse_distinct, fault)[codes]


def _durations(texts: list[str]) -> Any:
    """As times since 1970, like the durations of a typed table."""
    clocks = (re.sub("[HM]", ":", text).strip("PTS").replace(",", "") for text in texts)
    lengths = pd.to_timedelta([clock + ":00" * (clock.count(":") == 1) for clock in clocks])
    return np.datetime64(0, "s") + lengths.to_numpy()


def _instants(cells: Any) -> Any:
    if isinstance(cells.dtype, pd.ArrowDtype) and cells.dtype.type is str:
        try:
            return cells.astype("timestamp[ns][pyarrow]").to_numpy("datetime64[ns]")
        except ValueError:
            cells = cells.astype(object)
    found = pd.to_datetime(cells, format="ISO8601", utc=True, errors="coerce")
    return pd.DatetimeIndex(found).tz_localize(None).to_numpy()


def _checked(times: Any, refuse: Refuse, fault: str = _RANGE) -> Any:
    days = times.astype("datetime64[D]")
    good = (days >= np.datetime64("1678-01-01")) & (days < np.datetime64("2262-01-01"))
    if not good.all():
        refuse(int(good.argmin()), fault)
    return times.astype("datetime64[ns]", copy=False)


def _split(text: str) -> tuple[str, str, str]:
    """The day as it is written, then the time and the zone in ISO form."""
    clock = _CLOCK.search(text)
    if clock is None:
        return text, "", ""
    hour, minute, second, fraction, half, zone = clock.groups("")
    if half and int(hour) <= 12:
        hour = str(int(hour) % 12 + 12 * (half in "pP"))
    offset = zone.upper().lstrip("UTCGMZ").replace(":", "").ljust(5, "0")
    zone = zone and (f"{offset[:3]}:{offset[3:]}" if offset[0] in "+-" else "Z")
    time = f"{hour:0>2}:{minute or '00'}:{second or '00'}.{fraction or '0'}"
    return text[: clock.start()].rstrip(), time, zone


def _proven(days: list[str]) -> list[bool]:
    """For each date that can be read only one way, whether its day comes first."""
    pairs = [(int(m[1]), int(m[3])) for m in map(_YEAR_LAST.fullmatch, days) if m]
    return [first > 12 for first, second in pairs if (first > 12) != (second > 12)]


def _order(days: list[str], source: Source) -> bool | None:
    """Whether days come first, by this column or else by the table's other columns of dates."""
    if proven := _proven(days):
        return proven[0]
    numeric = [match for match in map(_YEAR_LAST.fullmatch, days) if match]
    if not numeric:
        return None
    for _, cells in source.frame.items():
        if isinstance(cells.dtype, pd.ArrowDtype) and "string" not in str(cells.dtype)[:13]:
            continue
        head = text_cells.as_text(cells.iloc[:20]).tolist()
        if any(_YEAR_LAST.match(cell.strip()) for cell in head):
            distinct = text_cells.as_text(cells).unique().tolist()
            proven += _proven(list({_split(tidy(cell))[0] for cell in distinct}))
    if proven:
        return proven[0] if len(set(proven)) == 1 else None
    # Wherever dates are written with points, the day comes first.
    return True if all(match[2] == "." for match in numeric) else None


def _iso_day(text: str, day_first: bool | None) -> str | None:
    """A day as YYYY-MM-DD; "?" if that depends on `day_first`, and `None` if it is no day."""
    if not text:
        return "1970-01-01"
    text = _WEEKDAY.sub("", text)
    if match := _YEAR_FIRST.fullmatch(text):
        year, month, day = filter(None, match.groups())
    elif match := _YEAR_LAST.fullmatch(text):
        month, _, day, year = match.groups()
        if day_first is None and int(month) != int(day) and max(int(month), int(day)) <= 12:
            return "?"
        if day_first or (day_first is None and int(month) > 12):
            month, day = day, month
    elif match := next(filter(None, (form.fullmatch(text) for form in _NAMED)), None):
        year, day, word = match["year"], match["day"], match["month"].lower()
        month = next((str(at) for at, name in enumerate(MONTHS, 1) if name.startswith(word)), "")
        if not month:
            return None
    else:
        return None
    if len(year) == 2:
        year = ("20" if int(year) < 69 else "19") + year
    return f"{year}-{month:0>2}-{day:0>2}"


def is_day(text: str) -> bool:
    """Whether a cell is written as a date, with or without a time."""
    day = _split(text)[0]
    return bool(day) and _iso_day(day, None) is not None


def _all_compact(cells: Any) -> bool:
    """Whether every cell spells a date as 20240131 does."""
    parts = (cells.iloc[:9], cells)
    return len(cells) > 0 and all(
        text_cells.matching(text_cells.as_text(p), _COMPACT).all() for p in parts
    )


def holds_numbers(cells: Any) -> bool:
    """Whether a column of times counts them in numbers, going by most of its first cells."""
    if cells.dtype.kind not in "bfmM" and _all_compact(cells):
        return False
    if cells.dtype.kind in "biufmM":
        return bool(cells.dtype.kind in "biuf")
    head = [text for text in map(tidy, text_cells.as_text(cells.iloc[:99]).tolist()) if text]
    return 2 * sum(numeral(text) is not None for text in head) >= len(head)
