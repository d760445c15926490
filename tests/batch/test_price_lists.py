"""Price lists for the groups of a catalog, against one call a group."""

import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest

import offerset as ofs
from offerset import batch
from offerset import rules as r

RULES = [
    r.Endings([0.09], every=0.1),
    r.Move(0.15, 0.15),
    r.Order("grams", within="brand", per="grams", max_ratio=0.95),
    r.Floor("units", 0.98),
    r.Fix(products=["Birch 250g"]),
]


@pytest.fixture
def catalog():
    return ofs.instances.store_sales(4, 6, 1, seed=0).truth.sample(frac=1, random_state=0)


def alone(rows):
    stores = [own.set_index("product") for _, own in rows.groupby("store")]
    models = [ofs.MNL.from_utilities(own["utility"]) for own in stores]
    sizes = np.array([own["market_size"].iloc[0] for own in stores])
    first = stores[0]
    given = {"reference_prices": first["price"], "costs": first["cost"], "attributes": first}
    model = ofs.Mixture(models, sizes / sizes.sum())
    return ofs.optimize_price_list(model, first["sensitivity"], rules=RULES, **given)


@pytest.mark.parametrize("by", ["store", "zone"])
def test_each_group_gets_what_it_would_alone(catalog, by):
    found = batch.price_lists(catalog, by=by, rules=RULES, totals=True)
    assert found[catalog.columns].equals(catalog)
    for _, rows in found.groupby(by):
        own = alone(rows)
        assert (
            rows["optimal_price"].tolist()
            == rows["product"].map(dict(zip(own.products, own.prices, strict=True))).tolist()
        )
        assert rows["expected_profit"].tolist() == pytest.approx([own.profit] * len(rows))
        sizes = rows["market_size"] / rows.groupby("store")["market_size"].first().sum()
        assert sizes @ rows["probability"] == pytest.approx(own.units)
        assert (rows["status"] == "optimal").all()


def test_stores_too_far_apart_are_left_alone(catalog):
    catalog.loc[(catalog["store"] == 1) & (catalog["product"] == "Alder 250g"), "price"] *= 2
    catalog = catalog[(catalog["store"] != 3) | (catalog["product"] != "Birch 500g")]
    found = batch.price_lists(catalog, by=[], rules=RULES[:2])
    apart = found["product"] == "Alder 250g"
    assert found["optimal_price"][apart].equals(catalog["price"][apart])
    assert set(found["reason"][apart]) == {"move"}
    assert found[~apart].groupby("product")["optimal_price"].nunique().max() == 1


@pytest.mark.parametrize(
    ("column", "cell", "said"),
    [
        ("price", "abc", "price is 'abc' on line"),
        ("cost", None, "has no cost"),
        ("grams", "big", "grams is 'big' on line"),
        ("product", "Birch 250g", "is repeated, on line"),
        ("max_price", 0.5, "no price list keeps"),
    ],
)
def test_a_fault_spoils_only_its_group(catalog, column, cell, said, tmp_path):
    clean = batch.price_lists(catalog, by="store", rules=RULES)["optimal_price"].to_numpy()
    table = catalog.assign(max_price=None).astype({column: object})
    table.loc[0, column] = cell
    table.to_csv(tmp_path / "catalog.csv", index=False)
    found = batch.price_lists(tmp_path / "catalog.csv", by="store", rules=RULES)
    bad = (catalog["store"] == 1).to_numpy()
    assert found["error"][bad].str.contains(said).all()
    assert (found["status"] == "error").tolist() == bad.tolist()
    np.testing.assert_array_equal(found["optimal_price"], np.where(bad, np.nan, clean))


def test_a_rule_may_pick_nothing_in_one_group_but_not_in_all(catalog):
    north = [*RULES[:2], r.Fix(where={"zone": "north"})]
    for table in (catalog, dd.from_pandas(catalog, 3, sort=False)):
        found = batch.price_lists(table, by="store", rules=north)
        found = found if isinstance(found, pd.DataFrame) else found.compute()
        moved = (found["optimal_price"] != found["price"]).groupby(found["zone"]).any()
        assert moved.to_dict() == {"north": False, "south": True}
        with pytest.raises(ofs.InputError, match="did you mean 'north'"):
            batch.price_lists(
                table, by="store", rules=[RULES[1], r.Fix(where={"zone": "nort"})]
            ).compute()
    with pytest.raises(ofs.InputError, match="never in the same group"):
        batch.price_lists(
            catalog, by="brand", rules=[r.Relation("Alder 250g", "Birch 250g", min_gap=0)]
        )
