"""Bonds, with the issuer's and the holder's rights, and options on bonds."""

import math
from dataclasses import KW_ONLY, dataclass, field

import numpy as np

from aad.extend import Floats, Numeric, checks, set_checked
from pricers._interfaces import SIGNS, Product
from pricers._units import RATE, warn_if_percent

#: Times this close, in years, are the same: about half a minute.
SAME_TIME = 1e-6


class _OnATree(Product):
    markets = ("short rates on a tree",)


def fixed_time(name: str, x: Numeric) -> float:
    return float(checks.fixed(name, x, above=0, at_most=1e6, most_dims=0))


@dataclass(frozen=True, eq=False)
class Bond(_OnATree):
    """A bond with fixed coupons, which the issuer or the holder may have the right to redeem early.

    Coupon dates count back from maturity. Where both have a right, the holder's prevails. The times
    have no Greeks.

    Args:
        maturity: The time of the last payment, in years from today.
        coupon: The coupons of a year, as a part of the face.
        frequency: The number of coupons in a year.
        face: The amount that is repaid at maturity.
        call_times: The times, in years, at which the issuer may redeem it.
        call_prices: The clean prices that it then pays: one for each time, or one for all. None is
            the face.
        put_times: The times, in years, at which the holder may redeem it.
        put_prices: The clean prices for those, likewise.
        american: Whether each price holds from its time until the next one, or until maturity.
    """

    maturity: float = field(metadata=checks.FIXED)
    coupon: Numeric = 0.0
    frequency: int = 1
    face: Numeric = 100.0
    _: KW_ONLY
    call_times: Numeric = field(default=(), metadata=checks.FIXED)
    call_prices: Numeric = None
    put_times: Numeric = field(default=(), metadata=checks.FIXED)
    put_prices: Numeric = None
    american: bool = False

    def __post_init__(self) -> None:
        check = checks.Fields(self)
        check.by(fixed_time, "maturity")
        check.number("coupon", at_least=0)
        check.integer("frequency", 1, 366)
        check.number("face", above=0)
        check.by(checks.flag, "american")
        warn_if_percent(RATE, coupon=self.coupon)
        few = self.maturity * self.frequency <= 1e6
        checks.require("maturity", self.maturity, few, "at most a million coupon periods")
        for right in "call", "put":
            set_checked(self, **self._checked_schedule(f"{right}_times", f"{right}_prices"))

    def _checked_schedule(self, when: str, what: str) -> dict[str, Numeric]:
        times, prices = checks.lifted(when, getattr(self, when)), getattr(self, what)
        if times.size:
            times = checks.fixed(when, checks.increasing(when, times, at_least=0))
            checks.require(when, times, times < self.maturity + SAME_TIME, "at most the maturity")
        if prices is not None:
            prices = checks.numeric(what, prices, above=0, most_dims=1)
            if prices.size != times.size and (prices.ndim or not times.size):
                raise ValueError(f"{what} has {prices.size} entries, but {when} has {times.size}")
        return {when: np.ravel(times), what: prices}

    @property
    def accrued(self) -> Numeric:
        """Today's accrued interest. A clean price plus this is the price on the tree."""
        return self._accrued(np.zeros(1))[0]

    def _accrued(self, times: Floats) -> Numeric:
        """Just after any coupon that is due at these times."""
        left = (self.maturity - times) * self.frequency
        elapsed = np.ceil(left - SAME_TIME * self.frequency) - left
        return self.face * self.coupon / self.frequency * np.maximum(elapsed, 0)

    def _payments(self) -> tuple[Floats, Numeric]:
        count = max(math.ceil((self.maturity - SAME_TIME) * self.frequency), 1)
        to_go = np.arange(count)[::-1]
        amounts = self.face * (self.coupon / self.frequency + (to_go == 0))
        return self.maturity - to_go / self.frequency, amounts


@dataclass(frozen=True, eq=False)
class BondOption(_OnATree):
    """The right to buy or to sell a bond.

    A coupon that is due on the day of exercise goes to the seller.

    Args:
        bond: A `Bond` with no calls or puts.
        strike: The clean price at exercise, in the units of the bond's face.
        expiry: The time to expiry, in years. It has no Greek.
        kind: "call" or "put".
        american: Whether it may be exercised on any date until then.
    """

    bond: Bond
    strike: Numeric
    expiry: float = field(metadata=checks.FIXED)
    kind: str = "call"
    american: bool = False

    def __post_init__(self) -> None:
        if not isinstance(self.bond, Bond):
            raise TypeError(f"bond must be a pricers.Bond, not {self.bond!r}")
        if self.bond.call_times.size or self.bond.put_times.size:
            raise ValueError("bond must have no calls or puts, as those could end it before expiry")
        checks.choice("kind", self.kind, SIGNS)
        check = checks.Fields(self)
        check.fixed("expiry", at_least=0)
        before = self.expiry < self.bond.maturity - SAME_TIME
        checks.require("expiry", self.expiry, before, f"before the maturity, {self.bond.maturity}")
        check.number("strike", at_least=0)
        check.by(checks.flag, "american")
