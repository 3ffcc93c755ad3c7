"""A hazard curve from CDS spreads, one maturity after another."""

import numpy as np

import aad
import pricers
from aad._internal import noted
from aad.extend import Floats, Numeric, is_recorded, peek
from calibration._credit.quotes import SwapQuotes

_HIGHEST = 100.0  # hazard rate, a year


def _next_rate(quotes: SwapQuotes, k: int, earlier: Floats) -> float:
    """The rate after the maturity before, at which swap `k` is worth nothing."""
    from scipy.optimize import brentq

    legs, spread = quotes.legs[k], peek(quotes.spreads)[k]
    dates, protection, premium = peek(legs.dates), peek(legs.protection), peek(legs.premium())
    loss = 1 - peek(quotes.recovery)
    knots = np.append(0.0, peek(quotes.maturities)[: k + 1])
    exposure = np.clip(dates[:, None], knots[:-1], knots[1:]) - knots[:-1]  # [date, rate], in years
    known = exposure[:, :k] @ earlier

    def excess(rate: float) -> float:
        alive = np.exp(-known - rate * exposure[:, k])  # exp(-integral of the hazard rate)
        par_spread = loss * (protection @ alive) / (premium @ alive)
        return float(par_spread - spread)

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

    if is_recorded(quotes.amounts):
        rates = aad.implicit.at_root(misfit, rates)
    return pricers.HazardCurve(quotes.maturities, rates)


@noted
def fit_hazard(
    maturities: Numeric,
    spreads: Numeric,
    rate: Numeric = 0.0,
    recovery: Numeric = 0.4,
    frequency: int = 4,
) -> pricers.HazardCurve:
    """The hazard curve, flat between `maturities`, on which each CDS has its par spread.

    Derivatives to the quotes come from the implicit function theorem. A spread that no hazard rate
    fits raises `aad.ConvergenceError`.

    Args:
        maturities: The increasing maturities of the CDS, in years.
        spreads: Their par spreads, as decimals a year: 0.012 is 120 basis points.
        rate: The continuous interest rate, as a decimal a year, or a `pricers.Curve`.
        recovery: The part of the notional that is recovered on default, from 0 to 1.
        frequency: The number of premium payments in a year.
    """
    return bootstrap(SwapQuotes.checked(maturities, spreads, rate, recovery, frequency))
