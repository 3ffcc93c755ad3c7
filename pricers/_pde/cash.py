"""Cash dividends, by a change of variable that removes their jumps.

Let A(t) be the dividends paid so far, with their interest. The price S drops on each ex-date by
just what A gains, so Y = S + A moves smoothly: dY = rate Y dt + vol(S, t) S dW. That is an asset
with no dividend and the local vol vol(S, t) S / Y, on which a strike K becomes K + A. Where Y is
below A it has no vol and stays there, which is a price that has dropped to zero.
"""

from dataclasses import dataclass

import numpy as np

from aad.extend import Floats, Numeric, checks, peek
from pricers._dividends import JUST_BEFORE, SAME_DAY, Dividends
from pricers._pde.clock import Clock
from pricers._pde.grid import Stencils, read_at
from pricers._pde.one_factor import Coefficients, Dynamics, Reading


@dataclass(frozen=True, eq=False)
class WithCash:
    """The dynamics of Y, from those of the `asset` between its ex-dates."""

    asset: Dynamics
    dividends: Dividends
    rate: Numeric

    @property
    def start(self) -> Numeric:
        return self.asset.start

    @property
    def breaks(self) -> None:
        """A earns interest, so the vol of Y is constant over no interval."""

    @property
    def pillars(self) -> Floats:
        own = [] if self.asset.breaks is None else checks.fixed("breaks", self.asset.breaks)
        return np.union1d(self.dividends.times, own)

    @property
    def _inputs(self) -> tuple[Numeric, ...]:
        return *self.asset._inputs, self, self.banked

    def banked(self, times: Numeric) -> Numeric:
        return self.dividends.banked(self.rate, times)

    def prices(self, y: Numeric, times: Numeric) -> Numeric:
        return np.maximum(y - self.banked(times), 0.0)

    def last_chances(self, expiry: Numeric) -> Floats:
        """Where the steps of an American option must land, just before each ex-date. The second,
        brief step takes up the sudden rise in what exercising pays."""
        paid = self.dividends.times[self.dividends.times < peek(expiry) + SAME_DAY]
        chances = np.ravel(paid[:, None] - JUST_BEFORE * np.array([2, 1]))
        return chances[chances > 0]

    def _coefficients(self, x: Numeric, clock: Clock) -> Coefficients:
        drift, vol, killing = self.asset._coefficients(x, clock)
        prices = self.prices(x, clock.middle())
        return Coefficients(drift, Reading(read_at(vol.table(), x, prices) * prices / x), killing)

    def _stencils(self, x: Numeric) -> Stencils:
        return self.asset._stencils(x)
