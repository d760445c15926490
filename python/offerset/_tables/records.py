"""Splitting delimited text into columns.

The `csv` module defines what a record is. A large file is cut into blocks, and each block in
which every line is one full record goes to a compiled parser instead.
"""

import csv
import io
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from offerset._base.errors import InputError, warn
from offerset._base.types import Ints
from offerset._tables.source import optional

BLOCK_BYTES = 2**20
#: Below this size, a compiled parser saves less than it costs to start.
SMALL_BYTES = 2**16


class Records:
    """A cursor over the records of UTF-8 text."""

    def __init__(self, data: bytes, delimiter: str, name: str) -> None:
        self._data, self._stream = data, io.BytesIO(data)
        self._delimiter, self._name = delimiter, name
        self._dialect: dict[str, Any] = {"delimiter": delimiter, "skipinitialspace": True}
        self._line = 1
        self._swallowed = False
        self._short: list[tuple[int, int]] = []

    def rows(self, end: int) -> Iterator[tuple[int, list[str]]]:
        """Each record that starts before the byte `end` and is not empty, with its line."""
        reader = csv.reader(map(bytes.decode, self._stream), **self._dialect)
        base = self._line
        while (start := self._stream.tell()) < end:
            line = self._line
            try:
                row = next(reader)
                self._line = base + reader.line_num
                if self._line > line + 1 or (row and row[-1].endswith("\n")):
                    # A stray quote would swallow the lines up to the next one.
                    text = io.StringIO(self._data[start : self._stream.tell()].decode())
                    next(csv.reader(text, strict=True, **self._dialect))
            except csv.Error:
                raise InputError(
                    f'line {line} of {self._name} has a quote (") that is not closed, or a cell '
                    f"of over {csv.field_size_limit():,} characters. Close the quote, and "
                    "double any quote within a quoted cell"
                ) from None
            if "".join(row).strip():
                yield line, row

    def columns(self, header: list[str]) -> tuple[list[Any], Ints]:
        """The remaining records as columns of text under `header`, and the line of each."""
        data = self._data
        arrow = optional("pyarrow") if len(data) > SMALL_BYTES else None
        blocks: list[list[Any]] = [[] for _ in header]
        lines = [np.empty(0, np.int64)]
        while (start := self._stream.tell()) < len(data):
            end = data.find(b"\n", start + BLOCK_BYTES) + 1 or len(data)
            block = self._regular(data[start:end], len(header), arrow)
            if block is None:
                block, numbers = self._irregular(end, header)
                if arrow:
                    block = [arrow.array(cells, arrow.string()) for cells in block]
            else:
                numbers = np.arange(self._line, self._line + len(block[0]), dtype=np.int64)
                self._line += len(numbers)
                self._stream.seek(end)
            lines.append(numbers)
            for parts, cells in zip(blocks, block, strict=True):
                parts.append(cells)
        self._warn_of_short_rows(len(header))
        if arrow:
            chunked = (arrow.chunked_array(parts, arrow.string()) for parts in blocks)
            columns: list[Any] = [pd.Series(pd.arrays.ArrowExtensionArray(c)) for c in chunked]
        else:
            joined = (np.concatenate([np.empty(0, object), *parts]) for parts in blocks)
            columns = [pd.Series(cells, dtype=object, copy=False) for cells in joined]
        return columns, np.concatenate(lines)

    def _irregular(self, end: int, header: list[str]) -> tuple[list[Any], Ints]:
        width = len(header)
        named = max(at for at, name in enumerate(header, 1) if name or at == 1)
        cells: list[str] = []
        lines = []
        for line, row in self.rows(end):
            if len(row) > width and "".join(row[named:]).strip():
                raise InputError(
                    f"line {line} of {self._name} has {len(row)} cells, but the header has "
                    f"{width}: {self._delimiter.join(row)[:80]!r}. Put quotes around a cell that "
                    f"holds {self._delimiter!r}, or name another delimiter with --delimiter "
                    "(delimiter= in offerset.read_table)"
                )
            if self._line > line + 1 and not self._swallowed:
                self._check_quotes(line, row, width)
            if 1 < len(row) < named:
                self._short.append((line, len(row)))
            cells += row if len(row) == width else (row + [""] * width)[:width]
            lines.append(line)
        grid = np.array(cells, dtype=object).reshape(-1, width)
        return list(grid.T), np.array(lines, dtype=np.int64)

    def _check_quotes(self, line: int, row: list[str], width: int) -> None:
        """Warn if a cell of several lines looks like rows between two stray quotes."""
        if any("\n" in cell and cell.count(self._delimiter) >= max(width - 1, 2) for cell in row):
            self._swallowed = True
            warn(
                f"lines {line} to {self._line - 1} of {self._name} were read as one row, because "
                'a quote (") opens on the first and closes on the last'
            )

    def _warn_of_short_rows(self, width: int) -> None:
        if self._short:
            line, cells = self._short[0]
            more = f" (and {len(self._short) - 1:,} more lines)" if len(self._short) > 1 else ""
            warn(
                f"line {line} of {self._name}{more} has {cells} cells, but the header has "
                f"{width}; the last cells were taken to be empty"
            )

    def _regular(self, block: bytes, width: int, arrow: Any) -> list[Any] | None:
        """The columns of a block, if each of its lines is a record of `width` cells."""
        delimiter = self._delimiter
        if len(self._data) <= SMALL_BYTES or delimiter == " " or not delimiter.isascii():
            return None
        if b'"' in block and any(
            part in block for part in (f'{delimiter} "'.encode(), b'  "', b'\n "')
        ):
            return None
        if block.startswith((b' "', b"\xef\xbb\xbf")):
            return None
        try:
            columns = (_by_arrow if arrow else _by_pandas)(block, delimiter, width)
        except ValueError:
            return None
        lines = np.count_nonzero(np.frombuffer(block, np.uint8) == ord("\n"))
        if len(columns) != width or len(columns[0]) != lines:
            return None
        return None if "\n" in str(columns[-1][-1]) else columns


def _by_arrow(block: bytes, delimiter: str, width: int) -> list[Any]:
    import pyarrow
    from pyarrow import csv as arrow_csv

    names = [str(at) for at in range(width)]
    quote = b'"' in block and '"'
    table = arrow_csv.read_csv(
        pyarrow.BufferReader(block),
        read_options=arrow_csv.ReadOptions(
            column_names=names, use_threads=False, block_size=len(block) + 1
        ),
        parse_options=arrow_csv.ParseOptions(
            delimiter=delimiter,
            quote_char=quote,
            newlines_in_values=bool(quote),
            ignore_empty_lines=False,
        ),
        convert_options=arrow_csv.ConvertOptions(
            column_types=dict.fromkeys(names, pyarrow.string()), check_utf8=False
        ),
    )
    return [cells.chunk(0) if cells.num_chunks == 1 else cells.combine_chunks() for cells in table]


def _by_pandas(block: bytes, delimiter: str, width: int) -> list[Any]:
    frame = pd.read_csv(
        io.BytesIO(block),
        sep=delimiter,
        header=None,
        dtype=object,
        na_filter=False,
        skip_blank_lines=False,
    )
    columns = [cells.to_numpy() for _, cells in frame.items()]
    within = sum("".join(cells).count(delimiter) for cells in columns) if b'"' in block else 0
    # pandas pads a short row without a word.
    return columns if block.count(delimiter.encode()) - within == len(frame) * (width - 1) else []
