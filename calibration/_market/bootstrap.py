"""A discount curve from par rates, one maturity after another.

A par rate is the coupon at which a bond is worth its face, or a swap is worth nothing:

    rate * sum(accrual[i] * discount(date[i])) + discount(maturity) = discount(start)
"""

import math

import numpy as np

import aad
import pricers
from aad._internal import noted
from aad.extend import Floats, Numeric, checks, is_recorded, peek

MOST_QUOTES = 1000
_LONGEST = 200  # years
_FORWARD_RANGE = -1.0, 3.0


def _coupons(maturity: Numeric, frequency: int) -> tuple[Numeric, Numeric]:
    """Today and the payments, counted back from the maturity, and the accruals."""
    count = max(math.ceil(float(peek(maturity)) * frequency - 1e-9), 1)
    dates = np.append(0.0, maturity - np.arange(count - 1, -1, -1) / frequency)
    return dates, np.diff(dates)


def _dated(maturities: Numeric, frequency: int) -> list[tuple[Floats, Floats]]:
    """The same from Schedules, or nothing if the maturities are in years."""
    given = maturities if isinstance(maturities, list | tuple) else [maturities]
    if not given or not all(isinstance(each, pricers.Schedule) for each in given):
        return []
    if frequency != 1:
        raise ValueError("frequency is each Schedule's own, so leave it out")
    todays = {each.dates[0] - round(365 * each.times[0]) for each in given}
    if len(todays) > 1 or any(each.times[0] < 0 for each in given):
        raise ValueError("maturities must be Schedules with one today, that start then or later")
    return [(each.times, each.accruals) for each in given]


def repriced(curve: pricers.DiscountCurve, maturities: Numeric, frequency: int) -> Numeric:
    """The par rates on a curve of the quotes that `fit_curve` made it from."""
    legs = _dated(maturities, frequency) or [_coupons(end, frequency) for end in curve.times]
    return _par_rates(curve, legs)


def _par_rates(curve: pricers.DiscountCurve, legs: list[tuple[Numeric, Numeric]]) -> Numeric:
    discounts = curve.discount(np.concatenate([dates for dates, _ in legs]))
    ends = np.cumsum([len(dates) for dates, _ in legs])
    each = zip(np.split(discounts, ends[:-1]), legs, strict=True)
    return np.stack([(own[0] - own[-1]) / (accruals @ own[1:]) for own, (_, accruals) in each])


def _next_zero_rate(times: Floats, earlier: Floats, par_rate: float, leg: Numeric) -> float:
    """At the last of `times`, given those at the others."""
    from scipy.optimize import brentq

    dates, accruals = map(peek, leg)
    knots, logs = np.append(0.0, times[:-1]), np.append(0.0, -earlier * times[:-1])
    known, beyond = np.interp(dates, knots, logs), np.maximum(dates - knots[-1], 0)

    def excess(forward: float) -> float:
        discounts = np.exp(known - forward * beyond)
        return float(par_rate * (accruals @ discounts[1:]) + discounts[-1] - discounts[0])

    low, high = _FORWARD_RANGE
    if not excess(low) > 0 > excess(high):
        raise aad.ConvergenceError(
            f"no curve fits the {times[-1]:g}-year par rate of {par_rate:.4%}: after the shorter "
            f"quotes, it needs a forward rate outside {low:.0%} to {high:.0%}"
        )
    forward = brentq(excess, low, high, xtol=1e-17, rtol=1e-15)
    return float((forward * beyond[-1] - logs[-1]) / times[-1])


@noted
def fit_curve(maturities: Numeric, par_rates: Numeric, frequency: int = 1) -> pricers.DiscountCurve:
    """The curve, with flat forward rates between `maturities`, on which each par rate holds.

    Derivatives to the quotes come from the implicit function theorem. A rate that no curve fits
    raises `aad.ConvergenceError`.

    Args:
        maturities: Increasing maturities, in years. For real dates, give the `pricers.Schedule` of
            each quoted swap's fixed leg.
        par_rates: The fixed rates of swaps, or the yields of bonds that trade at par, as decimals a
            year.
        frequency: The number of payments in a year, counted back from the maturity. A short first
            period pays in proportion, so a quote of up to one period is a deposit's simple rate.
    """
    if legs := _dated(maturities, frequency):
        maturities = [dates[-1] for dates, _ in legs]
    maturities = checks.increasing("maturities", maturities, at_least=1e-4)
    checks.require("maturities", maturities, maturities <= _LONGEST, f"at most {_LONGEST} years")
    count = checks.integer("the number of maturities", len(maturities), 1, MOST_QUOTES)
    frequency = checks.integer("frequency", frequency, 1, 365)
    par_rates = checks.numeric("par_rates", par_rates, most_dims=1)
    if par_rates.ndim and len(par_rates) != count:
        raise ValueError(f"par_rates has {len(par_rates)} entries, but maturities has {count}")
    checks.require("par_rates", par_rates, np.abs(par_rates) <= 1, "a decimal (5% is 0.05)")
    par_rates = np.broadcast_to(par_rates, count)

    legs = legs or [_coupons(maturity, frequency) for maturity in maturities]
    times, zeros = peek(maturities), np.zeros(0)
    for k, par_rate in enumerate(peek(par_rates)):
        zeros = np.append(zeros, _next_zero_rate(times[: k + 1], zeros, par_rate, legs[k]))

    def misfit(zeros: Numeric) -> Numeric:
        return _par_rates(pricers.DiscountCurve(maturities, zeros), legs) - par_rates

    if is_recorded(maturities, par_rates):
        zeros = aad.implicit.at_root(misfit, zeros)
    return pricers.DiscountCurve(maturities, zeros)
