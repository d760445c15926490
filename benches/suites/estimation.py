"""Fits, from the table to standard errors."""

import json
import subprocess
import sys
import warnings
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import offerset as ofs
from baselines import estimation, peers
from harness import against, agree, duration, public_data, ratio, table, timed

TITLE = "Estimation"

FEATURES = [f"x{k}" for k in range(8)]

PEAK_MEMORY = """
import offerset as ofs
from suites.estimation import logit_data, fit_logit
def kilobytes(key):
    return int(next(line for line in open("/proc/self/status") if key in line).split()[1])
fit_logit(logit_data(1000)[0])
frame = logit_data(200_000)[0]
with open("/proc/self/clear_refs", "w") as peak:
    peak.write("5")
before = kilobytes("VmRSS")
fit_logit(frame)
print((kilobytes("VmHWM") - before) * 1024 / frame.memory_usage().sum())
"""


def logit_data(cases: int) -> tuple[pd.DataFrame, np.ndarray, np.ndarray]:
    """A long table of 10 products, and its features and choices as arrays."""
    random = np.random.default_rng(1)
    features = random.normal(size=(cases, 10, len(FEATURES)))
    utilities = features @ np.linspace(-1, 1, len(FEATURES)) + random.gumbel(size=(cases, 10))
    choices = utilities.argmax(axis=1)
    columns = {
        "case": np.repeat(np.arange(cases), 10),
        "product": np.tile(np.arange(10), cases),
        "chosen": (choices[:, None] == np.arange(10)).ravel().astype(np.int64),
    }
    columns |= {name: features[:, :, k].ravel() for k, name in enumerate(FEATURES)}
    return pd.DataFrame(columns), features, choices


def fit_logit(frame: pd.DataFrame) -> tuple[pd.Series, pd.Series]:
    fit = ofs.fit_mnl(ofs.ChoiceData(frame), features=FEATURES, constants=False)
    return fit.coefficients, fit.standard_errors


def logit(with_xlogit: bool) -> Iterator[list[str]]:
    frame, features, choices = logit_data(200_000)
    fit_logit(frame.head(10_000))  # The first fit loads modules.
    ours = timed(partial(fit_logit, frame), 3)
    numpy = timed(partial(estimation.newton_logit, features, choices), 3)
    agree(ours.answer, numpy.answer, "coefficients and errors", 1e-5)
    peer = memory = "not run"
    if with_xlogit:
        xlogit = timed(partial(peers.xlogit_logit, frame, FEATURES), 6)
        agree(ours.answer, xlogit.answer, "xlogit's coefficients and errors", 1e-2)
        peer = ratio(xlogit, ours, 15)
    if sys.platform == "linux":
        folder = Path(__file__).parents[1]
        times = float(subprocess.check_output([sys.executable, "-c", PEAK_MEMORY], cwd=folder))
        memory = f"{times:.2f} tables ({against(times <= 2, '2')})"
    yield [duration(ours.seconds), peer, ratio(numpy, ours, 3), memory]


def swissmetro_table(folder: Path) -> pd.DataFrame:
    frame = pd.read_csv(folder / "swissmetro.dat", sep="\t")
    frame = frame[frame.PURPOSE.isin([1, 3]) & (frame.CHOICE != 0)].reset_index(drop=True)
    for mode in ("TRAIN", "SM", "CAR"):
        frame[f"{mode}_TT"] /= 100
        frame[f"{mode}_CO"] *= ((frame.GA == 0) | (mode == "CAR")) / 100
    return frame


def fit_swissmetro(frame: pd.DataFrame) -> tuple[float, float]:
    data = ofs.ChoiceData.from_wide(
        frame,
        chosen="CHOICE",
        products={1: "TRAIN", 2: "SM", 3: "CAR"},
        features={"time": "{}_TT", "cost": "{}_CO"},
        available="{}_AV",
    )
    fit = ofs.fit_nested_logit(data, {"TRAIN": "old", "CAR": "old"}, features=["time", "cost"])
    return fit.log_likelihood, fit.standard_errors["time"]


def swissmetro(folder: Path, with_larch: bool) -> Iterator[list[str]]:
    frame = swissmetro_table(folder)
    ours, peer = timed(partial(fit_swissmetro, frame), 2), "not run"
    agree(ours.answer[0], -5236.900, "the published log-likelihood", 1e-7)
    if with_larch:
        with warnings.catch_warnings(action="ignore"):
            peers.larch_swissmetro(frame)
            larch = timed(partial(peers.larch_swissmetro, frame), 3)
        agree(ours.answer, larch.answer, "larch's log-likelihood and error", 1e-2)
        peer = ratio(larch, ours, 20)
    yield [duration(ours.seconds), peer]


