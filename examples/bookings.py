"""From hotel bookings to a model, the rooms to show, their prices, and how to ration them.

Run it with the path of `Hotel_Long.csv` (Bodea, Ferguson and Garrow, 2009, as shipped in the R
package RMM), or with no argument to use simulated bookings in the same layout.
"""

import sys

import numpy as np
import pandas as pd

import offerset as ofs

#: Bookings do not show who looked and left, so this must come from elsewhere, such as web logs.
MARKET_SHARE = 0.3
COST_OF_A_NIGHT = 60.0


def simulated_bookings(count: int = 2000) -> pd.DataFrame:
    """One row for each booking and each room that was open when it was made."""
    random = np.random.default_rng(0)
    rooms = np.array(["Double", "Queen", "King", "King with view", "Suite"])
    prices = np.array([180, 200, 220, 270, 380]) + 10 * random.integers(-4, 5, (count, 5))
    offered = random.random((count, 5)) < 0.7
    offered[np.arange(count), random.integers(5, size=count)] = True
    utilities = np.array([0, 0.4, 1.0, 1.4, 2.2]) - 0.012 * prices + random.gumbel(size=(count, 5))
    choices = np.where(offered, utilities, -np.inf).argmax(axis=1)
    bookings, shown = np.nonzero(offered)
    return pd.DataFrame(
        {
            "Booking_ID": bookings,
            "Room_Type": rooms[shown],
            "Price": prices[offered],
            "Purchase": choices[bookings] == shown,
        }
    )


bookings = pd.read_csv(sys.argv[1]) if len(sys.argv) > 1 else simulated_bookings()
data = ofs.ChoiceData(bookings, case="Booking_ID", product="Room_Type", chosen="Purchase")
fit = ofs.fit_mnl(data, features=["Price"])
print(fit.summary())

train, test = data.split(0.25, seed=0)
print("\nHeld-out log-likelihood (higher is better)")
for name, features in (("with price", ["Price"]), ("without price", [])):
    print(f"  {name}: {ofs.fit_mnl(train, features=features).score(test):.1f}")

prices = bookings.groupby("Room_Type")["Price"].median()
margins = prices - COST_OF_A_NIGHT
model = fit.model(prices.reset_index(), market_share=MARKET_SHARE)

best = ofs.optimize_assortment(model, margins)
print(f"\nShow {', '.join(map(str, best.products))}.")
print(f"A visitor then brings {best.revenue:.2f}; with all, {model.expected_revenue(margins):.2f}.")

# The fit knows only prices near those that were charged, so stay within 15% of them.
priced = ofs.optimize_prices(
    model,
    -fit.coefficients["Price"],
    reference_prices=prices,
    costs=COST_OF_A_NIGHT,
    lower=0.85 * prices,
    upper=1.15 * prices,
)
print(f"At the best prices a visitor brings {priced.profit:.2f}.")

policy = ofs.solve_single_leg(model, margins, capacity=40, arrivals=np.full(1000, 0.3))
print(f"With 40 rooms and 300 visitors to come, the night is worth {policy.revenue:,.0f}.")
print("Sell a type only while more rooms than its protection level are left:\n")
plan = {"price": prices, "best price": priced.prices, "protection": policy.protection_levels[0]}
print(pd.DataFrame(plan).round().to_string())
