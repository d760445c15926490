from typing import Literal

from offerset._estimation.cases import Cases as _Cases
from offerset._types import Floats, Ints

def logit_derivatives(
    cases: _Cases,
    parameters: Floats,
    tree: tuple[Ints, Ints, Floats] | None,
    scores: Literal["spread", "each"] | None,
) -> tuple[float, Floats, Floats, Floats]: ...
def logit_log_probabilities(
    cases: _Cases, parameters: Floats, tree: tuple[Ints, Ints, Floats] | None
) -> Floats: ...
def markov_expectation(
    closed: tuple[Ints, Ints], outcomes: tuple[Ints, Ints, Floats], chain: Floats
) -> tuple[float, Floats, Floats]: ...
def group_rows(codes: Ints, groups: int) -> tuple[Ints, Ints | None]: ...
def case_totals(cases: _Cases, product_count: int) -> tuple[Floats, int | None]: ...
def product_totals(
    cases: _Cases, customers: Floats, product_count: int
) -> tuple[Floats, Floats]: ...
def merge_cases(
    starts: Ints, products: Ints, columns: list[Floats], weights: Floats | None
) -> list[Ints]: ...
