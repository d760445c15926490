"""Rules as TOML: one `[[rule]]` table each."""

import codecs
import datetime
import inspect
import os
import re
import tomllib
from collections.abc import Iterable, Mapping
from typing import Any

from offerset._base.errors import InputError
from offerset._base.labels import is_labelled, listed
from offerset._base.text import nearest, quoted
from offerset._models.constraints import MaxPerGroup, MaxProducts, Space
from offerset._tables.atomic import atomic_path
from offerset.rules import _kinds
from offerset.rules._rule import AnyRule, Picking, Rule, arguments, checked, kind_of

MOST_BYTES = 20 * 2**20
_KINDS: dict[str, Any] = {
    kind_of(cls): cls
    for cls in (*vars(_kinds).values(), MaxProducts, MaxPerGroup, Space)
    if isinstance(cls, type) and issubclass(cls, AnyRule) and cls not in (Rule, Picking)
}
_HINTS = {
    "[\u2018\u2019\u201c\u201d]": "write straight quotes, not curly ones",
    "\xa0": "it has a no-break space",
    r"= *\[?-?[0-9]+,[0-9]": "write numbers with a decimal point",
    r"= *\[?-?\.[0-9]": "write 0.1, not .1",
    r"[0-9] ?% *$": "write 0.1 for 10%",
    r"= *(True|False|TRUE|FALSE)": "write true and false in lower case",
    r"= *[^\W\d]": "put text in double quotes",
    r"^ *\[rule\]": "start each rule with [[rule]], in double brackets",
}


def read(path: str | os.PathLike[str]) -> list[AnyRule]:
    """The rules of a TOML file, which has a `[[rule]]` table for each.

    A table has the rule's `kind`, such as `"min_margin"`, and its keywords.
    """
    text = _text(path)
    try:
        document = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        place = re.search(r"at line (\d+)", str(error))
        line = text.split("\n")[int(place[1]) - 1] if place else text.rstrip().split("\n")[-1]
        hints = [hint for sign, hint in _HINTS.items() if re.search(sign, line[:1000])]
        raise InputError(
            f"{path} is not TOML: {error}, in {quoted(line.strip())}"
            + "".join(f"; {x}" for x in hints[:1])
        ) from None
    for key in document.keys() - {"rule"}:
        raise InputError(
            f"{path} has {quoted(key)} outside any rule; start each rule with the line [[rule]]"
        )
    tables = document.get("rule")
    tables = [tables] if isinstance(tables, dict) else tables
    if not isinstance(tables, list) or not all(isinstance(table, dict) for table in tables):
        raise InputError(f"{path} has no rules; start each with the line [[rule]]")
    return [_rule(table, f"rule {at + 1}", path) for at, table in enumerate(tables)]


def _text(path: Any) -> str:
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"path must be the name of a file, not {quoted(path)}")
    try:
        with open(os.path.expanduser(path), "rb") as file:
            data = file.read(MOST_BYTES + 1)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot read {path}: {getattr(error, 'strerror', error)}") from None
    if len(data) > MOST_BYTES:
        raise InputError(f"{path} is above the limit of {MOST_BYTES >> 20} MB for a file of rules")
    wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        text = data.decode("utf-16" if wide else "utf-8-sig")
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError(f"line {line} of {path} is not UTF-8; save the file as UTF-8") from None
    return re.sub("\r+\n?", "\n", text).rstrip("\x1a")


def _rule(table: dict[str, Any], place: str, path: Any) -> AnyRule:
    called = f" ({quoted(table['name'])})" if "name" in table else ""
    place, given = f"{place}{called} of {path}", dict(table)
    if "kind" not in given:
        near = [key for key in given if nearest(key, ["kind"]).startswith("did")]
        hint = (
            f"did you mean 'kind' by {quoted(near[0])}?" if near else 'add one, as in kind = "move"'
        )
        raise InputError(f"{place} has no kind; {hint}")
    kind = given.pop("kind")
    if not isinstance(kind, str) or kind not in _KINDS:
        raise InputError(f"{place} has the unknown kind {quoted(kind)}; {nearest(kind, _KINDS)}")
    keys = inspect.signature(_KINDS[kind]).parameters
    article = "an" if kind[0] in "aeiou" else "a"
    for key in (key for key in given if key not in keys):
        raise InputError(
            f"{place}, {article} {kind}, has the unknown key {quoted(key)}; {nearest(key, keys)}"
        )
    for key in (key for key, own in keys.items() if own.default is own.empty and key not in given):
        raise InputError(f"{place}, {article} {kind}, needs the key {key!r}")
    try:
        rule: AnyRule = _KINDS[kind](**given)
    except InputError as error:
        cause = str(error).removeprefix(f"{_KINDS[kind].__name__}{called and ' ' + called[2:-1]}: ")
        raise InputError(f"{place}, {article} {kind}: {cause}") from None
    return rule


def write(rules: Iterable[AnyRule], path: str | os.PathLike[str]) -> None:
    """Write rules as `read` reads them. The keys of mappings become text."""
    text = as_text(rules)
    with atomic_path(path) as temporary:
        temporary.write_text(text, encoding="utf-8", errors="backslashreplace", newline="\n")


def as_text(rules: Iterable[AnyRule]) -> str:
    import tomli_w

    tables = []
    for rule in checked(rules):
        given = {key: _plain(value, rule) for key, value in arguments(rule).items()}
        if isinstance(rule, _kinds.Bounds) and given.keys().isdisjoint(("lower", "upper")):
            given["upper"] = float("inf")
        # Written as a table of that name, a rule gets the right headers for its inner tables.
        text = tomli_w.dumps({"rule": {"kind": kind_of(type(rule)), **given}})
        text = re.sub(r"\[\n((?: +[-0-9.e]+,\n){1,8})\]", _on_one_line, text)
        tables.append(f"[[rule]]{text.removeprefix('[rule]')}")
    return "\n".join(tables) or "rule = []\n"


def _on_one_line(found: re.Match[str]) -> str:
    return f"[{' '.join(found[1].split()).rstrip(',')}]"


def _plain(value: Any, rule: AnyRule) -> Any:
    if isinstance(value, Mapping) or is_labelled(value):
        if all(isinstance(key, str | int | float) for key, _ in value.items()):
            return {str(key): _plain(own, rule) for key, own in value.items() if own is not None}
    elif isinstance(value, str | int | float | datetime.date):
        return value
    elif getattr(value, "ndim", None) == 0:
        return _plain(value.item(), rule)
    elif isinstance(value, Iterable) and not isinstance(value, bytes):
        return [_plain(item, rule) for item in listed(value, "a value")]
    raise InputError(f"a file cannot hold {quoted(value)} of {quoted(rule)}; use a column instead")
