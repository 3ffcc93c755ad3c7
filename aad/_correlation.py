"""Correlation matrices as parameters."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from aad import _checks as checks
from aad._types import Floats, Numeric
from aad._values.engine import engine_of, is_random, peek

#: How far rounding may take a matrix from symmetry, a unit diagonal or semi-definiteness.
TOLERANCE = 1e-10


def checked_correlation(name: str, matrix: Numeric, indefinite: bool = False) -> Numeric:
    """A private copy of a symmetric matrix with a unit diagonal, which must be positive
    semi-definite unless it may be `indefinite`."""
    matrix = checks.numeric(name, matrix, at_least=-1 - TOLERANCE, at_most=1 + TOLERANCE)
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1] or not matrix.size:
        raise ValueError(f"{name} must be a square matrix, not of shape {matrix.shape}")
    if is_random(matrix):
        return matrix
    engine = engine_of([matrix])
    judged = matrix if engine and engine.guarding else peek(matrix)
    off_diagonal = ~np.eye(len(matrix), dtype=bool)
    checks.require(name, matrix, (abs(judged - 1) <= TOLERANCE) | off_diagonal, "1")
    checks.require(name, matrix, abs(judged - judged.T) <= TOLERANCE, "equal to its mirror image")
    if indefinite:
        return matrix
    values = peek(matrix)
    try:
        np.linalg.cholesky(values + TOLERANCE * np.eye(len(values)))
    except np.linalg.LinAlgError:
        raise ValueError(
            f"{name} is not a correlation matrix: it must be positive semi-definite, but its "
            f"smallest eigenvalue is {np.linalg.eigvalsh(values)[0]:.3g}"
        ) from None
    return matrix


@dataclass(frozen=True, eq=False)
class Correlation:
    """Marks a parameter as a correlation matrix, whose free variables are its pairs.

    The function receives the full matrix. The Greek is symmetric with a zero diagonal, and entry
    (i, j) is the effect of moving entries (i, j) and (j, i) together.

    Args:
        matrix: A symmetric matrix with ones on its diagonal.
    """

    matrix: Numeric

    def __post_init__(self) -> None:
        given = self.matrix.matrix if isinstance(self.matrix, Correlation) else self.matrix
        matrix = checked_correlation("correlation", given)
        if isinstance(matrix, np.ndarray):
            matrix.flags.writeable = False
        object.__setattr__(self, "matrix", matrix)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Floats:
        return np.array(self.matrix, dtype)


@lru_cache(maxsize=1)
def pair_indices(n: int) -> tuple[Any, Any]:
    """The pairs, in the order of the free variables: (0, 1), (0, 2), and so on."""
    rows, columns = np.triu_indices(n, 1)
    rows.flags.writeable = columns.flags.writeable = False
    return rows, columns


@lru_cache(maxsize=1)
def _positions(n: int) -> Any:
    """For each entry, 1 + the number of its pair, or 0 on the diagonal."""
    rows, columns = pair_indices(n)
    position = np.zeros((n, n), dtype=int)
    position[rows, columns] = position[columns, rows] = 1 + np.arange(len(rows))
    return position


def from_pairs(pairs: Numeric, n: int, diagonal: float) -> Numeric:
    """The symmetric matrices [..., n, n] that have these pairs [..., pair]."""
    first = np.full((*pairs.shape[:-1], 1), diagonal)
    return np.concatenate([first, pairs], axis=-1)[..., _positions(n)]
