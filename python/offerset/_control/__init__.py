"""Selling limited capacity over time."""
