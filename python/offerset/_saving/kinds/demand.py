"""The saved form of demand that was fitted to store sales."""

import math
from typing import Any

import numpy as np

from offerset._base.labels import Labels
from offerset._base.types import Floats
from offerset._estimation.demand.backtest import Checkup
from offerset._estimation.demand.codes import Coded
from offerset._estimation.demand.demand import Demand, Feature
from offerset._estimation.demand.effects import Effect
from offerset._estimation.demand.fit import DemandFit
from offerset._estimation.demand.groups import DemandFits, Failure
from offerset._estimation.demand.listings import Listings
from offerset._estimation.demand.names import Names
from offerset._saving.labels import label, labels
from offerset._saving.record import Kind, Record, require

_PRICES = ("price", "lowest", "highest", "mean_price", "mean_units")
_HUGE = 1e300


def _write_column(column: Coded | Floats) -> dict[str, Any]:
    if isinstance(column, Coded):
        return {"labels": labels(column.labels), "values": column.codes}
    return {"labels": None, "values": column}


def _read_coded(record: Record, count: int | None, least: int = 0) -> Coded:
    own = Labels(record.labels("labels"), "labels").values
    return Coded(record.ints("values", (count,), least, len(own) - 1).astype(np.int32), own)


def _write_columns(columns: dict[str, Any]) -> list[dict[str, Any]]:
    return [{"name": name, **_write_column(column)} for name, column in columns.items()]


def _write_listings(own: Listings) -> dict[str, Any]:
    return own._asdict() | {
        "store": _write_column(own.store),
        "product": _write_column(own.product),
        "columns": _write_columns(own.columns),
    }


def _read_listings(record: Record, names: Names) -> Listings:
    on_sale = record.mask("on_sale", (None,))
    require(on_sale.any(), "nothing is on sale")
    store, product = (_read_coded(record.record(x), len(on_sale)) for x in ("store", "product"))
    keys = store.codes.astype(np.int64) * len(product.labels) + product.codes
    require((np.diff(keys) > 0).all(), "listings must be in order of store and product")
    require(all(x.used() is x for x in (store, product)), "a store or a product has no listing")
    if len(names.store) > 1:
        whole = (isinstance(x, tuple) and len(x) == len(names.store) for x in store.labels)
        require(all(whole), "a store needs a label for each of its columns")
    columns: dict[str, Coded | Floats] = {
        x.text("name"): _read_coded(x, len(on_sale), -1)
        if x.has("labels")
        else x.any_floats("values", on_sale.shape)
        for x in record.records("columns")
    }
    numbers = {name: record.floats(name, on_sale.shape, 0) for name in _PRICES}
    return Listings(
        store,
        product,
        on_sale,
        price_source=record.text("price_source"),
        columns=columns,
        **numbers,
    )


def _write_names(names: Names) -> dict[str, Any]:
    return {key: label(value) for key, value in names._asdict().items()}


def _read_names(record: Record) -> Names:
    return Names.of(**{key: record.label(key) for key in Names._fields})


def _read_effect(record: Record) -> Effect:
    values = record.floats("values", (None,), -math.inf)
    require(np.isfinite(values).any(), "a set of effects has no value")
    columns = {x.text("name"): _read_coded(x, len(values)) for x in record.records("columns")}
    return Effect(columns, values, record.texts("timed"), record.ints("latest", values.shape))


def _read_feature(record: Record) -> Feature:
    levels = record.labels("levels") if record.has("levels") else None
    coefficients = record.floats("coefficients", (1 if levels is None else len(levels),))
    usual = record.number("usual") if levels is None else record.number("usual", 0, len(levels) - 1)
    return Feature(record.text("name"), levels, coefficients, usual)


def _write_demand(demand: Demand) -> dict[str, Any]:
    return demand._asdict() | {
        "names": _write_names(demand.names),
        "listings": _write_listings(demand.listings),
        "effects": [x._asdict() | {"columns": _write_columns(x.columns)} for x in demand.effects],
        "features": [
            x._asdict() | {"levels": x.levels and labels(x.levels)} for x in demand.features
        ],
        "groups": labels(demand.groups),
    }


