"""A Dask DataFrame gives what the same rows give locally."""

import os
import signal
import sys

import numpy as np
import pandas as pd
import pytest

import offerset as ofs
from catalogs import catalogs
from offerset import batch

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


@pytest.mark.skipif(sys.platform == "win32", reason="needs SIGKILL")
@pytest.mark.filterwarnings("ignore::ResourceWarning")
def test_a_cluster_gives_the_local_result_although_a_worker_is_killed(tmp_path):
    frame, mark = scattered(), tmp_path / "killed"

    def kill_one_worker_as_it_solves():
        from offerset.batch._jobs import NativeJob as Job

        def answers(self, *arguments, original=Job.answers):
            try:
                mark.touch(exist_ok=False)
            except FileExistsError:
                return original(self, *arguments)
            os.kill(os.getpid(), signal.SIGKILL)

        Job.answers = answers

    options = {"host": "127.0.0.1", "dashboard_address": None, "local_directory": tmp_path}
    options["scheduler_kwargs"] = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    table = dd.from_pandas(frame, npartitions=5)
    frame = table.compute(scheduler="sync")
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster,
        distributed.Client(cluster) as client,
    ):
        assert_same(batch.assortments(table, by=BY).compute(), batch.assortments(frame, by=BY))
        before = client.run(os.getpid)
        client.run(kill_one_worker_as_it_solves)
        solved = batch.prices(table, by=BY).compute()
        assert mark.exists()
        assert len(set(before) - set(client.nthreads())) == 1
    assert_same(solved, batch.prices(frame, by=BY))
