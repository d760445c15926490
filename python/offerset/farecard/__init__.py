"""Refill policies for a fare card with a discount and a regular account (Li, 2016, chapter 3)."""

from offerset._base import names as _names

__getattr__, __dir__, __all__ = _names.deferred(__name__)
