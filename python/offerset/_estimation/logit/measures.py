"""The numbers that analysts report of a logit fit."""

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from offerset._base import checks
from offerset._base.errors import InputError, warn
from offerset._base.results import label_column
from offerset._base.types import Floats, Ints
from offerset._estimation.data.choices import ChoiceData
from offerset._estimation.logit.design import Design
from offerset._estimation.logit.trees import FittedTree
from offerset._estimation.shared.cases import sums

if TYPE_CHECKING:
    import pandas as pd


def willingness_to_pay(
    design: Design,
    price: str,
    estimates: Floats,
    errors: Floats,
    covariance: Callable[[Ints], Floats],
    positions: Ints,
    signs: Floats,
) -> "pd.DataFrame":
    """`positions` and `signs` are those of `UtilityFit._typical`."""
    import pandas as pd

    price, shared = design.term(price), len(design.features)
    if price in dict(design.own_terms):
        raise InputError(
            f"{price} has a coefficient for each product, so a feature has no one worth"
        )
    at, signs, frames = design.features.index(price), signs[:shared], []
    others = np.arange(shared) != at
    for segment, own in enumerate(positions[:, :shared]):
        values = np.where(signs == 0, estimates[own], signs * np.exp(estimates[own] * (signs != 0)))
        if not abs(values[at]) > 1e-100:
            raise InputError(f"the coefficient of {price} is 0, so nothing has a worth in money")
        if signs[at] >= 0 and not values[at] + 1.96 * errors[own[at]] < 0:
            warn(
                f"the coefficient of {price} is not clearly below zero, so these ratios mean little"
            )
        worth, jacobian = -values / values[at], -np.eye(shared) / values[at]
        jacobian[:, at] = -worth / values[at]
        jacobian *= np.where(signs == 0, 1.0, values)
        variances = np.einsum("ij,jk,ik->i", jacobian, covariance(own), jacobian)
        endless = np.isinf(errors[own] + errors[own[at]])
        columns = {"feature": design.features, "segment": segment, "estimate": worth}
        spread = np.where(endless, np.inf, np.sqrt(np.abs(variances)))
        frames.append(pd.DataFrame(columns | {"standard_error": spread})[others])
    frame = pd.concat(frames, ignore_index=True)
    return frame if len(frames) > 1 else frame.drop(columns="segment")


def elasticities(
    design: Design,
    data: ChoiceData,
    feature: str,
    tastes: Floats,
    shares: Floats,
    tree: FittedTree | None,
) -> "pd.DataFrame":
    """With `P` a node's chance and `σ` its scale, the slope of product i's chance in j's utility is

    `[i = j] P_i / σ_i`, less `P_i P_j (1 / σ - 1 / σ_parent) / P` for each node that holds both.
    """
    import pandas as pd
    from scipy import sparse

    _, labels, cases, *_ = data._layout
    count, products, rows = len(labels), cases.products, len(cases.products)
    checks.check_table_size(count**2, "the elasticities", "give the data of fewer products")
    values, slopes = (
        design.reader(data)(design.term(feature)),
        design.slopes(feature, labels.values, tastes),
    )
    owners = cases.by_row(np.arange(cases.size))
    customers = np.add.reduceat(cases.counts, cases.starts[:-1]) + cases.no_purchases
    customers = (customers if customers.any() else customers + 1) * (
        1 if cases.weights is None else cases.weights
    )
    arrays = tree.arrays(labels) if tree else None
    homes, parents, scales = np.zeros(rows, np.int64), np.zeros(1, np.int64), np.ones(1)
    if arrays:
        homes, parents, scales = arrays["homes"][products], arrays["parents"], arrays["scales"]
    # An entry for each row and each node above it, grouped by case and node.
    members, nodes = [np.arange(rows)], [homes]
    while nodes[-1].any():
        members.append(members[-1][nodes[-1] > 0])
        nodes.append(parents[nodes[-1][nodes[-1] > 0]])
    member, node = np.concatenate(members), np.concatenate(nodes)
    groups = np.unique(owners[member] * len(scales) + node, return_inverse=True)[1]
    factors = (
        np.where(node > 0, 1 / scales[node] - 1 / scales[parents[node]], 1.0)
        * customers[owners[member]]
    )
    changes, demand = np.zeros((count, count)), np.zeros(count)
    for row, slope, share in zip(tastes, slopes, shares, strict=True):
        chances = np.exp(design.cases(data, row).log_probabilities(np.ones(1), arrays)[:rows])
        pulls, sold = chances * slope[products] * values, share * customers[owners]
        reach = np.where(node > 0, np.bincount(groups, chances[member])[groups], 1.0)
        entries = share * factors * chances[member] / np.maximum(reach, 1e-300), pulls[member]
        left, right = (
            sparse.csr_array((x, (groups, products[member])), (groups.max() + 1, count))
            for x in entries
        )
        changes += (
            np.diag(sums(products, sold * pulls / scales[homes], count))
            - (left.T @ right).toarray()
        )
        demand += sums(products, sold * chances, count)
    index = pd.Index(label_column(labels.values), name="product", tupleize_cols=False)
    return pd.DataFrame(changes / np.maximum(demand, 1e-300)[:, None], index, index.rename(None))
