"""Correlated lognormal assets."""

from dataclasses import dataclass

import numpy as np

import aad
from aad import _checks as checks
from aad._types import Numeric
from pricers._interfaces import set_checked
from pricers._kernels.correlate import correlate, correlation_factor
from pricers._kernels.lognormal_prop import lognormal_prop


@dataclass(frozen=True, eq=False)
class Lognormal:
    """Assets that follow dS/S = (rate - dividend) dt + vol dW. Steps are exact on any time grid.

    `spot`, `vol` and `dividend` are each one number or one for each asset. `rate` and `dividend`
    are continuous, per year. `correlation` is a matrix, an `aad.Correlation`, or one number for
    every pair; without it the assets are independent.
    """

    spot: Numeric
    vol: Numeric
    rate: Numeric = 0.0
    dividend: Numeric = 0.0
    correlation: Numeric = None

    def __post_init__(self) -> None:
        set_checked(
            self,
            spot=checks.numeric("spot", self.spot, above=0, most_dims=1),
            vol=checks.numeric("vol", self.vol, at_least=0, most_dims=1),
            rate=checks.numeric("rate", self.rate, most_dims=0),
            dividend=checks.numeric("dividend", self.dividend, most_dims=1),
        )
        given = self.correlation
        if given is not None and not isinstance(given, aad.Correlation):
            given = checks.lifted("correlation", given)
            if given.ndim:
                set_checked(self, correlation=aad.Correlation(given))
            else:
                lowest = -1 / max(self.assets - 1, 1)
                number = checks.numeric("correlation", given, at_least=lowest, at_most=1)
                set_checked(self, correlation=number)
        for name, size in self._sizes().items():
            if size != self.assets or not size:
                first = next(iter(self._sizes()))
                raise ValueError(f"{name} is for {size} assets, but {first} is for {self.assets}")

    def _sizes(self) -> dict[str, int]:
        arrays = {"spot": self.spot, "vol": self.vol, "dividend": self.dividend}
        if isinstance(self.correlation, aad.Correlation):
            arrays["correlation"] = self.correlation.matrix
        return {name: len(array) for name, array in arrays.items() if array.ndim}

    @property
    def assets(self) -> int:
        """The number of assets."""
        return next(iter(self._sizes().values()), 1)

    def _normals(self, times: Numeric) -> tuple[int, ...]:
        return len(times), self.assets

    def _simulate(self, times: Numeric, z: Numeric) -> Numeric:
        if self.correlation is not None and self.assets > 1:
            z = correlate(correlation_factor(self._matrix()), z)
        dt = np.diff(times, prepend=0.0)[:, None]
        spot, vol = (np.broadcast_to(x, self.assets) for x in (self.spot, self.vol))
        drift = (self.rate - self.dividend - vol * vol / 2) * dt
        return lognormal_prop(spot, drift, vol * np.sqrt(dt), z)

    def _matrix(self) -> Numeric:
        if isinstance(self.correlation, aad.Correlation):
            return self.correlation.matrix
        return np.where(np.eye(self.assets, dtype=bool), 1.0, self.correlation)

    def _discount(self, time: Numeric) -> Numeric:
        return np.exp(-self.rate * time)
