"""Checked CDS and CDS option quotes, as the strips of cash flows that a model has to price."""

from dataclasses import dataclass
from typing import Any

import numpy as np

import pricers
from aad.extend import Floats, Numeric, checks, peek
from pricers._internal import Legs
from pricers.extend import SIDES, checked_rate

MOST_QUOTES = 100
_HIGHEST_SPREAD, _LONGEST = 5.0, pricers.CreditDefaultSwap.LONGEST


def _times(name: str, times: Numeric) -> Numeric:
    times = checks.increasing(name, times, at_least=1e-3)
    checks.integer(f"the number of {name}", len(times), 1, MOST_QUOTES)
    checks.require(name, times, times <= _LONGEST, f"at most {_LONGEST} years")
    return times


def _one_each(name: str, x: Numeric, count: int, of: str) -> Numeric:
    """Positive numbers, or one for all."""
    x = checks.numeric(name, x, above=0, most_dims=1)
    if x.ndim and len(x) != count:
        raise ValueError(f"{name} has {len(x)} entries, but {of} has {count}")
    return np.broadcast_to(x, count)


def _spreads(name: str, x: Numeric, count: int, of: str) -> Numeric:
    x = _one_each(name, x, count, of)
    checks.require(name, x, x <= _HIGHEST_SPREAD, "a decimal, as in 0.012 for 120 bp")
    return x


def _end_to_end(legs: list[Legs]) -> tuple[Legs, Numeric]:
    """All the swaps' legs as one, and the number of the swap that each date belongs to."""
    joined = Legs(*(np.concatenate(part) for part in zip(*legs, strict=True)))
    return joined, np.repeat(np.arange(len(legs)), [len(own.dates) for own in legs])


@dataclass(frozen=True, eq=False)
class SwapQuotes:
    """Swaps at their par spreads, so a model that fits gives each strip a value of zero."""

    maturities: Numeric
    spreads: Numeric
    rate: Numeric
    recovery: Numeric
    frequency: int
    legs: list[Legs]
    dates: Numeric  # of all the swaps, one after another
    amounts: Numeric
    owner: Floats  # [swap, date]: 1 / maturity on its own dates, so values are near spreads

    @classmethod
    def checked(
        cls, maturities: Numeric, spreads: Numeric, rate: Numeric, recovery: Numeric, frequency: int
    ) -> "SwapQuotes":
        maturities = _times("maturities", maturities)
        spreads = _spreads("spreads", spreads, len(maturities), "maturities")
        rate = checked_rate(rate)
        frequency = pricers.CreditDefaultSwap(1.0, 0.0, frequency).frequency  # which checks it
        recovery = checks.numeric("recovery", recovery, at_least=0, at_most=1, most_dims=0)
        checks.require("recovery", recovery, recovery < 1, "below 1")
        legs = [Legs.of(np.float64(0), maturity, frequency, rate) for maturity in maturities]
        joined, swap = _end_to_end(legs)
        owner = (swap == np.arange(len(legs))[:, None]) / peek(maturities)[:, None]
        strip = joined.swap(spreads[swap], recovery)
        return cls(maturities, spreads, rate, recovery, frequency, legs, *strip, owner)

    def misfit(self, survival: Numeric) -> Numeric:
        """Each swap's value a year, from the survival probabilities at `dates`."""
        return self.owner @ (self.amounts * survival)

    def name(self, k: int) -> str:
        maturity, spread = peek(self.maturities)[k], peek(self.spreads)[k]
        return f"spreads[{k}], the {maturity:g}-year CDS at {spread * 1e4:.6g} bp"


@dataclass(frozen=True, eq=False)
class SwapOptionQuotes:
    """Options with their market prices. `vols` is None if they were quoted by price."""

    options: list[pricers.CreditDefaultSwapOption]
    strips: list[Any]  # of cash flows, with `dates` and `amounts`
    expiries: Numeric
    prices: Numeric
    vols: Numeric

    @classmethod
    def checked(
        cls,
        swaps: SwapQuotes,
        curve: pricers.HazardCurve,
        option_expiries: Numeric,
        option_maturities: Numeric,
        option_strikes: Numeric = None,
        option_vols: Numeric = None,
        option_prices: Numeric = None,
        option_kind: Numeric = "payer",
    ) -> "SwapOptionQuotes":
        """Forward spreads and annuities come from `curve`, and so from the market alone."""
        if (option_vols is None) == (option_prices is None):
            raise ValueError("give either option_vols or option_prices")
        expiries = _times("option_expiries", option_expiries)
        each = len(expiries), "option_expiries"
        ends, last = _one_each("option_maturities", option_maturities, *each), swaps.maturities[-1]
        checks.require("option_maturities", ends, ends > expiries + 1e-9, "after its expiry")
        within = f"at most the longest CDS's, {peek(last)}"
        checks.require("option_maturities", ends, ends <= last * 1.001, within)
        kinds = [option_kind] * len(ends) if np.ndim(option_kind) == 0 else list(option_kind)
        if len(kinds) != len(ends):
            raise ValueError(f"option_kind has {len(kinds)} entries, but {each[1]} has {each[0]}")
        signs = np.array([SIDES[checks.choice("option_kind", kind, SIDES)] for kind in kinds])

        terms = list(zip(expiries, ends, strict=True))
        legs = [Legs.of(*term, swaps.frequency, swaps.rate) for term in terms]
        joined, option = _end_to_end(legs)
        owner, alive = option == np.arange(len(legs))[:, None], curve.survival(joined.dates)
        annuity = owner @ (joined.premium() * alive)
        forward = (1 - swaps.recovery) * (owner @ (joined.protection * alive)) / annuity
        strikes = forward
        if option_strikes is not None:
            strikes = _spreads("option_strikes", option_strikes, *each)
        if option_vols is None:
            vols, prices = None, _one_each("option_prices", option_prices, *each)
        else:
            vols = _one_each("option_vols", option_vols, *each)
            checks.require("option_vols", vols, vols <= 5, "a decimal, as in 0.5 for 50%")
            call = pricers.black_scholes(forward, strikes, expiries, 0.0, vols)
            is_receiver = signs < 0  # a put on the spread, which parity gives
            prices = annuity * (call - is_receiver * (forward - strikes))
        options = [
            pricers.CreditDefaultSwapOption(*term, strike, kind, swaps.frequency)
            for term, strike, kind in zip(terms, strikes, kinds, strict=True)
        ]
        whole = joined.swap(strikes[option], swaps.recovery)
        amounts = signs[option] * whole.amounts
        strips = [
            whole._replace(dates=own.dates, amounts=amounts[mine])
            for own, mine in zip(legs, owner, strict=True)
        ]
        return cls(options, strips, expiries, prices, vols)

    def name(self, k: int) -> str:
        option, price = self.options[k], f"{peek(self.prices)[k] * 1e4:.6g} bp"
        what = f"the {peek(option.expiry):g}-year option on the CDS to {peek(option.maturity):g}"
        if self.vols is None:
            return f"option_prices[{k}], {what} years at {price}"
        return f"option_vols[{k}], {what} years at a vol of {peek(self.vols)[k]:.4g} ({price})"
