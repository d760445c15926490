"""Price lists for every group of a catalog."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from offerset._base.clock import Clock
from offerset._base.errors import InputError, TimeLimitError
from offerset._base.threads import each
from offerset._catalog.shelves import Shelves
from offerset._pricing.lists.placing import Rows
from offerset._pricing.lists.result import best_list
from offerset._pricing.lists.solve import Aim
from offerset._tables.table import Table
from offerset.batch._answers import STATUSES, texts
from offerset.batch._columns import Reader
from offerset.batch._jobs import Job
from offerset.rules._rule import AnyRule

_TOTALS = {
    "expected_profit": "profit",
    "reference_profit": "reference_profit",
    "upper_bound": "upper_bound",
}


@dataclass(frozen=True)
class PriceLists(Job):
    rules: list[AnyRule]
    aim: Aim

    def answers(self, table: Table, clock: Clock | None = None) -> dict[str, Any]:
        shelves = Shelves(table, Reader(table, self.by).by, self.rules, whole=clock is not None)
        names = ("optimal_price", "probability", *(_TOTALS if self.totals else ()))
        numbers = {name: np.full(len(table), math.nan) for name in names}
        reasons, errors = np.full((2, len(table)), None, dtype=object)
        statuses = np.full(len(table), STATUSES.index("error"), dtype=np.int8)

        def solve(group: int) -> None:
            rows = shelves.groups.rows[group]
            try:
                shelf = shelves.shelf(group)
                found = best_list(shelf, shelves.rules, self.aim)
                why = np.array(found._reasons, dtype=object)
            except (InputError, TimeLimitError) as error:
                errors[rows] = str(error)
                return
            sold, shares = shelf.sold, np.reshape(getattr(shelf.model, "shares", 1.0), (-1, 1))
            cells, statuses[rows] = shelf.rows[sold], STATUSES.index(found.status)
            numbers["optimal_price"][cells] = found._prices[sold]
            numbers["probability"][cells] = (found._chances / np.maximum(shares, 1e-300))[sold]
            reasons[cells] = why[sold.nonzero()[1]]
            for name in names[2:]:
                numbers[name][rows] = getattr(found, _TOTALS[name])

        groups = range(len(shelves.groups.keys))
        list(each(groups, solve, clock) if clock else map(solve, groups))
        prices = numbers.pop("optimal_price")
        return {
            "optimal_price": prices,
            "offered": ~np.isnan(prices),
            "probability": numbers.pop("probability"),
            "reason": texts(reasons),
            "status": pd.Categorical.from_codes(statuses, STATUSES),
            "error": texts(errors),
            **numbers,
        }

    def named(self, table: Table) -> list[Any]:
        given = [vars(rule) for rule in self.rules]
        columns = [name for own in given for name in own.get("where") or ()]
        columns += [own["groups"] for own in given if isinstance(own.get("groups"), str)]
        return list(dict.fromkeys(["product", *columns]))

    def check(self, table: Table) -> None:
        codes, labels, _ = table._lenient_codes("product")
        Rows(labels, codes, table).place(self.rules)
