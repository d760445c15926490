"""Price a seasonal product whose factory cannot keep up in summer. The figures are made up."""

import numpy as np

import offerset as ofs

months = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"]
season = np.array([70, 70, 80, 95, 120, 150, 160, 145, 105, 80, 70, 85])
demand = ofs.LinearDemand(intercept=season, slope=0.25, max_price=110)
factory = {"capacity": 110, "unit_cost": 30, "holding_cost": 1.5, "periods": months}

plan = ofs.plan_production(demand, **factory)
print(plan.to_frame().round(2).to_string(index=False))
print(f"\nProfit: {plan.profit:,.0f}")
print(f"One price all year, at best {plan.fixed_price.prices[0]:.2f}, earns {plan.gain:,.0f} less.")

patient = ofs.LinearDemand(intercept=season, slope=0.25, max_price=110, lead_time=2)
waiting = ofs.plan_production(patient, **factory)
print(f"If customers waited up to two months: {waiting.profit:,.0f}")

batches = ofs.plan_production(demand, **factory, setup_cost=3000)
runs = np.count_nonzero(batches.production)
print(f"With a set-up cost of 3,000: {batches.profit:,.0f}, from {runs} runs")
