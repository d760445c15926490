"""Seeded generators of the test problems in the literature."""

from offerset.instances._estimation import (
    CensoredInstance,
    RankingInstance,
    censored_sales,
    ranking_choices,
)
from offerset.instances._hard import (
    ConstrainedInstance,
    counted_mixture,
    logit_mixture,
    nested_mixture,
    shelf_space,
)
from offerset.instances._logit import AssortmentInstance, logit_tree
from offerset.instances._mixtures import MixtureChoices, mixture_choices, staircase_mixture
from offerset.instances._network import (
    NetworkInstance,
    airline_network,
    markov_network,
    read_hub_network,
)
from offerset.instances._pricing import PricingInstance, pricing_tree

__all__ = [
    "AssortmentInstance",
    "CensoredInstance",
    "ConstrainedInstance",
    "MixtureChoices",
    "NetworkInstance",
    "PricingInstance",
    "RankingInstance",
    "airline_network",
    "censored_sales",
    "counted_mixture",
    "logit_mixture",
    "logit_tree",
    "markov_network",
    "mixture_choices",
    "nested_mixture",
    "pricing_tree",
    "ranking_choices",
    "read_hub_network",
    "shelf_space",
    "staircase_mixture",
]
