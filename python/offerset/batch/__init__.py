"""Many catalogs in one call."""

from offerset.batch._calls import assortments, prices

__all__ = ["assortments", "prices"]
