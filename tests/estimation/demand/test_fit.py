"""From a fit to predictions, catalogs, models and elasticities."""

import json

import numpy as np
import pandas as pd
import pytest

import offerset as ofs
from chains import chain, data, fitted

SALES = chain(g=0.6, visits=10**5, level=-2.0)
TODAY = SALES[SALES.week == 40].sample(frac=1, random_state=0)
NESTED = fitted(SALES, nests="kind", sensitivity_by="product")


@pytest.mark.parametrize("options", [{}, {"nests": "kind"}, {"method": "likelihood"}])
def test_predictions_are_of_the_mean_and_not_the_median(options):
    early, late = data(
        chain(stores=20, weeks=80, noise=0.5, g=0.6 if "nests" in options else 1, visits=10**6)
    ).split(30)
    fit = ofs.fit_demand(early, features="display", **options)
    test = fit.backtest(late)
    rows = test.to_frame()
    assert abs(test.bias) < 0.04
    np.testing.assert_array_equal(rows.predicted, fit.predict(late))
    assert test.error == pytest.approx((rows["median"] - rows.units).abs().sum() / rows.units.sum())
    assert test.error < test.baseline_error
    assert (rows["median"].sum() < 0.93 * rows.units.sum()) == (fit.method == "inversion")


def test_catalog_model_and_predictions_agree():
    catalog, units = NESTED.catalog(TODAY), NESTED.predict(TODAY)
    assert catalog["product"].tolist() == TODAY["product"].tolist()
    offered = ofs.batch.assortments(catalog.assign(cost=0, price=1), by="store")
    np.testing.assert_allclose(offered.probability * catalog.market_size, units)
    chain_wide = NESTED.model(TODAY)
    totals = pd.Series(units).groupby(TODAY["product"].to_numpy()).sum()
    np.testing.assert_allclose(chain_wide.probabilities() * 6e5, totals[list(chain_wide.products)])

    priced = ofs.batch.prices(catalog, by="store")
    moved = TODAY.assign(price=priced.optimal_price.to_numpy())
    np.testing.assert_allclose(priced.probability * catalog.market_size, NESTED.predict(moved))
    own = priced[priced.store == 3].set_index("product")
    best = ofs.optimize_prices(
        NESTED.model(TODAY, store="3"), own.sensitivity, reference_prices=own.price, costs=own.cost
    )
    np.testing.assert_allclose(best.prices, own.optimal_price[list(best.products)])


def test_elasticities_match_finite_differences():
    found, own = NESTED.elasticities(TODAY), (TODAY["product"] == "p2").to_numpy()
    dearer = NESTED.predict(TODAY.assign(price=TODAY.price * (1 + 1e-7 * own)))
    np.testing.assert_allclose(found.elasticity[own], (dearer / found.units - 1)[own] * 1e7, 1e-5)
    assert found.standard_error.between(0.005, 0.2).all()


def test_a_table_may_leave_out_what_the_fit_knows():
    bare = TODAY[["store", "product", "price"]]
    pd.testing.assert_frame_equal(
        NESTED.catalog(bare).iloc[:, :9], NESTED.catalog(TODAY.assign(display=0)).iloc[:, :9]
    )
    everywhere = NESTED.catalog({"product": ["p1", "p0"], "price": [2.0, 2.5]})
    assert everywhere.groupby("store").price.agg(tuple).tolist() == [(2.0, 2.5)] * 6
    with pytest.raises(ofs.InputError, match="several periods"):
        NESTED.catalog(SALES)
    with pytest.raises(ofs.InputError, match="store 9 has nothing on sale"):
        NESTED.model(store=9)


def test_what_the_fit_has_not_seen_takes_the_mean_of_its_kind():
    fit = fitted(SALES, effects=[("store", "product"), "week"])
    rows = TODAY.assign(price=2.0, display=0)
    by_week = [fit.catalog(rows.assign(week=week)).utility for week in range(37, 42)]
    np.testing.assert_allclose(by_week[4], np.mean(by_week[:4], axis=0))
    known = fit.catalog(rows)
    for name, label, kind in (("store", 9, "product"), ("product", "new", "store")):
        with pytest.warns(ofs.OffersetWarning, match=f"not seen.*{name} '?{label}"):
            new = fit.catalog(rows.drop_duplicates(kind).assign(**{name: label}))
        np.testing.assert_allclose(new.utility, known.groupby(kind).utility.mean()[new[kind]])


def test_a_text_feature_carries_through_and_a_new_level_is_named():
    sales = SALES.assign(display=np.where(SALES.display, "end", None))
    fit = fitted(sales)
    np.testing.assert_allclose(fit.predict(sales), fitted(SALES).predict(SALES))
    assert list(fit.coefficients.index) == ["price", "display[end]"]
    with pytest.raises(ofs.InputError, match="level 'door'"):
        fit.predict(sales.assign(display="door"))


@pytest.mark.parametrize(
    ("options", "price"),
    [({"regular_price": "list"}, 3.0), ({"promotion": "display"}, 2.5), ({}, 2.0)],
)
def test_todays_prices_are_regular_ones(options, price):
    week = SALES.week
    sales = SALES.assign(
        price=np.select([week == 40, week == 39], [1.5, 2.5], 2.0),
        display=1 * (week == 40),
        list=3.0,
        weight=week,
    )
    sales["units"] = (1000 * np.exp(-sales.price)).round() + SALES.index % 7
    fit = ofs.fit_demand(data(sales, tax=0.2, **options), features="display")
    catalog = fit.catalog()
    assert (set(catalog.price), set(catalog.tax), set(catalog.input_weight)) == (
        {price},
        {0.2},
        {40},
    )
    np.testing.assert_array_equal(catalog.cost, SALES.cost[week == 40])
    np.testing.assert_allclose(fit.catalog(catalog.assign(display=0)).utility, catalog.utility)


def test_a_product_that_never_sold_is_predicted_not_to():
    sales = SALES.assign(units=SALES.units * (SALES["product"] != "p0"))
    fit = fitted(sales, nests="kind")
    assert fit.predict(sales)[sales["product"] == "p0"].max() < 1e-9
    assert np.isfinite(fit.elasticities()[["units", "elasticity", "standard_error"]]).all(axis=None)
    json.dumps(fit.to_dict(), allow_nan=False)
