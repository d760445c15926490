"""An airline with one hub: bid prices for its flights, and what three booking policies earn."""

import numpy as np

import offerset as ofs

SEATS = {"OSL-CPH": 70, "CPH-ROM": 60, "CPH-MAD": 50, "OSL-ROM": 30}
#: Each market's share of the customers, its lowest fare, and the flights of each itinerary.
MARKETS = {
    "Oslo-Copenhagen": (0.25, 80, [["OSL-CPH"]]),
    "Copenhagen-Rome": (0.20, 120, [["CPH-ROM"]]),
    "Copenhagen-Madrid": (0.15, 140, [["CPH-MAD"]]),
    "Oslo-Rome": (0.25, 170, [["OSL-ROM"], ["OSL-CPH", "CPH-ROM"]]),
    "Oslo-Madrid": (0.15, 190, [["OSL-CPH", "CPH-MAD"]]),
}
#: Each class's fare over the lowest, and its weights above a cheaper class and as the cheapest.
CLASSES = {"saver": (1.0, 0.0, 2.4), "standard": (1.5, 0.15, 1.1), "flex": (2.4, 0.1, 0.35)}


def demand(no_purchase: float) -> ofs.Mixture:
    """One buy-down model a market. The classes of an itinerary make a group."""
    models = []
    for market, (_, _, itineraries) in MARKETS.items():
        products = [(market, "+".join(legs), name) for legs in itineraries for name in CLASSES]
        steps, weights, lowest = zip(*(CLASSES[name] for _, _, name in products), strict=True)
        groups = [itinerary for _, itinerary, _ in products]
        models.append(
            ofs.BuyDown(weights, lowest, groups, steps, no_purchase=no_purchase, products=products)
        )
    return ofs.Mixture(models, [share for share, _, _ in MARKETS.values()])


def main() -> None:
    model = demand(no_purchase=1.0)
    fares = {p: MARKETS[p[0]][1] * CLASSES[p[2]][0] for p in model.products}
    usage = {p: dict.fromkeys(p[1].split("+"), 1) for p in model.products}
    arrivals = np.full(800, 0.5)

    plan = ofs.solve_network(model, fares, usage, SEATS, arrivals=arrivals)
    print(plan.resource_frame().round(2).to_string(index=False))
    print(f"\nNo policy can expect more than {plan.upper_bound:,.0f}.\n")

    print(f"{'policy':<14} {'as forecast':>14} {'weaker demand':>14}")
    for method in ("schedule", "bid_price", "decomposition"):
        policy = ofs.network_policy(model, fares, usage, SEATS, arrivals=arrivals, method=method)
        runs = [ofs.simulate(policy, actual, runs=500, seed=1) for actual in (model, demand(1.5))]
        cells = (f"{run.mean:,.0f} +- {run.standard_error:.0f}" for run in runs)
        print(f"{method:<14}", *(f"{cell:>14}" for cell in cells))

    left = {"OSL-CPH": 8, "CPH-ROM": 30, "CPH-MAD": 25, "OSL-ROM": 0}
    print(f"\nOpen at mid-season with {left}:")
    for product, is_open in zip(model.products, policy.offered(400, left), strict=True):
        if is_open:
            print(" ", *product)


if __name__ == "__main__":
    main()
