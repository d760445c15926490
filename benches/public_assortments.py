"""The public assortment benchmarks, as arguments of `optimize_assortment`."""

import csv
import json
from collections.abc import Iterator
from pathlib import Path

import numpy as np

import offerset as ofs
from offerset.instances import ConstrainedInstance

#: A problem, and the revenue that its source lists for it.
Listed = tuple[ConstrainedInstance, float]


def guo_mixtures(folder: Path) -> Iterator[Listed]:
    path = folder / "assortment-benchmark" / "mmnl_unconstrained_RS2_data.json"
    for group in json.loads(path.read_text()).values():
        for case, optimum in zip(group["data"], group["max_rev"], strict=True):
            model = ofs.Mixture.from_weights(case["u"], case["omega"], no_purchase=case["v0"])
            yield ConstrainedInstance(model, np.ravel(case["price"]), []), optimum


def guo_nested(folder: Path, capped: bool) -> Iterator[Listed]:
    name = "nl_card_01_first_group.json" if capped else "nl_unconstrained_01_data.json"
    for group in json.loads((folder / "assortment-benchmark" / name).read_text()).values():
        for case, listed in zip(
            group["data"], group["best_rev" if capped else "max_rev"], strict=True
        ):
            weights = np.array(case["v"])
            nests = np.repeat(np.arange(len(weights)), weights.shape[1])
            model = ofs.NestedLogit(
                weights.ravel(),
                nests,
                np.ravel(case["gamma"]),
                no_purchase=np.ravel(case["v0"])[0],
                nest_no_purchase=np.ravel(case["vi0"]),
            )
            caps = [ofs.MaxPerGroup(nests, group["cap"])] if capped else []
            yield ConstrainedInstance(model, np.ravel(case["price"]), caps), listed


def sen_mixtures(folder: Path) -> Iterator[Listed]:
    for row in csv.DictReader((folder / "sen" / "local_search.csv").read_text().splitlines()):
        numbers = np.array((folder / "sen" / f"{row['file']}.dat").read_text().split(), dtype=float)
        products, segments = numbers[:2].astype(int)
        table = numbers[2 : 2 + (segments + 1) * products].reshape(-1, products)
        shares = np.full(segments, 1 / segments)
        model = ofs.Mixture.from_weights(table[:-1], shares, no_purchase=float(row["no_purchase"]))
        limit = ofs.MaxProducts(int(row["max_products"]))
        yield ConstrainedInstance(model, table[-1], [limit]), float(row["local_search_revenue"])
