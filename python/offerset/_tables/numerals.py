"""The ways in which one number is written: signs, units, thousands and decimal marks."""

import functools
import re
from typing import NamedTuple

MISSING = frozenset(["na", "n/a", "n.a.", "nan", "<na>", "null", "none", "nat", "\\n"])
FLAGS = {
    **dict.fromkeys(["true", "t", "yes", "y", "wahr", "vrai", "verdadero", "ja", "oui", "sí"], 1.0),
    **dict.fromkeys(["false", "f", "no", "n", "falsch", "faux", "falso", "nein", "non"], 0.0),
}

_CURRENCY = (
    r"(?:US|AU|CA|NZ|HK|NT|MX|[ACRS])?\$|[£¥₹฿\u20a0-\u20c0元円]|kr\.?|zł|Kč|Ft|Fr\.|Rs\.?|"
    "USD|EUR|GBP|JPY|CNY|RMB|CHF|CAD|AUD|NZD|SEK|NOK|DKK|PLN|CZK|HUF|RON|TRY|RUB|INR|BRL|MXN|ZAR|"
    "KRW|SGD|HKD|TWD|THB|AED|SAR|ILS"
)
_MEASURE = "kg|g|lbs?|oz|km|cm|mm|m[²³]|ml|ft|min|h|hours?|days?|pcs|units?|seats?"
#: A currency or a measure. Scales such as k and M are left out, since they change the number.
UNIT = f"{_CURRENCY}|{_MEASURE}"

_ASCII = {
    **{code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)},
    **dict.fromkeys(map(ord, "\u2212\u2010\u2011\u2012\u2013"), ord("-")),
    **dict.fromkeys(map(ord, "\u2019\u02bc"), ord("'")),
    0xFFE5: ord("¥"),
}
_NUMERAL = re.compile(
    rf"(?P<lead>[-+(]?) ?(?P<before>{_CURRENCY})? ?(?P<sign>[-+(]?) ?"
    r"(?P<digits>[.,]?[0-9](?:[0-9.,' ]*[0-9])?[.,]?)(?P<exponent>e[-+]?[0-9]+)?"
    rf" ?(?P<trail>[-)]?) ?(?P<after>%|{UNIT})? ?(?P<close>[-)]?)",
    re.IGNORECASE,
)
_SIGNS = {("", ""): "", ("+", ""): "", ("-", ""): "-", ("", "-"): "-", ("(", ")"): "-"}
_INFINITE = re.compile(r"([-+]?)(?:inf|infinity|∞)", re.IGNORECASE)
#: On a price tag, "5,-" is five and no cents.
_NO_CENTS = re.compile(r"(?<=[0-9])([.,])--?")
_LONGEST = 400


def _digits(mark: str, thousands: str) -> re.Pattern[str]:
    """Digits in groups of three, or of two and then three as in India, with any decimals."""
    grouped = (
        rf"[1-9][0-9]{{0,2}}([{thousands}' ])(?:(?:[0-9]{{3}}\1)*|(?:[0-9]{{2}}\1)+)[0-9]{{3}}"
    )
    return re.compile(rf"(?:[0-9]*|{grouped})(?:[{mark}][0-9]*)?")


_DIGITS = {".": _digits(".", ","), ",": _digits(",", ".")}


class Numeral(NamedTuple):
    """The value of a text under each decimal mark, or `None` if it is no number that way."""

    point: float | None
    comma: float | None
    unit: str = ""

    def value(self, mark: str) -> float | None:
        """The value if `mark` is the decimal mark."""
        return self.point if mark == "." else self.comma

    @property
    def proves(self) -> str | None:
        """The decimal mark, if only one makes sense of the text."""
        return "." if self.comma is None else "," if self.point is None else None

    @property
    def ambiguous(self) -> bool:
        """Whether the two marks give two values, as for 1.234."""
        return self.proves is None and self.point != self.comma


@functools.lru_cache(maxsize=4096)
def numeral(text: str) -> Numeral | None:
    """Read tidied text as a number."""
    if len(text) > _LONGEST:
        return None
    text = text if text.isascii() else text.translate(_ASCII)
    parts = _NUMERAL.fullmatch(_NO_CENTS.sub(r"\g<1>0", text) if "-" in text[2:] else text)
    if parts is None:
        infinite = _INFINITE.fullmatch(text)
        return Numeral(*(float(infinite[1] + "inf"),) * 2) if infinite else None
    sign = _SIGNS.get((parts["lead"] + parts["sign"], parts["trail"] + parts["close"]))
    if sign is None or (parts["before"] and parts["after"]):
        return None
    unit = (parts["before"] or parts["after"] or "").upper()
    exponent = int((parts["exponent"] or "e0")[1:]) - 2 * (unit == "%")
    point, comma = (_value(sign, parts["digits"], exponent, mark) for mark in ".,")
    if point is None and comma is None:
        return None
    if point is not None and parts["before"] in ("$", "£") and "," in text:
        comma = None  # $1,200
    return Numeral(point, comma, unit)


def _value(sign: str, digits: str, exponent: int, mark: str) -> float | None:
    match = _DIGITS[mark].fullmatch(digits)
    if match is None:
        return None
    if match[1]:
        digits = digits.replace(match[1], "")
    return float(f"{sign}{digits.replace(mark, '.')}e{exponent}")
