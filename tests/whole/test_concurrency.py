"""Threads and forked or spawned processes give the serial results, and do not hang."""

import multiprocessing
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import workload

PATIENCE = 240


def test_eight_threads_share_models_and_give_the_serial_results():
    jobs = list(workload.JOBS) * 8
    with ThreadPoolExecutor(8) as pool:
        assert list(pool.map(workload.run, sorted(jobs), timeout=PATIENCE)) == [
            workload.serial()[job] for job in sorted(jobs)
        ]


@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
@pytest.mark.parametrize(
    "method", sorted({"fork", "spawn"} & {*multiprocessing.get_all_start_methods()})
)
def test_workers_of_a_parent_that_has_used_threads(method):
    serial = workload.serial()
    with ThreadPoolExecutor(2) as threads:
        list(threads.map(workload.run, ["large tree", "batch"]))
    with multiprocessing.get_context(method).Pool(2) as pool:
        assert pool.map_async(workload.run, serial).get(PATIENCE) == list(serial.values())
        sent = pool.apply_async(workload.best_revenue, workload.large_tree())
        assert sent.get(PATIENCE) == workload.best_revenue(*workload.large_tree())


def test_results_do_not_depend_on_the_number_of_threads():
    variables = {"RAYON_NUM_THREADS": "5", "PYTHONPATH": str(Path(workload.__file__).parent)}
    variables["PYTHONPATH"] += os.pathsep + os.environ.get("PYTHONPATH", "")
    code = "import workload; print(workload.serial())"
    printed = subprocess.check_output(
        [sys.executable, "-c", code], env=os.environ | variables, text=True, timeout=PATIENCE
    )
    assert printed.strip() == str(workload.serial())
