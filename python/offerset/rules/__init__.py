"""The business rules that a price list must keep, and their files."""

from offerset._base import names as _names

__getattr__, __dir__, __all__ = _names.deferred(__name__)
