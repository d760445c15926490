# What crosses in more than two parts has named fields: a `TypedDict` is a dict, and a `Protocol`
# is any object with those attributes. Both exist for type checkers only.
from collections.abc import Callable, Mapping, Sequence
from typing import Any, Literal, Protocol, TypeAlias, TypedDict, final, type_check_only

import numpy as np
from numpy.typing import NDArray

from offerset._base.clock import Limits
from offerset._base.types import Codes, Floats, Ints, Mask

__version__: str

def is_ready(values: object, length: int, low: float, high: float) -> bool: ...
def first_outside(values: Floats, low: float, high: float) -> int | None: ...

# src/bindings/models.rs
@type_check_only
class Part(TypedDict):
    model: Model
    share: float
    columns: Ints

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
def mixture(products: int, segments: list[Part]) -> Model: ...

# src/bindings/assortment.rs
@type_check_only
class Limit(TypedDict):
    rows: NDArray[np.uint32] | None
    sizes: Floats | None
    holds: list[float]

@type_check_only
class BestSet(TypedDict):
    offered: Mask
    revenue: float
    upper_bound: float
    method: str

@type_check_only
class Frontier(TypedDict):
    breakpoints: Floats
    revenue: Floats
    purchase: Floats
    spans: NDArray[np.uint32]
    slack: float

_Rules: TypeAlias = tuple[NDArray[np.int8] | None, list[Limit]]

def best_set(
    model: Model, revenues: Floats, rules: _Rules | None, method: str, limits: Limits
) -> BestSet: ...
def revenue_bound(
    model: Model, revenues: Floats, rules: _Rules | None, method: str, limits: Limits
) -> float: ...
def frontier(model: Model, revenues: Floats, limits: Limits) -> Frontier: ...

# src/bindings/leg.rs
@type_check_only
class NetFares(TypedDict):
    revenues: Floats
    refunds: Floats
    risks: Floats

@final
class Season:
    def __new__(
        cls, frontiers: list[Frontier], phases: Ints, arrivals: Floats, cancellations: Floats
    ) -> Season: ...
    def write_values(self, starts: Ints, values: Floats, limits: Limits) -> None: ...
    def choice(self, period: int, bid_price: float) -> int: ...
    def units_from(self, period: int, bid_prices: Floats) -> Ints: ...
    def write_protection_levels(self, bid_prices: Floats, levels: Ints) -> None: ...
    def evaluate(
        self,
        bid_prices: Floats,
        last_values: Floats,
        models: list[Model],
        phases: Ints,
        fares: NetFares,
        limits: Limits,
    ) -> float: ...

def write_bid_prices(values: Floats, falling: bool, bid_prices: Floats) -> None: ...

# src/bindings/season.rs

@type_check_only
class ProfitCurve(Protocol):
    @property
    def charges(self) -> Floats: ...
    @property
    def profits(self) -> Floats: ...
    @property
    def purchases(self) -> Floats: ...

@type_check_only
class MarkdownItem(TypedDict):
    prices: Floats
    demand: Floats
    periods: int
    stock: int
    salvage: float
    most_markdowns: int | None

def write_dynamic_values(
    curves: Sequence[ProfitCurve],
    phases: Ints,
    arrivals: Floats,
    starts: Ints,
    values: Floats,
    limits: Limits,
) -> None: ...
def plan_markdown(given: MarkdownItem, rungs: NDArray[np.uint16], limits: Limits) -> float: ...
def poisson_chances(mean: float, stock: int) -> tuple[int, Floats]: ...
def batch_markdowns(
    given: dict[str, Floats],
    factors: Floats,
    most_markdowns: int | None,
    revenues: Floats,
    openings: Ints,
    limits: Limits,
) -> None: ...

# src/bindings/batch.rs

@type_check_only
class LabelColumn(Protocol):
    @property
    def name(self) -> str: ...
    @property
    def numbers(self) -> Ints: ...
    @property
    def coded(self) -> bool: ...
    @property
    def text(self) -> NDArray[np.uint8] | None: ...

@type_check_only
class NumberColumn(Protocol):
    @property
    def name(self) -> str: ...
    @property
    def values(self) -> Floats: ...
    @property
    def low(self) -> float: ...
    @property
    def high(self) -> float: ...
    @property
    def blank(self) -> float | None: ...

