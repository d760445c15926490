"""Reading CSV and its relatives."""

import itertools
import re
from collections.abc import Collection
from contextlib import suppress

import pandas as pd

from offerset._base.errors import InputError
from offerset._tables.decoding import to_utf8
from offerset._tables.layout import HEAD_ROWS, find_header
from offerset._tables.numerals import numeral
from offerset._tables.records import Records
from offerset._tables.source import Source
from offerset._tables.text import tidy, unguarded

#: In rising order of trust: a comma is often a decimal mark or part of a name.
_DELIMITERS = ",|;\t"
_SEP_LINE = re.compile(rb'"?sep=([^\n"])"?[,;\t ]*(?=\n)', re.IGNORECASE)
_OTHER_FORMAT = re.compile(rb'\s*(?:\[\s*\{|\{\s*"|<\?xml|<!doctype|<html|<table)', re.IGNORECASE)
_NO_CELLS = re.compile(rb"[\s,;|]*+")
MAX_COLUMNS = 20_000


def read_delimited(
    data: bytes, name: str, encoding: str | None, delimiter: str | None, wanted: Collection[str]
) -> Source:
    """Read the rows below the header. The delimiter is given, declared or found."""
    data = to_utf8(data, encoding, name)
    if not data.endswith(b"\n"):
        data += b"\n"
    if _OTHER_FORMAT.match(data):
        raise InputError(f"{name} holds JSON, XML or HTML; give CSV, TSV, Parquet or xlsx")
    if declared := _SEP_LINE.match(data):
        delimiter, data = delimiter or declared[1].decode(), data[declared.end() :]
    if delimiter is None:
        fits = {mark: _fit(_head(data, mark, name), wanted) for mark in _DELIMITERS}
        delimiter = max(reversed(_DELIMITERS), key=fits.__getitem__)

    if b'\\"' in data:
        data = _unescaped(data, delimiter, name)
    head = _head(data, delimiter, name)
    records = Records(data, delimiter, name)
    above = find_header(head, wanted)[0] if head else 0
    found = next(itertools.islice(records.rows(len(data)), above, None), None)
    if found is None or _NO_CELLS.fullmatch(data):
        raise InputError(f"{name} is empty; it needs a header and rows below it")
    header = [unguarded(cell) for cell in found[1]]
    if len(header) > MAX_COLUMNS:
        raise InputError(f"{name} has {len(header):,} columns; the limit is {MAX_COLUMNS:,}")
    columns, lines = records.columns(header)
    frame = pd.DataFrame(dict(enumerate(columns)), copy=False)
    frame.columns = pd.Index(header, dtype=object)
    return Source(frame, "text", name, lines, delimiter, delimiter != "," or b'"' in data)


def _unescaped(data: bytes, delimiter: str, name: str) -> bytes:
    r"""Turn Spark's \" into "", if the quotes of the whole file make sense only that way."""
    edge = re.escape(delimiter.encode()) + rb"\n"
    doubled, escaped = (
        rb'(?<![^%b ])"(?:%b)*+"(?= *[%b])' % (edge, inside, edge)
        for inside in (rb'[^"]++|""', rb'[^"\\]++|\\[\s\S]')
    )
    usual, spark = (re.compile(rb'(?:[^"]++|%b)*+' % cell) for cell in (doubled, escaped))
    if usual.fullmatch(data):
        return data
    if spark.fullmatch(data):
        return re.sub(escaped, lambda cell: re.sub(rb'\\(\\)|\\(")', rb"\1\2\2", cell[0]), data)
    if cut := re.search(rb'(?<![^%b])"[^"\n]*\\"[^"%b]' % (edge, edge), data):
        line = data.count(b"\n", 0, cut.start()) + 1
        raise InputError(
            f"line {line} of {name} writes a quote with a backslash, as Spark does, but other "
            "lines do not; double each quote within a quoted cell, or use Parquet"
        )
    return data


def _head(data: bytes, delimiter: str, name: str) -> list[list[str]]:
    """The first rows, as far as they can be read."""
    rows = []
    with suppress(InputError):
        records = Records(data, delimiter, name).rows(min(len(data), 2**18))
        for _, row in itertools.islice(records, HEAD_ROWS):
            rows.append(row[: MAX_COLUMNS + 1])
    return rows


def _fit(head: list[list[str]], wanted: Collection[str]) -> tuple[int, bool, bool, int]:
    """How well rows that were split one way form a table. Larger is better."""
    if not head:
        return 0, False, False, 0
    at, matches = find_header(head, wanted)
    header = head[at]
    # A decimal comma splits the data but not the header, which then looks like a title.
    sound = at == 0 or not any(numeral(tidy(cell)) for cell in header)
    even = sum(len(row) > 1 and not any(row[len(header) :]) for row in head[at:])
    return matches, sound and len(header) > 1, sound, even
