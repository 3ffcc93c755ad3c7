"""Fitting a tree by backward induction, in O(n^3): a cross-check on forward induction.

Each Newton step rolls a zero-coupon bond back to period 1 on a differential tree, which gives its
two prices there and their derivatives to the last period's centre and gap.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from aad.extend import Floats
from calibration._solvers.newton import Line, damped_newton
from pricers._internal import longest_zero

MOST_PERIODS = 2_000


class _Guess(NamedTuple):
    unknowns: Floats  # the last period's centre, or its centre and gap
    misfit: Floats  # in the logs of the zero's prices
    jacobian: Floats

    @property
    def error(self) -> float:
        return float(np.abs(self.misfit).sum())

    def step(self) -> Floats:
        step = -np.linalg.solve(self.jacobian, self.misfit)
        return np.asarray(step / max(1, np.abs(step).max()))


def _solve_last_period(tree: Floats, log_prices: Floats) -> int | None:
    """In place. Returns the number of guesses that it took, or None."""
    last_period, guesses = tree[: len(log_prices), -1], 0
    tolerance = 1e-13 * max(1, -log_prices.min())

    def guess(unknowns: Floats) -> _Guess:
        nonlocal guesses
        guesses += 1
        last_period[:] = unknowns
        logs, jacobian = longest_zero(tree, len(unknowns))
        return _Guess(unknowns, logs - log_prices, jacobian)

    def line_from(at: _Guess) -> Line[_Guess]:
        step = at.step()

        def line(part: float) -> _Guess | None:
            trial = guess(at.unknowns + part * step)
            return trial if trial.error < at.error else None

        return line

    try:
        start = guess(last_period.copy())
        at = damped_newton(
            start, line_from, lambda at: at.error <= tolerance, most_steps=60, most_tries=40
        )
        last_period[:] = at.unknowns + at.step()
    except np.linalg.LinAlgError:
        return None
    return guesses if at.error <= tolerance and np.isfinite(last_period).all() else None


def solve_backward(tree: Floats, losses: Floats, unknowns: int) -> tuple[NDArray[np.int64], int]:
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