@type_check_only
class CatalogColumns(Protocol):
    @property
    def by(self) -> Sequence[LabelColumn]: ...
    @property
    def products(self) -> LabelColumn: ...
    @property
    def prices(self) -> NumberColumn: ...
    @property
    def costs(self) -> NumberColumn: ...
    @property
    def demand(self) -> NumberColumn: ...
    @property
    def largest_log_weight(self) -> float | None: ...
    @property
    def no_purchase(self) -> NumberColumn: ...
    @property
    def levels(self) -> Sequence[tuple[LabelColumn, NumberColumn]]: ...
    @property
    def unreadable(self) -> Mask | None: ...

@type_check_only
class Fault(TypedDict):
    group: int
    #: The template of the message, and the column and two rows that it names.
    text: str
    column: str
    row: int
    other: int

@type_check_only
class Solved(TypedDict):
    starts: Ints
    places: NDArray[np.uint32] | None
    value: Floats
    beside: Floats
    status: Ints
    faults: list[Fault]

def take_rows(grouped: NDArray[Any], places: NDArray[np.uint32], taken: NDArray[Any]) -> None: ...
def batch_assortments(
    catalog: CatalogColumns,
    max_products: NumberColumn | None,
    space: tuple[NumberColumn, NumberColumn] | None,
    room: tuple[Mask, Floats],
    limits: Limits,
) -> Solved: ...
def batch_prices(
    catalog: CatalogColumns,
    sensitivity: NumberColumn,
    bounds: tuple[NumberColumn, NumberColumn],
    room: tuple[Floats, Floats],
    limits: Limits,
) -> Solved: ...

# src/bindings/demand.rs
@type_check_only
class Term(Protocol):
    @property
    def codes(self) -> Codes | None: ...
    @property
    def values(self) -> Floats | None: ...
    @property
    def size(self) -> int: ...

@type_check_only
class Design(Protocol):
    @property
    def starts(self) -> Ints: ...
    @property
    def terms(self) -> Sequence[Term]: ...

@type_check_only
class Logit(Protocol):
    @property
    def sizes(self) -> Floats: ...
    @property
    def nests(self) -> Codes | None: ...
    @property
    def dissimilarity(self) -> float: ...

def code_ends(codes: Codes, count: int, among: Mask | None) -> tuple[Ints, Ints]: ...
def code_sums(codes: Codes, count: int, values: Floats | None) -> Floats: ...
def code_ranges(codes: Codes, count: int, values: Floats) -> tuple[Floats, Floats]: ...
def design_values(design: Design, parameters: Floats, out: Floats) -> None: ...
def design_totals(design: Design, by_row: Floats | None, squared: bool, out: Floats) -> None: ...
def design_curvature(
    design: Design, weights: Floats | None, logit: Logit | None, directions: Floats, out: Floats
) -> None: ...
def design_scores(
    design: Design, residuals: Floats, clusters: Codes | None, directions: Floats, out: Floats
) -> None: ...
def market_choices(
    starts: Ints,
    logit: Logit,
    means: Floats,
    units: Floats | None = None,
    slopes: Floats | None = None,
    surprises: Floats | None = None,
) -> float: ...

# src/bindings/farecard.rs

@type_check_only
class Fares(Protocol):
    @property
    def discount(self) -> float: ...
    @property
    def regular(self) -> float: ...
    @property
    def cash(self) -> float: ...

@type_check_only
class Usage(TypedDict):
    refills: float
    discount_bought: float
    regular_bought: float
    discount_rides: float
    regular_rides: float
    cash_rides: float

@type_check_only
class RiderHistory(TypedDict):
    rides: Ints
    month_edges: list[int]
    rider_edges: list[int]
    spending: list[float]
    refills: list[float]

@type_check_only
class RiderSearch(TypedDict):
    fares: Fares
    axes: list[list[float]]
    stride: int
    refill_weight: float

@final
class RefillProgram:
    def __new__(
        cls, chances: Floats, fares: Fares, costs: Mapping[str, float], limits: Limits
    ) -> RefillProgram: ...
    def expected_cost(self) -> float: ...
    def refill(self, day: int, balances: Sequence[int]) -> tuple[int, int]: ...
    def table(self, day: int, size: int) -> Ints: ...
    def usage(self, chances: Floats) -> Usage: ...

