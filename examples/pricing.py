"""Reprice an invented hotel, moving no rate by more than 15%."""

import numpy as np

import offerset as ofs

rooms = ["single", "twin", "double", "junior suite", "suite"]
rates = np.array([80, 105, 110, 190, 260])
costs = np.array([20, 28, 28, 45, 60])

# Utilities at today's rates. A guest who finds a room too dear mostly takes another of its class.
model = ofs.NestedLogit.from_utilities(
    [-1.6, -1.2, -0.9, -2.2, -2.6],
    nests=["room", "room", "room", "suite", "suite"],
    dissimilarity={"room": 0.5, "suite": 0.7},
    products=rooms,
)
result = ofs.optimize_prices(
    model,
    sensitivity=[0.024, 0.018, 0.018, 0.008, 0.006],
    reference_prices=rates,
    costs=costs,
    lower=0.85 * rates,
    upper=1.15 * rates,
)

print(result.to_frame().round(2).to_string(index=False))
print(f"\nProfit a visitor: {result.reference_profit:.2f} today, {result.profit:.2f} repriced")
print("When the twin's rate rises by 1%, bookings change by")
for room, change in zip(rooms, result.cross_elasticities()[:, rooms.index("twin")], strict=True):
    print(f"  {change:+.2f}% for the {room}")
