"""What commands print. No label is ever read as markup or reaches the terminal as a control."""

import io
import json
import os
import sys
from dataclasses import dataclass
from typing import Any

import click
import numpy as np

from offerset._base.errors import InputError
from offerset._base.results import plain, records
from offerset._base.text import printable
from offerset._tables.writing import flattened, write_delimited, write_table

#: A longer or wider table is shown by its two ends.
MOST_ROWS, MOST_COLUMNS = 60, 16
#: A longer label pushes its own row out of line, and is not cut.
_WIDEST = 60


def _echo(text: str | bytes) -> None:
    """Write to standard output. click itself ends quietly when the reader of a pipe has gone."""
    try:
        click.echo(text, nl=False)
    except BrokenPipeError:
        raise
    except OSError as error:
        sys.stdout = io.StringIO()  # Else Python tries again at exit, with a traceback.
        raise InputError(f"cannot write to standard output: {error.strerror}") from None


def reserve_standard_output(always: bool) -> None:
    """Send what native code prints to standard error. HiGHS's MILP solver prints stray lines."""
    shared = sys.__stdout__
    if shared is not None and sys.stdout is shared and (always or not shared.isatty()):
        sys.stdout = os.fdopen(os.dup(1), "w", 1, encoding=shared.encoding, errors=shared.errors)
        os.dup2(2, 1)


def _visible(text: str) -> str:
    """Spell out control characters, and any that the terminal's encoding lacks."""
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    # click writes UTF-8 where the locale claims only ASCII.
    encoding = "utf-8" if encoding.lower() in ("ascii", "ansi_x3.4-1968") else encoding
    return printable(text).encode(encoding, "backslashreplace").decode(encoding)


def print_text(text: str) -> None:
    """Print lines of text."""
    _echo("".join(f"{_visible(line)}\n" for line in text.split("\n")))


def print_table(frame: Any, title: str | None = None) -> None:
    """Print a pandas table. A long one is cut to its offered rows, if it marks any, or its ends."""
    frame = flattened(frame)
    total, rest = len(frame), f"{len(frame):,} rows"
    offered = frame.get("offered")
    if total > MOST_ROWS and getattr(offered, "dtype", None) == np.bool_ and offered.any():
        frame = frame[offered]
        rest = f"{len(frame):,} offered rows ({total:,} rows in all)"
    rows, columns = _ends(len(frame), MOST_ROWS, 30), _ends(frame.shape[1], MOST_COLUMNS, 16)
    shown = frame.iloc[[row for row in rows if row is not None]]
    grid = []
    for at in columns:
        if at is None:
            header, texts, numeric = "...", ["..."] * len(shown), False
        else:
            header, cells = frame.columns[at], shown.iloc[:, at]
            texts, numeric = _texts(cells, header), cells.dtype.kind in "iuf"
        if None in rows:
            texts.insert(rows.index(None), "...")
        grid.append(_padded([header, *texts], numeric))
    lines = ["  ".join(row).rstrip() for row in zip(*grid, strict=True)]
    left_out = [f"{len(shown)} of {rest}"] * (len(shown) < total)
    left_out += [f"{len(columns) - 1} of {frame.shape[1]:,} columns"] * (None in columns)
    if left_out:
        lines.append(f"Showing {' and '.join(left_out)}; -o FILE writes them all.")
    print_text("\n".join([title, *lines] if title else lines))


def _padded(texts: list[str], right: bool) -> list[str]:
    """A header and its cells at one width on the screen, with a rule between them."""
    from rich.cells import cell_len

    texts = [_visible(text) for text in texts]
    width = min(max(map(cell_len, texts)), _WIDEST)
    texts.insert(1, "-" * width)
    gaps = [" " * (width - cell_len(text)) for text in texts]
    return [gap + text if right else text + gap for gap, text in zip(gaps, texts, strict=True)]


def _ends(size: int, most: int, shown: int) -> list[int | None]:
    """The positions to show, with `None` for the gap."""
    if size <= most:
        return list(range(size))
    return [*range(shown - shown // 3), None, *range(size - shown // 3, size)]


def _texts(cells: Any, header: str) -> list[str]:
    absent = cells.isna().tolist()
    if cells.dtype.kind == "f" and header not in ("product", "nest"):
        texts = _aligned(cells.to_numpy(np.float64, na_value=np.nan))
    else:
        items = cells.tolist()
        texts = [("no", "yes")[x] if isinstance(x, bool) else str(x) for x in items]
    return ["" if gone else text for text, gone in zip(texts, absent, strict=True)]


def _aligned(values: Any) -> list[str]:
    """Numbers with the same count of decimals: few if they are exact, else five digits' worth."""
    sizes = np.abs(values[np.isfinite(values) & (values != 0)])
    sizes = sizes[sizes < 1e15]
    typical = float(np.median(sizes)) if len(sizes) else 1.0
    most = int(np.clip(4 - np.floor(np.log10(typical)), 2, 6))
    exact = (k for k in (0, *range(2, most)) if np.allclose(sizes.round(k), sizes, 1e-12, 0))
    decimals = next(exact, most)
    return [
        f"{x + 0.0:.{decimals}f}"
        if x == 0 or 0.99 * 10.0**-decimals <= abs(x) < 1e15
        else f"{x:.2e}"
        for x in values.tolist()
    ]


@dataclass(frozen=True)
class Records:
    """A result that is only a table. In JSON, its rows stand under `name`."""

    name: str
    frame: Any

    def to_dict(self) -> dict[str, Any]:
        return {self.name: records(self.frame)}


@dataclass(frozen=True)
class Output:
    """Where the result of a command goes: the choices `--json` and `-o`."""

    json: bool = False
    path: str | None = None

    def emit(self, result: Any, summary: str, frame: Any = None) -> None:
        """Print or write `result`. `frame` stands in for `result.to_frame()`."""
        if frame is None and (self.path is not None or not self.json):
            frame = result.to_frame()
        if self.path == "-":
            page = io.StringIO()
            write_delimited(frame, page)
            if sys.stdout.isatty():
                print_text(page.getvalue().removesuffix("\n"))
            else:
                _echo(page.getvalue().encode("utf-8", "backslashreplace"))
            return
        if self.path is not None:
            write_table(frame, self.path)
        if self.json:
            _echo(json.dumps(plain(result.to_dict()), allow_nan=False) + "\n")
        elif self.path is not None:
            rows = f"{len(frame):,} row{'s' * (len(frame) != 1)}"
            print_text(f"{summary}\nWrote {rows} to {self.path}")
        else:
            # The summary comes last, where it stays on the screen.
            print_table(frame)
            print_text(f"\n{summary}")
