import os
import signal
import subprocess
import sys
import threading
import time

import numpy as np
import pytest

import offerset as ofs
from offerset import instances
from oracles import all_sets


def adversarial(theta, size):
    """Feldman (2015), table 4.3."""
    at = np.arange(size)
    weights = np.where(at < size - at[:, None], float(theta) ** (2 * (size - at)), 0)
    return ofs.Mixture.from_weights(weights, theta**at / (theta**at).sum()), theta**at


@pytest.mark.parametrize(
    ("theta", "size", "optimum", "penalty", "segments"),
    [
        (2, 3, 1.0895, 1.09, 1.558),
        (2, 5, 1.1349, 1.49, 2.437),
        (4, 4, 1.0469, 1.73, 2.964),
        (8, 5, 1.0137, 2.26, 4.361),
    ],
)
def test_the_published_bounds(theta, size, optimum, penalty, segments):
    problem = adversarial(theta, size)
    best = ofs.optimize_assortment(*problem).revenue
    assert best == pytest.approx(optimum, abs=1e-4)
    assert ofs.revenue_bound(*problem, method="segments") == pytest.approx(segments, abs=1e-3)
    assert best <= ofs.revenue_bound(*problem, method="penalty") <= penalty + 0.02


@pytest.mark.parametrize("seed", range(6))
def test_hard_mixtures_equal_enumeration(seed):
    random = np.random.default_rng(seed)
    revenues = np.exp(random.uniform(0, 4, 16))
    weights = np.exp(random.normal(0, 2.5, (8, 16))) / revenues
    limit, sets = [4, 16][seed % 2], all_sets(16)
    sets = sets[sets.sum(axis=1) <= limit]
    best = ((sets @ (weights * revenues).T) / (1 + sets @ weights.T)).mean(axis=1).max()
    problem = ofs.Mixture.from_weights(weights, np.full(8, 1 / 8)), revenues
    result = ofs.optimize_assortment(*problem, constraints=ofs.MaxProducts(limit))
    assert (result.status, result.revenue) == ("optimal", pytest.approx(best, rel=1e-9))
    assert ofs.revenue_bound(*problem, constraints=ofs.MaxProducts(limit)) >= best * (1 - 1e-12)


def test_separate_markets_are_separate_problems():
    parts = [instances.logit_mixture(4, 12, seed=seed) for seed in range(30)]
    markets = [
        ofs.Mixture.from_weights(
            [s.weights for s in part.model.segments],
            part.model.shares,
            products=range(12 * at, 12 * at + 12),
        )
        for at, part in enumerate(parts)
    ]
    whole = ofs.Mixture(markets, np.full(30, 1 / 30))
    result = ofs.optimize_assortment(whole, np.concatenate([part.revenues for part in parts]))
    each = [ofs.optimize_assortment(*part, method="enumerate").revenue for part in parts]
    assert (result.status, result.revenue) == ("optimal", pytest.approx(np.mean(each)))


def endless():
    random = np.random.default_rng(0)
    lists = [random.permutation(150)[:25] for _ in range(400)]
    return ofs.RankedLists(lists, np.full(400, 1 / 400)), random.uniform(1, 10, 150)


def test_a_search_cut_short_reports_its_progress_and_its_gap():
    reports = []
    result = ofs.optimize_assortment(*endless(), time_limit=0.5, progress=reports.append)
    assert result.status == "feasible"
    assert 0 < result.gap < 1
    assert reports
    assert all(r.value is None or r.value <= result.revenue <= r.bound for r in reports)


@pytest.mark.parametrize("problem", [ofs.optimize_assortment, ofs.efficient_sets])
def test_ctrl_c_stops_a_search(problem):
    """The limit is far beyond the interrupt, so returning at it would not raise in time."""
    arguments, timer = endless(), threading.Timer(0.3, signal.raise_signal, (signal.SIGINT,))
    previous, start = signal.signal(signal.SIGINT, signal.default_int_handler), time.monotonic()
    timer.start()
    try:
        with pytest.raises(KeyboardInterrupt):
            problem(*arguments, time_limit=60)
    finally:
        timer.cancel()
        signal.signal(signal.SIGINT, previous)
    assert time.monotonic() - start < 60


def test_the_thread_count_changes_nothing():
    program = (
        "import offerset as ofs; from offerset import instances\n"
        "found = ofs.optimize_assortment(*instances.logit_mixture(40, seed=3), time_limit=None)\n"
        "print(found.products, found.revenue, found.upper_bound)"
    )
    outputs = {
        subprocess.check_output(
            [sys.executable, "-c", program], env=os.environ | {"RAYON_NUM_THREADS": count}
        )
        for count in "13"
    }
    assert len(outputs) == 1
