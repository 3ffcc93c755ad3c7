"""A prior as the optimiser sees it: draws, a density, and a covariance to start mutating with.

Draws are [individual, parameter]. A log density is up to a constant, and is minus infinity where
the parameters are not allowed.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from aad.extend import Floats


class StandardNormal:
    def __init__(self, size: int) -> None:
        self._size = size

    def draw(self, rng: np.random.Generator, count: int) -> Floats:
        return rng.standard_normal((count, self._size))

    def log_density(self, individuals: Floats) -> Floats:
        return np.asarray((individuals * individuals).sum(axis=1) / -2)

    def covariance(self, rng: np.random.Generator) -> Floats:
        return np.eye(self._size)


class Distributions:
    """Independent distributions with SciPy's `rvs` and `logpdf`, each of one or more parameters."""

    def __init__(self, prior: Any) -> None:
        self._parts = list(prior) if isinstance(prior, Sequence) else [prior]
        methods = (getattr(part, name, None) for part in self._parts for name in ("rvs", "logpdf"))
        if not self._parts or not all(map(callable, methods)):
            raise TypeError(
                "prior must be a distribution with rvs and logpdf, such as scipy.stats.uniform(0, "
                f"1), or a list of those, not {prior!r}"
            )
        self._widths = [x.shape[1] for x in self._draws(np.random.default_rng(0), 2)]

    def _draws(self, rng: np.random.Generator, count: int) -> list[Floats]:
        draws = (part.rvs(size=count, random_state=rng) for part in self._parts)
        return [np.asarray(x, float).reshape(count, -1) for x in draws]

    def draw(self, rng: np.random.Generator, count: int) -> Floats:
        return np.hstack(self._draws(rng, count))

    def log_density(self, individuals: Floats) -> Floats:
        columns = np.split(individuals, np.cumsum(self._widths)[:-1], axis=1)
        each = zip(self._parts, columns, strict=True)
        logs = [part.logpdf(x[:, 0] if x.shape[1] == 1 else x) for part, x in each]
        return np.asarray(np.sum(logs, axis=0))

    def covariance(self, rng: np.random.Generator) -> Floats:
        draws = self.draw(rng, 200 + 20 * sum(self._widths))
        spreads = draws.std(axis=0)
        if not (np.isfinite(spreads).all() and spreads.all()):
            raise ValueError("the prior's draws must be finite, and must vary in every parameter")
        return np.atleast_2d(np.cov(draws.T))


Prior = StandardNormal | Distributions
