"""A hazard curve from CDS spreads, one maturity after another."""

import numpy as np

import aad
import pricers
from aad._types import Floats, Numeric
from aad._values.engine import engine_of, peek
from calibration._credit.quotes import SwapQuotes

_HIGHEST = 100.0  # hazard rate, a year


def _next_rate(quotes: SwapQuotes, k: int, earlier: Floats) -> float:
    """The rate after the maturity before, at which swap `k` is worth nothing."""
    from scipy.optimize import brentq

    dates, protection, premium = (peek(x) for x in (*quotes.legs[k][:2], quotes.legs[k].premium()))
    knots, loss = np.append(0.0, peek(quotes.maturities)[: k + 1]), 1 - peek(quotes.recovery)
    exposure = np.clip(dates[:, None], knots[:-1], knots[1:]) - knots[:-1]
    known, spread = exposure[:, :k] @ earlier, peek(quotes.spreads)[k]

    def excess(rate: float) -> float:
        alive = np.exp(-known - rate * exposure[:, k])
        return float(loss * (protection @ alive) / (premium @ alive) - spread)

    for rate, sign, limit in (0.0, 1, "at least"), (_HIGHEST, -1, "at most"):
        if sign * excess(rate) > 0:
            raise aad.ConvergenceError(
                f"no hazard rate fits {quotes.name(k)}: after the shorter quotes, it must be "
                f"{limit} {(spread + excess(rate)) * 1e4:.6g} bp"
            )
    return float(brentq(excess, 0.0, _HIGHEST, xtol=1e-18, rtol=1e-15, maxiter=500))


def bootstrap(quotes: SwapQuotes) -> pricers.HazardCurve:
    rates = np.zeros(0)
    for k in range(len(quotes.legs)):
        rates = np.append(rates, _next_rate(quotes, k, rates))

    def misfit(rates: Numeric) -> Numeric:
        return quotes.misfit(pricers.HazardCurve(quotes.maturities, rates).survival(quotes.dates))

    if engine_of([quotes.amounts]):
        rates = aad.implicit.at_root(misfit, rates)
    return pricers.HazardCurve(quotes.maturities, rates)


def fit_hazard(
    maturities: Numeric,
    spreads: Numeric,
    rate: Numeric = 0.0,
    recovery: Numeric = 0.4,
    frequency: int = 4,
) -> pricers.HazardCurve:
    """The hazard curve, flat between `maturities`, on which each CDS has its par spread.

    `maturities` are increasing, in years, and `spreads` are decimals a year, paid in `frequency`
    parts. `rate` is a continuous rate or a `DiscountCurve`. Derivatives to the quotes come from the
    implicit function theorem. A spread that no hazard rate fits raises `aad.ConvergenceError`.
    """
    return bootstrap(SwapQuotes.checked(maturities, spreads, rate, recovery, frequency))
