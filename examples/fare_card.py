"""Estimate the costs of 500 SIMULATED riders, and try other fares on them. No real data is used."""

from offerset import farecard

truth = farecard.sample_riders(500, seed=1)
records = farecard.simulate_records(truth, months=12, seed=2)

# A coarse grid over plausible costs keeps this quick; the defaults search wider and finer.
# Spending says little about the cost of holding regular rides, so that one is assumed.
fit = farecard.fit_riders(
    records,
    discount_fare=0.5,
    regular_fare=0.9,
    cash_fare=1.0,
    refill_cost=(0.2, 5),
    discount_holding=(0.005, 0.1),
    regular_holding=0.01,
    refill_weight=1.0,
    grid=5,
    refinements=0,
)
print(f"{len(truth)} simulated riders; error on three held-out months: {fit.held_out_error:.1%}")
for name in ("refill_cost", "discount_holding"):
    costs, ends = getattr(truth, name), fit.ranges[name]
    inside = (ends[:, 0] <= costs) & (costs <= ends[:, 1])
    print(f"  the true {name} is in the reported range for {inside.mean():.0%}")

trials = {"discount": [0.6, 0.7, 0.85], "regular": [0.6, 0.75]}
for account, fares in trials.items():
    study = farecard.vary_fare(fit.riders, account, fares=fares, elasticities=[-0.2, -0.6])
    print(f"\nThe best {account} fare of {fares}:")
    best = zip(study.elasticities, study.best_fares, study.best_changes, strict=True)
    for elasticity, fare, change in best:
        print(f"  at an elasticity of {elasticity}: {fare:.2f}, for revenue {change:+.1%}")

print("\nRevenue as refilling gets easier:")
print(farecard.cut_refill_cost(fit.riders, [0.5, 1]).to_frame().round(3).to_string(index=False))
