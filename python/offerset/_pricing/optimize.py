"""The prices that earn the most under a logit tree or a mixture of them."""

import math
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np

from offerset import _core
from offerset._base import checks
from offerset._base.clock import Clock, ProgressOption
from offerset._base.errors import ConvergenceWarning, InputError, warn
from offerset._base.labels import Labels, is_labelled
from offerset._base.types import Floats, PerProduct
from offerset._models.base import ChoiceModel
from offerset._pricing.result import PricingResult
from offerset._pricing.segments import checked_sensitivity, filled, own_numbers, segments

METHODS = ("auto", "global", "pupd", "gradient")

#: From the purchase probabilities to a total cost and its gradient.
ShareCost: TypeAlias = Callable[[Floats], tuple[float, PerProduct]]


def optimize_prices(
    model: ChoiceModel,
    sensitivity: PerProduct,
    *,
    reference_prices: PerProduct,
    costs: PerProduct = 0.0,
    lower: PerProduct | None = None,
    upper: PerProduct | None = None,
    share_cost: ShareCost | None = None,
    method: str = "auto",
    tolerance: float = 1e-9,
    max_iterations: int = 100_000,
    time_limit: float | None = 60.0,
    progress: ProgressOption = None,
) -> PricingResult:
    """Find the prices that maximize the profit `Σ P_j(p) (p_j - c_j)` from one customer.

    Args:
        model: An `MNL`, a `NestedLogit` or a `Mixture` of those.
        sensitivity: The fall in utility for one unit of price: minus a fitted price coefficient.
            For a mixture it may have one row a segment.
        reference_prices: The prices at which `model` describes demand; 0 if its utilities are
            those at price zero.
        costs: The unit costs `c`.
        lower: The least prices. A product that a mapping leaves out has no bound, nor has one
            whose entry is `None` or infinite.
        upper: The greatest prices, likewise. Equal bounds fix a price.
        share_cost: A function from the probabilities to `(total cost, its gradient)`. That cost
            is taken off the profit.
        method: `"auto"` (the quickest method, from several starts); `"global"`, which goes on to
            prove a tree's prices or to bound a mixture's; or `"pupd"` or `"gradient"` (Li, 2016,
            section 2.9; from zero margins only).
        tolerance: The violation of the first-order condition at which to stop. It is relative to
            each margin, which is stricter than relative to price.
        max_iterations: The most iterations from one start.
        time_limit: Seconds after which the prices reached so far are returned.
        progress: A function that is given a `Progress` now and then, or `True` to print them.
    """
    clock = Clock("pricing", time_limit, progress)
    slopes = checked_sensitivity(model, sensitivity)
    labels = model._labels
    reference = own_numbers(labels, reference_prices, "reference_prices")
    costs = own_numbers(labels, costs, "costs")
    lower = price_bounds(labels, lower, "lower", -math.inf)
    upper = price_bounds(labels, upper, "upper", math.inf)
    charge = None if share_cost is None else _checked_share_cost(share_cost, labels)
    settings: _core.PriceSettings = {
        "method": checks.one_of(method, "method", METHODS),
        "tolerance": checks.number(tolerance, "tolerance", 1e-300, 1),
        "max_iterations": checks.whole(max_iterations, "max_iterations"),
    }
    if method == "global":
        _check_provable(model, slopes, charge is not None)
    reference_charge = 0.0 if charge is None else charge(model.probabilities())[0]
    found = _core.best_prices(
        segments(model, slopes),
        {"reference_prices": reference, "costs": costs, "lower": lower, "upper": upper},
        charge,
        settings,
        labels.name,
        clock.limits(),
    )
    if found["status"] == "not_converged":
        iterations, residual = found["iterations"], found["residual"]
        remedies = {
            "raise time_limit": clock.left() == 0,
            "raise max_iterations": iterations >= settings["max_iterations"],
            "use method='auto'": method != "auto",
            "check the gradient that share_cost returns": charge is not None,
            "loosen tolerance": True,
        }
        warn(
            f"prices did not converge in {iterations:,} iterations: the residual is "
            f"{residual:.2g} of a price, and the tolerance {settings['tolerance']:g} of a margin; "
            f"{', or '.join(remedy for remedy, apt in remedies.items() if apt)}",
            ConvergenceWarning,
        )
    fields: dict[str, Any] = dict(found)
    bound = fields.pop("upper_bound")
    return PricingResult(
        **fields,
        _bound=bound if method == "global" or charge is not None else None,
        method=method,
        reference_prices=reference,
        _model=model,
        _sensitivity=slopes,
        _costs=costs,
        _lower=lower,
        _upper=upper,
        _reference_charge=reference_charge,
    )


def _check_provable(model: ChoiceModel, slopes: Floats, charged: bool) -> None:
    if charged:
        raise InputError("method='global' takes no share_cost; use method='auto' for that")
    for segment in segments(model, slopes):
        own, columns = segment["sensitivity"], segment["columns"]
        listed = np.arange(len(own)) if columns is None else columns
        for product in listed[own[listed] <= 0][:1].tolist():
            raise InputError(
                f"method='global' needs positive sensitivities, but {model._labels.name(product)} "
                f"has {own[product]:g}; use method='auto', or optimize_price_list"
            )


def price_bounds(labels: Labels, given: Any, name: str, absent: float) -> Floats:
    """One bound a product, which is the infinity `absent` where there is none."""
    if given is None:
        return filled(len(labels), absent)
    if is_labelled(given):
        named = Labels(given.keys(), name).values
        if not all(label in given for label in labels.values):
            # Among keys that need not be complete, a misspelt one would drop its bound unnoticed.
            labels.locate(named, name)
        given = dict(given.items())
        given = [given.get(label) for label in labels.values]
    if isinstance(given, list | tuple):
        given = [absent if bound is None else bound for bound in given]
    limit = checks.LARGEST
    return labels.numbers(given, name, min(absent, -limit), max(absent, limit)).copy()


def _checked_share_cost(function: Any, labels: Labels) -> Callable[[Floats], tuple[float, Floats]]:
    wanted = "share_cost must be a function from the probabilities to (total cost, its gradient)"
    if not callable(function):
        raise InputError(f"{wanted}, not {type(function).__name__}")

    def checked(probabilities: Floats) -> tuple[float, Floats]:
        # A trial price may be so high that a share rounds to zero, where a root has no gradient.
        returned = function(np.maximum(probabilities, 1e-100))
        if not isinstance(returned, tuple | list) or len(returned) != 2:
            raise InputError(f"{wanted}, but it returned {type(returned).__name__}")
        return (
            checks.number(returned[0], "the total of share_cost"),
            labels.numbers(returned[1], "the gradient of share_cost"),
        )

    return checked
