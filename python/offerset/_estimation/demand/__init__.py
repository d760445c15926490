"""Demand from units, prices and promotions by store, period and product."""