def expected_spending(
    chances: Floats, fares: Fares, costs: list[list[float]], days: int, limits: Limits
) -> Floats: ...
def replay_riders(
    chances: Floats,
    fares: Fares,
    costs: list[list[float]],
    rides: Ints,
    edges: list[int],
    limits: Limits,
) -> Floats: ...
def fit_riders(
    chances: Floats,
    history: RiderHistory,
    held_out: int,
    search: RiderSearch,
    limits: Limits,
) -> Floats: ...

# src/bindings/estimation.rs

@type_check_only
class Cases(Protocol):
    @property
    def starts(self) -> Ints: ...
    @property
    def products(self) -> Ints: ...
    @property
    def counts(self) -> Floats: ...
    @property
    def no_purchases(self) -> Floats | None: ...
    @property
    def weights(self) -> Floats | None: ...
    @property
    def persons(self) -> Ints | None: ...
    @property
    def features(self) -> Sequence[Floats]: ...
    @property
    def own_terms(self) -> Sequence[tuple[Floats | None, Ints]]: ...
    @property
    def own_count(self) -> int: ...

@type_check_only
class Tree(TypedDict):
    homes: Ints
    parents: Ints
    scales: Floats

@type_check_only
class Derivatives(TypedDict):
    value: float
    gradient: Floats
    information: Floats
    scores: Floats

@type_check_only
class OfferSets(TypedDict):
    closed_starts: Ints
    closed: Ints
    outcome_starts: Ints
    outcomes: Ints
    counts: Floats

@type_check_only
class Expectation(TypedDict):
    value: float
    gradient: Floats
    probabilities: Floats

@type_check_only
class Merged(TypedDict):
    case_targets: Ints
    row_targets: Ints
    starts: Ints
    rows: Ints

def logit_derivatives(
    cases: Cases,
    parameters: Floats,
    tree: Tree | None,
    scores: Literal["spread", "each"] | None,
) -> Derivatives: ...

@type_check_only
class Gradient(TypedDict):
    value: float
    gradient: Floats
    diagonal: Floats

def logit_gradient(
    cases: Cases, parameters: Floats, tree: Tree | None, diagonal: bool
) -> Gradient: ...
def logit_log_probabilities(cases: Cases, parameters: Floats, tree: Tree | None) -> Floats: ...
def markov_expectation(sets: OfferSets, chain: Floats) -> Expectation: ...
def group_rows(codes: Ints, groups: int) -> tuple[Ints, Ints | None]: ...
def case_totals(cases: Cases, product_count: int) -> tuple[Floats, int | None]: ...
def product_totals(
    cases: Cases, customers: Floats, product_count: int
) -> tuple[Floats, Floats]: ...
def merge_cases(
    starts: Ints, products: Ints, columns: list[Floats], weights: Floats | None
) -> Merged: ...

# src/bindings/network.rs

@type_check_only
class Offer(TypedDict):
    offered: Mask
    chances: Floats
    upper_bound: float

@type_check_only
class ResourceUsage(TypedDict):
    starts: Ints
    resources: Ints
    units: Ints

@type_check_only
class Runs(TypedDict):
    revenues: Floats
    sales: Floats
    remaining: Ints

@final
class Demand:
    def __new__(cls, direct: Floats, markets: list[Part]) -> Demand: ...
    def price(self, revenues: Floats, allowed: Mask, thorough: bool, limits: Limits) -> Offer: ...

@final
class BookingPolicy:
    def offered(self, period: int, remaining: Ints, products: int) -> Mask: ...

@final
class Network:
    def __new__(
        cls,
        revenues: Floats,
        usage: ResourceUsage,
        capacity: Ints,
        demands: list[Demand],
        phases: Ints,
        arrivals: Floats,
    ) -> Network: ...
    def exact_values(self, limits: Limits) -> Floats: ...
    def leg_values(self, bid_prices: Floats, limits: Limits) -> tuple[Floats, bool]: ...
    def exact_policy(self, values: Floats) -> BookingPolicy: ...
    def decomposition_policy(self, values: Floats) -> BookingPolicy: ...
    def bid_price_policy(self, prices: Floats, surplus: Floats) -> BookingPolicy: ...
    def schedule_policy(self, spans: Ints, of_period: Ints) -> BookingPolicy: ...
    def single_leg_policy(self, season: Season, bid_prices: Floats) -> BookingPolicy: ...
    def simulate(
        self, policy: BookingPolicy, runs: int, seed: int, stops: list[int], limits: Limits
    ) -> Runs: ...

