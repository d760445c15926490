from collections.abc import Callable

from offerset._clock import Limits
from offerset._pricing.segments import Segment
from offerset._types import Floats, Ints

def best_prices(
    parts: list[Segment],
    columns: tuple[Floats, Floats, Floats, Floats],
    share_cost: Callable[[Floats], tuple[float, Floats]] | None,
    settings: tuple[str, float, int],
    name: Callable[[int], str],
    limits: Limits,
) -> tuple[Floats, Floats, float, str, int, float]: ...
def elasticities(
    parts: list[Segment],
    reference_prices: Floats,
    prices: Floats,
    rows: Ints | None,
    name: Callable[[int], str],
    limits: Limits,
) -> Floats: ...
