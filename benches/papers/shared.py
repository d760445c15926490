"""The published figures, seeds, CPU time, and cells that hold our figure and the paper's."""

import time
import tomllib
import zlib
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from harness import Timed, table

Setting = tuple[Any, ...]

_PUBLISHED = tomllib.loads(Path(__file__).with_name("published.toml").read_text("utf-8"))


def published(name: str) -> dict[Setting, dict[str, float]]:
    """Each setting of a paper's table, with its figures by column."""
    found = _PUBLISHED[name]
    width = len(found["setting"])
    return {
        tuple(row[:width]): dict(zip(found["columns"], row[width:], strict=True))
        for row in found["rows"]
    }


def seeds(setting: Setting, count: int) -> range:
    """Seeds of a setting's own. A small sample is the start of a large one."""
    first = zlib.crc32(label(setting).encode()) << 20
    return range(first, first + count)


def cpu(call: Callable[..., Any], *arguments: Any, **options: Any) -> Timed:
    """The CPU time of one call, over all threads, and its answer."""
    start = time.process_time()
    answer = call(*arguments, **options)
    return Timed(time.process_time() - start, answer)


def label(setting: Setting) -> str:
    return ", ".join(map(str, setting))


def gap(revenue: Any, bound: Any) -> Any:
    """How far `revenue` is below `bound`, in percent of the bound."""
    return 100 * (1 - revenue / bound)


def spread(values: np.ndarray) -> list[float]:
    """The mean, the 95th percentile and the maximum."""
    return [values.mean(), np.percentile(values, 95), values.max()]


def beside(ours: float, theirs: float, form: str = "z.2f") -> str:
    return f"{ours:{form}} ({theirs:{form}})"


def with_mean(
    rows: Iterable[tuple[Setting, Sequence[Any]]], forms: Sequence[str]
) -> Iterable[list[str]]:
    """Format rows whose cells are a figure or a pair `(ours, theirs)`, and add their mean."""

    def cells(row: Sequence[Any]) -> list[str]:
        return [
            beside(*cell, form) if np.ndim(cell) else format(cell, form)
            for cell, form in zip(row, forms, strict=True)
        ]

    seen = []
    for setting, row in rows:
        seen.append(row)
        yield [label(setting), *cells(row)]
    yield ["mean", *cells([np.mean(column, axis=0) for column in zip(*seen, strict=True)])]


def compare(
    title: str,
    method: str,
    setting: str,
    columns: dict[str, str],
    rows: Iterable[tuple[Setting, Sequence[Any]]],
) -> None:
    """Print a table and its mean. `columns` maps each heading to its number format."""
    table(title, method, [setting, *columns], with_mean(rows, list(columns.values())))
