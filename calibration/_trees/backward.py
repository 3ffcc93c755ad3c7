"""Fitting a tree by backward induction, in O(n^3): a cross-check on forward induction.

Each Newton step rolls a zero-coupon bond back to period 1 on a differential tree, which gives its
two prices there and their derivatives to the last period's centre and gap.
"""

import numpy as np

from aad._binding.lattice import Claim, Lattice
from aad._types import Floats, Handles

MOST_PERIODS = 2_000


def _zero(tree: Floats, unknowns: int) -> tuple[Floats, Floats]:
    """The logs of the longest zero's prices, and their Jacobian. With one unknown, of the mean."""
    terms = np.tile([0.0, np.inf, -np.inf, np.inf], (tree.shape[1] + 1, 1))
    terms[-1, 0] = 1
    lattice, still = Lattice(tree), Claim(np.zeros_like(terms), 0.0)
    slopes = []
    for row in range(unknowns):
        tree_d = np.zeros_like(tree)
        tree_d[row, -1] = 1
        swept = lattice.roll_back_d(Claim(terms, 0.0), tree_d, still, date=1)
        prices, slope = swept if unknowns == 2 else swept.mean(axis=1, keepdims=True)
        slopes.append(slope / prices)
    return np.log(prices), np.transpose(slopes)


def _solve_last_period(tree: Floats, log_prices: Floats) -> int | None:
    """In place. Returns the Newton steps, or None."""
    unknowns = len(log_prices)
    best = np.inf
    move: Floats = np.zeros(unknowns)
    for steps in range(1, 100):
        logs, jacobian = _zero(tree, unknowns)
        error = np.abs(log_prices - logs).sum()
        if not error < best:
            move /= 2
            tree[:unknowns, -1] -= move
            continue
        try:
            best, move = error, np.asarray(np.linalg.solve(jacobian, log_prices - logs), float)
        except np.linalg.LinAlgError:
            return None
        move /= max(1, np.abs(move).max())
        tree[:unknowns, -1] += move
        if not np.isfinite(move).all():
            return None
        if error <= 1e-13 * max(1, -logs.min()):
            return steps
    return None


def solve_backward(tree: Floats, losses: Floats, unknowns: int) -> tuple[Handles, int]:
    """Fits `tree` in place. Returns each period's Newton steps, and how many were solved."""
    log_prices = np.cumsum(np.log1p(-losses[:, :unknowns]), axis=0)
    if len(losses) > MOST_PERIODS or log_prices.min() < -600:
        raise ValueError(
            f"method 'backward' takes at most {MOST_PERIODS:,} periods, with zero-coupon prices "
            f"above exp(-600), not {len(losses):,} down to exp({log_prices.min():.0f}); use "
            "'forward'"
        )
    counts = np.zeros(len(losses), np.int64)
    for j in range(1, len(losses)):
        tree[:unknowns, j] = tree[:unknowns, j - 1]
        with np.errstate(all="ignore"):
            steps = _solve_last_period(tree[:, : j + 1], log_prices[j])
        if steps is None:
            return counts, j
        counts[j] = steps
    return counts, len(losses)
