"""Seeded tables of many catalogs."""

import numpy as np
import pandas as pd


def catalogs(groups=30, depth=0, seed=0, demand="utility", shuffled=False):
    """Groups of 1 to 12 products by `store` and `aisle`, with every optional column."""
    random = np.random.default_rng(seed)
    sizes = random.integers(1, 13, groups)
    group, rows = np.repeat(np.arange(groups), sizes), sizes.sum()
    price = random.uniform(2, 20, rows).round(2)
    frame = pd.DataFrame(
        {
            "store": group // 3 - 2,
            "aisle": np.array(["tea", "crème", "007"])[group % 3],
            "product": [f"p{at}" for size in sizes for at in range(size)],
            "price": price,
            "cost": (price * random.uniform(0, 1.1, rows)).round(2),
            demand: random.uniform(0 if demand == "weight" else -2, 2, rows),
            "no_purchase": random.uniform(0.2, 4, groups)[group],
            "sensitivity": random.uniform(0.1, 0.6, rows),
            "min_price": np.where(random.random(rows) < 0.3, price * 0.9, np.nan),
            "max_price": np.where(random.random(rows) < 0.3, price * 1.1, np.nan),
            "space": random.integers(1, 6, rows) / 10,
        }
    )
    nest, inside = group, np.ones(rows, dtype=bool)
    for level in range(depth):
        suffix = f"_{level + 1}" if level else ""
        label = random.integers(0, 2, rows)
        nest, inside = 2 * nest + label, inside & (random.random(rows) < 0.85)
        frame[f"nest{suffix}"] = np.where(inside, np.array(["a", "b"])[label], None)
        exponents = random.uniform(0.3, 1, nest.max() + 1)
        frame[f"dissimilarity{suffix}"] = np.where(inside, exponents[nest], np.nan)
    return frame.sample(frac=1, random_state=seed) if shuffled else frame
