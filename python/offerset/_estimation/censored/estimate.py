"""A multinomial logit and arrival rates from sales alone (Ding, 2017, chapter 2)."""

import math
from collections.abc import Hashable
from typing import Any

import numpy as np

from offerset._base import checks
from offerset._base.clock import ProgressOption
from offerset._base.errors import InputError, NotIdentifiedError
from offerset._base.types import Floats
from offerset._estimation.censored.exposure import Pieces, cut
from offerset._estimation.censored.fit import CensoredFit
from offerset._estimation.censored.identifiability import judge
from offerset._estimation.censored.sales import SalesData, timeline_of
from offerset._estimation.censored.shares import MARGIN, Shares
from offerset._estimation.censored.timeline import Timeline
from offerset._estimation.shared.cases import sums
from offerset._estimation.shared.fits import announce
from offerset._estimation.shared.newton import Budget, Stop
from offerset._estimation.shared.products import named
from offerset._estimation.shared.uncertainty import Uncertainty


def _curve(timeline: Timeline, chances: Floats) -> tuple[Floats, Floats]:
    """Times and the arrivals until then, by equation (31), from each set's chance of a sale."""
    spans, sales = timeline.spans, timeline.sales
    edges, ranks = np.unique(np.append(spans.starts, spans.ends), return_inverse=True)
    steps = np.append(chances[spans.offers], -chances[spans.offers])
    summed = np.maximum(np.cumsum(sums(ranks, steps, len(edges)))[:-1], 0.0)
    integral = np.append(0.0, np.cumsum(summed * np.diff(edges)))
    sold = sales.quantities > 0
    times, ranks = np.unique(np.append(edges[0], sales.times[sold]), return_inverse=True)
    counts, gaps = sums(ranks[1:], sales.quantities[sold], len(times)), np.diff(times)
    reach = np.diff(np.interp(times, edges, integral))
    # A sale that ends a gap in which nothing was open counts by the chances at its own time.
    own = summed[np.minimum(np.searchsorted(edges, times, side="right"), len(summed)) - 1]
    shut = np.append(True, reach <= 1e-9 * gaps * summed.max())
    means = np.where(shut, own, np.append(0.0, reach / gaps))
    arrivals = np.cumsum(np.divide(counts, means, out=np.zeros(len(times)), where=means > 0))
    return times, arrivals


def _failure(share: float, known: bool, loose: list[Hashable]) -> str | None:
    remedy = "Pass market_share, the chance of a purchase with everything open"
    if not known and not MARGIN < share < 1 - MARGIN:
        level, effect = ("zero", "never") if share < 0.5 else ("infinity", "always")
        return (
            f"the likelihood is highest with the weights at {level}, as if customers {effect} "
            f"switched when a product closes, so their level and the arrival rate mean little. "
            + remedy
        )
    if loose:
        advice = "Add data with other offer sets" if known else remedy
        return f"the sales set no limit on the weights of {named(loose)}. {advice}"
    return None


def _lost(pieces: Pieces, rates: Floats, utilities: Floats) -> dict[str, Floats]:
    """Each product's first-choice demand, the part that found it closed, and what it took over."""
    exposure = pieces.exposure
    arrivals, first = exposure.lengths.T @ rates, np.exp(utilities) / (1 + np.exp(utilities).sum())
    extra = exposure.chances(utilities)[0] - exposure.sets * first
    return {
        "sales": exposure.by_product,
        "demand": arrivals.sum() * first,
        "spilled": arrivals @ (1 - exposure.sets) * first,
        "recaptured": np.maximum(arrivals @ extra, 0.0),
    }


