"""Bonds, caps, floors and swaptions, on a notional of 1. Dates are in years, on the tenor grid."""

from dataclasses import dataclass, field
from typing import ClassVar

import numpy as np

import aad
from aad.extend import Numeric, checks
from pricers._interfaces import SIDES
from pricers._rates.market import RatesProduct, RatesScenario, periods_in
from pricers._units import RATE, warn_if_percent


@dataclass(frozen=True, eq=False)
class ZeroBond(RatesProduct):
    """Pays 1 on one date.

    Args:
        maturity: That date, in years from today. It has no Greek.
    """

    maturity: float = field(metadata=checks.FIXED)

    def __post_init__(self) -> None:
        checks.Fields(self).fixed("maturity", above=0)

    def schedule(self, tenor: float) -> tuple[list[int], int]:
        end = periods_in("maturity", self.maturity, tenor)
        return [end - 1], end

    def present_value(self, curves: RatesScenario) -> Numeric:
        (date,), end = self.schedule(curves.tenor)
        return curves.deflators(date, end)[end]


@dataclass(frozen=True, eq=False)
class _Strip(RatesProduct):
    _sign: ClassVar[float]

    maturity: float = field(metadata=checks.FIXED)
    strike: Numeric
    start: float | None = field(default=None, metadata=checks.FIXED)

    def __post_init__(self) -> None:
        check = checks.Fields(self)
        check.fixed("maturity", above=0)
        check.number("strike")
        check.fixed("start", at_least=0)
        warn_if_percent(RATE, strike=self.strike)

    def _first(self, tenor: float) -> int:
        return 1 if self.start is None else periods_in("start", self.start, tenor)

    def schedule(self, tenor: float) -> tuple[list[int], int]:
        end = periods_in("maturity", self.maturity, tenor)
        if end <= self._first(tenor):
            raise ValueError(f"maturity must be after the start, {self._first(tenor) * tenor}")
        return [end - 1], end

    def present_value(self, curves: RatesScenario) -> Numeric:
        ((date,), end), first = self.schedule(curves.tenor), self._first(curves.tenor)
        payments = aad.maximum(self._sign * (curves.forwards[date][first:end] - self.strike), 0.0)
        return curves.tenor * (payments @ curves.deflators(date, end)[first + 1 :])


class Cap(_Strip):
    """A caplet on each period of the model, paid at the period's end, on a notional of 1.

    Args:
        maturity: The time of the last payment, in years from today. It has no Greek.
        strike: The strike rate, as a decimal a year.
        start: The first fixing, in years. None is after one tenor, since today's rate is already
            known. It has no Greek.
    """

    _sign = 1.0


class Floor(_Strip):
    """Like `Cap`, with floorlets.

    Args:
        maturity: The time of the last payment, in years from today. It has no Greek.
        strike: The strike rate, as a decimal a year.
        start: The first fixing, in years. None is after one tenor, since today's rate is already
            known. It has no Greek.
    """

    _sign = -1.0


@dataclass(frozen=True, eq=False)
class Swaption(RatesProduct):
    """The right to enter a swap, on a notional of 1.

    Args:
        expiry: The time to expiry, in years. It has no Greek.
        length: The years for which the swap then runs. It has no Greek.
        strike: Its fixed rate, as a decimal a year.
        kind: "payer" or "receiver" of the fixed rate.
        frequency: The number of fixed payments in a year. None is one each tenor.
    """

    expiry: float = field(metadata=checks.FIXED)
    length: float = field(metadata=checks.FIXED)
    strike: Numeric
    kind: str = "payer"
    frequency: int | None = field(default=None, metadata=checks.FIXED)

    def __post_init__(self) -> None:
        checks.choice("kind", self.kind, SIDES)
        check = checks.Fields(self)
        check.fixed("expiry", at_least=0)
        check.fixed("length", above=0)
        check.number("strike")
        check.integer("frequency", 1)
        warn_if_percent(RATE, strike=self.strike)

    def _fixed_dates(self, tenor: float) -> range:
        """The swap's start, and then its fixed payments, in periods."""
        gap = periods_in("1 / frequency", 1 / self.frequency, tenor) if self.frequency else 1
        start = periods_in("expiry", self.expiry, tenor)
        return range(start, start + gap * periods_in("length", self.length, gap * tenor) + 1, gap)

    def _swap(self, curves: RatesScenario, date: int, start: int = 0) -> tuple[Numeric, Numeric]:
        """The deflated value at `date` of the swap from then on, and that date's deflator.

        With a later `start`, the swap runs from there.
        """
        dates, start = self._fixed_dates(curves.tenor), max(start, date)
        bonds = curves.deflators(date, dates[-1])
        annuity = curves.tenor * dates.step * np.sum(bonds[start + dates.step :: dates.step])
        return SIDES[self.kind] * (bonds[start] - bonds[-1] - self.strike * annuity), bonds[date]

    def schedule(self, tenor: float) -> tuple[list[int], int]:
        dates = self._fixed_dates(tenor)
        return [dates[0]], dates[-1]

    def present_value(self, curves: RatesScenario) -> Numeric:
        return aad.maximum(self._swap(curves, self._fixed_dates(curves.tenor)[0])[0], 0.0)
