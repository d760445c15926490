"""Revenue management under customer choice.

Build or fit a choice model once, then ask what to offer, at what price, and how to ration capacity.
"""

import importlib as _importlib
import threading as _threading
import typing as _typing

from offerset._core import __version__
from offerset._errors import (
    ConvergenceWarning,
    InfeasibleError,
    InputError,
    NotIdentifiedError,
    OffersetError,
    OffersetWarning,
    TimeLimitError,
)

#: What loads on first use, to keep the import quick, by the module that holds it.
_DEFERRED = {
    "_assortment.constraints": (
        "Constraint",
        "Exclude",
        "Include",
        "MaxPerGroup",
        "MaxProducts",
        "Space",
    ),
    "_assortment.frontier": ("EfficientSets", "efficient_sets"),
    "_assortment.optimize": ("AssortmentResult", "optimize_assortment", "revenue_bound"),
    "_clock": ("Progress",),
    "_control.leg": ("SingleLegPolicy", "solve_single_leg"),
    "_estimation": (
        "CensoredFit",
        "ChoiceData",
        "ChoiceFit",
        "Identifiability",
        "LogitFit",
        "MarkovFit",
        "MixtureFit",
        "SalesData",
        "check_identifiability",
        "fit_censored",
        "fit_markov_chain",
        "fit_mixture",
        "fit_mnl",
        "fit_nested_logit",
        "select_nests",
    ),
    "_models.base": ("ChoiceModel",),
    "_models.buydown": ("BuyDown",),
    "_models.independent": ("IndependentDemand",),
    "_models.logit": ("MNL", "NestedLogit"),
    "_models.markov": ("MarkovChain",),
    "_models.mixture": ("Mixture",),
    "_models.rankings": ("RankedLists",),
    "_network": (
        "NetworkPolicy",
        "NetworkResult",
        "ScheduledSet",
        "Simulation",
        "network_policy",
        "simulate",
        "solve_network",
    ),
    "_pricing": (
        "PricingResult",
        "cross_price_elasticities",
        "optimize_prices",
        "price_elasticities",
    ),
    "_production": (
        "Component",
        "ConstantElasticityDemand",
        "FixedPrice",
        "LinearDemand",
        "ProductionPlan",
        "TabulatedDemand",
        "plan_production",
    ),
    "_saving": ("load", "save"),
    "_tables": ("Table", "read_table"),
}
_MODULES = ("batch", "farecard", "instances")
# Python can fail when one thread imports a package while another imports one of its modules.
_LOADING = _threading.RLock()

if _typing.TYPE_CHECKING:
    from offerset import batch, farecard, instances
    from offerset._assortment.constraints import (
        Constraint,
        Exclude,
        Include,
        MaxPerGroup,
        MaxProducts,
        Space,
    )
    from offerset._assortment.frontier import EfficientSets, efficient_sets
    from offerset._assortment.optimize import AssortmentResult, optimize_assortment, revenue_bound
    from offerset._clock import Progress
    from offerset._control.leg import SingleLegPolicy, solve_single_leg
    from offerset._estimation import (
        CensoredFit,
        ChoiceData,
        ChoiceFit,
        Identifiability,
        LogitFit,
        MarkovFit,
        MixtureFit,
        SalesData,
        check_identifiability,
        fit_censored,
        fit_markov_chain,
        fit_mixture,
        fit_mnl,
        fit_nested_logit,
        select_nests,
    )
    from offerset._models.base import ChoiceModel
    from offerset._models.buydown import BuyDown
    from offerset._models.independent import IndependentDemand
    from offerset._models.logit import MNL, NestedLogit
    from offerset._models.markov import MarkovChain
    from offerset._models.mixture import Mixture
    from offerset._models.rankings import RankedLists
    from offerset._network import (
        NetworkPolicy,
        NetworkResult,
        ScheduledSet,
        Simulation,
        network_policy,
        simulate,
        solve_network,
    )
    from offerset._pricing import (
        PricingResult,
        cross_price_elasticities,
        optimize_prices,
        price_elasticities,
    )
    from offerset._production import (
        Component,
        ConstantElasticityDemand,
        FixedPrice,
        LinearDemand,
        ProductionPlan,
        TabulatedDemand,
        plan_production,
    )
    from offerset._saving import load, save
    from offerset._tables import Table, read_table
else:

    def __getattr__(name: str) -> object:
        home = next((module for module, names in _DEFERRED.items() if name in names), None)
        if home is None and name not in _MODULES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        with _LOADING:
            module = _importlib.import_module(f"{__name__}.{home or name}")
        globals()[name] = getattr(module, name) if home else module
        return globals()[name]

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})


__all__ = [
    "MNL",
    "AssortmentResult",
    "BuyDown",
    "CensoredFit",
    "ChoiceData",
    "ChoiceFit",
    "ChoiceModel",
    "Component",
    "ConstantElasticityDemand",
    "Constraint",
    "ConvergenceWarning",
    "EfficientSets",
    "Exclude",
    "FixedPrice",
    "Identifiability",
    "Include",
    "IndependentDemand",
    "InfeasibleError",
    "InputError",
    "LinearDemand",
    "LogitFit",
    "MarkovChain",
    "MarkovFit",
    "MaxPerGroup",
    "MaxProducts",
    "Mixture",
    "MixtureFit",
    "NestedLogit",
    "NetworkPolicy",
    "NetworkResult",
    "NotIdentifiedError",
    "OffersetError",
    "OffersetWarning",
    "PricingResult",
    "ProductionPlan",
    "Progress",
    "RankedLists",
    "SalesData",
    "ScheduledSet",
    "Simulation",
    "SingleLegPolicy",
    "Space",
    "Table",
    "TabulatedDemand",
    "TimeLimitError",
    "__version__",
    "batch",
    "check_identifiability",
    "cross_price_elasticities",
    "efficient_sets",
    "farecard",
    "fit_censored",
    "fit_markov_chain",
    "fit_mixture",
    "fit_mnl",
    "fit_nested_logit",
    "instances",
    "load",
    "network_policy",
    "optimize_assortment",
    "optimize_prices",
    "plan_production",
    "price_elasticities",
    "read_table",
    "revenue_bound",
    "save",
    "select_nests",
    "simulate",
    "solve_network",
    "solve_single_leg",
]