def markov_data() -> tuple[pd.DataFrame, np.ndarray, np.ndarray]:
    """A long table of counts from a random chain, and the same as a mask and a table of counts."""
    random = np.random.default_rng(1)
    chain = random.dirichlet(np.full(51, 0.2), 51) * 0.9
    model = ofs.MarkovChain(chain[-1, :-1], chain[:-1, :-1] * (1 - np.eye(50)))
    offered = random.random((1000, 50)) < 0.5
    chances = np.array([model.probabilities(mask) for mask in offered])
    counts = random.multinomial(100, np.column_stack([chances, 1 - chances.sum(axis=1)]))
    cases, products = np.nonzero(np.column_stack([offered, np.ones(1000)]))
    frame = pd.DataFrame({"case": cases, "product": products, "chosen": counts[cases, products]})
    return frame, offered, counts.astype(np.float64)


def fit_markov(frame: pd.DataFrame) -> "ofs.MarkovFit":
    return ofs.fit_markov_chain(ofs.ChoiceData(frame, no_purchase=50), shrinkage=10, tolerance=1e-8)


def markov() -> Iterator[list[str]]:
    frame, offered, counts = markov_data()
    ours = timed(partial(fit_markov, frame), 4)
    numpy = timed(lambda: estimation.MarkovEM(offered, counts, 10).fit(1e-8), 10)
    agree(ours.answer.log_likelihood, numpy.answer, "the log-likelihood", 1e-5)
    errors = timed(lambda: fit_markov(frame).standard_errors)
    yield [duration(ours.seconds), ratio(numpy, ours, 10), duration(errors.seconds)]


def hotel_data(records: list[dict]) -> ofs.ChoiceData:
    offered = [[j in record["offered_products"] for j in range(1, 11)] for record in records]
    return ofs.ChoiceData.from_arrays(offered, [record["product"] - 1 for record in records])


def hotel(folder: Path) -> Iterator[list[str]]:
    records = json.loads((folder / "hotel-offer-sets/instance_1.json").read_text())["transactions"]
    train, test = (hotel_data(records[f"{x}_sample_transactions"]) for x in ("in", "out_of"))
    for name, estimate in (
        ("Multinomial logit", ofs.fit_mnl),
        ("Nested logit, nests by search", ofs.select_nests),
        ("Markov chain", ofs.fit_markov_chain),
        ("Mixture of two logits", partial(ofs.fit_mixture, segments=2, seed=0)),
    ):
        with warnings.catch_warnings(action="ignore", category=ofs.OffersetWarning):
            seconds, fit = timed(partial(estimate, train))
        scores = (f"{value:,.1f}" for value in (fit.log_likelihood, fit.score(test)))
        yield [name, str(fit.parameter_count), *scores, duration(seconds)]


def run() -> None:
    table(
        "Multinomial logit",
        "200,000 cases, 10 products and 8 features. offerset and xlogit start from a long pandas "
        "table, and NumPy's Newton method from ready arrays. offerset also finds robust errors.",
        ["offerset", "vs xlogit", "vs NumPy", "Peak extra memory"],
        logit(peers.installed("xlogit")),
    )
    table(
        "Markov chain",
        "50 products and 1,000 offer sets of 100 customers each. Both sides run the same "
        "accelerated EM from the logit fit, offerset from a long table and NumPy from ready "
        "arrays. Standard errors, of 2,500 parameters, are found only on request.",
        ["offerset", "vs NumPy", "offerset with standard errors"],
        markov(),
    )
    if folder := public_data("Swissmetro and the hotel"):
        table(
            "Swissmetro nested logit",
            "6,768 cases, from a wide pandas table. larch is timed after Numba has compiled it.",
            ["offerset", "vs larch"],
            swissmetro(folder, peers.installed("larch")),
        )
        table(
            "Held-out scores on hotel bookings",
            "Log-likelihoods of 5,290 training and 1,325 test customers, from Bodea, Ferguson and "
            "Garrow as prepared by Berbeglia, Garassino and Vulcano. Higher is better.",
            ["Model", "Parameters", "Training", "Held out", "Time"],
            hotel(folder),
        )
