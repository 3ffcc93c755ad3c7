"""Defaultable bonds, credit default swaps, and options on both. All have unit notional.

With known rates and recovery, a bond or a swap is a strip of amounts that are each received if the
name survives to its date. A payment on default within a period is one amount at the period's
start, less the same at its end. Default is taken to come in the middle of the period.
"""

import math
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np

from aad.extend import Numeric, checks, peek
from pricers._curves import discount
from pricers._interfaces import SIDES, SIGNS, Product
from pricers._units import SPREAD, warn_if_percent

LONGEST = 100  # years

_ZERO = np.zeros(1)


class Strip(NamedTuple):
    """Worth amounts @ survival(dates). The amounts are discounted to today."""

    dates: Numeric
    amounts: Numeric


class Legs(NamedTuple):
    """The amounts of three strips on the same dates."""

    dates: Numeric
    protection: Numeric  # 1 on default
    coupons: Numeric  # 1 a year, for each period that is survived
    accrued: Numeric  # and for the part of a period before default

    @classmethod
    def of(cls, start: Numeric, maturity: Numeric, frequency: int, rate: Numeric) -> "Legs":
        """Dates are counted back from maturity, so the first period may be short."""
        periods = (maturity - start) * frequency
        count = max(math.ceil(peek(periods) - 1e-9), 1)
        np.greater(periods - 1e-9, [count - 1, count])  # a recording must see the count change
        dates = np.concatenate([start.reshape(1), maturity - np.arange(count)[::-1] / frequency])
        length = dates[1:] - dates[:-1]
        middle = discount(rate, dates[1:] - length / 2)

        def on_default(amounts: Numeric) -> Numeric:
            padded = np.concatenate([_ZERO, amounts, _ZERO])
            return padded[1:] - padded[:-1]

        coupons = np.concatenate([_ZERO, length * discount(rate, dates[1:])])
        return cls(dates, on_default(middle), coupons, on_default(middle * length / 2))

    def premium(self) -> Numeric:
        return self.coupons + self.accrued

    def swap(self, spread: Numeric, recovery: Numeric) -> Strip:
        return Strip(self.dates, (1 - recovery) * self.protection - spread * self.premium())

    def bond(self, coupon: Numeric, recovery: Numeric, rate: Numeric) -> Strip:
        last = np.arange(len(self.dates)) == len(self.dates) - 1
        principal = last * discount(rate, self.dates[-1])
        return Strip(self.dates, coupon * self.coupons + principal + recovery * self.protection)


class _OnOneName(Product):
    markets = ("one name's default",)


def _check_terms(product: "CreditProduct", start: str | None, *numbers: str) -> None:
    """`start` names the field that holds the first date."""
    check = checks.Fields(product)
    check.number("maturity", above=0, at_most=LONGEST)
    check.integer("frequency", 1, 12)
    check.number(*numbers, *([start] if start else []), at_least=0)
    yearly = {"spread", "coupon"} & set(numbers)
    warn_if_percent(SPREAD, False, **{name: getattr(product, name) for name in yearly})
    first, maturity = getattr(product, start) if start else 0.0, product.maturity
    checks.require("maturity", maturity, maturity > first + 1e-9, f"after {peek(first)}")
    if start == "expiry":
        checks.numeric("expiry", first, at_least=1e-9)


@dataclass(frozen=True, eq=False)
class DefaultableBond(_OnOneName):
    """A bond with fixed coupons and a face of 1, whose issuer may default.

    On default it pays the model's recovery, and no more coupons. A short first period has a short
    coupon, so the price is a clean one.

    Args:
        maturity: The time of the last payment, in years from today. Where a longer one would add a
            payment date, its Greek is from below.
        coupon: The coupons of a year, as a decimal.
        frequency: The number of coupons in a year.
    """

    maturity: Numeric
    coupon: Numeric = 0.0
    frequency: int = 2

    def __post_init__(self) -> None:
        _check_terms(self, None, "coupon")

    def _strip(self, rate: Numeric, recovery: Numeric) -> Strip:
        legs = Legs.of(np.float64(0), self.maturity, self.frequency, rate)
        return legs.bond(self.coupon, recovery, rate)


