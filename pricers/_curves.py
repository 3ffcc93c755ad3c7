"""Curves of interest rates, dividend yields and default rates, each integrated over time."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from aad.extend import Numeric, checks, set_checked
from pricers._units import HAZARD, RATE, warn_if_percent

_A_MOMENT = 1e-8  # years


def _knots(times: Numeric, rates: Numeric, at_least: float | None) -> dict[str, Numeric]:
    times = checks.increasing("times", times, above=0)
    rates = np.atleast_1d(checks.numeric("rates", rates, at_least=at_least, most_dims=1))
    if len(rates) != len(times):
        raise ValueError(f"rates has {len(rates)} entries, but times has {len(times)}")
    return {"times": times, "rates": rates}


def _integral(times: Numeric, levels: Numeric, t: Numeric) -> Numeric:
    """Of a rate that is levels[k] up to times[k], and keeps its last level after the last time."""
    t = np.expand_dims(checks.numeric("t", t, at_least=0), -1)
    starts = np.append(0.0, times[:-1])
    since = np.concatenate([t, np.maximum(t - starts[1:], 0.0)], axis=-1)
    return since @ np.diff(levels, prepend=0.0)


class Curve:
    """An interest rate or a dividend yield that changes with time. Any model takes one.

    A subclass gives `integral` or `discount`, for a time or an array of times. If its forward rate
    jumps or bends, it lists those times as `pillars`, and the engines' steps land on them. It sets
    `stepwise` only if the forward rate is constant between them. Make it a dataclass, and its
    fields get Greeks.
    """

    stepwise: ClassVar[bool] = False

    def integral(self, t: Numeric) -> Numeric:
        """The forward rate integrated from 0 to `t`.

        Args:
            t: A time in years from today, or an array of times.
        """
        if type(self).discount is Curve.discount:
            raise NotImplementedError(f"{type(self).__name__} must define integral or discount")
        return -np.log(self.discount(t))

    def discount(self, t: Numeric) -> Numeric:
        """Today's value of 1 paid later.

        Args:
            t: A time in years from today, or an array of times.
        """
        return np.exp(-self.integral(t))


@dataclass(frozen=True, eq=False)
class DiscountCurve(Curve):
    """A curve of zero rates.

    Forward rates are flat between the times, and keep their last level after the last one.

    Args:
        times: Increasing times, in years.
        rates: The continuous zero rate to each, as a decimal a year. The Greeks to these are the
            bucketed risk.
    """

    stepwise = True

    times: Numeric
    rates: Numeric

    def __post_init__(self) -> None:
        set_checked(self, **_knots(self.times, self.rates, None))
        warn_if_percent(RATE, as_a_whole=True, rates=self.rates)

    @property
    def pillars(self) -> Numeric:
        return self.times[:-1]

    def integral(self, t: Numeric) -> Numeric:
        """The forward rate integrated from 0 to `t`."""
        forwards = np.diff(self.rates * self.times, prepend=0.0) / np.diff(self.times, prepend=0.0)
        return _integral(self.times, forwards, t)


@dataclass(frozen=True, eq=False)
class HazardCurve:
    """A default intensity that is constant between its times, and keeps its last level after them.

    Args:
        times: Increasing times, in years.
        rates: The intensity up to each, in defaults a year.
    """

    times: Numeric
    rates: Numeric

    def __post_init__(self) -> None:
        set_checked(self, **_knots(self.times, self.rates, 0))
        warn_if_percent(HAZARD, as_a_whole=True, rates=self.rates)

    @property
    def pillars(self) -> Numeric:
        return self.times[:-1]

    def integral(self, t: Numeric) -> Numeric:
        """The intensity integrated from 0 to `t`.

        Args:
            t: A time in years from today, or an array of times.
        """
        return _integral(self.times, self.rates, t)

    def survival(self, t: Numeric) -> Numeric:
        """The probability of no default by `t`.

        Args:
            t: A time in years from today, or an array of times.
        """
        return np.exp(-self.integral(t))


def checked_rate(rate: Numeric, name: str = "rate") -> Numeric:
    """A model's rate argument, checked.

    Args:
        rate: The continuous interest rate, as a decimal a year, or a `Curve`.
        name: The argument's name, for error messages.
    """
    if isinstance(rate, Curve):
        return rate
    rate = checks.numeric(name, rate, most_dims=0)
    warn_if_percent(RATE, False, **{name: rate})
    return rate


def checked_rates(rates: Numeric, name: str) -> Numeric:
    """The assets' rates, checked: an array, or a tuple if any is a Curve.

    Args:
        rates: One continuous rate or `Curve` for all the assets, or one for each.
        name: The argument's name, for error messages.
    """
    if isinstance(rates, list | tuple) and any(isinstance(rate, Curve) for rate in rates):
        return tuple(checked_rate(rate, f"{name}[{k}]") for k, rate in enumerate(rates))
    if not isinstance(rates, Curve):
        rates = checks.numeric(name, rates, most_dims=1)
        warn_if_percent(RATE, False, **{name: rates})
    return rates


def mean_decay(x: Numeric) -> Numeric:
    """(1 - exp(-x)) / x, which is the mean of exp(-t) from 0 to x.

    Args:
        x: A number or an array, plain or recorded.
    """
    small = x < 1e-4  # where the closed form has lost its digits, and at 0 its meaning
    return np.where(small, 1 - x / 2 + x * x / 6, -np.expm1(-x) / np.where(small, 1.0, x))


def rate_integral(rate: Numeric, t: Numeric) -> Numeric:
    """The forward rate integrated from 0 to `t`.

    Args:
        rate: The continuous interest rate, as a decimal a year, or a `Curve`.
        t: A time in years from today, or an array of times.
    """
    return rate.integral(t) if isinstance(rate, Curve) else rate * t


def each_integral(rates: Numeric, times: Numeric) -> Numeric:
    """The assets' rates integrated from 0, as [time, asset]. One rate for all has one column.

    Args:
        rates: What `checked_rates` gave.
        times: The times, in years.
    """
    if isinstance(rates, tuple):
        return np.stack([rate_integral(rate, times) for rate in rates], axis=1)
    return rates.integral(times)[:, None] if isinstance(rates, Curve) else rates * times[:, None]


def zero_rate(rate: Numeric, t: Numeric) -> Numeric:
    """The one continuous rate that discounts from `t` as this rate or Curve does.

    Args:
        rate: The continuous interest rate, as a decimal a year, or a `Curve`.
        t: A time in years from today, or an array of times.
    """
    if not isinstance(rate, Curve):
        return rate
    t = np.maximum(t, _A_MOMENT)
    return rate.integral(t) / t


def discount(rate: Numeric, t: Numeric) -> Numeric:
    """Today's value of 1 paid at `t`.

    Args:
        rate: The continuous interest rate, as a decimal a year, or a `Curve`.
        t: A time in years from today, or an array of times.
    """
    return np.exp(-rate_integral(rate, t))
