"""CVA's Greeks to rating thresholds: the integrated estimator against bumping sampled ratings.

The variance of a bump grows as 1 / step, so the advantage does too. Capriotti's course has the
same table for its own portfolio.
"""

import numpy as np

import aad
import pricers

QUARTERS = np.arange(1, 9) / 4
INTENSITIES = [[0.3, 0, 0.4, 0.1], [0.1, 0.4, 0, 0.4], [0.01, 0.05, 0.3, 0]]
THRESHOLDS = np.tile(pricers.rating_thresholds(INTENSITIES, 0.25), (len(QUARTERS), 1, 1))


def cva(first, estimator):
    """`first` holds the thresholds of today's rating at the first horizon."""
    thresholds = aad.array(THRESHOLDS, like=first)
    thresholds[0, 1] = first
    ratings = pricers.Ratings(thresholds, rating=2, correlation=-0.3, collateral=[10, 5, 0])
    curve = pricers.FuturesCurve(QUARTERS, prices=70, vols=0.35, beta=0.4)
    model = pricers.CounterpartyModel(curve, ratings, rate=0.03, estimator=estimator)
    return pricers.monte_carlo(model, pricers.CVA([pricers.CommoditySwap(2, 65)]), 1_000_000)


def greeks(estimator, method="adjoint", step=None):
    params = {"first": THRESHOLDS[0, 1], "estimator": estimator}
    risk = aad.greeks(cva, params, method, bump=aad.Bump("forward", absolute=step))
    return risk.greeks["first"], risk.stderr["first"]


if __name__ == "__main__":
    values, errors = greeks("integrated")
    print("Greeks to the three thresholds:", values.round(4), "+-", errors.round(4))
    for step in 0.1, 0.01, 0.001:
        ratio = (greeks("sampled", "bump", step)[1] / errors) ** 2
        print(f"step {step:<6} variance of bumping / integrated:", *(f"{r:12,.0f}" for r in ratio))
