"""A user's own drift and vol."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np

import aad
from aad.extend import Numeric, checks, peek, set_checked, wants_likelihood
from pricers._dependence import checked_dependence, correlated, factor_of, lengths
from pricers._equity.euler import SteppedModel
from pricers._equity.market import AssetPath
from pricers._pillars import pillars_of

_JUST_AFTER = 1e-12


@dataclass(frozen=True, eq=False)
class Diffusion(SteppedModel):
    """dX = drift(t, X) dt + vol(t, X) dW for a vector X, by Euler steps.

    Products see X as the prices.

    Args:
        initial: Today's value of each component.
        drift: A function that gives each component's drift, in its own units a year.
        vol: A function that gives each component's vol, in its own units per √year. Or it gives a
            matrix [component, factor] of loadings on independent Brownian motions.
        rate: The continuous interest rate, as a decimal a year, or a `Curve`. It only discounts.
        correlation: That of the components' own Brownian motions: a matrix, an `aad.Correlation`,
            or one number for every pair.
        steps_per_year: The number of time steps in a year.
        pillars: The times, in years, at which `drift` or `vol` change abruptly, so that steps land
            on them. They have no Greeks.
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
        super().__post_init__()
        checks.Fields(self).schedule("pillars", above=0)
        initial = np.atleast_1d(checks.numeric("initial", self.initial, most_dims=1))
        sizes = lengths(initial=initial)
        correlation, n = checked_dependence(self.correlation, sizes, "components")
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

    def step_normals(self) -> tuple[int, ...]:
        return (self._factors or len(self.initial),)

    def path(self, times: Numeric, z: Numeric) -> AssetPath:
        (grid, rows), n, likelihood = self.grid(times), len(self.initial), wants_likelihood()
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
