"""Credit baskets and counterparty risk."""

import numpy as np
import QuantLib as ql
from scipy.special import ndtr, ndtri

import pricers
from validation import market as m
from validation.case import Case, Tolerance

PATHS = 100_000
TIMES, RATES = np.array([0.3, 2, 12]), m.SHAPES["humped"]
NAMES = np.array([0.4, 0.8, 1.0, 1.7, 3.0])  # each name's multiple of the hazard curve
PILLARS = np.array([1.1, 3.0, 10.0])


def _nth_survival(n, hazards, rho, times):
    """Given one common factor the names are independent, so their defaults can be counted."""
    factor, weights = np.polynomial.hermite_e.hermegauss(160)
    spent = np.clip(times[:, None] - np.append(0, PILLARS[:-1]), 0, np.diff(PILLARS, prepend=0))
    counts = np.zeros((n, len(times), len(factor)))
    counts[0] = 1
    for multiple in NAMES:
        threshold = ndtri(-np.expm1(-multiple * spent @ hazards))[:, None]
        p = ndtr((threshold - np.sqrt(rho) * factor) / np.sqrt(1 - rho))
        counts = counts * (1 - p) + np.concatenate([np.zeros_like(counts[:1]), counts[:-1]]) * p
    return counts.sum(axis=0) @ weights / weights.sum()


def _baskets():
    for n, maturity, rho, hazards in [
        (1, 5, 0.05, [0.005, 0.02, 0.03]),
        (2, 7, 0.5, [0.08, 0.03, 0.01]),
        (4, 5, 0.9, [0.02, 0.04, 0.02]),
    ]:

        def price(hazards, rho, n=n, maturity=maturity):
            curves = [pricers.HazardCurve(PILLARS, multiple * hazards) for multiple in NAMES]
            model = pricers.GaussianCopula(curves, rho, pricers.DiscountCurve(TIMES, RATES), 0.35)
            return pricers.monte_carlo(model, pricers.NthToDefault(n, maturity, 0.004), PATHS)

        def reference(hazards, rho, n=n, maturity=maturity):
            times = np.arange(40 * maturity + 1) / 40
            alive = np.append(1, _nth_survival(n, hazards, rho, times[1:]))
            middles, dates = (
                np.exp(-m.integral(TIMES, RATES, t)) for t in (times[1:] - 1 / 80, times[10::10])
            )
            return -0.65 * middles @ np.diff(alive) - 0.004 / 4 * dates @ alive[10::10]

        params, name = {"hazards": np.array(hazards), "rho": rho}, f"number {n}, correlation {rho}"
        family, tolerance = "Monte Carlo: credit baskets", Tolerance(0.003, 0.02)
        yield Case(family, "Quadrature", name, price, reference, params, tolerance, quick=n == 2)


def _counterparties():
    """One futures contract, and a default that is independent of it: a strip of Black options."""
    horizons = np.array([0.02, 0.3, 0.5, 1.4, 4.0])
    for vol, beta, strike, notional in (0.35, 0.5, 75, 1), (0.9, 2.0, 60, -1), (0.01, 0.05, 69, 1):
        swaps = [pricers.CommoditySwap(4, strike, notional)]

        def cva(price, vol, beta, threshold, swaps=swaps):
            ratings = pricers.Ratings(threshold * np.ones((1, 1)), 1, 0.3)
            curve, rate = (
                pricers.FuturesCurve([4], price, vol, beta),
                pricers.DiscountCurve(TIMES, RATES),
            )
            model = pricers.CounterpartyModel(curve, ratings, rate, horizons=horizons)
            return pricers.monte_carlo(model, pricers.CVA(swaps), PATHS)

        def reference(price, vol, beta, threshold, strike=strike, notional=notional):
            variances = vol**2 * np.exp(-8 * beta) * np.expm1(2 * beta * horizons) / (2 * beta)
            side = m.side("call" if notional > 0 else "put")
            owed = [ql.blackFormula(side, strike, price, v**0.5) for v in variances]
            defaults = ndtr(threshold) * ndtr(-threshold) ** np.arange(len(horizons))
            return 0.7 * np.exp(-m.integral(TIMES, RATES, 4)) * defaults @ owed

        params = {"price": 70.0, "vol": vol, "beta": beta, "threshold": -2.0}
        family, moves = "Monte Carlo: CVA", {"price": 70 * min(vol, 0.2), "vol": vol / 2}
        yield Case(
            family,
            "Closed form",
            f"vol {vol:.0%}",
            cva,
            reference,
            params,
            Tolerance(1e-6, 1e-3),
            moves,
        )


def cases():
    yield from _baskets()
    yield from _counterparties()
