"""The saved form of dynamic prices and markdowns."""

import math
from typing import Any

import numpy as np

from offerset._pricing.season.markdown import MOST_PERIODS, MOST_STOCK, MarkdownPlan, falling
from offerset._pricing.season.policy import DynamicPrices
from offerset._pricing.season.shop import Terms
from offerset._pricing.segments import checked_sensitivity
from offerset._saving.kinds.policies import LARGEST_VALUE, read_models, read_splits
from offerset._saving.record import Kind, Record, require


def _write_dynamic(policy: DynamicPrices) -> dict[str, Any]:
    ladder = policy._terms.ladder
    return {
        **{name: getattr(policy, name) for name in ("values", "arrivals", "status")},
        **{name: getattr(policy, f"_{name}") for name in ("models", "phases", "salvage", "splits")},
        **policy._terms._asdict(),
        "sensitivities": [{"rows": np.atleast_2d(own)} for own in policy._sensitivities],
        "ladder": ladder and [{"prices": own} for own in ladder],
    }


def _read_dynamic(record: Record) -> DynamicPrices:
    arrivals = record.floats("arrivals", (None,), 0)
    models, phases = read_models(record, len(arrivals))
    shape, ladder = (len(models[0].products),), None
    tables = [part.floats("rows", (None, *shape)) for part in record.records("sensitivities")]
    require(len(tables) == len(models), "sensitivities must match models")
    if record.has("ladder"):
        ladder = tuple(
            np.unique(part.floats("prices", (None,), 0)) for part in record.records("ladder")
        )
        require((len(ladder),) == shape and all(map(len, ladder)), "ladder must match the products")
    lower = record.floats("lower", shape, low=-math.inf)
    upper = record.floats("upper", shape, high=math.inf)
    require((lower <= upper).all(), "lower must not pass upper")
    values = record.floats("values", (len(arrivals) + 1, None), -LARGEST_VALUE, LARGEST_VALUE)
    require(values.size and len(arrivals), "values or arrivals is empty")
    return DynamicPrices(
        values=values,
        arrivals=arrivals,
        status=record.text("status", ("optimal", "feasible")),
        _models=models,
        _sensitivities=tuple(
            checked_sensitivity(model, rows[0] if len(rows) == 1 else rows)
            for model, rows in zip(models, tables, strict=True)
        ),
        _phases=phases,
        _terms=Terms(
            record.floats("reference_prices", shape),
            record.floats("costs", shape),
            lower,
            upper,
            ladder,
        ),
        _salvage=record.number("salvage"),
        _splits=read_splits(record, arrivals),
    )


def _read_markdown(record: Record) -> MarkdownPlan:
    prices = falling(record.floats("prices", (None,), 0))
    plan = MarkdownPlan(
        prices=prices,
        demand=record.floats("demand", (None, len(prices)), 0),
        stock=record.whole("stock", 0, MOST_STOCK),
        salvage=record.number("salvage"),
        max_markdowns=record.whole("max_markdowns") if record.has("max_markdowns") else None,
    )
    require(0 < plan.periods <= MOST_PERIODS, "demand has no rows, or too many")
    return plan


KINDS = [
    Kind("dynamic_prices", DynamicPrices, _write_dynamic, _read_dynamic),
    Kind("markdown_plan", MarkdownPlan, MarkdownPlan.__getstate__, _read_markdown),
]
