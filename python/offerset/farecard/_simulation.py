"""Made-up riders, and the records that their cards would leave."""

from typing import TYPE_CHECKING, Any

import numpy as np

from offerset import _core
from offerset._base import checks
from offerset._base.clock import ProgressOption, limits
from offerset._base.errors import InputError
from offerset._base.results import label_column
from offerset._base.types import Seed
from offerset.farecard._inputs import check_fares, check_size
from offerset.farecard._riders import Riders, check_riders

if TYPE_CHECKING:
    import pandas as pd

#: The chances of 0 to 4 rides around which riders vary: mostly there and back, or not at all.
_COMMUTER = np.array([0.3, 0.15, 0.45, 0.05, 0.05])


def sample_riders(
    count: int,
    *,
    discount_fare: float = 0.5,
    regular_fare: float = 0.9,
    cash_fare: float = 1.0,
    seed: Seed = None,
) -> Riders:
    """Draw riders who take up to four rides a day. They are not calibrated to any data.

    In cash fares, costs are log-uniform: refills from 0.2 to 5, holding a discount ride from
    0.005 to 0.1, and holding a regular ride from 0.002 to 0.05.
    """
    count = checks.whole(count, "count", 1, 10**7)
    fares = check_fares(discount_fare, regular_fare, cash_fare)
    random = checks.generator(seed)
    ranges = np.log([[0.2, 0.005, 0.002], [5, 0.1, 0.05]])
    costs = fares.cash * np.exp(random.uniform(ranges[0], ranges[1], (count, 3)))
    return Riders(
        random.dirichlet(20 * _COMMUTER, count),
        discount_fare=fares.discount,
        regular_fare=fares.regular,
        cash_fare=fares.cash,
        refill_cost=costs[:, 0],
        discount_holding=costs[:, 1],
        regular_holding=costs[:, 2],
    )


def simulate_records(
    riders: Riders,
    *,
    months: int = 12,
    start: Any = "2025-01",
    seed: Seed = None,
    time_limit: float | None = None,
    progress: ProgressOption = None,
) -> "pd.DataFrame":
    """Draw each rider's rides, and follow her optimal policy from empty accounts in each month.

    Returns one row a rider and day, as `fit_riders` reads them: `rider`, `date`, `discount_rides`,
    `regular_rides`, `cash_rides`, and in money `discount_refill` and `regular_refill`.

    Args:
        riders: Who rides.
        months: The number of calendar months.
        start: The first month, as `"2025-01"` or a date.
        seed: The seed of the draws.
        time_limit: Seconds after which `TimeLimitError` is raised.
        progress: A function that is given a `Progress` now and then, or `True` to print them.
    """
    import pandas as pd

    chances, fares = check_riders(riders).ride_probabilities, riders._fares
    watch = limits("simulation", time_limit, progress)
    check_size(chances, 31)
    calendar = _first_month(start) + np.arange(checks.whole(months, "months", 1, 1200) + 1)
    firsts = calendar.astype("datetime64[D]")
    edges = (firsts - firsts[0]).astype(np.int64)
    checks.check_table_size(20 * len(riders) * int(edges[-1]), "the records", "simulate fewer")
    random = checks.generator(seed)
    rides = np.array([random.choice(len(row), edges[-1], p=row) for row in chances], dtype=np.int64)
    totals = _core.replay_riders(
        chances, fares, riders._costs.tolist(), rides, edges.tolist(), watch
    ).reshape(*rides.shape, -1)
    daily = np.diff(totals, axis=1, prepend=0)
    daily[:, edges[:-1]] = totals[:, edges[:-1]]
    _, discount, regular, *taken = daily.reshape(rides.size, -1).T.astype(np.int64)
    return pd.DataFrame(
        {
            "rider": label_column(riders.riders).repeat(edges[-1]),
            "date": np.tile(np.arange(firsts[0], firsts[-1]), len(riders)).astype("datetime64[s]"),
            **{f"{kind}_rides": count for kind, count in zip(fares._fields, taken, strict=True)},
            "discount_refill": fares.discount * discount,
            "regular_refill": fares.regular * regular,
        }
    )


def _first_month(start: Any) -> np.datetime64:
    text = str(start)[:7]
    try:
        if text[4:5] == "-" and "1700" <= text[:4] <= "2150":
            return np.datetime64(text, "M")
    except ValueError:
        pass
    raise InputError(f"start must be a month from 1700 to 2150, such as '2025-01', not {start!r}")
