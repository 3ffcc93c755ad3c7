"""Interest rate swaps: their values on today's curves, and their net cash flows on a tenor grid."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

import aad
from aad.extend import Floats, Numeric, checks
from pricers._curves import checked_rate, discount
from pricers._interfaces import SIDES
from pricers._pillars import counted_back
from pricers._rates.market import RatesProduct, RatesScenario, periods_in
from pricers._rates.schedule import Schedule
from pricers._units import RATE, warn_if_percent


class _Leg(NamedTuple):
    times: Floats  # the start, and then each payment
    accruals: Floats


@dataclass(frozen=True, eq=False)
class Swap(RatesProduct):
    """An interest rate swap, of a fixed rate for a floating one.

    Args:
        length: The years for which it runs. For real dates, give the `Schedule` of its fixed leg.
            It has no Greek.
        rate: The fixed rate, as a decimal a year.
        kind: "payer" or "receiver" of the fixed rate.
        notional: The amount on which both legs pay.
        start: Its start, in years from today. It has no Greek.
        frequency: The fixed payments in a year, counted back from the end. None is yearly on a
            curve, and each tenor in a model of forward rates.
        floating: The floating payments in a year, or that leg's `Schedule`. None is with the fixed
            leg on a curve, and each tenor in a model.
        fixing: If a floating period began before today, the rate that it pays, as a decimal a year.
    """

    length: float | Schedule = field(metadata=checks.FIXED)
    rate: Numeric
    kind: str = "payer"
    notional: Numeric = 1.0
    start: float = field(default=0.0, metadata=checks.FIXED)
    frequency: int | None = field(default=None, metadata=checks.FIXED)
    floating: int | Schedule | None = field(default=None, metadata=checks.FIXED)
    fixing: Numeric = None

    def __post_init__(self) -> None:
        checks.choice("kind", self.kind, SIDES)
        check = checks.Fields(self)
        check.number("rate", "notional", "fixing")
        check.fixed("start", at_least=0)
        if isinstance(self.length, Schedule):
            self._check_schedules(self.length)
        else:
            check.fixed("length", above=0, at_most=200)
            check.by(checks.integer, "frequency", "floating", least=1, most=365)
        is_running = isinstance(self.length, Schedule) and self._floating_leg().times[0] < 0
        if is_running != (self.fixing is not None):
            raise ValueError("give fixing if, and only if, a floating period began before today")
        warn_if_percent(RATE, rate=self.rate, fixing=self.fixing)

    def _check_schedules(self, fixed: Schedule) -> None:
        if self.start or self.frequency is not None:
            raise ValueError("start and frequency are the Schedule's, so leave them out")
        floating = fixed if self.floating is None else self.floating
        if not isinstance(floating, Schedule):
            raise TypeError(f"floating must be a Schedule, as length is, not {floating!r}")
        ends = [(leg.dates[-1], leg.times[-1], max(leg.times[0], 0)) for leg in (fixed, floating)]
        if ends[0] != ends[1]:
            raise ValueError("floating must have the fixed leg's today, start and end")

    def _leg(self, dates: Any) -> _Leg:
        """From a Schedule, or a number of payments a year."""
        if isinstance(dates, Schedule):
            return _Leg(dates.times, dates.accruals)
        assert not isinstance(self.length, Schedule)
        times = self.start + np.append(0.0, counted_back(self.length, dates))
        return _Leg(times, times[1:] - times[:-1])

    def _fixed_leg(self, usual: float = 1) -> _Leg:
        is_dated = isinstance(self.length, Schedule)
        return self._leg(self.length if is_dated else self.frequency or usual)

    def _floating_leg(self) -> _Leg:
        return self._fixed_leg() if self.floating is None else self._leg(self.floating)

    def value(self, curve: Numeric, projection: Numeric = None) -> Numeric:
        """Today's value.

        Args:
            curve: The `Curve`, or the one continuous rate, that discounts.
            projection: The one that gives the forward rates, if `curve` only discounts.
        """
        return swap_values([self], curve, projection)[0]

    def par_rate(self, curve: Numeric, projection: Numeric = None) -> Numeric:
        """The fixed rate at which it would be worth nothing.

        Args:
            curve: The `Curve`, or the one continuous rate, that discounts.
            projection: The one that gives the forward rates, if `curve` only discounts.
        """
        floating, annuity = _leg_values([self], curve, projection)
        return floating[0] / annuity[0]

    def _span(self, tenor: float) -> tuple[int, int]:
        """Its start and its end in periods, if a model of this tenor can price it."""
        if isinstance(self.length, Schedule):
            raise ValueError(
                f"length is a Schedule, but the model has dates only every {tenor} years: give "
                "length and start as whole numbers of those"
            )
        if self.frequency:
            periods_in("1 / frequency", 1 / self.frequency, tenor)
        if isinstance(self.floating, int) and abs(self.floating * tenor - 1) > 1e-9:
            raise ValueError(f"floating must be the model's {1 / tenor:g}, not {self.floating}")
        start = periods_in("start", self.start, tenor)
        return start, start + periods_in("length", self.length, tenor)

    def schedule(self, tenor: float) -> tuple[list[int], int]:
        return [0], self._span(tenor)[1]

    def present_value(self, curves: RatesScenario) -> Numeric:
        return NetFlows.of([self], curves.tenor).value(curves, 0)


def _on_each_period(curve: Numeric, times: Floats) -> Numeric:
    """Discount factors. Swaps share dates, so the curve is read once for each."""
    distinct, position = np.unique(times, return_inverse=True)
    return discount(curve, distinct)[position]


def _sums(amounts: Numeric, legs: list[_Leg]) -> Numeric:
    """Of each leg's own stretch of the amounts."""
    ends = np.cumsum([len(leg.accruals) for leg in legs])
    return np.stack([part.sum() for part in np.split(amounts, ends[:-1])])


