"""What commands print. No label is ever read as markup or reaches the terminal as a control."""

import io
import json
import re
import sys
from dataclasses import dataclass
from typing import Any

import click
import numpy as np

from offerset._results import plain
from offerset._tables import write_table
from offerset._tables.writing import flattened, write_delimited

#: A longer or wider table is shown by its two ends.
MOST_ROWS, MOST_COLUMNS = 50, 16

_CONTROLS = re.compile("[\0-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")
_RULE_UNDER_HEADER = "    \n    \n -  \n    \n    \n    \n    \n    \n"


def _visible(text: str) -> str:
    """Spell out control characters, and any that the terminal's encoding lacks."""
    text = _CONTROLS.sub(lambda match: ascii(match[0])[1:-1], text)
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    # click writes UTF-8 where the locale claims only ASCII.
    encoding = "utf-8" if encoding.lower() in ("ascii", "ansi_x3.4-1968") else encoding
    return text.encode(encoding, "backslashreplace").decode(encoding)


def print_text(text: str) -> None:
    """Print lines of text."""
    click.echo("\n".join(map(_visible, text.split("\n"))))


def print_table(frame: Any, title: str | None = None) -> None:
    """Print a pandas table, leaving out the middle of a long or wide one."""
    from rich import box, console, table, text

    frame = flattened(frame)
    rows, columns = _ends(len(frame), MOST_ROWS, 30), _ends(frame.shape[1], MOST_COLUMNS, 16)
    shown = frame.iloc[[row for row in rows if row is not None]]
    grid = table.Table(box=box.Box(_RULE_UNDER_HEADER), show_edge=False, padding=(0, 1, 0, 0))
    cells = []
    for at in columns:
        if at is None:
            header, texts, numeric = "...", ["..."] * len(shown), False
        else:
            column = shown.iloc[:, at]
            header, texts = frame.columns[at], _texts(column, frame.columns[at])
            numeric = column.dtype.kind in "iuf"
        if None in rows:
            texts.insert(rows.index(None), "...")
        grid.add_column(text.Text(_visible(header)), justify="right" if numeric else "left")
        cells.append([text.Text(_visible(cell)) for cell in texts])
    for row in zip(*cells, strict=True):
        grid.add_row(*row)

    # With room to spare, rich neither wraps nor cuts a label.
    page = io.StringIO()
    console.Console(file=page, width=10**7, height=100, color_system=None).print(grid)
    if title:
        print_text(title)
    click.echo("\n".join(line.rstrip() for line in page.getvalue().split("\n")).rstrip())
    left_out = [
        f"{len(part) - 1} of {size:,} {word}"
        for part, size, word in ((rows, len(frame), "rows"), (columns, frame.shape[1], "columns"))
        if None in part
    ]
    if left_out:
        click.echo(f"Showing {' and '.join(left_out)}; -o FILE writes them all.")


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
        f"{x + 0.0:.{decimals}f}" if x == 0 or 10.0**-decimals <= abs(x) < 1e15 else f"{x:.2e}"
        for x in values.tolist()
    ]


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
            click.echo(page.getvalue().encode("utf-8", "backslashreplace"), nl=False)
            return
        if self.path is not None:
            write_table(frame, self.path)
        if self.json:
            click.echo(json.dumps(plain(result.to_dict()), allow_nan=False))
        elif self.path is not None:
            rows = f"{len(frame):,} row{'s' * (len(frame) != 1)}"
            print_text(f"{summary}\nWrote {rows} to {self.path}")
        else:
            # The summary comes last, where it stays on the screen.
            print_table(frame)
            print_text(f"\n{summary}")
