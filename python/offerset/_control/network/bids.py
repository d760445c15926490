"""The bid prices of a policy: the LP's, and those of the LP solved again later in the season."""

import numpy as np

from offerset._base.clock import UNLIMITED, Clock
from offerset._base.types import Floats
from offerset._control.network.lp import search
from offerset._control.network.problem import Network

#: The LP is solved again at so many moments, and at each for so many simulated seasons.
_MOMENTS, _SEASONS = 4, 8


def bid_tables(network: Network, first: Floats, clock: Clock) -> tuple[Floats, Floats, bool]:
    """Rows of bid prices; what each period on earns net of each row; whether time ran out."""
    prices, surplus = [first], [_surplus(network, first)]
    passed = np.cumsum(network.arrivals)
    moments = np.searchsorted(passed, passed[-1] * np.arange(1, _MOMENTS + 1) / (_MOMENTS + 1))
    for done, period in enumerate(np.unique(moments).tolist()):
        if not clock.left():
            break
        policy = network.native.bid_price_policy(np.ravel(prices), np.ravel(surplus, order="F"))
        left = network.native.simulate(policy, _SEASONS, done * _SEASONS, [period], UNLIMITED)
        for remaining in np.unique(left["remaining"].reshape(_SEASONS, -1), axis=0).astype(
            np.float64
        ):
            quiet = Clock("network", clock.left(), None)
            found = search.solve(network, remaining, network.customers(period), "auto", quiet)
            if not clock.left():
                break
            if not np.isclose(prices, found.bid_prices, rtol=1e-9, atol=0).all(axis=1).any():
                prices.append(found.bid_prices)
                surplus.append(_surplus(network, found.bid_prices))
        clock.report((done + 1) / _MOMENTS)
    return np.array(prices), np.column_stack(surplus), not clock.left()


def _surplus(network: Network, prices: Floats) -> Floats:
    net, allowed = network.net(prices), network.allowed(network.capacity)
    gains = [
        each.native.price(net, allowed, False, UNLIMITED)["chances"] @ net
        for each in network.demands
    ]
    return np.cumsum((network.arrivals * np.array(gains)[network.phases])[::-1])[::-1]
