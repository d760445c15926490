"""Seeded generators of the test problems in the literature."""

from offerset.instances._logit import AssortmentInstance as AssortmentInstance
from offerset.instances._logit import logit_tree as logit_tree
