"""Seeded generators of the test problems in the literature."""

from offerset.instances._hard import ConstrainedInstance as ConstrainedInstance
from offerset.instances._hard import counted_mixture as counted_mixture
from offerset.instances._hard import logit_mixture as logit_mixture
from offerset.instances._hard import nested_mixture as nested_mixture
from offerset.instances._hard import shelf_space as shelf_space
from offerset.instances._logit import AssortmentInstance as AssortmentInstance
from offerset.instances._logit import logit_tree as logit_tree
from offerset.instances._pricing import PricingInstance as PricingInstance
from offerset.instances._pricing import pricing_tree as pricing_tree
