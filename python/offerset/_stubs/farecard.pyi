from collections.abc import Sequence
from typing import final

from offerset._clock import Limits
from offerset._types import Floats, Ints

__all__ = ["RefillProgram", "expected_spending", "fit_riders", "replay_riders"]

@final
class RefillProgram:
    def __new__(
        cls, chances: Floats, fares: Sequence[float], costs: Sequence[float], limits: Limits
    ) -> RefillProgram: ...
    def expected_cost(self) -> float: ...
    def refill(self, day: int, balances: Sequence[int]) -> tuple[int, int]: ...
    def table(self, day: int, size: int) -> Ints: ...
    def usage(self, chances: Floats) -> list[float]: ...

def expected_spending(
    chances: Floats, fares: Sequence[float], costs: list[list[float]], days: int, limits: Limits
) -> Floats: ...
def replay_riders(
    chances: Floats,
    fares: Sequence[float],
    costs: list[list[float]],
    rides: Ints,
    edges: list[int],
    limits: Limits,
) -> Floats: ...
def fit_riders(
    chances: Floats,
    history: tuple[Ints, list[int], list[int], list[float], list[float]],
    held_out: int,
    search: tuple[Sequence[float], list[list[float]], int, float],
    limits: Limits,
) -> Floats: ...
