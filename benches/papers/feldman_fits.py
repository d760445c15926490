"""Feldman (2015), section 2.7: a Markov chain and an MNL, fitted to choices by rankings."""

import warnings
from collections.abc import Callable, Iterator
from functools import cache
from typing import NamedTuple

import numpy as np

import offerset as ofs
from harness import table
from offerset import instances
from papers.shared import Setting, beside, compare, gap, published

GROUNDS, PRODUCTS = range(10), 10


class Fitted(NamedTuple):
    truth: ofs.RankedLists
    test: ofs.ChoiceData
    chain: ofs.MarkovFit
    logit: ofs.LogitFit


@cache
def fitted(customers: int, ground: int) -> Fitted:
    rankings, train, test = instances.ranking_choices(customers, products=PRODUCTS, seed=ground)
    truth = ofs.RankedLists(rankings, np.full(5, 0.2), products=range(PRODUCTS))
    with warnings.catch_warnings():
        # With five types, some product is often never bought.
        warnings.simplefilter("ignore", ofs.OffersetWarning)
        return Fitted(truth, test, ofs.fit_markov_chain(train), ofs.fit_mnl(train))


def likelihoods() -> Iterator[list[str]]:
    for (customers,), theirs in published("feldman-2.3").items():
        fits = [fitted(customers, ground) for ground in GROUNDS]
        chain, logit = np.transpose([[fit.score(f.test) for fit in f[2:]] for f in fits])
        yield [
            f"{customers:,}",
            beside(chain.mean(), theirs["MC"], ",.0f"),
            beside(logit.mean(), theirs["ML"], ",.0f"),
            beside(-gap(logit, chain).mean(), theirs["gap"]),
            f"{chain.min():,.0f} to {chain.max():,.0f}",
        ]


def table_2_3(_: bool) -> None:
    table(
        "Feldman, table 2.3: held-out log-likelihood",
        "Means over 10 ground models (10) and 2,500 held-out customers. The chain is the default "
        "of `fit_markov_chain`, which shrinks it (plain maximum likelihood).",
        ["customers", "chain", "MNL", "gap, %", "chain, over the grounds"],
        likelihoods(),
    )


#: What a decision that is best under the first model earns under the second, at these revenues.
Earnings = Callable[[ofs.ChoiceModel, ofs.ChoiceModel, np.ndarray], float]


def by_assortment(model: ofs.ChoiceModel, truth: ofs.ChoiceModel, revenues: np.ndarray) -> float:
    return truth.expected_revenue(revenues, ofs.optimize_assortment(model, revenues).offered)


def by_policy(model: ofs.ChoiceModel, truth: ofs.ChoiceModel, revenues: np.ndarray) -> float:
    return ofs.solve_single_leg(model, revenues, capacity=36, arrivals=np.ones(50)).evaluate(truth)


def earned(name: str, earnings: Earnings, samples: int) -> Iterator[tuple[Setting, list]]:
    for setting, theirs in published(name).items():
        found = []
        for ground in GROUNDS:
            truth, _, chain, logit = fitted(*setting, ground)
            draws = np.random.default_rng([ground, 1]).uniform(0, 100, (samples, PRODUCTS))
            models = chain.model(), logit.model(), truth
            found.append([[earnings(model, truth, r) for r in draws] for model in models])
        chain, logit, best = np.swapaxes(found, 0, 1)
        ours = (
            *(chain.mean(), logit.mean(), gap(logit.mean(axis=1), chain.mean(axis=1)).mean()),
            *(100 * np.mean(lead > 1e-9) for lead in (chain - logit, logit - chain)),
        )
        yield setting, [*zip(ours, theirs.values(), strict=True), best.mean()]


def decisions(name: str, title: str, earnings: Earnings, form: str, samples: int) -> None:
    compare(
        title,
        f"What each fitted model's decision earns under the ground model, over 10 of those (10) "
        f"and {samples} draws of revenues (100). The last column decides with the ground model.",
        "customers",
        {"chain": form, "MNL": form, "gap, %": ".2f"}
        | {"chain wins, %": ".0f", "MNL wins, %": ".0f", "best possible": form},
        earned(name, earnings, samples),
    )


def table_2_4(full: bool) -> None:
    title = "Feldman, table 2.4: revenue of the chosen set"
    decisions("feldman-2.4", title, by_assortment, ".2f", 100 if full else 40)


def table_2_5(full: bool) -> None:
    title = "Feldman, table 2.5: revenue of the policy for 36 seats and 50 periods"
    decisions("feldman-2.5", title, by_policy, ",.0f", 100 if full else 20)


TABLES = {"feldman-2.3": table_2_3, "feldman-2.4": table_2_4, "feldman-2.5": table_2_5}
