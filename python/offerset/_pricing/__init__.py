"""The prices that earn the most."""

from offerset._pricing.elasticity import cross_price_elasticities, price_elasticities
from offerset._pricing.optimize import optimize_prices
from offerset._pricing.result import PricingResult

__all__ = ["PricingResult", "cross_price_elasticities", "optimize_prices", "price_elasticities"]
