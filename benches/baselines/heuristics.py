"""What Feldman (2015) compares assortments and bounds with: two greedy rules and a MILP."""

import numpy as np
from scipy import optimize, sparse

import offerset as ofs


def revenue_per_space(
    model: ofs.ChoiceModel, revenues: np.ndarray, sizes: np.ndarray, limit: float
) -> float:
    """Add the product that fits and gains most for its space, while one gains (section 3.6.2)."""
    offered, revenue = np.zeros(len(sizes), dtype=bool), 0.0
    while len(fitting := np.flatnonzero(~offered & (sizes <= limit - sizes @ offered))):
        trials = offered | np.eye(len(sizes), dtype=bool)[fitting]
        earned = np.array([model.expected_revenue(revenues, trial) for trial in trials])
        best = ((earned - revenue) / sizes[fitting]).argmax()
        if earned[best] <= revenue:
            break
        offered, revenue = trials[best], earned[best]
    return revenue


def add_or_drop(model: ofs.ChoiceModel, revenues: np.ndarray, limit: float = np.inf) -> float:
    """From the empty set, make the best change of one product while one gains (section 4.9.2)."""
    flips = np.eye(len(revenues), dtype=bool)
    offered, revenue = np.zeros(len(revenues), dtype=bool), 0.0
    while True:
        trials = offered ^ flips[offered | (offered.sum() < limit)]
        earned = [model.expected_revenue(revenues, trial) for trial in trials]
        if max(earned, default=0) <= revenue:
            return revenue
        offered, revenue = trials[np.argmax(earned)], max(earned)


def branch_and_bound(
    model: ofs.Mixture, revenues: np.ndarray, seconds: float, limit: float = np.inf
) -> float:
    """HiGHS's bound after `seconds` on the MILP of Bront, Méndez-Díaz and Vulcano.

    Segments are MNL with no-purchase weight 1. The variables are the set `x`, each segment's
    no-purchase chance `y`, and `z = x y`. The bound is never above that of the relaxation.
    """
    weights = np.array([segment.weights for segment in model.segments])
    segments, products = weights.shape
    x, y, z = np.split(
        np.arange(products + segments + weights.size), [products, products + segments]
    )
    pick = sparse.eye(z[-1] + 1, format="csr")
    own_x, own_y = pick[np.tile(x, segments)], pick[y.repeat(products)]
    constraints = [
        (pick[y] + sparse.block_diag(weights[:, None]) @ pick[z], 1, 1),
        (pick[z] - own_y, -np.inf, 0),
        (pick[z] - sparse.diags(1 / (1 + weights.ravel())) @ own_x, -np.inf, 0),
        (own_y - pick[z] + own_x, -np.inf, 1),
        (pick[x].sum(axis=0), 0, limit),
    ]
    losses = -(model.shares[:, None] * weights * revenues).ravel() @ pick[z]
    relaxed = optimize.milp(losses, constraints=constraints, bounds=(0, 1))
    branched = optimize.milp(
        losses,
        constraints=constraints,
        bounds=(0, 1),
        integrality=np.arange(len(losses)) < products,
        options={"time_limit": seconds},
    )
    return -max(relaxed.fun, branched.mip_dual_bound or -np.inf)