def _leg_values(swaps: Sequence[Swap], curve: Numeric, projection: Numeric) -> list[Numeric]:
    """For each swap, on a notional of 1: the floating leg, and the fixed leg at a rate of 1."""
    curve = checked_rate(curve, "curve")
    legs = [swap._fixed_leg() for swap in swaps]
    discounts = _on_each_period(curve, np.concatenate([leg.times[1:] for leg in legs]))
    annuities = _sums(np.concatenate([leg.accruals for leg in legs]) * discounts, legs)

    legs = [
        leg if swap.floating is None else swap._floating_leg()
        for swap, leg in zip(swaps, legs, strict=True)
    ]
    # A period that has fixed has no forward rate: it is given no length, and is added below.
    resets = [np.where(leg.times < 0, leg.times[1], leg.times) for leg in legs]
    if projection is None:  # the coupons telescope
        first, last = (np.array([times[k] for times in resets]) for k in (0, -1))
        floating = _on_each_period(curve, first) - _on_each_period(curve, last)
    else:
        projection = checked_rate(projection, "projection")
        starts = np.concatenate([times[:-1] for times in resets])
        ends = np.concatenate([times[1:] for times in resets])
        coupons = _on_each_period(projection, starts) / _on_each_period(projection, ends) - 1
        floating = _sums(coupons * _on_each_period(curve, ends), legs)
    if any(swap.fixing is not None for swap in swaps):
        fixings = aad.array([0.0 if swap.fixing is None else swap.fixing for swap in swaps])
        accruals, paid = np.array([(leg.accruals[0], leg.times[1]) for leg in legs]).T
        floating = floating + fixings * accruals * _on_each_period(curve, paid)
    return [floating, annuities]


def _terms(swaps: Sequence[Swap]) -> tuple[Numeric, Numeric]:
    """The notionals, negative for receivers, and the fixed rates."""
    notionals = aad.array([SIDES[swap.kind] * swap.notional for swap in swaps])
    return notionals, aad.array([swap.rate for swap in swaps])


def swap_values(swaps: Sequence[Swap], curve: Numeric, projection: Numeric = None) -> Numeric:
    """Today's value of each swap, as an array. It is much faster than one at a time.

    Args:
        swaps: A list of `Swap`s.
        curve: The `Curve`, or the one continuous rate, that discounts.
        projection: The one that gives the forward rates, if `curve` only discounts.
    """
    if not isinstance(swaps, Sequence) or not all(isinstance(swap, Swap) for swap in swaps):
        raise TypeError(f"swaps must be a list of Swaps, not {swaps!r}")
    if not swaps:
        raise ValueError("swaps must hold at least one swap")
    floating, annuities = _leg_values(swaps, curve, projection)
    notionals, rates = _terms(swaps)
    return notionals * (floating - rates * annuities)


class NetFlows(NamedTuple):
    """Any number of swaps as one amount for each date of a tenor grid.

    A floating leg is worth its notional received at its start, less the same paid at its end. Once
    it is running, it is worth the notional at each reset, less that at the end.
    """

    amounts: Numeric  # [date]: those notionals, and the fixed coupons
    running: Numeric  # [date]: the net notional of the legs that reset then

    @classmethod
    def of(cls, swaps: Sequence[Swap], tenor: float) -> "NetFlows":
        starts, ends = np.array([swap._span(tenor) for swap in swaps]).T[..., None]
        dates = np.arange(ends.max() + 1)
        accruals = np.zeros((len(swaps), len(dates)))
        for row, swap in zip(accruals, swaps, strict=True):
            leg = swap._fixed_leg(1 / tenor)
            row[np.rint(leg.times[1:] / tenor).astype(int)] = leg.accruals
        notionals, rates = _terms(swaps)
        running = notionals @ ((starts <= dates) & (dates < ends)).astype(float)
        return cls(np.diff(running, prepend=0.0) - (notionals * rates) @ accruals, running)

    @property
    def end(self) -> int:
        return len(self.amounts) - 1

    def value(self, curves: RatesScenario, date: int) -> Numeric:
        """On that date and in its money, of the payments after it."""
        if date >= self.end:
            return 0.0
        bonds = np.cumprod(1 / (1 + curves.tenor * curves.forwards[date][date : self.end]))
        return self.running[date] + self.amounts[date + 1 :] @ bonds
