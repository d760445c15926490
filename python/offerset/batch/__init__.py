"""Many catalogs in one call."""
