"""A Dask DataFrame gives what the same rows give locally."""

import contextlib
import os
import pkgutil
import signal
import sys

import numpy as np
import pandas as pd
import pytest

import offerset as ofs
from catalogs import catalogs
from offerset import batch
from plans import ASKED, NAMES, RULES, chain

dd = pytest.importorskip("dask.dataframe")
distributed = pytest.importorskip("distributed")

BY = ["store", "aisle"]


def scattered():
    """Groups whose rows lie all over the table, two of them bad, and a row with no key."""
    frame = catalogs(60, 2, shuffled=True).reset_index(drop=True)
    frame.loc[40, "price"], frame.loc[200, "dissimilarity"], frame.loc[7, "aisle"] = None, -1, None
    return frame


def assert_same(solved, local):
    """Under pandas 2, Dask gives text a string type where the local result has objects."""
    pd.testing.assert_frame_equal(*(frame.astype({"error": "string"}) for frame in (solved, local)))


def check(solve, table, **options):
    lazy = solve(table, by=BY, **options)
    solved = lazy.compute(scheduler="sync")
    assert_same(solved, solve(table.compute(scheduler="sync"), by=BY, **options))
    assert lazy.dtypes.equals(solved.dtypes)
    return lazy


@pytest.mark.parametrize("partitions", [1, 5])
def test_partitions_order_and_messages_are_kept(partitions):
    table = dd.from_pandas(scattered(), npartitions=partitions)
    assert check(batch.assortments, table, max_products=3, totals=True).divisions == table.divisions


def test_empty_partitions_a_key_in_the_index_and_other_headers():
    frame = scattered().set_index("store").rename(columns={"price": "fare"}).assign(status="new")
    table = dd.from_pandas(frame, npartitions=6, sort=False)
    check(batch.prices, table[table["fare"] > 19.5], columns={"price": "fare"})


def test_files_with_an_index_that_repeats(tmp_path):
    frame = scattered()
    for at in range(4):
        frame[at::4].to_parquet(tmp_path / f"{at}.parquet", index=False)
    lazy = check(batch.prices, dd.read_parquet(tmp_path))
    lazy.to_parquet(tmp_path / "out", compute_kwargs={"scheduler": "sync"})
    assert len(pd.read_parquet(tmp_path / "out")) == len(frame)


def test_keys_match_where_partitions_differ_in_type():
    frame = scattered()
    parts = [frame[:99], frame[99:].astype({"store": np.float64})]
    table = dd.from_map(lambda at: parts[at], [0, 1], meta=parts[1][:0], enforce_metadata=False)
    check(batch.prices, table)


def test_a_missing_column_is_raised_before_any_work():
    with pytest.raises(ofs.InputError, match="no column 'region'"):
        batch.prices(dd.from_pandas(scattered(), npartitions=2), by="region")


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    options = {"host": "127.0.0.1", "dashboard_address": None}
    options["local_directory"] = tmp_path_factory.mktemp("dask")
    options["scheduler_kwargs"] = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster,
        distributed.Client(cluster) as client,
    ):
        yield client


@contextlib.contextmanager
def one_worker_killed(client, mark, owner, name):
    """The first worker to call a function dies there."""

    def arm():
        home = pkgutil.resolve_name(owner)

        def deadly(*arguments, original=getattr(home, name)):  # noqa: B008
            try:
                mark.touch(exist_ok=False)
            except FileExistsError:
                return original(*arguments)
            os.kill(os.getpid(), signal.SIGKILL)

        setattr(home, name, deadly)

    client.wait_for_workers(2)
    before = client.run(os.getpid)
    client.run(arm)
    yield
    assert mark.exists()
    assert len(set(before) - set(client.nthreads())) == 1


@pytest.mark.skipif(sys.platform == "win32", reason="needs SIGKILL")
@pytest.mark.filterwarnings("ignore::ResourceWarning", "ignore::offerset.OffersetWarning")
@pytest.mark.filterwarnings("ignore:Running on a single-machine scheduler")
def test_a_cluster_gives_the_local_result_although_workers_are_killed(client, tmp_path):
    table = dd.from_pandas(scattered(), npartitions=5)
    frame = table.compute(scheduler="sync")
    assert_same(batch.assortments(table, by=BY).compute(), batch.assortments(frame, by=BY))
    with one_worker_killed(client, tmp_path / "1", "offerset.batch._jobs:NativeJob", "answers"):
        solved = batch.prices(table, by=BY).compute()
    assert_same(solved, batch.prices(frame, by=BY))

    sales = pd.concat([chain(seed=at)[0].assign(category=at) for at in range(4)], ignore_index=True)
    dd.from_pandas(sales.sample(frac=1, random_state=0), 5, sort=False).to_parquet(
        tmp_path / "sales"
    )
    options = {"by": "category", **NAMES, **ASKED}
    with one_worker_killed(client, tmp_path / "2", "offerset.batch._demand", "fit_group"):
        fits = batch.fit_demand(dd.read_parquet(tmp_path / "sales"), **options)
    dd.from_pandas(fits.catalog(), 3).to_parquet(tmp_path / "catalog")
    terms = {"by": ["category", "zone"], "rules": RULES}
    with one_worker_killed(client, tmp_path / "3", "offerset.batch._lists:PriceLists", "answers"):
        batch.price_lists(dd.read_parquet(tmp_path / "catalog"), **terms).to_parquet(
            tmp_path / "out"
        )
    alone = batch.price_lists(batch.fit_demand(sales, **options).catalog(), **terms)
    found = alone.merge(pd.read_parquet(tmp_path / "out"), on=["category", "store", "product"])
    assert (len(found), set(found["status_y"])) == (96, {"optimal"})
    assert found["optimal_price_x"].equals(found["optimal_price_y"])
