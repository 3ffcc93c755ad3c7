"""The CVA of a commodity swap, and its risk to the market and to the counterparty's ratings."""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

EXERCISE = "14_cva"


class Terms(NamedTuple):
    """All that is held fixed. The dates are dt, 2 dt, ..., and z[path, date] drives the market.

    annuities[date] is today's value of one unit on each payment that remains at that date.
    collateral[rating] is today's value of what we hold at each live rating, the worst first.
    The counterparty starts at the best rating, and we lose the share `loss` of our exposure.
    """

    strike: float
    annuities: np.ndarray
    collateral: np.ndarray
    loss: float
    dt: float
    z: np.ndarray


def density(x):
    """The standard normal density, which is the slope of ndtr."""
    return np.exp(-x * x / 2) / np.sqrt(2 * np.pi)


def swap_values(future, vol, terms):
    """npv[path, date]: what the swap is worth to us at each date, in today's money."""
    times = terms.dt * np.arange(1, terms.z.shape[1] + 1)
    w = np.sqrt(terms.dt) * np.cumsum(terms.z, axis=1)
    prices = future * np.exp(vol * w - vol**2 * times / 2)
    return terms.annuities * (prices - terms.strike)


def swap_values_b(future, vol, terms, npv_b):
    """The adjoints (future_b, vol_b)."""
    # Solution
    times = terms.dt * np.arange(1, terms.z.shape[1] + 1)
    w = np.sqrt(terms.dt) * np.cumsum(terms.z, axis=1)
    prices = future * np.exp(vol * w - vol**2 * times / 2)

    # npv = annuities * (prices - strike)
    prices_b = terms.annuities * npv_b
    # prices = future * exp(vol * w - vol**2 * times / 2)
    future_b = np.sum(prices / future * prices_b)
    vol_b = np.sum(prices * (w - vol * times) * prices_b)
    return future_b, vol_b


def transitions(thresholds, rho, z):
    """moves[path, old, new]: the chance of each move in one step, given the market's z[path].

    `old` counts the live ratings. `new` has one more entry: default, and then the live ratings.
    thresholds[old] rises, and has an entry for each boundary between two values of `new`.
    """
    scores = (thresholds - rho * z[:, None, None]) / np.sqrt(1 - rho**2)
    below = ndtr(scores)
    return np.diff(below, axis=2, prepend=0.0, append=1.0)


def transitions_b(thresholds, rho, z, moves_b):
    """The adjoints (thresholds_b, rho_b)."""
    # Solution
    spread = np.sqrt(1 - rho**2)
    scores = (thresholds - rho * z[:, None, None]) / spread

    # moves = diff(below, axis=2, prepend=0, append=1)
    below_b = moves_b[:, :, :-1] - moves_b[:, :, 1:]
    # below = ndtr(scores)
    scores_b = density(scores) * below_b
    # scores = (thresholds - rho * z) / spread
    thresholds_b = scores_b.sum(axis=0) / spread
    rho_b = -np.sum(z[:, None, None] * scores_b) / spread
    spread_b = -np.sum(scores * scores_b) / spread
    # spread = sqrt(1 - rho**2)
    rho_b -= rho / spread * spread_b
    return thresholds_b, rho_b


def at_best_rating(terms):
    """chances[path, rating] today."""
    chances = np.zeros((len(terms.z), len(terms.collateral)))
    chances[:, -1] = 1.0
    return chances


def cva(future, vol, thresholds, rho, terms):
    """The expected loss from the counterparty's default."""
    npv = swap_values(future, vol, terms)
    chances, total = at_best_rating(terms), 0.0
    for i in range(npv.shape[1]):
        moves = transitions(thresholds, rho, terms.z[:, i])
        exposure = np.maximum(npv[:, i, None] - terms.collateral, 0.0)
        flows = chances[:, :, None] * moves
        total += np.sum(flows[:, :, 0] * exposure)
        chances = flows[:, :, 1:].sum(axis=1)
    return terms.loss * total / len(npv)


def cva_b(future, vol, thresholds, rho, terms, result_b):
    """The adjoints (future_b, vol_b, thresholds_b, rho_b)."""
    # Solution
    npv = swap_values(future, vol, terms)
    chances, saved = at_best_rating(terms), []
    for i in range(npv.shape[1]):
        moves = transitions(thresholds, rho, terms.z[:, i])
        saved.append((chances, moves))
        chances = (chances[:, :, None] * moves)[:, :, 1:].sum(axis=1)

    # result = loss * total / len(npv)
    total_b = terms.loss * result_b / len(npv)
    npv_b, chances_b = np.zeros(npv.shape), np.zeros(chances.shape)
    thresholds_b, rho_b = np.zeros(thresholds.shape), 0.0
    for i in reversed(range(npv.shape[1])):
        chances, moves = saved[i]
        exposure = np.maximum(npv[:, i, None] - terms.collateral, 0.0)
        # chances = flows[:, :, 1:].sum(axis=1)
        flows_b = np.zeros(moves.shape)
        flows_b[:, :, 1:] += chances_b[:, None, :]
        # total += sum(flows[:, :, 0] * exposure)
        flows_b[:, :, 0] += exposure * total_b
        exposure_b = chances * moves[:, :, 0] * total_b
        # flows = chances[:, :, None] * moves
        moves_b = chances[:, :, None] * flows_b
        chances_b = (moves * flows_b).sum(axis=2)
        # exposure = maximum(npv[:, i, None] - collateral, 0)
        npv_b[:, i] += ((exposure > 0) * exposure_b).sum(axis=1)
        # moves = transitions(thresholds, rho, z[:, i])
        to_thresholds, to_rho = transitions_b(thresholds, rho, terms.z[:, i], moves_b)
        thresholds_b += to_thresholds
        rho_b += to_rho
    # npv = swap_values(future, vol, terms)
    future_b, vol_b = swap_values_b(future, vol, terms, npv_b)
    return future_b, vol_b, thresholds_b, rho_b


def example(paths=10_000):
    """(thresholds, terms) of a two-year quarterly swap, with the two live ratings B and A."""
    thresholds = np.array([[-1.9, 1.5], [-2.8, -1.4]])
    z = np.random.default_rng(1).standard_normal((paths, 8))
    return thresholds, Terms(100.0, np.arange(8.0, 0, -1), np.array([40.0, 0.0]), 0.6, 0.25, z)


if __name__ == "__main__":
    thresholds, terms = example()
    for rho in 0.0, -0.5:
        value = cva(100.0, 0.3, thresholds, rho, terms)
        future_b, vol_b, thresholds_b, rho_b = cva_b(100.0, 0.3, thresholds, rho, terms, 1.0)
        print(f"rho {rho}: CVA {value:.3f}, delta {future_b:.3f}, vega {vol_b:.3f}")
        print(f"  to rho {rho_b:.3f}, to the thresholds {thresholds_b.round(3).tolist()}")
    bumped = (cva(100.0, 0.3, thresholds, rho + 1e-6, terms) - value) / 1e-6
    print(f"  to rho by a bump {bumped:.3f}")
