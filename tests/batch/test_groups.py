"""Each group gets what it would get alone."""

import itertools

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import offerset as ofs
from catalogs import catalogs
from offerset import batch
from offerset._catalog.products import Catalog
from offerset._cli import price

BY = ["store", "aisle"]
SHAPES = [(0, "utility", False), (1, "weight", True), (2, "utility", True), (4, "utility", False)]


def alone(frame, solved):
    for _, rows in solved.groupby(BY):
        yield Catalog(ofs.read_table(frame.loc[rows.index])), rows


@pytest.mark.parametrize(("depth", "demand", "shuffled"), SHAPES)
@pytest.mark.parametrize(("count", "space"), [(None, None), (3, None), (None, 0.9), (2, 0.6)])
def test_assortments_equal_single_solves(depth, demand, shuffled, count, space):
    frame = catalogs(15, depth, depth, demand, shuffled)
    solved = batch.assortments(frame, by=BY, max_products=count, max_space=space, totals=True)
    pd.testing.assert_frame_equal(solved[frame.columns], frame)
    for catalog, rows in alone(frame, solved):
        rules = [ofs.MaxProducts(count)] if count else []
        rules += [ofs.Space(rows["space"].to_numpy(), space)] if space else []
        best = ofs.optimize_assortment(catalog.model, catalog.revenues, constraints=rules)
        assert rows["offered"].tolist() == best.offered.tolist()
        assert set(rows["status"]) == {best.status}
        np.testing.assert_allclose(rows["probability"], best.probabilities, rtol=1e-12)
        np.testing.assert_allclose(rows["expected_revenue"], best.revenue, rtol=1e-12)
        np.testing.assert_allclose(rows["upper_bound"], best.upper_bound, rtol=1e-6)
    assert solved["error"].isna().all()


def test_limits_from_a_column_equal_enumeration():
    frame = catalogs(12, demand="weight")
    frame["slots"] = frame["store"].map({-2: 0, -1: 1, 0: 2, 1: None})
    solved = batch.assortments(frame, by=BY, max_products="slots")
    for _, rows in solved.groupby(BY):
        sets = np.array(list(itertools.product([0, 1], repeat=len(rows))))
        sets = sets[sets.sum(axis=1) <= rows["slots"].fillna(99).iloc[0]]
        weights, margins = rows["weight"].to_numpy(), (rows["price"] - rows["cost"]).to_numpy()
        earned = sets @ (weights * margins) / (sets @ weights + rows["no_purchase"].iloc[0])
        assert rows["probability"] @ margins == pytest.approx(earned.max())


@pytest.mark.parametrize(("depth", "demand", "shuffled"), SHAPES)
def test_prices_equal_single_solves(depth, demand, shuffled):
    frame = catalogs(20, depth, depth, demand, shuffled)
    solved = batch.prices(frame, by=BY, totals=True)
    for catalog, rows in alone(frame, solved):
        best = price.solve(catalog)
        assert set(rows["status"]) == {best.status}
        np.testing.assert_allclose(rows["optimal_price"], best.prices, rtol=1e-8)
        np.testing.assert_allclose(rows["probability"], best.probabilities, rtol=1e-7)
        np.testing.assert_allclose(rows["expected_profit"], best.profit, rtol=1e-9)
        np.testing.assert_allclose(rows["reference_profit"], best.reference_profit, rtol=1e-9)


def written(name, write):
    def source(frame, folder):
        write(frame, folder / name)
        return folder / name

    return source


SOURCES = {
    "objects": lambda frame, _: frame.astype(object),
    "categories": lambda frame, _: frame.astype(
        dict.fromkeys([*BY, "product", "nest"], "category")
    ),
    "nullable": lambda frame, _: frame.convert_dtypes(),
    "arrow-backed": lambda frame, _: frame.convert_dtypes(dtype_backend="pyarrow"),
    "chunked": lambda frame, _: pd.concat([frame[:7], frame[7:]]),
    "sliced": lambda frame, _: pd.concat([frame, frame]).take(range(2 * len(frame)))[len(frame) :],
    "indexed": lambda frame, _: frame.set_index([*BY, "product"]),
    "dates": lambda frame, _: frame.assign(store=pd.to_datetime(frame["store"], unit="D")),
    "dict": lambda frame, _: frame.to_dict("list"),
    "polars": lambda frame, _: pl.from_pandas(frame),
    "arrow": lambda frame, _: pa.Table.from_pandas(frame, preserve_index=False),
    "csv": written("a.csv", lambda f, path: f.to_csv(path, sep=";", decimal=",", index=False)),
    "parquet": written("a.parquet", lambda frame, path: frame.to_parquet(path)),
    "xlsx": written("a.xlsx", lambda frame, path: frame.to_excel(path, index=False)),
}