@dataclass(frozen=True, eq=False)
class CreditDefaultSwap(_OnOneName):
    """Protection against one name's default, on a notional of 1.

    The value is to the buyer, who gets 1 - recovery on default and pays the premium accrued until
    then. A default before `start` cancels the swap.

    Dates are counted back from maturity. So the price has a kink in the maturity where a new period
    begins, and where it meets a knot of a curve. The Greek there lies between the two slopes.

    Args:
        maturity: The end of the protection, in years from today.
        spread: The premium, as a decimal a year: 0.012 is 120 basis points.
        frequency: The number of premium payments in a year.
        start: The start of the protection, in years from today.
    """

    LONGEST: ClassVar[int] = LONGEST

    maturity: Numeric
    spread: Numeric
    frequency: int = 4
    start: Numeric = 0.0

    def __post_init__(self) -> None:
        _check_terms(self, "start", "spread")

    def _strip(self, rate: Numeric, recovery: Numeric) -> Strip:
        return Legs.of(self.start, self.maturity, self.frequency, rate).swap(self.spread, recovery)


@dataclass(frozen=True, eq=False)
class DefaultableBondOption(_OnOneName):
    """A European option on a `DefaultableBond`. A default before expiry cancels it.

    Args:
        expiry: The time to expiry, in years.
        maturity: The bond's maturity, in years from today.
        strike: The clean price at exercise, on a face of 1.
        coupon: The bond's coupons of a year, as a decimal.
        kind: "call" or "put".
        frequency: The number of its coupons in a year.
    """

    expiry: Numeric
    maturity: Numeric
    strike: Numeric
    coupon: Numeric = 0.0
    kind: str = "call"
    frequency: int = 2

    def __post_init__(self) -> None:
        checks.choice("kind", self.kind, SIGNS)
        _check_terms(self, "expiry", "strike", "coupon")

    def _strip(self, rate: Numeric, recovery: Numeric) -> Strip:
        """What the holder gets on exercise."""
        legs = Legs.of(self.expiry, self.maturity, self.frequency, rate)
        dates, amounts = legs.bond(self.coupon, recovery, rate)
        paid = (np.arange(len(dates)) == 0) * (self.strike * discount(rate, self.expiry))
        return Strip(dates, SIGNS[self.kind] * (amounts - paid))


@dataclass(frozen=True, eq=False)
class CreditDefaultSwapOption(_OnOneName):
    """The right to enter a `CreditDefaultSwap`. A default before expiry cancels the option.

    Args:
        expiry: The time to expiry, in years. The swap starts then.
        maturity: The swap's end, in years from today.
        strike: The swap's spread, as a decimal a year.
        kind: "payer", which buys protection, or "receiver", which sells it.
        frequency: The number of premium payments in a year.
    """

    expiry: Numeric
    maturity: Numeric
    strike: Numeric
    kind: str = "payer"
    frequency: int = 4

    def __post_init__(self) -> None:
        checks.choice("kind", self.kind, SIDES)
        _check_terms(self, "expiry", "strike")

    def _strip(self, rate: Numeric, recovery: Numeric) -> Strip:
        """What the holder gets on exercise."""
        legs = Legs.of(self.expiry, self.maturity, self.frequency, rate)
        dates, amounts = legs.swap(self.strike, recovery)
        return Strip(dates, SIDES[self.kind] * amounts)


CreditOption = DefaultableBondOption | CreditDefaultSwapOption
CreditProduct = DefaultableBond | CreditDefaultSwap | CreditOption


def strip_of(product: CreditProduct, rate: Numeric, recovery: Numeric) -> Strip:
    if not isinstance(product, CreditProduct):
        raise TypeError(
            "product must be a DefaultableBond, a CreditDefaultSwap or an option on one, not "
            f"{type(product).__name__}"
        )
    return product._strip(rate, recovery)
