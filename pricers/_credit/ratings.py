"""Rating migration as the Markov chain of Jarrow, Lando and Turnbull, driven by normals.

Rating 0 is default, which is final, and higher ratings are better. At each step a party draws a
normal. Its new rating is the number of thresholds, in its present rating's row, that lie below it.
"""

from dataclasses import dataclass

import numpy as np

import aad
from aad.extend import Numeric, checks, peek, set_checked


def rating_thresholds(intensities: Numeric, step: Numeric) -> Numeric:
    """The thresholds of `Ratings`, from the chain's transition intensities.

    Args:
        intensities: Entry [r - 1, s] is the rate, per year, of moving from rating r to rating s,
            with default as s = 0. The entries with s = r are ignored.
        step: The time between two horizons, in years, or a list of those, which gives a matrix for
            each. It has no Greek.
    """
    rates = checks.numeric("intensities", intensities)
    step = checks.fixed("step", step, above=0, most_dims=1)
    if rates.ndim != 2 or rates.shape[1] != len(rates) + 1:
        raise ValueError(f"intensities must have n rows and n + 1 columns, not shape {rates.shape}")
    staying = np.eye(len(rates), len(rates) + 1, 1, dtype=bool)
    checks.require("intensities", rates, (rates >= 0) | staying, "at least 0")
    moves = np.where(staying, 0.0, rates)
    generator = np.vstack([np.zeros(len(rates) + 1), moves - staying * moves.sum(1, keepdims=True)])
    if not np.ndim(step):
        return _thresholds(_exponential(generator * step)[1:])
    if not len(step):
        raise ValueError("step must hold at least one number")
    _, first, which = np.unique(step.round(9), return_index=True, return_inverse=True)
    return np.stack([_thresholds(_exponential(generator * dt)[1:]) for dt in step[first]])[which]


def _thresholds(transitions: Numeric) -> Numeric:
    # Each tail is summed from its own end, so that a small probability keeps its digits.
    below = np.cumsum(transitions, 1)[:, :-1]
    above = np.cumsum(transitions[:, ::-1], 1)[:, -2::-1]
    return np.where(below < above, aad.norm_ppf(below), -aad.norm_ppf(above))


def _exponential(matrix: Numeric) -> Numeric:
    """By scaling, a Taylor series, and squaring."""
    squarings = max(0, int(np.ceil(np.log2(np.abs(peek(matrix)).sum(axis=1).max() + 1e-300))) + 4)
    result = identity = np.eye(len(matrix))
    for order in range(12, 0, -1):
        result = identity + matrix @ result / (order * 2**squarings)
    return np.linalg.matrix_power(result, 2**squarings)


@dataclass(frozen=True, eq=False)
class Ratings:
    """One party's credit, as a Markov chain of ratings.

    Args:
        thresholds: Row r - 1 has rating r's n ascending thresholds, as `rating_thresholds` gives
            them. With a leading axis, there is one such matrix for each horizon.
        rating: Today's rating, from 1 (the worst) to n.
        recovery: The part of the notional that is recovered on default, from 0 to 1.
        correlation: That of the party's normal with the market's. A positive one means that it does
            well when prices rise.
        collateral: The amount that it has posted: one number, or one for each rating.
    """

    thresholds: Numeric
    rating: int
    recovery: Numeric = 0.4
    correlation: Numeric = 0.0
    collateral: Numeric = 0.0

    def __post_init__(self) -> None:
        thresholds = checks.lifted("thresholds", self.thresholds).copy()
        if thresholds.ndim not in (2, 3) or not 0 < thresholds.shape[-1] == thresholds.shape[-2]:
            raise ValueError(
                f"thresholds must be [n, n] or [horizon, n, n], not {thresholds.shape}"
            )
        n = thresholds.shape[-1]
        before = np.maximum(np.arange(n) - 1, 0)
        checks.require("thresholds", thresholds, thresholds >= thresholds[..., before], "ascending")
        set_checked(self, thresholds=thresholds)
        check = checks.Fields(self)
        check.number("correlation")
        rho = self.correlation
        checks.require("correlation", rho, abs(rho) < 1, "between -1 and 1")
        check.numbers("collateral")
        checks.one_each("collateral", self.collateral, n, "ratings")
        check.integer("rating", 1, n)
        check.number("recovery", at_least=0, at_most=1)

    def _chain(self, market: Numeric, own: Numeric | None) -> tuple[Numeric, Numeric]:
        """On one path: defaults[step, rating before it], and survival[step] to each step's end.

        With the party's `own` normals, these are 0 or 1, and jump as a threshold moves. Without,
        they are their means over those normals, given the market's, which are smooth.
        """
        n, rho = self.thresholds.shape[-1], self.correlation
        thresholds = np.broadcast_to(self.thresholds, (len(market), n, n))
        if own is None:
            slope = 1 / np.sqrt(1 - rho * rho)
            below = aad.norm_cdf(thresholds * slope - (rho * slope * market)[:, None, None])
        else:
            below = (rho * market + np.sqrt(1 - rho * rho) * own)[:, None, None] <= thresholds
        moves = np.diff(below, prepend=0.0, append=1.0)  # [step, from, to]
        state, states = np.eye(n)[self.rating - 1], []
        for step in moves:
            states.append(state)
            state = state @ step[:, 1:]
        history = np.stack([*states, state])
        return history[:-1] * moves[..., 0], history[1:].sum(axis=1)
