"""A nightly job: choose and price the range of every store and category, and report bad rows."""

import numpy as np
import pandas as pd

from offerset import batch

random = np.random.default_rng(0)
keys = [range(200), ["coffee", "tea", "cocoa"], range(20)]
catalog = pd.MultiIndex.from_product(keys, names=["store", "category", "sku"]).to_frame(index=False)
catalog["price"] = random.uniform(3, 12, len(catalog)).round(2)
catalog["cost"] = (catalog["price"] * random.uniform(0.5, 0.8, len(catalog))).round(2)
catalog["utility"] = random.normal(1 - 0.4 * catalog["price"])
catalog["sensitivity"] = 0.4
catalog["min_price"], catalog["max_price"] = 0.9 * catalog["price"], 1.1 * catalog["price"]
catalog.loc[4321, "cost"] = np.nan

options = {"by": ["store", "category"], "columns": {"product": "sku"}}
ranged = batch.assortments(catalog, max_products=8, **options)
groups = ranged.drop_duplicates(options["by"])
print(f"Solved {(groups['status'] == 'optimal').sum()} of {len(groups)} shelves.")
for bad in groups[groups["status"] == "error"].itertuples():
    print(f"Skipped {bad.category} in store {bad.store}: {bad.error}")

priced = batch.prices(catalog[ranged["offered"]], totals=True, **options)
print(priced[["store", "category", "sku", "price", "optimal_price"]].head(8).round(2))
shelves = priced.drop_duplicates(options["by"])
gain = shelves["expected_profit"].sum() / shelves["reference_profit"].sum() - 1
print(f"New prices change the profit from a customer by {gain:+.1%}.")
