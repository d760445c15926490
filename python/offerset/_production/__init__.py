"""Joint plans for prices, production and stock."""

from offerset._production.component import Component
from offerset._production.demand import ConstantElasticityDemand, LinearDemand, TabulatedDemand
from offerset._production.fixed_price import FixedPrice
from offerset._production.plan import ProductionPlan, plan_production

__all__ = [
    "Component",
    "ConstantElasticityDemand",
    "FixedPrice",
    "LinearDemand",
    "ProductionPlan",
    "TabulatedDemand",
    "plan_production",
]
