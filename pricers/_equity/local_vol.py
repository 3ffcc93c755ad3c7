"""One asset under a local vol, by Euler steps in its logarithm."""

from abc import abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial

import numpy as np

import aad
from aad.extend import Numeric, checks, wants_likelihood
from pricers._equity.drops import Drops
from pricers._equity.euler import StockModel
from pricers._equity.market import AssetPath
from pricers._kernels.local_vol_walk import local_vol_walk
from pricers._kernels.piecewise_linear import Pieces
from pricers._units import VOL, warn_if_percent

_LEAST_STEPS = 192  # on a sampled surface, however short the path


class _LocalEuler(StockModel):
    @abstractmethod
    def _smiles(self, middles: Numeric) -> Sequence[Pieces]:
        """The vol against the price, for the steps with these middles."""

    def walk(self, grid: Numeric, z: Numeric, drops: Drops) -> AssetPath:
        """A run of steps ends at a cash dividend, and where the smiles change their knots."""
        carries, roots = self.carries(grid), np.sqrt(np.diff(grid))
        smiles = self._smiles((grid[:-1] + grid[1:]) / 2)
        changes = [k for k in range(1, len(smiles)) if smiles[k].knots is not smiles[k - 1].knots]
        walk = (
            partial(local_vol_walk.twin, draw=aad.gaussian)
            if wants_likelihood()
            else local_vol_walk
        )
        prices, spreads = [np.reshape(self.spot, 1)], []
        for steps in drops.runs(*changes):
            start = drops.after(steps.start, prices[-1][-1])
            walked = walk(smiles[steps], roots[steps], carries[steps], start, z[steps])
            prices.append(walked[0])
            spreads.append(walked[1])
        path, rows = np.concatenate(prices)[:, None], np.arange(1, len(grid))
        return AssetPath(path, lambda _: np.square(np.concatenate(spreads)), True, rows)


@dataclass(frozen=True, eq=False)
class LocalVol(_LocalEuler):
    """One asset with dS/S = (rate - dividend) dt + vol(t, S) dW, by Euler steps in log S.

    The vol is constant between the times and linear between the strikes, and is flat beyond both.

    Args:
        spot: Today's price of the asset.
        times: The increasing times, in years, up to which each row of `vols` holds. Steps land on
            them. They have no Greeks.
        strikes: The increasing prices at which each column of `vols` holds.
        vols: The local vols [time, strike], as decimals a year. Their Greek is a vega for each.
        rate: The continuous interest rate, as a decimal a year, or a `Curve`.
        dividend: The continuous dividend yield, as a decimal a year, or a `Curve`, or cash
            `Dividends`.
        steps_per_year: The number of time steps in a year. A short path takes at least 32, so that
            its smile can build up, unless this is below 32.
    """

    spot: Numeric
    times: Numeric = field(metadata=checks.FIXED)
    strikes: Numeric
    vols: Numeric
    rate: Numeric = 0.0
    dividend: Numeric = 0.0
    steps_per_year: int = 100

    def __post_init__(self) -> None:
        super().__post_init__()
        check = checks.Fields(self)
        check.schedule("times", above=0)
        check.by(checks.increasing, "strikes", at_least=0)
        check.by(checks.numeric, "vols", at_least=0)
        if self.vols.shape != (shape := (len(self.times), len(self.strikes))):
            raise ValueError(f"vols must be [time, strike], {shape}, not {self.vols.shape}")
        warn_if_percent(VOL, as_a_whole=True, vols=self.vols)

    @property
    def pillars(self) -> Numeric:
        return self.times[:-1]

    def inputs(self) -> Sequence[Numeric]:
        return self.rate, self.dividend, self

    def density(self, horizon: Numeric) -> Numeric:
        least = min(self.steps_per_year, self.LEAST_STEPS)
        return np.maximum(self.steps_per_year, least / horizon)

    def _smiles(self, middles: Numeric) -> Sequence[Pieces]:
        buckets = np.ravel(np.searchsorted(self.times[:-1], middles))
        smiles = Pieces.through(self.strikes, self.vols[: buckets.max() + 1]).rows()
        return [smiles[j] for j in buckets]


@dataclass(frozen=True, eq=False)
class SampledLocalVol(_LocalEuler):
    """Like `LocalVol`, with each step's row read off `vol(strikes, time)` at the step's middle."""

    spot: Numeric
    strikes: Numeric
    vol: Callable[[Numeric, Numeric], Numeric] = field(repr=False)
    rate: Numeric
    dividend: Numeric
    steps_per_year: int

    def inputs(self) -> Sequence[Numeric]:
        return self.rate, self.dividend, self.vol

    def density(self, horizon: Numeric) -> Numeric:
        return np.maximum(self.steps_per_year, _LEAST_STEPS / horizon)

    def _smiles(self, middles: Numeric) -> Sequence[Pieces]:
        return Pieces.through(self.strikes, self.vol(self.strikes, middles[:, None])).rows()
