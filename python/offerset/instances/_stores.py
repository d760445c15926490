"""A simulated chain of stores."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from offerset._base import checks
from offerset._base.names import published
from offerset._base.types import Floats, Seed

if TYPE_CHECKING:
    import pandas as pd

_BRANDS = ("Alder", "Birch", "Cedar", "Larch", "Maple", "Rowan", "Spruce", "Willow")
_GRAMS = np.array([250, 500, 1000])
_DISPLAY = 0.4


@published
class StoreSalesInstance(NamedTuple):
    """Weekly sales, and the demand that made them."""

    sales: "pd.DataFrame"
    #: The true catalog at the last regular prices, as `DemandFit.catalog` would estimate it.
    truth: "pd.DataFrame"


def _shelf_price(prices: Floats) -> Floats:
    """The nearest price that ends in 9."""
    tenths: Floats = np.maximum(np.round(prices * 10), 2)
    return (tenths * 10 - 1) / 100


def store_sales(
    stores: int = 20,
    products: int = 12,
    weeks: int = 104,
    *,
    noise: float = 0.15,
    seed: Seed = None,
) -> StoreSalesInstance:
    """Brands of coffee in three sizes, in a chain with a north and a south zone.

    Customers follow a logit, with elasticities from 2 to 3.5. Each zone resets its regular prices
    every 13 weeks, and a store promotes a product in one week of seven, half the time on display.

    Args:
        stores: How many there are.
        products: How many each store sells.
        weeks: How many the sales cover.
        noise: The deviation of a shock to each row's utility.
        seed: A whole number or a NumPy generator.
    """
    import pandas as pd

    random, noise = checks.generator(seed), checks.number(noise, "noise", 0, 3)
    given = {"stores": stores, "weeks": weeks, "products": products}
    stores, weeks, products = shape = tuple(checks.whole(x, name, 1) for name, x in given.items())
    checks.check_table_size(12 * stores * weeks * products, "the sales", "draw fewer")
    brand, size = np.divmod(np.arange(products), len(_GRAMS))
    usual = random.uniform(3.2, 5.5, brand[-1] + 1)[brand] * 1.75**size
    sensitivity = random.uniform(2, 3.5, products) / usual
    cost = (usual * random.uniform(0.5, 0.75, products)).round(2)
    zone, quarter = np.arange(stores) % 2, np.arange(weeks) // 13
    regular = _shelf_price(usual * random.uniform(0.95, 1.05, (2, quarter[-1] + 1, products)))
    regular = regular[zone][:, quarter]
    promoted = random.random(shape) < 1 / 7
    display = promoted & (random.random(shape) < 0.5)
    price = np.where(promoted, _shelf_price(regular * random.uniform(0.7, 0.9, shape)), regular)
    level = random.normal(-np.log(4 * products), 0.4, products) + random.normal(
        0, 0.3, (stores, 1, products)
    )
    utility = level - sensitivity * (price - usual) + _DISPLAY * display
    weights = np.exp(utility + random.normal(-(noise**2) / 2, noise, shape))
    crowd = random.uniform(150, 350, (stores, 1)) * products
    visits = np.round(crowd * random.uniform(0.9, 1.1, (stores, weeks))).astype(np.int64)
    weights = np.concatenate([weights, np.ones((stores, weeks, 1))], axis=2)
    units = random.multinomial(visits, weights / weights.sum(axis=2, keepdims=True))[..., :-1]

    brands = [f"{_BRANDS[at % len(_BRANDS)]}{at // len(_BRANDS) or ''}" for at in brand.tolist()]
    shelf = pd.DataFrame(
        {
            "product": [f"{x} {grams}g" for x, grams in zip(brands, _GRAMS[size], strict=True)],
            "brand": brands,
            "grams": _GRAMS[size],
        }
    )
    chain = pd.DataFrame({"store": np.arange(stores) + 1, "zone": np.where(zone, "south", "north")})

    def table(columns: dict[str, np.ndarray], extent: tuple[int, ...]) -> "pd.DataFrame":
        store, *_, product = np.indices(extent, np.int32).reshape(len(extent), -1)
        numbers = pd.DataFrame(
            {x: np.broadcast_to(own, extent).ravel() for x, own in columns.items()}
        )
        parts = chain.take(store), shelf.take(product), numbers
        return pd.concat([part.reset_index(drop=True) for part in parts], axis=1)

    sales = {"week": np.arange(weeks)[:, None] + 1, "units": units, "price": price, "cost": cost}
    sales |= {"promotion": promoted * 1, "display": display * 1, "visits": visits[..., None]}
    last = regular[:, -1]
    truth = {"price": last, "cost": cost, "utility": level[:, 0] - sensitivity * (last - usual)}
    truth |= {"sensitivity": sensitivity, "market_size": crowd}
    return StoreSalesInstance(table(sales, shape), table(truth, (stores, products)))
