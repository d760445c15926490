"""Seeded generators of the test problems in the literature."""

from offerset._base import names as _names

__getattr__, __dir__, __all__ = _names.deferred(__name__)
