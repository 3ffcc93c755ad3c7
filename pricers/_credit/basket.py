"""Default times under a Gaussian copula, and the nth-to-default swap."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

import aad
from aad.extend import WIDTH, Numeric, checks, finer, is_constant, set_checked
from pricers._curves import HazardCurve, checked_rate, discount
from pricers._dependence import checked_dependence, correlated, factor_of, lengths
from pricers._interfaces import Model, Product, Simulation
from pricers._kernels.default_time import default_time
from pricers._kernels.nth_default import MOST_RANK, nth_default
from pricers._pillars import counted_back
from pricers._units import HAZARD, SPREAD, warn_if_percent

_LEAST_HAZARD = 1e-100  # stands in for zero, so that "never" is a finite time


@dataclass(frozen=True, eq=False)
class NthToDefault(Product):
    """Protection on a notional of 1 against the nth default, valued to its buyer.

    The buyer pays a premium until that default, and the seller then pays 1 less that name's
    recovery. The payoff jumps at each payment date, and where two names with different recoveries
    swap places.

    Args:
        n: Which default triggers it: 1 is the first.
        maturity: The time of the last payment, in years from today. It has no Greek.
        spread: The premium, as a decimal a year: 0.012 is 120 basis points.
        frequency: The number of payments in a year.
        accrued: Whether the premium is also paid for the part of a period before the default.
        width: The time, in years, over which the jumps are smoothed. 0 gives the exact price. It
            has no Greek.
    """

    markets = ("default times",)

    n: int
    maturity: float = field(metadata=checks.FIXED)
    spread: Numeric
    frequency: int = 4
    accrued: bool = False
    width: float = field(default=0.1, metadata=checks.FIXED)

    def __post_init__(self) -> None:
        check = checks.Fields(self)
        check.integer("n", 1)
        check.fixed("maturity", above=0, at_most=200)
        check.number("spread")
        check.integer("frequency", 1, 366)
        check.by(checks.flag, "accrued")
        check.fixed("width", at_least=0)
        warn_if_percent(SPREAD, spread=self.spread)

    def _present_value(self, model: "GaussianCopula", times: Numeric) -> Numeric:
        if self.n > len(times):
            raise ValueError(f"n is {self.n}, but the model has {len(times)} names")
        select = nth_default if self.width and self.n <= MOST_RANK else nth_default.twin
        recoveries = np.broadcast_to(model.recovery, len(times))
        horizon = self.maturity + self.width + 1
        width = self.width and self.width / finer(WIDTH)
        tau, recovery = select(recoveries, times, self.n, width, horizon)
        dates = counted_back(self.maturity, self.frequency)
        periods, alive = np.diff(dates, prepend=0.0), aad.smooth_step(tau - dates, self.width)
        at_default = discount(model.rate, tau)
        annuity = alive @ (periods * discount(model.rate, dates))
        if self.accrued:
            annuity = annuity + at_default * (aad.minimum(tau, self.maturity) - alive @ periods)
        return (1 - recovery) * at_default * (1 - alive[-1]) - self.spread * annuity


@dataclass(frozen=True, eq=False)
class GaussianCopula(Model):
    """Names whose default times are joined by correlated normals.

    Args:
        hazard: A flat intensity, in defaults a year, or a `HazardCurve`: one for all names, or a
            list with one for each. An intensity of exactly 0 has no Greek.
        correlation: A matrix, an `aad.Correlation`, or one number for every pair.
        rate: The continuous interest rate, as a decimal a year, or a `Curve`.
        recovery: The part of the notional that is recovered on default: one for all names, or one
            for each.
    """

    market = NthToDefault.markets[0]

    hazard: Numeric
    correlation: Numeric
    rate: Numeric
    recovery: Numeric
    _names: int = field(init=False, repr=False)

    def __post_init__(self) -> None:
        hazard, sizes = self.hazard, {}
        if isinstance(hazard, list | tuple) and any(isinstance(h, HazardCurve) for h in hazard):
            hazard = tuple(h if isinstance(h, HazardCurve) else HazardCurve(1.0, h) for h in hazard)
            sizes = {"hazard": len(hazard)}
        elif not isinstance(hazard, HazardCurve):
            hazard = checks.numeric("hazard", hazard, at_least=0, most_dims=1)
            sizes = lengths(hazard=hazard)
            warn_if_percent(HAZARD, as_a_whole=True, hazard=hazard)
        recovery = checks.numeric("recovery", self.recovery, at_least=0, at_most=1, most_dims=1)
        sizes |= lengths(recovery=recovery)
        correlation, names = checked_dependence(self.correlation, sizes, "names")
        set_checked(self, hazard=hazard, correlation=correlation, recovery=recovery, _names=names)
        set_checked(self, rate=checked_rate(self.rate))

    def _pieces(self) -> tuple[Numeric, Numeric]:
        """hazards[name, piece] and the ends of the pieces. Short curves repeat their last rate."""
        if not isinstance(self.hazard, tuple | HazardCurve):
            return np.broadcast_to(self.hazard, self._names)[:, None], np.zeros((self._names, 0))
        curves = self.hazard if isinstance(self.hazard, tuple) else [self.hazard] * self._names
        piece = np.arange(max(len(curve.times) for curve in curves))
        hazards, ends = [], []
        for curve in curves:
            own = np.minimum(piece, len(curve.times) - 1)
            hazards.append(curve.rates[own])
            ends.append((curve.times[own] + (piece - own))[:-1])
        return np.stack(hazards), np.stack(ends)

    def simulation(self, products: Sequence[NthToDefault]) -> Simulation:
        hazards, ends = self._pieces()
        if not is_constant(hazards[hazards == 0]) and np.any(hazards == 0):
            raise ValueError(
                "a hazard rate of 0 has no pathwise Greek, because no path defaults there. Make it "
                "positive, or leave hazard out with wrt="
            )
        hazards = aad.maximum(hazards, _LEAST_HAZARD)
        factor = factor_of(self.correlation, self._names)

        def present_values(z: Numeric) -> list[Numeric]:
            times = default_time(hazards, ends, correlated(factor, z)[0])
            return [trade._present_value(self, times) for trade in products]

        return Simulation((1, self._names), present_values)
