"""The surface problem:  min x'Ax - 2 x'p  subject to  x'G[q]x = h[q] and x >= 0.

x holds the vols of the live forwards, period after period, so period i has N - i of them. A is the
grid's Laplacian, with free edges, plus the prior's weight, and p is that weight times the prior.
x'G[q]x is quote q's Black variance under frozen weights. (Wu, section 2.)

G[q] ties together only the forwards of one period, and A only neighbours. So A - sum mu[q] G[q] is
block tridiagonal, with a block for each period, and is never formed whole.
"""

from functools import lru_cache
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from aad.extend import Floats


class Solution(NamedTuple):
    """It solves  (A - sum mu G) x = p + z,  x'Gx + slack mu = h  and  x z = 0."""

    vols: Floats  # x
    multipliers: Floats  # mu
    floor_multipliers: Floats  # z
    slack: float  # 0 for an exact fit


@lru_cache(maxsize=8)
def _laplacian(size: int) -> Any:
    from scipy import sparse

    index = np.full((size, size), -1)
    index[np.triu_indices(size)] = np.arange(size * (size + 1) // 2)
    first = np.concatenate([index[:, :-1].ravel(), index[:-1].ravel()])
    second = np.concatenate([index[:, 1:].ravel(), index[1:].ravel()])
    edges = (first >= 0) & (second >= 0)
    identity = sparse.identity(index.max() + 1, format="csr")
    differences = identity[first[edges]] - identity[second[edges]]
    return (differences.T @ differences).tocsr()


class Problem:
    """`weights[quote, forward]` are the frozen weights, and `loadings[periods to reset, factor]`
    have rows of unit length. Quote q expires after `expiries[q]` periods."""

    def __init__(
        self,
        expiries: NDArray[np.int64],
        variances: Floats,
        weights: Floats,
        loadings: Floats,
        pull: Floats,
        prior_weight: Floats,
    ) -> None:
        self.variances, self.weights, self.loadings = variances, weights, loadings
        self.pull, self.prior_weight = pull, float(prior_weight)
        self.size = size = weights.shape[1]
        starts = np.append(0, np.cumsum(np.arange(size, 0, -1)))
        self.periods = [slice(start, stop) for start, stop in pairwise(starts.tolist())]
        #: [period, quote]: each period before a quote's expiry has an equal part in its variance.
        self.shares = (np.arange(size)[:, None] < expiries) / expiries
        self.correlation = loadings @ loadings.T
        self.laplacian = _laplacian(size)
        self.triangle = rows, columns = np.triu_indices(size)
        self._spread = np.zeros((size, size, loadings.shape[1]))  # [period, forward, factor]
        self._spread[rows, columns] = loadings[columns - rows]

    def smooth(self, x: Floats) -> Floats:
        """A x"""
        return np.asarray(self.laplacian @ x + self.prior_weight * x)

    def exposures(self, x: Floats) -> Floats:
        """[period, quote, factor]: the vol that each quote's swap rate gets from each factor."""
        surface = np.zeros((self.size, self.size, 1))
        surface[self.triangle] = x[:, None]
        return np.asarray(self.weights @ (surface * self._spread))

    def model_variances(self, x: Floats) -> Floats:
        """x'G[q]x"""
        exposures = self.exposures(x)
        return np.asarray(np.einsum("iq,iqf,iqf->q", self.shares, exposures, exposures))

    def slopes(self, x: Floats) -> Floats:
        """G[q] x, as [unknown, quote]."""
        shared = self.exposures(x) * self.shares[..., None]
        by_forward = (self._spread @ shared.transpose(0, 2, 1))[self.triangle]
        return np.asarray(by_forward * self.weights.T[self.triangle[1]])

    def blocks(self, multipliers: Floats) -> list[Floats]:
        """The diagonal blocks of sum mu[q] G[q], which has no others."""
        blocks = []
        for i, shares in enumerate(self.shares):
            live = self.weights[shares > 0, i:]
            outer = (live.T * (shares * multipliers)[shares > 0]) @ live
            blocks.append(outer * self.correlation[: self.size - i, : self.size - i])
        return blocks

    def anchor(self, x: Floats) -> Floats:
        """The unit vector at the first period's largest vol.

        Without a prior, x is a null vector of A - sum mu G. Adding 1 to the diagonal here makes
        the matrix regular.
        """
        anchor = np.zeros(len(x))
        anchor[np.abs(x[: self.size]).argmax()] = 1
        return anchor
