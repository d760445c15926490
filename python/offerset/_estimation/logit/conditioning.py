"""Features whose size would mislead the search: a wild value, or a large offset."""

from typing import NamedTuple

import numpy as np

from offerset._base.types import Floats, Mask

#: How many times the usual distance from the median counts as far.
_FAR = 1e3


class Spread(NamedTuple):
    """A column's median, and the usual distance from it of the values that differ."""

    middle: float
    usual: float

    @classmethod
    def of(cls, values: Floats) -> "Spread":
        sample = values[:: len(values) // 2000 | 1]
        middle = float(np.median(sample))
        others = np.abs(sample[sample != middle] - middle)
        return cls(middle, float(np.median(others)) if len(others) else np.inf)

    def offset(self) -> float:
        """What to take off the column, so that it does not pass for a constant."""
        return self.middle if abs(self.middle) > _FAR * self.usual else 0.0

    def wild(self, values: Floats) -> Mask | None:
        """The few rows that lie far from the rest, if there are any."""
        reach = _FAR * self.usual
        if self.middle - reach <= values.min() and values.max() <= self.middle + reach:
            return None
        marks: Mask = np.abs(values - self.middle) > reach
        return marks if marks.sum() <= max(0.02 * len(values), 1) else None
