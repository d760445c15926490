"""Markets of any model, with one variable for each offer set found so far."""

from dataclasses import dataclass

import numpy as np

from offerset._base.types import Floats, Ints
from offerset._control.network.lp.blocks import Best, Block, Entries, Part, Plan, Program, plan

#: A set is dropped after so many better bid prices under which it was neither used nor best.
_PATIENCE = 12


@dataclass
class _Column:
    #: The position of its market among the parts.
    part: int
    products: Ints
    sales: Floats
    idle: int = 0


class ColumnBlock(Block):
    """A variable is the part of a market's customers who are shown its set."""

    is_partial = True

    def __init__(self, parts: list[Part]) -> None:
        self._parts = parts
        self._columns: dict[tuple[int, bytes], _Column] = {}

    def widen(self, net: Floats, best: dict[int, Best]) -> bool:
        known = len(self._columns)
        for at, part in enumerate(self._parts):
            offered, chances = best[part.phase]
            products = part.market.columns[offered[part.market.columns]]
            if (key := (at, products.tobytes())) in self._columns:
                self._columns[key].idle = 0
            elif len(products):
                self._columns[key] = _Column(at, products, part.arrivals * chances[products])
        return len(self._columns) > known

    def prune(self, values: Floats) -> None:
        """Drop sets that have long been of no use. `values` belong to the last program."""
        for column, value in zip(self._columns.values(), values.tolist(), strict=False):
            column.idle = 0 if value > 0 else column.idle + 1
        self._columns = {key: it for key, it in self._columns.items() if it.idle < _PATIENCE}

    def program(self) -> Program:
        columns = list(self._columns.values())
        homes = np.array([column.part for column in columns], dtype=np.int64)
        variables = np.arange(len(columns))
        sales = Entries(
            np.concatenate([homes[:0], *(column.products for column in columns)]),
            np.repeat(variables, np.array([len(column.products) for column in columns], np.int64)),
            np.concatenate([np.empty(0), *(column.sales for column in columns)]),
        )

        def largest_first(values: Floats) -> Plan:
            used = sorted(np.flatnonzero(values).tolist(), key=lambda at: -columns[at].sales.sum())
            passed, spells = [0.0] * len(self._parts), []
            for at in used:
                column = columns[at]
                start = passed[column.part]
                end = passed[column.part] = min(start + values[at], 1.0)
                phase = self._parts[column.part].phase
                spells.append((phase, column.products, start, end, (end - start) * column.sales))
            return plan(*spells)

        rows, limits = Entries(homes, variables, np.ones(len(columns))), np.ones(len(self._parts))
        return Program(np.full(len(columns), np.inf), rows, limits, sales, largest_first)
