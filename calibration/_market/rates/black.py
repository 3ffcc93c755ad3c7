"""Black's formula for caps and swaptions, on a notional of 1."""

from typing import NamedTuple

import numpy as np

import aad
import pricers
from aad._internal import collected
from aad.extend import Floats, Numeric, checks
from calibration._market.rates.curve import checked_curve, forward_rates
from calibration._market.rates.schedule import fixed, fixed_legs, periods
from pricers import Curve

_CAPS = {"cap": "call", "floor": "put"}
_SWAPTIONS = {"payer": "call", "receiver": "put"}


class Options(NamedTuple):
    """Instruments that are sums of options on rates, which run along a last axis.

    A swaption has one such option, and a cap one for each caplet. An annuity of 0 marks a gap.
    """

    annuities: Numeric
    rates: Numeric
    expiries: Numeric

    def at_the_money(self) -> Numeric:
        return np.sum(self.annuities * self.rates, axis=-1) / np.sum(self.annuities, axis=-1)

    def price(self, strike: Numeric, vols: Numeric, shift: Numeric, kind: str = "call") -> Numeric:
        """`vols` has the options' axis. The rate plus `shift` is lognormal."""
        rates, strike = self.rates + shift, strike + shift
        checks.require("the forward rate plus shift", rates, rates > 0, "above 0")
        checks.require("strike plus shift", strike, strike >= 0, "at least 0")
        each = pricers.black_scholes(
            rates, np.expand_dims(strike, -1), self.expiries, 0.0, vols, kind=kind
        )
        return np.sum(self.annuities * each, axis=-1)

    def trial_price(self, strike: Floats, vols: Floats, shift: Floats) -> Floats:
        """Of calls, for a search, which may try a vol that would be doubted in a user's call."""
        with collected(hold=True):
            return np.asarray(self.price(strike, vols, shift))

    def normal_price(self, strike: Numeric, vols: Numeric) -> Numeric:
        """Of calls, by Bachelier's formula, in which the rate itself is normal."""
        gain, spread = self.rates - np.expand_dims(strike, -1), vols * np.sqrt(self.expiries)
        spread = np.where(self.expiries > 0, spread, 1.0)  # only a gap expires today
        each = gain * aad.norm_cdf(gain / spread) + spread * aad.norm_pdf(gain / spread)
        return np.sum(self.annuities * each, axis=-1)


def caplets(curve: Curve, maturity: Numeric, start: Numeric, tenor: float) -> Options:
    """Those that fix from `start` on, and pay by `maturity`."""
    first, end = periods("start", start, tenor), periods("maturity", maturity, tenor)
    checks.require("maturity", maturity, end > first, "after the first fixing")
    k = np.arange(first.min(), end.max())
    held = (first[..., None] <= k) & (k < end[..., None])
    rates = forward_rates(curve, int(end.max()), tenor)[k]
    return Options(held * tenor * curve.discount((k + 1) * tenor), rates, k * tenor)


def swaps(curve: Curve, expiry: Numeric, length: Numeric, frequency: Numeric) -> Options:
    """The payment dates move with `expiry`, which therefore has a derivative."""
    offsets, accruals = fixed_legs(np.zeros(()), length, frequency)
    expiry = np.expand_dims(expiry, -1)
    annuity = np.sum(accruals * curve.discount(expiry + offsets), axis=-1, keepdims=True)
    floating = curve.discount(expiry) - curve.discount(expiry + length[..., None])
    return Options(annuity, floating / annuity, expiry)


def _checked_swaps(curve: Numeric, expiry: Numeric, length: Numeric, frequency: Numeric) -> Options:
    expiry = checks.numeric("expiry", expiry, at_least=0)
    length, frequency = fixed("length", length), fixed("frequency", frequency)
    checks.broadcast(expiry=expiry, length=length, frequency=frequency)
    return swaps(checked_curve(curve), expiry, length, frequency)


def _price(options: Options, strike: Numeric, vol: Numeric, shift: Numeric, kind: str) -> Numeric:
    at_the_money = options.at_the_money()
    strike = at_the_money if strike is None else checks.numeric("strike", strike)
    vol, shift = checks.numeric("vol", vol, at_least=0), checks.numeric("shift", shift, most_dims=0)
    checks.broadcast(dates=at_the_money, strike=strike, vol=vol)
    return options.price(strike, np.expand_dims(vol, -1), shift, kind)


def swap_rate(
    curve: Curve | Numeric, expiry: Numeric, length: Numeric, frequency: Numeric = 4
) -> Numeric:
    """The par rate of a swap that starts later. Arrays broadcast.

    Args:
        curve: A `pricers.Curve`, or one continuous rate as a decimal a year.
        expiry: Its start, in years from today.
        length: The years for which the swap runs.
        frequency: The number of fixed payments in a year.
    """
    return _checked_swaps(curve, expiry, length, frequency).rates[..., 0][()]


def black_swaption(
    curve: Curve | Numeric,
    expiry: Numeric,
    length: Numeric,
    strike: Numeric,
    vol: Numeric,
    kind: str = "payer",
    frequency: Numeric = 4,
    shift: Numeric = 0.0,
) -> Numeric:
    """Black's price of a swaption, on a notional of 1. Arrays broadcast.

    Args:
        curve: A `pricers.Curve`, or one continuous rate as a decimal a year.
        expiry: The time to expiry, in years.
        length: The years for which the swap runs.
        strike: The strike rate, as a decimal a year. None is at the money.
        vol: The vol of the swap rate plus `shift`, as a decimal a year.
        kind: "payer" or "receiver" of the fixed rate.
        frequency: The number of fixed payments in a year.
        shift: A rate, as a decimal, that is added to the forward before it is taken to be
            lognormal.
    """
    kind = _SWAPTIONS[checks.choice("kind", kind, _SWAPTIONS)]
    return _price(_checked_swaps(curve, expiry, length, frequency), strike, vol, shift, kind)


def black_cap(
    curve: Curve | Numeric,
    maturity: Numeric,
    strike: Numeric,
    vol: Numeric,
    kind: str = "cap",
    start: Numeric = None,
    tenor: float = 0.25,
    shift: Numeric = 0.0,
) -> Numeric:
    """Black's price of a cap or a floor, on a notional of 1. Arrays broadcast.

    Args:
        curve: A `pricers.Curve`, or one continuous rate as a decimal a year.
        maturity: The time of the last payment, in years from today.
        strike: The strike rate, as a decimal a year. None is at the money.
        vol: The one vol of all its caplets, as a decimal a year.
        kind: "cap" or "floor".
        start: The first fixing, in years. None is after one tenor.
        tenor: The length of each forward rate's period, in years.
        shift: A rate, as a decimal, that is added to the forward before it is taken to be
            lognormal.
    """
    kind = _CAPS[checks.choice("kind", kind, _CAPS)]
    tenor = float(fixed("tenor", tenor, most_dims=0))
    maturity = fixed("maturity", maturity)
    start = fixed("start", tenor if start is None else start, zero=True)
    if 0 in checks.broadcast(maturity=maturity, start=start):
        raise ValueError("maturity and start must each hold at least one number")
    return _price(caplets(checked_curve(curve), maturity, start, tenor), strike, vol, shift, kind)
