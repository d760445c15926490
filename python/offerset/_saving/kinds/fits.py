"""The saved form of fits."""

import math
from typing import Any

import numpy as np

from offerset._base import checks
from offerset._base.labels import Labels, listed
from offerset._estimation.censored.fit import CensoredFit
from offerset._estimation.censored.timeline import SECONDS, Axis
from offerset._estimation.data.fit import ChoiceFit
from offerset._estimation.logit.buy_down import CHEAPEST, BuyDownFit
from offerset._estimation.logit.fit import LogitFit, UtilityFit
from offerset._estimation.markov.fit import MarkovFit
from offerset._estimation.mixed.estimate import MOST_PARAMETERS
from offerset._estimation.mixed.fit import MixedLogitFit
from offerset._estimation.mixed.tastes import DISTRIBUTIONS, Tastes
from offerset._estimation.mixture.fit import MixtureFit
from offerset._estimation.shared.fits import Fit
from offerset._saving.kinds import utilities
from offerset._saving.labels import label, labels
from offerset._saving.record import Kind, Record, require

_COLUMNS = ("case", "product", "chosen", "available", "weight", "person", "no_purchase")
_FLOWS = ("sales", "demand", "spilled", "recaptured")
_HUGE = 1e300


def _write_fit(fit: Fit, products: Any) -> dict[str, Any]:
    names = "log_likelihood", "converged", "iterations", "parameter_count", "observations", "notes"
    return {"products": Labels(products)} | {name: getattr(fit, name) for name in names}


def _read_fit(record: Record, count: int) -> dict[str, Any]:
    """What all fits have. `count` is the number of products, by an array that has been read."""
    products = record.part("products", Labels)
    require(len(products) == count, f"there are {len(products)} products, but values for {count}")
    return {
        "products": tuple(products.values),
        "log_likelihood": record.number("log_likelihood", -math.inf, _HUGE),
        "converged": record.flag("converged"),
        "iterations": record.whole("iterations"),
        "parameter_count": record.whole("parameter_count"),
        "observations": record.number("observations", 1e-300, _HUGE),
        "notes": record.texts("notes"),
    }


def _write_choice(fit: ChoiceFit) -> dict[str, Any]:
    columns = dict(fit._columns)
    if not isinstance(columns.get("case", ""), str | int):
        columns["case"] = tuple(listed(columns["case"], "case"))
    saved = {name: label(columns[name]) for name in _COLUMNS} if columns else None
    return _write_fit(fit, fit.products) | {
        "conditional": fit.conditional,
        "columns": saved,
        "sampling": columns.get("sampling"),
    }


def _read_choice(record: Record, count: int) -> dict[str, Any]:
    names = _COLUMNS if record.has("columns") else ()
    columns = {name: record.record("columns").label(name) for name in names}
    return _read_fit(record, count) | {
        "conditional": record.flag("conditional"),
        "_columns": columns | ({"sampling": True} if columns and record.holds("sampling") else {}),
    }


def _read_utility(record: Record, estimates: Any, coefficients: int) -> dict[str, Any]:
    offered = record.mask("offered", (None,))
    fields = _read_choice(record, len(offered))
    return fields | {
        "_design": utilities.read_design(
            record, fields["products"], fields["conditional"], offered
        ),
        "_uncertainty": utilities.read_uncertainty(record, len(estimates)),
        "_names": record.labels("parameter_names", len(estimates)),
        "_estimates": estimates,
        "_coefficient_count": coefficients,
    }


def _write_utility(fit: UtilityFit) -> dict[str, Any]:
    return {
        **_write_choice(fit),
        **utilities.write_design(fit._design),
        "parameter_names": labels(fit._names),
        "estimates": fit._estimates,
        **utilities.write_uncertainty(fit._uncertainty),
    }


def _write_logit(fit: LogitFit) -> dict[str, Any]:
    return _write_utility(fit) | {"tree": fit._tree and utilities.write_tree(fit._tree)}


def _read_logit(record: Record) -> LogitFit:
    estimates, count = record.floats("estimates", (None,)), len(record.labels("coefficient_names"))
    tree = (
        utilities.read_tree(record.record("tree"), estimates[count:])
        if record.has("tree")
        else None
    )
    needed = count + (len(tree.nest_paths) if tree else 0)
    require(len(estimates) == needed, f"estimates needs {needed} entries")
    title = "Nested logit" if tree else "Multinomial logit"
    return LogitFit(**_read_utility(record, estimates, count), _tree=tree, _title=title)


def _write_buy_down(fit: BuyDownFit) -> dict[str, Any]:
    groups = {"grouped": labels(fit._groups), "groups": labels(fit._groups.values())}
    return _write_logit(fit) | groups | {"price": fit._price, "prices": fit._prices}


def _read_buy_down(record: Record) -> BuyDownFit:
    logit, grouped = _read_logit(record), record.labels("grouped")
    require(
        logit._design.features[:1] == (CHEAPEST,) and not logit._tree,
        "features must start with cheapest",
    )
    return BuyDownFit(
        **logit.__getstate__() | {"_title": "Buy-down"},
        _groups=dict(zip(grouped, record.labels("groups", len(grouped)), strict=True)),
        _price=record.text("price"),
        _prices=record.floats("prices", (len(logit.products),)) if record.has("prices") else None,
    )


def _write_mixed(fit: MixedLogitFit) -> dict[str, Any]:
    return _write_utility(fit) | {
        "random": np.array(fit._spec.random),
        "distributions": fit._spec.kinds,
        "correlated": fit._spec.correlated,
        "seed": fit._spec.seed,
        "parameters": fit._parameters,
        "draws": fit._numbers,
        "persons": labels(fit._people),
        "posteriors": fit._posteriors,
    }


