"""The mixed logit, and logits with a constant for each of thousands of products."""

import warnings
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import offerset as ofs
from baselines import peers
from harness import against, agree, duration, public_data, ratio, table, timed

TITLE = "Mixed logit and many products"

FEATURES = ["pf", "cl", "loc", "wk", "tod", "seas"]


def electricity(folder: Path, copies: int = 1) -> pd.DataFrame:
    """The long table, with each person repeated as `copies` people."""
    wide = pd.read_csv(folder / "panels/Electricity.csv")
    wide = pd.concat([wide.assign(id=wide["id"] + 1000 * copy) for copy in range(copies)])
    long = pd.wide_to_long(wide.assign(case=range(len(wide))), FEATURES, "case", "product")
    long = long.sort_index().reset_index()
    return long.assign(chosen=long["choice"] == long["product"])


def fit_mixed(frame: pd.DataFrame, draws: int) -> "ofs.MixedLogitFit":
    random = dict.fromkeys(FEATURES, "normal")
    data = ofs.ChoiceData(frame, person="id")
    return ofs.fit_mixed_logit(data, features=FEATURES, random=random, constants=False, draws=draws)


def mixed(folder: Path, with_xlogit: bool) -> Iterator[list[str]]:
    for copies, draws in ((1, 500), (1, 2000), (4, 500)):
        frame, peer = electricity(folder, copies), "not run"
        ours = timed(partial(fit_mixed, frame, draws), 4)
        if with_xlogit and copies * draws == 500:
            xlogit = timed(partial(peers.xlogit_mixed, frame, FEATURES, draws))
            agree(ours.answer.log_likelihood, xlogit.answer[0], "the log-likelihood", 3e-3)
            peer = ratio(xlogit, ours, 20)
        yield [f"{frame['id'].nunique():,}", f"{draws:,}", duration(ours.seconds), peer]


def long_tail(products: int, cases: int) -> pd.DataFrame:
    random = np.random.default_rng(0)
    steps = random.integers(1, products // 10, (cases, 10)).cumsum(axis=1)
    shown = (random.integers(products, size=(cases, 1)) + steps) % products
    price = random.uniform(1, 3, shown.shape)
    utility = random.normal(0, 0.5, products)[shown] - price + random.gumbel(size=shown.shape)
    chosen = utility == utility.max(axis=1, keepdims=True)
    columns = {"case": np.arange(cases).repeat(10), "product": shown.ravel()}
    return pd.DataFrame(columns | {"price": price.ravel(), "chosen": chosen.ravel()})


def constants() -> Iterator[list[str]]:
    for products, cases in ((3000, 20_000), (30_000, 200_000)):
        frame, nests = long_tail(products, cases), {x: x % 5 for x in range(products)}
        with warnings.catch_warnings(action="ignore", category=ofs.OffersetWarning):
            plain = timed(partial(ofs.fit_mnl, frame, features="price")).seconds
            nested = timed(partial(ofs.fit_nested_logit, frame, nests, features="price")).seconds
        target = f" ({against(plain <= 2, '2 s')})" * (products == 3000)
        yield [f"{products:,}", f"{cases:,}", duration(plain) + target, duration(nested)]


def run() -> None:
    if folder := public_data("the mixed logit"):
        table(
            "Mixed logit",
            "Train's electricity panel with six normal coefficients, from a long table to standard "
            "errors. The last row repeats each person four times.",
            ["People", "Draws", "offerset", "vs xlogit"],
            mixed(folder, peers.installed("xlogit")),
        )
    table(
        "A constant for each product",
        "Each case offers 10 products. Standard errors are left until they are asked for.",
        ["Products", "Cases", "MNL", "Five nests"],
        constants(),
    )
