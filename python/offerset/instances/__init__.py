"""Seeded generators of the test problems in the literature."""
