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
    """The par rate of a swap that starts at `expiry` and runs for `length` years.

    Its fixed leg pays `frequency` times a year. Arrays broadcast.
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
    """The price of a "payer" or "receiver" option on that swap. Arrays broadcast.

    A `strike` of None is at the money. `vol` is that of the swap rate plus `shift`.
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
    """The price of a "cap" or "floor" with one `vol` for all its caplets. Arrays broadcast.

    The first caplet fixes at `start`, by default after one `tenor`, and the last pays at
    `maturity`, in years. A `strike` of None is at the money.
    """
    kind = _CAPS[checks.choice("kind", kind, _CAPS)]
    tenor = float(fixed("tenor", tenor, most_dims=0))
    maturity = fixed("maturity", maturity)
    start = fixed("start", tenor if start is None else start, zero=True)
    if 0 in checks.broadcast(maturity=maturity, start=start):
        raise ValueError("maturity and start must each hold at least one number")
    return _price(caplets(checked_curve(curve), maturity, start, tenor), strike, vol, shift, kind)
