"""Labelled input is aligned by its labels or refused, and never read in the wrong order."""

import numpy as np
import pandas as pd
import polars as pl
import pytest

import offerset as ofs

FARES = {"discount_fare": 0.5, "regular_fare": 0.9, "cash_fare": 1}


@pytest.mark.parametrize("frame", [pd.DataFrame, pl.DataFrame])
@pytest.mark.parametrize("products", [None, ["x", "y"]])
def test_counts_follow_the_headers_of_the_offers(frame, products):
    offered, counts = frame({"a": [True], "b": [True]}), frame({"b": [10], "a": [90]})
    data = ofs.SalesData.from_counts(offered, counts, 1, products=products)
    assert ofs.fit_censored(data, market_share=0.5).weights == pytest.approx([0.9, 0.1])
    with pytest.raises(ofs.InputError, match="another order"):
        ofs.SalesData.from_counts(offered, counts, 1, products=["b", "a"])


def test_features_follow_the_products():
    random = np.random.default_rng(0)
    prices = pd.DataFrame(random.random((200, 3)), columns=list("abc"))
    size = pd.Series({"a": 0, "b": 1, "c": 3})
    choices = (random.gumbel(size=(200, 3)) - 2 * prices.to_numpy()).argmax(axis=1)

    def coefficients(**features):
        offered = np.ones((200, 3), bool)
        data = ofs.ChoiceData.from_arrays(offered, choices, products=list("abc"), features=features)
        return ofs.fit_mnl(data, features=list(features), constants=False).coefficients.tolist()

    expected = coefficients(price=prices.to_numpy(), size=size.to_numpy())
    assert coefficients(price=prices[list("bca")], size=size[list("cab")]) == expected


def test_sensitivities_by_segment_and_by_header():
    model = ofs.Mixture([ofs.MNL([1, 2]), ofs.MNL([3, 1])], [0.5, 0.5])

    def prices(model, sensitivity):
        return ofs.optimize_prices(model, sensitivity, reference_prices=4).prices.tolist()

    by_segment = pd.Series([0.5, 2], index=pd.RangeIndex(2, name="segment"))
    assert prices(model, by_segment[::-1]) == prices(model, [[0.5], [2]])
    named = ofs.Mixture.from_weights([[1, 2], [3, 1]], [0.5, 0.5], products=["a", "b"])
    assert prices(named, pl.DataFrame({"b": [2, 4], "a": [1, 3]})) == prices(
        named, [[1, 2], [3, 4]]
    )


def test_periods_in_two_orders_are_refused():
    weeks = pd.DataFrame({"top": [100, 140, 90], "units": [60, 20, 40]}, index=[2, 0, 1])
    demand, costs = ofs.LinearDemand(weeks["top"], 1), {"unit_cost": 20, "holding_cost": 2}
    plain = ofs.plan_production(ofs.LinearDemand([100, 140, 90], 1), capacity=[60, 20, 40], **costs)
    assert ofs.plan_production(demand, capacity=weeks["units"], **costs).profit == plain.profit
    for options in ({"capacity": weeks["units"][::-1]}, {"capacity": 9, "periods": [0, 1, 2]}):
        with pytest.raises(ofs.InputError, match="another order"):
            ofs.plan_production(demand, **options, **costs)


def test_headers_count_rides():
    table = pd.DataFrame([[0.9, 0.1]] * 2, columns=[2, 0])
    costs = [
        ofs.farecard.optimize_refills(chances, days=2, **FARES).expected_cost
        for chances in (table, [0.1, 0, 0.9])
    ]
    assert costs[0] == costs[1]


@pytest.mark.parametrize("typed", [False, True])
def test_a_ride_keeps_its_local_month(typed):
    dates = pd.Series(["2025-01-01T08:00+09:00", "2025-02-01T08:00+09:00"])
    rides = {"discount_rides": 1, "regular_rides": 0, "discount_refill": 0.5}
    records = pd.DataFrame({"date": pd.to_datetime(dates) if typed else dates, **rides})
    months = ofs.farecard.fit_riders(records, **FARES, held_out=0, grid=2).monthly()["month"]
    assert [str(month)[:7] for month in months] == ["2025-01", "2025-02"]


def test_shares_follow_their_segments():
    weights = pd.DataFrame({"a": [9, 0], "b": [0, 9]}, index=["business", "leisure"])
    shares = pd.Series({"leisure": 0.9, "business": 0.1})
    assert ofs.Mixture.from_weights(weights, shares).probabilities() == pytest.approx([0.09, 0.81])
    numbered = pd.Series({1: 0.9, 0: 0.1})
    assert ofs.RankedLists([[0], [1]], numbered).probabilities() == pytest.approx([0.1, 0.9])
    assert ofs.Mixture([ofs.MNL([1])] * 2, numbered).shares.tolist() == [0.1, 0.9]
    tree = ofs.NestedLogit.from_tree([1, 2], [0, 1, -1, -1], numbered)
    assert tree.dissimilarity.tolist() == [0.1, 0.9]
    outside = {"no_purchase": pd.Series({"business": 1, "leisure": 3})}
    model = ofs.BuyDown([1], [1], [0], [5], **outside, no_purchase_probabilities=shares)
    assert model.probabilities() == pytest.approx([0.1 / 2 + 0.9 / 4])