def _read_demand(record: Record) -> Demand:
    names, groups = _read_names(record.record("names")), record.labels("groups")
    listings, count = _read_listings(record.record("listings"), names), len(groups) or 1
    for name in (names.cost, names.tax):
        if isinstance(name, str):
            require(isinstance(listings.columns.get(name), np.ndarray), f"{name} must be a column")
    nests, by = (record.text(x) if record.has(x) else None for x in ("nests", "sensitivity_by"))
    return Demand(
        names=names,
        listings=listings,
        sizes=record.floats("sizes", (len(listings.store.labels),), 1e-12),
        effects=tuple(map(_read_effect, record.records("effects", 1))),
        features=tuple(map(_read_feature, record.records("features"))),
        nests=nests,
        dissimilarity=record.number("dissimilarity", 1e-12, 1),
        sensitivity_by=by,
        groups=groups,
        slopes=record.floats("slopes", (count,)),
        covariance=record.floats("covariance", (count + 1, count + 1), -_HUGE, _HUGE),
        rising=record.mask("rising", (count,)),
        elasticity=record.number("elasticity"),
        elasticity_variance=record.number("elasticity_variance", 0, _HUGE),
        shifts=record.floats("shifts", (len(listings.product.labels),)),
    )


def _read_checkup(record: Record) -> Checkup:
    periods = record.labels("periods")
    units, predicted = (record.floats(x, (len(periods),), 0) for x in ("units", "predicted"))
    require(units.any(), "a backtest needs sales")
    return Checkup(
        periods, units, predicted, record.number("misses", 0), record.number("baseline_misses", 0)
    )


def _write_fit(fit: DemandFit) -> dict[str, Any]:
    test = fit._checkup
    return {name.lstrip("_"): value for name, value in fit.__getstate__().items()} | {
        "demand": _write_demand(fit._demand),
        "checkup": test and test._asdict() | {"periods": labels(test.periods)},
    }


def _read_fit(record: Record) -> DemandFit:
    names = record.texts("names")
    return DemandFit(
        method=record.text("method", ("inversion", "likelihood")),
        dissimilarity=record.number("dissimilarity"),
        dissimilarity_error=record.number("dissimilarity_error", 0, _HUGE),
        first_stage_f=record.number("first_stage_f", 0, _HUGE)
        if record.has("first_stage_f")
        else None,
        converged=record.flag("converged"),
        observations=record.whole("observations"),
        notes=record.texts("notes"),
        _names=names,
        _estimates=record.floats("estimates", (len(names),)),
        _errors=record.floats("errors", (len(names),), 0, _HUGE),
        _nested=record.flag("nested"),
        _instrumented=record.flag("instrumented"),
        _account=record.texts("account"),
        _demand=_read_demand(record.record("demand")),
        _checkup=_read_checkup(record.record("checkup")) if record.has("checkup") else None,
    )


def _write_group(key: Any, fit: DemandFit | Failure) -> dict[str, Any]:
    if isinstance(fit, DemandFit):
        return {"key": labels(key), "fit": fit}
    listings = fit.listings and _write_listings(fit.listings)
    return {"key": labels(key), "fit": None, "error": fit.error, "listings": listings}


def _write_fits(fits: DemandFits) -> dict[str, Any]:
    groups = [_write_group(key, fit) for key, fit in fits._groups.items()]
    return {"by": fits.by, "names": _write_names(fits._names), "groups": groups}


def _read_fits(record: Record) -> DemandFits:
    by, names = record.texts("by"), _read_names(record.record("names"))
    require(by and len(set(by)) == len(by), "by must list distinct columns")

    def group(own: Record) -> DemandFit | Failure:
        if own.has("fit"):
            return own.part("fit", DemandFit)
        listings = _read_listings(own.record("listings"), names) if own.has("listings") else None
        return Failure(own.text("error"), listings)

    groups = {own.labels("key", len(by)): group(own) for own in record.records("groups", 1)}
    return DemandFits(by=by, _names=names, _groups=groups)


KINDS = [
    Kind("demand_fit", DemandFit, _write_fit, _read_fit),
    Kind("demand_fits", DemandFits, _write_fits, _read_fits),
]
