from typing import final

from offerset._assortment.constraints import Rules
from offerset._assortment.frontier import FrontierParts
from offerset._clock import Limits
from offerset._stubs.batch import *  # noqa: F403
from offerset._stubs.farecard import *  # noqa: F403
from offerset._stubs.likelihood import *  # noqa: F403
from offerset._stubs.network import *  # noqa: F403
from offerset._stubs.pricing import *  # noqa: F403
from offerset._stubs.production import *  # noqa: F403
from offerset._types import Floats, Ints, Mask

__version__: str

def is_ready(values: object, length: int, low: float, high: float) -> bool: ...
def first_outside(values: Floats, low: float, high: float) -> int | None: ...

@final
class Model:
    def probabilities(self, offered: Mask) -> Floats: ...

def logit_tree(
    weights: Floats,
    no_purchase: float,
    logarithmic: bool,
    parents: Ints,
    dissimilarity: Floats,
    nest_no_purchase: Floats,
) -> Model: ...
def markov_chain(
    first_choice: Floats, chances: Floats, sparse: tuple[Ints, Ints] | None
) -> Model: ...
def buy_down(
    weights: Floats,
    lowest_weights: Floats,
    groups: Ints,
    prices: Floats,
    no_purchase: list[tuple[float, float]],
) -> Model: ...
def independent_demand(chances: Floats) -> Model: ...
def ranked_lists(products: int, ranked: Ints, starts: Ints, shares: Floats) -> Model: ...
def mixture(products: int, segments: list[tuple[Model, float, Ints]]) -> Model: ...
def best_set(
    model: Model, revenues: Floats, rules: Rules | None, method: str, limits: Limits
) -> tuple[Mask, float, float, str]: ...
def revenue_bound(
    model: Model, revenues: Floats, rules: Rules | None, method: str, limits: Limits
) -> float: ...
def frontier(model: Model, revenues: Floats, limits: Limits) -> FrontierParts: ...

@final
class Season:
    def __new__(cls, frontiers: list[FrontierParts], phases: Ints, arrivals: Floats) -> Season: ...
    def write_values(self, values: Floats, limits: Limits) -> None: ...
    def choice(self, period: int, bid_price: float) -> int: ...
    def units_from(self, period: int, bid_prices: Floats) -> Ints: ...
    def write_protection_levels(self, bid_prices: Floats, levels: Ints) -> None: ...
    def evaluate(
        self,
        bid_prices: Floats,
        models: list[Model],
        phases: Ints,
        revenues: Floats,
        limits: Limits,
    ) -> float: ...

def write_bid_prices(values: Floats, bid_prices: Floats) -> None: ...