def reduced_chain(model: Model, open: Mask, free: Ints) -> tuple[Floats, Floats]: ...
def closing_times(model: Model, sales: Floats) -> tuple[Floats, Floats]: ...
def ticks_to_customers(stretches: Floats, starts: Ints, no_purchase: Floats) -> Floats: ...

# src/bindings/pricing.rs

@type_check_only
class Segment(TypedDict):
    model: Model
    share: float
    #: The positions of its products, or `None` for all.
    columns: Ints | None
    sensitivity: Floats

@type_check_only
class PriceColumns(TypedDict):
    reference_prices: Floats
    costs: Floats
    lower: Floats
    upper: Floats

@type_check_only
class PriceSettings(TypedDict):
    method: str
    tolerance: float
    max_iterations: int

@type_check_only
class BestPrices(TypedDict):
    prices: Floats
    probabilities: Floats
    profit: float
    status: str
    upper_bound: float
    iterations: int
    residual: float

def best_prices(
    parts: list[Segment],
    columns: PriceColumns,
    share_cost: Callable[[Floats], tuple[float, Floats]] | None,
    settings: PriceSettings,
    name: Callable[[int], str],
    limits: Limits,
) -> BestPrices: ...
def profit_bound(parts: list[Segment], columns: PriceColumns, limits: Limits) -> float: ...
def elasticities(
    parts: list[Segment],
    reference_prices: Floats,
    prices: Floats,
    rows: Ints | None,
    name: Callable[[int], str],
    limits: Limits,
) -> Floats: ...

# src/bindings/mixed.rs

@type_check_only
class Simulated(TypedDict):
    value: float
    gradient: Floats
    information: Floats
    spread: Floats
    means: Floats

def mixed_logit(panel: Any, tastes: dict[str, Any], parameters: Floats) -> Simulated: ...

# src/bindings/lists.rs

@type_check_only
class BestList(TypedDict):
    options: NDArray[np.uint32] | None
    bound: float
    proven: bool

def best_list(
    given: dict[str, Any], start: Ints, gap: float | None, slack: float, limits: Limits
) -> BestList: ...
def list_neighbours(given: dict[str, Any], list: Ints) -> Floats: ...

# src/bindings/production.rs

@type_check_only
class CustomerClass(Protocol):
    @property
    def kind(self) -> str: ...
    @property
    def first(self) -> Floats: ...
    @property
    def second(self) -> Floats: ...
    @property
    def limits(self) -> Floats: ...
    @property
    def lead_times(self) -> Ints: ...
    @property
    def product(self) -> int: ...

@type_check_only
class Supply(Protocol):
    @property
    def capacity(self) -> Ints: ...
    @property
    def unit_cost(self) -> Floats: ...
    @property
    def holding_cost(self) -> Floats: ...
    @property
    def setup_cost(self) -> Floats: ...
    @property
    def opening_stock(self) -> Ints: ...

@type_check_only
class Production(TypedDict):
    sales: Ints
    production: Ints
    inventory: Ints
    capacity_values: Floats

@final
class Market:
    def __new__(cls, classes: Sequence[CustomerClass]) -> Market: ...
    def within(self, floors: list[float], ceilings: list[float]) -> Market: ...
    def between(self, low: list[int], high: list[int]) -> Market: ...
    def low(self) -> Ints: ...
    def high(self) -> Ints: ...
    def concave(self) -> Mask: ...
    def corners(self, order: int) -> list[int]: ...
    def prices(self, sales: Ints) -> Floats: ...
    def chord(self, order: int, start: int, end: int) -> tuple[float, float]: ...
    def wanted(self, costs: list[float]) -> Ints: ...
    def solve(self, supply: Supply, method: str, limits: Limits) -> Production | None: ...