def _read_mixed(record: Record) -> MixedLogitFit:
    count, kinds = len(record.labels("coefficient_names")), record.texts("distributions")
    require(
        0 < len(kinds) <= MOST_PARAMETERS and set(kinds) <= set(DISTRIBUTIONS),
        "distributions has an unknown one, or none",
    )
    random = tuple(record.ints("random", (len(kinds),), 0, count - 1).tolist())
    numbers, people = record.floats("draws", (len(kinds), None), -40, 40), record.labels("persons")
    require(
        numbers.size and len(set(random)) == len(random), "draws is empty, or random has a repeat"
    )
    spec = Tastes(
        count, random, kinds, record.flag("correlated"), numbers.shape[1], record.whole("seed")
    )
    order = count + len(spec.cells())
    return MixedLogitFit(
        **_read_utility(record, record.floats("estimates", (order,)), order),
        _spec=spec,
        _parameters=record.floats("parameters", (order,)),
        _numbers=numbers,
        _people=people,
        _posteriors=record.floats("posteriors", (len(people), len(kinds))),
    )


def _read_mixture(record: Record) -> MixtureFit:
    segments, each = record.whole("segments", 1), len(record.labels("coefficient_names"))
    estimates = record.floats("estimates", (segments * (each + 1),))
    shares = estimates[segments * each :].copy()
    checks.distribution(shares, "the shares among the estimates", segments, "segment")
    return MixtureFit(**_read_utility(record, estimates, segments * each), shares=shares)


def _write_markov(fit: MarkovFit) -> dict[str, Any]:
    return _write_choice(fit) | {
        "shrinkage": fit.shrinkage,
        "chain": fit._chain,
        "prior": fit._prior,
        "offer_sets": fit._sets,
        "customers": fit._customers,
    }


def _read_markov(record: Record) -> MarkovFit:
    states = len(record.part("products", Labels)) + 1
    chain = record.floats("chain", (states, states), 0, 1 + checks.ROUNDING)
    require((abs(chain.sum(axis=1) - 1) <= checks.ROUNDING).all(), "chain's rows must sum to 1")
    require(not chain.diagonal()[:-1].any(), "chain must not lead from a product to itself")
    customers = record.floats("customers", (None,), 0, 1e150)
    require(len(customers), "customers is empty")
    return MarkovFit(
        **_read_choice(record, states - 1),
        shrinkage=record.number("shrinkage", 0),
        _chain=chain,
        _prior=record.floats("prior", chain.shape, 0),
        _sets=record.mask("offer_sets", (len(customers), states - 1)),
        _customers=customers,
    )


def _write_censored(fit: CensoredFit) -> dict[str, Any]:
    origin, unit = fit._axis
    return _write_fit(fit, fit.products) | {
        "utilities": fit._estimates,
        "standard_errors": fit._errors,
        "arrivals": fit.arrivals,
        "arrival_rates": np.atleast_1d(fit.arrival_rate),
        "arrival_rate_errors": np.atleast_1d(fit.arrival_rate_error),
        "origin": label(origin),
        "unit": unit,
        "edges": fit.edges if origin is None else fit.edges.astype("datetime64[us]").view(np.int64),
        "curve_times": fit._curve[0],
        "curve_arrivals": fit._curve[1],
        **{
            name: getattr(fit, name)
            for name in ("market_share", "market_share_error", "lost_sales")
        },
        **{name: fit._flows[name] for name in _FLOWS},
    }


def _read_censored(record: Record) -> CensoredFit:
    estimates = record.floats("utilities", (None,), -math.inf, 700)
    fields = _read_fit(record, len(estimates))
    arrivals = record.text("arrivals", ("constant", "piecewise", "free"))
    constant = arrivals == "constant"
    rates = record.floats("arrival_rates", (1 if constant else None,), 0, math.inf)
    errors = record.floats("arrival_rate_errors", rates.shape, 0, math.inf)
    origin, edges = record.label("origin"), None
    if origin is not None:
        require(type(origin) is int and abs(origin) < 2**63, "origin must be a whole number")
        edges = record.ints("edges", (None,), -(2**54), 2**54).view("datetime64[us]")
    times = record.floats("curve_times", (None,), -1e150, 1e150)
    require(len(times) and (np.diff(times) >= 0).all(), "curve_times must rise")
    return CensoredFit(
        **fields,
        arrivals=arrivals,
        arrival_rate=float(rates[0]) if constant else rates,
        arrival_rate_error=float(errors[0]) if constant else errors,
        edges=record.floats("edges", (None,), -1e150, 1e150) if edges is None else edges,
        market_share=record.number("market_share", 0, 1),
        market_share_error=record.number("market_share_error", 0, math.inf),
        lost_sales=record.number("lost_sales", 0, math.inf),
        _names=fields["products"],
        _estimates=estimates,
        _errors=record.floats("standard_errors", estimates.shape, 0, math.inf),
        _coefficient_count=len(estimates),
        _flows={name: record.floats(name, estimates.shape, 0, math.inf) for name in _FLOWS},
        _axis=Axis(origin, record.text("unit", SECONDS)),
        _curve=(times, record.floats("curve_arrivals", times.shape, 0, _HUGE)),
    )


KINDS = [
    Kind("logit_fit", LogitFit, _write_logit, _read_logit),
    Kind(
        "mixture_fit",
        MixtureFit,
        lambda fit: _write_utility(fit) | {"segments": len(fit.shares)},
        _read_mixture,
    ),
    Kind("buy_down_fit", BuyDownFit, _write_buy_down, _read_buy_down),
    Kind("mixed_logit_fit", MixedLogitFit, _write_mixed, _read_mixed),
    Kind("markov_fit", MarkovFit, _write_markov, _read_markov),
    Kind("censored_fit", CensoredFit, _write_censored, _read_censored),
]
