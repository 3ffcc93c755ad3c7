"""The nearest correlation matrix of a given rank."""

from dataclasses import dataclass
from os import PathLike
from typing import Any

import numpy as np

from aad._internal import checked_correlation
from aad.extend import Numeric, checks, peek
from calibration._market.rates.correlations import checked_estimate
from calibration._rates.correlation.node import Loadings
from calibration._saved import loads_kind, save_model

METHODS = ("dual", "angles")


@dataclass(frozen=True, eq=False, repr=False)
class LowRankCorrelation:
    """What `low_rank_correlation` returns.

    `matrix` is `loadings @ loadings.T`, and `loadings[row, factor]` has rows of unit length and the
    largest factor first. `distance` is the weighted Frobenius distance from the given matrix. The
    dual shows that no matrix of this rank is nearer than `lower_bound`, and `optimal` says that the
    two meet, which proves this one to be the global optimum.
    """

    matrix: Numeric
    loadings: Numeric
    distance: Numeric
    lower_bound: float
    optimal: bool

    def save(self, path: str | PathLike[str]) -> None:
        """Write it as JSON, for `load_model`.

        Args:
            path: The file to write, whole or not at all.
        """
        save_model(path, "low-rank-correlation", vars(self))

    def __repr__(self) -> str:
        size, rank = self.loadings.shape
        return (
            f"LowRankCorrelation({size} rows, rank {rank}, distance={peek(self.distance):.7g}, "
            f"optimal={self.optimal})"
        )


@loads_kind("low-rank-correlation")
def _load(
    matrix: Any, loadings: Any, distance: Any, lower_bound: Any, optimal: Any
) -> LowRankCorrelation:
    matrix, loadings = checked_correlation("matrix", matrix), checks.numeric("loadings", loadings)
    if loadings.ndim != 2 or len(loadings) != len(matrix):
        raise ValueError(f"loadings must have {len(matrix)} rows, not shape {loadings.shape}")
    agrees = np.abs(loadings @ loadings.T - matrix) <= 1e-10
    checks.require("matrix", matrix, agrees, "the product of its loadings")
    optimal = checks.flag("optimal", optimal)
    distance = checks.numeric("distance", distance, at_least=0, most_dims=0)
    lower_bound = checks.numeric("lower_bound", lower_bound, at_least=0, most_dims=0)
    return LowRankCorrelation(matrix, loadings, distance, float(lower_bound), optimal)


def low_rank_correlation(
    matrix: Numeric, rank: int, weights: Numeric = None, method: str = "dual"
) -> LowRankCorrelation:
    """The nearest correlation matrix with a given number of factors.

    The result is a `LowRankCorrelation`, with derivatives to `matrix` and `weights`. If more
    factors would bring it no nearer, the last columns of its `loadings` are zero.

    Args:
        matrix: A symmetric matrix with a unit diagonal. It may be indefinite.
        rank: The number of factors.
        weights: A positive weight for each row. The squared error of entry (i, j) then counts
            weights[i] * weights[j] times.
        method: "dual" is Wu's Lagrange multipliers, followed by 12 local searches if those prove
            nothing. "angles" is one local search in Rebonato's parameterisation, from "Calibrating
            the BGM model".
    """
    matrix = checked_estimate("matrix", matrix)
    size = len(matrix)
    node = Loadings(checks.integer("rank", rank, 1, size), checks.choice("method", method, METHODS))
    weights = checks.numeric("weights", 1.0 if weights is None else weights, above=0, most_dims=1)
    if weights.ndim and len(weights) != size:
        raise ValueError(f"weights has {len(weights)} entries, but matrix has {size} rows")
    unit = float(peek(weights).max())
    checks.require("weights", weights, weights >= 1e-6 * unit, "at least 1e-6 of the largest")

    roots = np.sqrt(weights / unit) * np.ones(size)
    scale = np.outer(roots, roots)
    loadings = node(scale * matrix) / roots[:, None]
    product = np.tril(np.clip(loadings @ loadings.T, -1, 1), -1)
    fitted = product + product.T + np.eye(size)
    squared = np.sum((scale * (fitted - matrix)) ** 2)
    reached = float(peek(squared))
    optimal = reached - node.bound <= 1e-10 * reached + 1e-14 * size**2
    # An exact fit sits at the tip of a cone, where rounding would choose the distance's slope.
    distance = unit * np.sqrt(squared) if reached > 1e-26 * size**2 else 0.0 * squared
    lower_bound = float(peek(distance)) if optimal else unit * node.bound**0.5
    return LowRankCorrelation(fitted, loadings, distance, lower_bound, optimal)
