"""Models that take Euler steps between a product's dates."""

from abc import abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

import aad
from aad.extend import STEP, Numeric, checks, finer, paired, peek, set_checked, wants_likelihood
from pricers._curves import checked_rate, rate_integral
from pricers._dependence import checked_dependence, correlated, factor_of, lengths
from pricers._dividends import paid_continuously
from pricers._equity.drops import drops_of, ex_dividend
from pricers._equity.market import AssetModel, AssetPath
from pricers._interfaces import Simulation
from pricers._pillars import pillars_of

_MOST_STEPS = 1_000_000
_ROUND_UP_FROM = 0.49  # not a half, on which round dates would sit, for a bump to tip them over
_JUST_AFTER = 1e-12
LEAST_STEPS = 32  # a smile needs steps to build up, however short the path


class Euler(AssetModel):
    steps_per_year: Any

    def _check_steps(self) -> None:
        checks.Fields(self).integer("steps_per_year", 1, _MOST_STEPS)
        set_checked(self, rate=checked_rate(self.rate))

    def _density(self, horizon: Numeric) -> Numeric:
        """The steps a year, on a path of this length."""
        return self.steps_per_year

    def _counts(self, times: Numeric) -> Any:
        """The steps up to each date. Rounding keeps them the same when a date is bumped."""
        dt, density = np.diff(times, prepend=0.0), self._density(np.maximum(times[-1], 1e-9))
        if times[-1] * density > _MOST_STEPS:
            raise ValueError(f"a path may have at most {_MOST_STEPS:,} steps")
        return np.maximum((dt * density + (1 - _ROUND_UP_FROM)).astype(int), 1)

    def _steps(self, times: Numeric) -> Any:
        """The counts, unless a comparison has asked for half the step."""
        return self._counts(times) * finer(STEP)

    def simulation(self, products: Sequence[Any]) -> Simulation:
        return Simulation(*paired(*super().simulation(products)))

    def _grid(self, times: Numeric) -> tuple[Numeric, Any]:
        """Every step's end, after a first 0, and the row of each date."""
        counts = self._steps(times)
        date = np.repeat(np.arange(len(times)), counts)
        rows = np.cumsum(counts)
        left = (rows[date] - 1 - np.arange(rows[-1])) / counts[date]
        return np.append(0.0, times[date] - left * np.diff(times, prepend=0.0)[date]), rows


class PriceSteps(Euler):
    """Steps in the logs of prices that have a `dividend`. They can be taken on any grid."""

    dividend: Numeric

    @abstractmethod
    def _walk(self, grid: Numeric, z: Numeric) -> AssetPath:
        """A row for each time of the grid, with the prices before any cash dividend there."""

    def _carries(self, grid: Numeric) -> Numeric:
        """The drift of the price, integrated over each step."""
        income = rate_integral(paid_continuously(self.dividend), grid)
        return np.diff(rate_integral(self.rate, grid) - income)

    def path(self, times: Numeric, z: Numeric) -> AssetPath:
        grid, rows = self._grid(times)
        path = self._walk(grid, z)._replace(rows=rows)
        return ex_dividend(path, drops_of(self.dividend, grid[1:]))


def draw(mean: Numeric, scale: Numeric, z: Numeric, likelihood: bool) -> Numeric:
    return aad.gaussian(mean, scale, z) if likelihood else mean + scale * z


def one_asset(logs: list[Numeric], variances: list[Numeric]) -> AssetPath:
    rows = np.arange(1, len(logs))
    return AssetPath(np.exp(aad.array(logs))[:, None], lambda _: aad.array(variances), True, rows)


@dataclass(frozen=True, eq=False)
class Diffusion(Euler):
    """dX = drift(t, X) dt + vol(t, X) dW, for a vector X that starts at `initial`.

    `drift` returns one number for each component. `vol` does too, and the components' own Brownian
    motions then have the given `correlation`. Or it returns a matrix [component, factor] of
    loadings on independent ones. Products see X as the prices. `rate` only discounts.
    `pillars` are the times at which `drift` or `vol` change abruptly, so that steps land on them.
    """

    initial: Numeric
    drift: Callable[[Numeric, Numeric], Numeric]
    vol: Callable[[Numeric, Numeric], Numeric]
    rate: Numeric = 0.0
    correlation: Numeric = None
    steps_per_year: int = 100
    pillars: Numeric = field(default=None, metadata=checks.FIXED)
    _factors: int | None = field(init=False, repr=False)  # if vol gives a matrix

    def __post_init__(self) -> None:
        checks.function("drift", self.drift)
        checks.function("vol", self.vol)
        self._check_steps()
        checks.Fields(self).schedule("pillars", above=0)
        initial = np.atleast_1d(checks.numeric("initial", self.initial, most_dims=1))
        correlation, n = checked_dependence(
            self.correlation, lengths(initial=initial), "components"
        )
        drift = checks.numeric("drift(0, initial)", self.drift(0.0, initial.copy()), most_dims=1)
        vol = checks.numeric("vol(0, initial)", self.vol(0.0, initial.copy()), most_dims=2)
        for name, given in {"drift": drift, "vol": vol}.items():
            if given.ndim and (len(given) != n or not given.size):
                raise ValueError(f"{name} returns shape {given.shape}, but initial has {n} entries")
        if vol.ndim == 2 and correlation is not None:
            raise ValueError("correlation must be left out when vol returns a matrix of loadings")
        factors = vol.shape[1] if vol.ndim == 2 else None
        set_checked(self, initial=initial, correlation=correlation, _factors=factors)

    def inputs(self) -> Sequence[Numeric]:
        return self.rate, self

    def normals(self, times: Numeric) -> tuple[int, ...]:
        return int(self._steps(times).sum()), self._factors or len(self.initial)

    def path(self, times: Numeric, z: Numeric) -> AssetPath:
        (grid, rows), n, likelihood = self._grid(times), len(self.initial), wants_likelihood()
        if likelihood and (self._factors or n) < n:
            raise ValueError("likelihood ratios need at least as many factors as components")
        factor = factor_of(self.correlation, n)
        shocks = z if likelihood else correlated(factor, z)
        states, loadings = [aad.array(self.initial)], []
        # A step that starts on a pillar reads the coefficients just after it.
        starts = grid[:-1] + _JUST_AFTER * np.isin(peek(grid[:-1]), pillars_of(*self.inputs()))
        for t, dt, w in zip(starts, np.diff(grid), shocks, strict=True):
            x = states[-1]
            mean = x + checks.lifted("drift", self.drift(t, x.copy())) * dt
            scale = checks.lifted("vol", self.vol(t, x.copy())) * np.sqrt(dt)
            if not likelihood:
                states.append(mean + (scale @ w if self._factors else scale * w))
            elif self._factors:  # a step with the same law, and a triangular factor
                states.append(aad.gaussian(mean, 1.0, w[:n], np.linalg.cholesky(scale @ scale.T)))
            else:
                states.append(aad.gaussian(mean, scale, w, factor))
            loadings.append(scale if self._factors else np.broadcast_to(scale, n)[:, None])

        def variances(k: int) -> Numeric:
            return np.sum(np.stack([step[k] for step in loadings]) ** 2, axis=1)

        return AssetPath(np.stack(states), variances, False, rows)
