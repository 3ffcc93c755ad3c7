"""Models that take Euler steps between a product's dates."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

import aad
from aad import _checks as checks
from aad._simulation.likelihood import wants_likelihood
from aad._types import Numeric
from pricers._curves import checked_rate, rate_integral
from pricers._dependence import checked_dependence, correlated, factor_of
from pricers._equity.market import EquityModel, Scenario
from pricers._interfaces import set_checked

_MOST_STEPS = 1_000_000
_LEAST_VARIANCE = 1e-12  # Heston's, so that its root has a slope and its steps a density


class Euler(EquityModel):
    steps_per_year: int

    def _check_steps(self) -> None:
        steps = checks.integer("steps_per_year", self.steps_per_year, 1, _MOST_STEPS)
        set_checked(self, steps_per_year=steps, rate=checked_rate(self.rate))

    def _density(self, horizon: Numeric) -> Numeric:
        """The steps a year, on a path of this length."""
        return self.steps_per_year

    def _counts(self, times: Numeric) -> Any:
        """The steps up to each date. Rounding keeps them the same when a date is bumped."""
        dt, density = np.diff(times, prepend=0.0), self._density(times[-1])
        if times[-1] * density > _MOST_STEPS:
            raise ValueError(f"a path may have at most {_MOST_STEPS:,} steps")
        return np.maximum(np.rint(dt * density).astype(int), 1)

    def _grid(self, times: Numeric) -> tuple[Numeric, Any]:
        """Every step's end, after a first 0, and the row of each date."""
        counts = self._counts(times)
        date = np.repeat(np.arange(len(times)), counts)
        rows = np.cumsum(counts)
        left = (rows[date] - 1 - np.arange(rows[-1])) / counts[date]
        return np.append(0.0, times[date] - left * np.diff(times, prepend=0.0)[date]), rows


def draw(mean: Numeric, scale: Numeric, z: Numeric, likelihood: bool) -> Numeric:
    return aad.gaussian(mean, scale, z) if likelihood else mean + scale * z


def one_asset(logs: list[Numeric], variances: list[Numeric], rows: Any) -> Scenario:
    return Scenario(np.exp(aad.array(logs))[:, None], lambda _: aad.array(variances), True, rows)


@dataclass(frozen=True, eq=False)
class Diffusion(Euler):
    """dX = drift(t, X) dt + vol(t, X) dW, for a vector X that starts at `initial`.

    `drift` returns one number for each component. `vol` does too, and the components' own Brownian
    motions then have the given `correlation`. Or it returns a matrix [component, factor] of
    loadings on independent ones. Products see X as the prices. `rate` only discounts.
    """

    initial: Numeric
    drift: Callable[[Numeric, Numeric], Numeric]
    vol: Callable[[Numeric, Numeric], Numeric]
    rate: Numeric = 0.0
    correlation: Numeric = None
    steps_per_year: int = 100
    _factors: int | None = field(init=False, repr=False)  # if vol gives a matrix

    def __post_init__(self) -> None:
        checks.function("drift", self.drift)
        checks.function("vol", self.vol)
        self._check_steps()
        initial = np.atleast_1d(checks.numeric("initial", self.initial, most_dims=1))
        correlation, n = checked_dependence(
            self.correlation, {"initial": len(initial)}, "components"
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

    def _normals(self, times: Numeric) -> tuple[int, ...]:
        return int(self._counts(times).sum()), self._factors or len(self.initial)

    def _scenario(self, times: Numeric, z: Numeric) -> Scenario:
        (grid, rows), n, likelihood = self._grid(times), len(self.initial), wants_likelihood()
        if likelihood and (self._factors or n) < n:
            raise ValueError("likelihood ratios need at least as many factors as components")
        factor = factor_of(self.correlation, n)
        shocks = z if likelihood else correlated(factor, z)
        states, loadings = [aad.array(self.initial)], []
        for t, dt, w in zip(grid[:-1], np.diff(grid), shocks, strict=True):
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

        return Scenario(np.stack(states), variances, False, rows)


@dataclass(frozen=True, eq=False)
class Heston(Euler):
    """One asset whose variance follows dv = kappa (theta - v) dt + xi √v dW, from `v0`.

    `rho` is the correlation of the two Brownian motions. The steps are Euler's in the log price and
    in v, with full truncation: a negative v counts as zero in every coefficient.
    """

    spot: Numeric
    v0: Numeric
    kappa: Numeric
    theta: Numeric
    xi: Numeric
    rho: Numeric
    rate: Numeric = 0.0
    dividend: Numeric = 0.0
    steps_per_year: int = 252

    def __post_init__(self) -> None:
        self._check_steps()
        bounds: dict[str, dict[str, Any]] = {"spot": {"above": 0}, "dividend": {}}
        bounds |= {name: {"at_least": 0} for name in ("v0", "kappa", "theta", "xi")}
        for name, bound in (bounds | {"rho": {"at_least": -1, "at_most": 1}}).items():
            set_checked(
                self, **{name: checks.numeric(name, getattr(self, name), most_dims=0, **bound)}
            )

    def _normals(self, times: Numeric) -> tuple[int, ...]:
        return int(self._counts(times).sum()), 2

    def _scenario(self, times: Numeric, z: Numeric) -> Scenario:
        (grid, rows), likelihood = self._grid(times), wants_likelihood()
        carries = np.diff(rate_integral(self.rate, grid) - self.dividend * grid)
        own = self.xi * np.sqrt(1 - self.rho**2)
        shared = self.xi * self.rho
        logs, variances, v = [np.log(self.spot)], [], self.v0
        for dt, carry, (z1, z2) in zip(np.diff(grid), carries, z, strict=True):
            positive = aad.maximum(v, _LEAST_VARIANCE)
            variances.append(positive * dt)
            spread, mean = aad.sqrt(variances[-1]), logs[-1] + (carry - variances[-1] / 2)
            logs.append(draw(mean, spread, z1, likelihood))
            shock = logs[-1] - mean if likelihood else spread * z1
            mean = v + (self.theta - positive) * (self.kappa * dt) + shared * shock
            v = draw(mean, own * spread, z2, likelihood)
        return one_asset(logs, variances, rows)
