"""A smooth discount curve, and the forward rates of any curve."""

from dataclasses import dataclass
from typing import Any

import numpy as np

import pricers
from aad.extend import Numeric, checks, is_random, peek, set_checked
from calibration._market.rates.schedule import MOST_PAYMENTS
from pricers import Curve

MOST_KNOTS = 1000


@dataclass(frozen=True, eq=False)
class SplineCurve(Curve):
    """A natural cubic spline through the logs of discount factors.

    After the last time, the forward rate keeps its last level.

    Args:
        times: Increasing times, in years.
        discounts: The discount factor to each. The factor of 1 at time 0 may be given or left out.
    """

    times: Numeric
    discounts: Numeric

    def __post_init__(self) -> None:
        times = checks.increasing("times", self.times, at_least=0)
        discounts = np.atleast_1d(checks.numeric("discounts", self.discounts, above=0, most_dims=1))
        if len(discounts) != len(times):
            raise ValueError(f"discounts has {len(discounts)} entries, but times has {len(times)}")
        if times[0] == 0:
            checks.require("discounts", discounts[:1], discounts[:1] == 1, "1, at time 0")
            times, discounts = times[1:], discounts[1:]
        if not 1 <= len(times) <= MOST_KNOTS:
            raise ValueError(
                f"times must have 1 to {MOST_KNOTS:,} entries above 0, not {len(times)}"
            )
        set_checked(self, times=times, discounts=discounts)

    @property
    def pillars(self) -> Numeric:
        return self.times

    def integral(self, t: Numeric) -> Numeric:
        """The forward rate integrated from 0 to `t`."""
        t = checks.numeric("t", t, at_least=0)
        knots, logs = np.append(0.0, self.times), np.append(0.0, np.log(self.discounts))
        widths = np.diff(knots)
        slopes = np.diff(logs) / widths
        bends = _second_derivatives(widths, slopes)
        last_slope = slopes[-1] + widths[-1] * bends[-2] / 6
        if is_random(t):  # a default time lies in another piece on each path, so add them all up
            since = np.clip(np.expand_dims(t, -1) - knots[:-1], 0.0, widths)
            sags = bends[:-1] * (2 * widths - since) + bends[1:] * (widths + since)
            changes = since * (slopes - (widths - since) * sags / (6 * widths))
            return -(changes.sum(axis=-1) + np.maximum(t - knots[-1], 0.0) * last_slope)
        k = np.minimum(np.searchsorted(peek(knots), peek(t), side="right"), len(widths)) - 1
        beyond = np.where(t > knots[-1], t - knots[-1], 0.0)
        since, until = t - beyond - knots[k], knots[k + 1] - (t - beyond)
        sag = bends[k] * (widths[k] + until) + bends[k + 1] * (widths[k] + since)
        inside = logs[k] + since * (slopes[k] - until * sag / (6 * widths[k]))
        return -(inside + beyond * last_slope)


def _second_derivatives(widths: Numeric, slopes: Numeric) -> Numeric:
    """At the knots: zero at both ends, and elsewhere what makes the slope continuous."""
    if len(widths) == 1:
        return np.zeros(2)
    beside = np.diag(widths[1:-1], 1) if len(widths) > 2 else np.zeros((1, 1))
    system = np.diag(2 * (widths[:-1] + widths[1:])) + beside + beside.T
    return np.concatenate([[0.0], np.linalg.solve(system, 6 * np.diff(slopes)), [0.0]])


def checked_curve(curve: Curve | Numeric) -> Curve:
    """A curve as it is, or the flat one of a continuous rate."""
    if isinstance(curve, Curve):
        return curve
    try:
        return pricers.DiscountCurve([1.0], [checks.numeric("curve", curve, most_dims=0)])
    except TypeError:
        raise TypeError(f"curve must be a pricers.Curve or one rate, not {curve!r}") from None


def forward_rates(curve: Curve | Numeric, count: int, tenor: Numeric = 0.25) -> Numeric:
    """A curve's simple forward rates. The first fixes today.

    Args:
        curve: A `pricers.Curve`, or one continuous rate as a decimal a year.
        count: The number of forwards.
        tenor: The length of each forward rate's period, in years.
    """
    tenor = checks.numeric("tenor", tenor, above=0, most_dims=0)
    dates = tenor * np.arange(checks.integer("count", count, 1, MOST_PAYMENTS) + 1)
    discounts = checked_curve(curve).discount(dates)
    return (discounts[:-1] / discounts[1:] - 1) / tenor


def times_of(curve: Curve) -> Numeric:
    """The times at which it is quoted: its `times`, or else its `pillars`, or else none."""
    times = getattr(curve, "times", getattr(curve, "pillars", None))
    return np.zeros(0) if times is None else np.atleast_1d(checks.numeric("times", times))


@dataclass(frozen=True, eq=False)
class _Sum(Curve):
    first: Curve
    second: Curve

    def integral(self, t: Numeric) -> Numeric:
        return self.first.integral(t) + self.second.integral(t)


def with_rates_moved(curve: Curve, times: Numeric, moves: Numeric) -> Curve:
    """Adds to the continuous zero rate at each of the curve's times."""
    if isinstance(curve, SplineCurve):
        return SplineCurve(times, curve.discounts * np.exp(-moves * times))
    return _Sum(curve, pricers.DiscountCurve(times, moves))


def saved_rate(rate: Numeric) -> Any:
    """A rate or a dividend yield as a field of a saved model."""
    if isinstance(rate, pricers.Dividends):
        return vars(rate)
    if not isinstance(rate, Curve):
        return rate
    if type(rate) not in (pricers.DiscountCurve, SplineCurve):
        raise TypeError(
            f"a model on a {type(rate).__name__} cannot be saved, since a file holds no code. "
            "Fit it on a pricers.DiscountCurve or a SplineCurve through your curve's values"
        )
    return vars(rate)


def loaded_rate(field: Any) -> Numeric:
    if not isinstance(field, dict):
        return field
    if "amounts" in field:
        return pricers.Dividends(**field)
    return SplineCurve(**field) if "discounts" in field else pricers.DiscountCurve(**field)