@pytest.mark.parametrize("kind", SOURCES)
def test_every_kind_of_table_gives_the_same(kind, tmp_path):
    frame = catalogs(9, 1, shuffled=True)
    solved = batch.prices(SOURCES[kind](frame, tmp_path), by=BY)
    expected = batch.prices(frame, by=BY)
    assert solved["status"].tolist() == expected["status"].tolist()
    np.testing.assert_allclose(solved["optimal_price"], expected["optimal_price"], rtol=1e-8)


def test_groups_that_cross_pieces_of_work_are_kept_whole():
    rows = np.arange(150_000)
    frame = pd.DataFrame({"store": rows // 7, "product": rows, "price": 1.0, "weight": 1.0})
    for table in (frame, frame.sample(frac=1, random_state=0)):
        sizes = table.groupby("store")["price"].transform("size")
        np.testing.assert_allclose(
            batch.assortments(table, by="store")["probability"], 1 / (1 + sizes)
        )


def test_columns_are_mapped_and_keep_their_own_headers():
    frame = catalogs(6, 1)
    theirs = frame.rename(columns={"product": "SKU", "price": "Shelf Price", "nest": "brand"})
    mapping = {"product": "SKU", "price": "shelf_price", "nest": "brand"}
    solved = batch.assortments(theirs, by=BY, columns=mapping)
    assert list(solved) == [*theirs, "offered", "probability", "status", "error"]
    assert solved["offered"].equals(batch.assortments(frame, by=BY)["offered"])
    by_product = batch.assortments(theirs, by=[*BY, "SKU"], columns=mapping)
    assert by_product["offered"].equals(frame["price"] > frame["cost"])


def test_the_input_is_left_alone_and_its_columns_are_not_overwritten():
    frame = catalogs(4).assign(status="listed").set_index("aisle", drop=False)
    before = frame.copy()
    twice = batch.prices(batch.assortments(frame, by=BY), by=BY)
    twice.iloc[0, 3] = -1.0
    pd.testing.assert_frame_equal(frame, before)
    assert set(twice["input_status"]) == {"listed"}
    assert set(twice["input_input_status"]) == {"optimal"}


def test_no_rows_and_no_keys():
    frame = catalogs(1)
    whole = batch.assortments(frame, by=[])
    pd.testing.assert_frame_equal(whole, batch.assortments(frame, by="store"))
    pd.testing.assert_frame_equal(batch.assortments(frame[:0], by="store"), whole[:0])


def test_a_search_that_is_cut_short_says_so():
    frame = catalogs(60, 2).assign(dissimilarity=2.5)
    quick = batch.assortments(frame, by=BY, max_space=0.9, time_limit=0, totals=True)
    best = batch.assortments(frame, by=BY, max_space=0.9, totals=True)["expected_revenue"]
    assert set(quick["status"]) == {"optimal", "feasible"}
    assert (quick["upper_bound"] >= best - 1e-9).all()
    assert (quick["expected_revenue"] >= best * (1 - 1e-6))[quick["status"] == "optimal"].all()


def test_an_exception_in_progress_ends_the_run():
    def stop(report):
        assert 0 <= report.fraction <= 1
        raise KeyboardInterrupt

    random, rows = np.random.default_rng(0), np.arange(200_000)
    hard = {"store": rows // 200, "product": rows, "nest": rows % 7, "dissimilarity": 3.0}
    hard |= {name: random.uniform(1, 9, len(rows)) for name in ("price", "weight", "space")}
    with pytest.raises(KeyboardInterrupt):
        batch.assortments(hard, by="store", max_space=99, max_products=30, progress=stop)


@pytest.mark.parametrize("no_purchase", [0.0, 1.0, 1e40])
def test_ties_and_extreme_weights_are_settled_as_in_single_solves(no_purchase):
    random, frame = np.random.default_rng(0), catalogs(40, demand="weight")
    frame["weight"] = random.choice([0, 1, 1, 1, 1, 1, 2, 2, 1e200], len(frame))
    frame = frame.assign(price=random.integers(0, 4, len(frame)), cost=0, no_purchase=no_purchase)
    for catalog, rows in alone(frame, batch.assortments(frame, by=BY)):
        best = ofs.optimize_assortment(catalog.model, catalog.revenues)
        assert rows["offered"].tolist() == best.offered.tolist()
        np.testing.assert_allclose(rows["probability"], best.probabilities, rtol=1e-12)


@pytest.mark.parametrize(
    "spell", [lambda x: x - 9, lambda x: (x - 20) * 2**57, lambda x: x.astype(str)]
)
def test_shuffled_rows_get_the_answers_of_sorted_ones(spell):
    random, rows = np.random.default_rng(0), np.arange(9000)
    keys = {"a": spell(rows // 200), "b": spell(rows // 5 % 40), "product": rows % 5}
    table = pd.DataFrame(keys | {"price": random.uniform(1, 9, 9000), "weight": 1.0})
    tables = table, table.sample(frac=1, random_state=0)
    first, second = (batch.assortments(x, by=["a", "b"], totals=True) for x in tables)
    pd.testing.assert_frame_equal(first, second.sort_index(), check_index_type=False)