@np.errstate(all="ignore")
def _estimate(
    timeline: Timeline, pieces: Pieces, arrivals: str, market_share: float | None, budget: Budget
) -> tuple[dict[str, Any], tuple[list[str], Stop, int, str | None]]:
    """The fields of the fit, and what there is to announce."""
    known = market_share is not None
    labels, whole = timeline.labels, pieces.exposure
    sold, offered = whole.by_product > 0, (whole.lengths @ whole.sets).any(axis=0)
    if not sold.any():
        raise InputError("nothing was sold, so there is nothing to fit")
    exposure, products = whole.restricted(sold, whole.by_piece > 0), labels.select(sold)
    verdict, reason = judge(exposure, products, known)
    if verdict == "unidentified":
        remedy = "" if known else "; or market_share, the chance of a purchase with everything open"
        raise NotIdentifiedError(reason + remedy)

    shares = Shares(exposure, market_share)
    objective, solution = shares.solve(budget)
    found, jacobian, share = shares.utilities(solution.parameters)
    raw = Uncertainty.at(objective, solution)
    raw.loose[shares.count :] |= not MARGIN < share < 1 - MARGIN
    utilities, errors = np.full(len(labels), -math.inf), np.full(len(labels), math.inf)
    utilities[sold], errors[sold] = found, raw.through(jacobian).errors()
    rates, reach, slopes = whole.rates(utilities)
    if not math.isfinite(solution.point.value + rates.sum()):
        raise InputError(
            "the times and the sales differ too much in size; use another unit of time"
        )
    # A rate is its sales, which are Poisson, over a function of the weights.
    slopes = slopes[:, sold] @ jacobian
    relative = np.sqrt(np.abs((slopes @ raw.covariance * slopes).sum(axis=1)))
    rate_errors = np.hypot(np.sqrt(np.maximum(whole.by_piece, 1)) / reach, rates * relative)
    rate_errors[raw.loosens(slopes)] = math.inf

    notes = [
        f"{named(labels.select(mask))} {what}: the fit gives no demand"
        for mask, what in ((offered & ~sold, "never sold"), (~offered, "never opened"))
        if mask.any()
    ]
    if arrivals == "piecewise" and not reach.all():
        blind = named(np.flatnonzero(reach == 0).tolist(), "piece")
        notes.append(
            f"nothing that sells was open in {blind}: the arrival rate there is taken as 0"
        )
    curve = (
        pieces.edges,
        np.append(0.0, np.cumsum(np.diff(pieces.edges) * rates[pieces.of_stretch])),
    )
    if arrivals == "free" and timeline.timed:
        curve = _curve(timeline, whole.chances(utilities)[0].sum(axis=1))
    failure = _failure(share, known, labels.select(sold & np.isinf(errors)))
    flows = _lost(pieces, rates, utilities)
    fields = {
        "products": tuple(labels.values),
        "log_likelihood": solution.point.value,
        "parameter_count": len(solution.parameters) + int((reach > 0).sum()),
        "observations": objective.customers,
        "arrivals": arrivals,
        "arrival_rate": float(rates[0]) if arrivals == "constant" else rates,
        "arrival_rate_error": float(rate_errors[0]) if arrivals == "constant" else rate_errors,
        "edges": timeline.axis.shown(pieces.edges),
        "market_share": share,
        "market_share_error": 0.0 if known else float(raw.errors()[-1]),
        "lost_sales": max(float(flows["spilled"].sum() - flows["recaptured"].sum()), 0.0),
        "_names": tuple(labels.values),
        "_estimates": utilities,
        "_errors": errors,
        "_coefficient_count": len(labels),
        "_flows": flows,
        "_axis": timeline.axis,
        "_curve": curve,
    }
    return fields, (notes, solution.stop, solution.iterations, failure)


def fit_censored(
    data: SalesData,
    *,
    arrivals: str = "constant",
    breakpoints: Any = None,
    market_share: float | None = None,
    max_iterations: int = 500,
    time_limit: float | None = None,
    progress: ProgressOption = None,
) -> CensoredFit:
    """Fit preference weights and arrival rates to sales, without seeing who bought nothing.

    Customers arrive as a Poisson process and choose by a multinomial logit whose no-purchase
    weight is 1. The rates are profiled out, and Newton's method finds the weights.

    Args:
        data: The sales and availability.
        arrivals: `"constant"`; `"piecewise"`, for a rate that changes at `breakpoints` or between
            the pieces of `SalesData.from_counts`; or `"free"`, for any rate that histories share.
        breakpoints: Increasing times within the horizon.
        market_share: The chance of a purchase with everything open. It fixes the level of the
            weights, which sales determine only weakly.
        max_iterations: The most Newton steps.
        time_limit: Seconds after which to stop, with `converged` false.
        progress: `True`, or a function that takes a `Progress`.

    Raises:
        NotIdentifiedError: If the offer sets cannot separate the weights from the rates.
    """
    budget = Budget.of("fit_censored", max_iterations, time_limit, progress)
    timeline = timeline_of(data)
    if market_share is not None:
        market_share = checks.number(market_share, "market_share", 1e-9, 1 - 1e-9)
    pieces = cut(timeline, arrivals, breakpoints)
    fields, outcome = _estimate(timeline, pieces, arrivals, market_share, budget)
    return CensoredFit(**fields, **announce(*outcome))
