"""What follows from survival probabilities alone, and the model that has nothing else."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from aad.extend import Numeric, checks, set_checked
from pricers._curves import HazardCurve, checked_rate
from pricers._pde.credit.products import (
    CreditDefaultSwap,
    CreditOption,
    CreditProduct,
    Legs,
    strip_of,
)
from pricers._units import HAZARD, warn_if_percent


class DefaultModel(ABC):
    """One name's default. A subclass has a `rate` and a `recovery`, and gives `survival`."""

    rate: Numeric
    recovery: Numeric

    @abstractmethod
    def survival(self, t: Numeric) -> Numeric:
        """The probability of no default by a time.

        Args:
            t: A time in years from today, or an array of times.
        """

    def _check_rate_and_recovery(self) -> None:
        set_checked(self, rate=checked_rate(self.rate))
        checks.Fields(self).number("recovery", at_least=0, at_most=1)

    def par_spread(self, maturity: Numeric, frequency: int = 4, start: Numeric = 0.0) -> Numeric:
        """The spread a year at which a `CreditDefaultSwap` is worth nothing. Arrays broadcast.

        Args:
            maturity: The swap's end, in years from today.
            frequency: The number of premium payments in a year.
            start: The swap's start, in years from today.
        """
        maturity, start = checks.numeric("maturity", maturity), checks.numeric("start", start)
        shape = checks.broadcast(maturity=maturity, start=start)
        ends, starts = (np.broadcast_to(x, shape).ravel() for x in (maturity, start))
        if not len(ends):
            return np.zeros(shape)
        swaps = (CreditDefaultSwap(m, 0.0, frequency, s) for m, s in zip(ends, starts, strict=True))
        every = [Legs.of(s.start, s.maturity, s.frequency, self.rate) for s in swaps]
        alive = self.survival(np.concatenate([legs.dates for legs in every]))
        parts = np.split(alive, np.cumsum([len(legs.dates) for legs in every[:-1]], dtype=int))
        ratios = [
            (legs.protection @ q) / (legs.premium() @ q)
            for legs, q in zip(every, parts, strict=True)
        ]
        return (1 - self.recovery) * np.stack(ratios).reshape(shape)


@dataclass(frozen=True, eq=False)
class DeterministicHazard(DefaultModel):
    """Default at a known intensity.

    Args:
        hazard: The intensity, in defaults a year: one number, or a `HazardCurve`.
        rate: The continuous interest rate, as a decimal a year, or a `Curve`.
        recovery: The part of the notional that is recovered on default, from 0 to 1.
    """

    hazard: Numeric
    rate: Numeric = 0.0
    recovery: Numeric = 0.4

    def __post_init__(self) -> None:
        if not isinstance(self.hazard, HazardCurve):
            checks.Fields(self).number("hazard", at_least=0)
            warn_if_percent(HAZARD, hazard=self.hazard)
        self._check_rate_and_recovery()

    def survival(self, t: Numeric) -> Numeric:
        """The probability of no default by a time.

        Args:
            t: A time in years from today, or an array of times.
        """
        if isinstance(self.hazard, HazardCurve):
            return self.hazard.survival(t)
        return np.exp(-self.hazard * checks.numeric("t", t, at_least=0))

    def price(self, product: CreditProduct) -> Numeric:
        """Today's value. Spreads do not move here, so an option has no time value.

        Args:
            product: A defaultable bond, a CDS, or an option on either.
        """
        dates, amounts = strip_of(product, self.rate, self.recovery)
        value = amounts @ self.survival(dates)
        return np.maximum(value, 0.0) if isinstance(product, CreditOption) else value
