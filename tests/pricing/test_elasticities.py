import numpy as np
import pytest

import offerset as ofs
from price_oracle import draw_market


@pytest.mark.parametrize(("segments", "standard"), [(1, True), (1, False), (3, False)])
def test_elasticities_match_finite_differences(segments, standard):
    for seed in range(40):
        random = np.random.default_rng(seed)
        market = draw_market(random, bounded=False, segments=segments, standard=standard, least=0.5)
        prices = random.uniform(0.1, 1, len(market.costs))
        steps = np.exp(1e-6 * np.eye(len(prices)))
        ratios = market.probabilities(prices * steps) / market.probabilities(prices / steps)
        arguments, at = (market.model(), market.sensitivity()), {"prices": prices}
        cross = ofs.cross_price_elasticities(*arguments, reference_prices=0, **at)
        np.testing.assert_allclose(cross, np.log(ratios).T / 2e-6, rtol=1e-6, atol=1e-7)
        own = ofs.price_elasticities(*arguments, reference_prices=0, **at)
        np.testing.assert_allclose(own, cross.diagonal(), atol=1e-12)


def test_rows_come_in_the_order_asked_for():
    model = ofs.MNL({"a": 1, "b": 2, "c": 1})
    rows = ofs.cross_price_elasticities(model, 0.5, reference_prices=4, products=["c", "a"])
    np.testing.assert_allclose(rows, [[0.4, 0.8, -1.6], [-1.6, 0.8, 0.4]])
    result = ofs.optimize_prices(model, 0.5, reference_prices=4)
    np.testing.assert_allclose(
        result.elasticities, -0.5 * result.prices * (1 - result.probabilities)
    )
    assert result.cross_elasticities([False, True, False])[0, 1] == result.elasticities[1]


def test_a_share_that_underflows_still_has_an_elasticity():
    model = ofs.MNL.from_utilities([0, -900])
    assert ofs.price_elasticities(model, 2, reference_prices=3).tolist() == [-3, -6]


def test_a_table_too_large_is_refused():
    with pytest.raises(ofs.InputError, match="products="):
        ofs.cross_price_elasticities(ofs.MNL(np.ones(50_000)), 1, reference_prices=1)
