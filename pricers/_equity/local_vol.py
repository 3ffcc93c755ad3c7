"""One asset under a local vol, by Euler steps in its logarithm."""

from abc import abstractmethod
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import pairwise, starmap

import numpy as np

import aad
from aad.extend import Numeric, checks, set_checked, wants_likelihood
from pricers._curves import checked_rate, rate_integral
from pricers._equity.euler import LEAST_STEPS, Euler, one_asset
from pricers._equity.market import AssetPath
from pricers._kernels.local_vol_walk import local_vol_walk, log_walk
from pricers._kernels.piecewise_linear import Pieces
from pricers._units import VOL, warn_if_percent

_LEAST_STEPS = 192  # on a sampled surface, however short the path


class _LocalEuler(Euler):
    spot: Numeric
    dividend: Numeric

    def _check_market(self) -> None:
        self._check_steps()
        spot = checks.numeric("spot", self.spot, above=0, most_dims=0)
        set_checked(self, spot=spot, dividend=checked_rate(self.dividend, "dividend"))

    @abstractmethod
    def _smiles(self, middles: Numeric) -> Sequence[Pieces]:
        """The vol against the price, for the steps with these middles."""

    def normals(self, times: Numeric) -> tuple[int, ...]:
        return (int(self._steps(times).sum()),)

    def path(self, times: Numeric, z: Numeric) -> AssetPath:
        grid, rows = self._grid(times)
        carries = np.diff(rate_integral(self.rate, grid) - rate_integral(self.dividend, grid))
        smiles, roots = self._smiles((grid[:-1] + grid[1:]) / 2), np.sqrt(np.diff(grid))
        if wants_likelihood():
            logs, spreads = log_walk(smiles, roots, carries, self.spot, z, aad.gaussian)
            return one_asset(logs, [spread * spread for spread in spreads], rows)
        prices, spreads = [np.reshape(self.spot, 1)], []
        for steps in _with_the_same_knots(smiles):
            start = prices[-1][-1]
            walk = local_vol_walk(smiles[steps], roots[steps], carries[steps], start, z[steps])
            prices.append(walk[0])
            spreads.append(walk[1])
        path = np.concatenate(prices)[:, None]
        return AssetPath(path, lambda _: np.square(np.concatenate(spreads)), True, rows)


def _with_the_same_knots(smiles: Sequence[Pieces]) -> Iterator[slice]:
    """The runs of steps whose smiles share their knots."""
    changes = [k for k in range(1, len(smiles)) if smiles[k].knots is not smiles[k - 1].knots]
    return starmap(slice, pairwise([0, *changes, len(smiles)]))


@dataclass(frozen=True, eq=False)
class LocalVol(_LocalEuler):
    """One asset with dS/S = (rate - dividend) dt + vol(t, S) dW, by Euler steps in log S.

    The vol is vols[j, k] up to times[j] at the price strikes[k]. It is linear between the strikes,
    and flat beyond them and after the last time. Steps land on every one of the times.
    The Greek to `vols` is a vega for each knot. `rate` and `dividend` are continuous, or each a
    `Curve`.
    """

    spot: Numeric
    times: Numeric = field(metadata=checks.FIXED)
    strikes: Numeric
    vols: Numeric
    rate: Numeric = 0.0
    dividend: Numeric = 0.0
    steps_per_year: int = 100

    def __post_init__(self) -> None:
        self._check_market()
        times = checks.increasing("times", checks.fixed("times", self.times), above=0)
        strikes = checks.increasing("strikes", self.strikes, at_least=0)
        vols = checks.numeric("vols", self.vols, at_least=0)
        if vols.shape != (len(times), len(strikes)):
            raise ValueError(
                f"vols must be [time, strike], {len(times), len(strikes)}, not {vols.shape}"
            )
        set_checked(self, times=times, strikes=strikes, vols=vols)
        warn_if_percent(VOL, as_a_whole=True, vols=vols)

    @property
    def pillars(self) -> Numeric:
        return self.times[:-1]

    def inputs(self) -> Sequence[Numeric]:
        return self.rate, self.dividend, self

    def _density(self, horizon: Numeric) -> Numeric:
        return np.maximum(self.steps_per_year, min(self.steps_per_year, LEAST_STEPS) / horizon)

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

    def __post_init__(self) -> None:
        self._check_market()

    def inputs(self) -> Sequence[Numeric]:
        return self.rate, self.dividend, self.vol

    def _density(self, horizon: Numeric) -> Numeric:
        return np.maximum(self.steps_per_year, _LEAST_STEPS / horizon)

    def _smiles(self, middles: Numeric) -> Sequence[Pieces]:
        return Pieces.through(self.strikes, self.vol(self.strikes, middles[:, None])).rows()
