"""Eigenvalues and eigenvectors of a symmetric matrix.

Equal eigenvalues share their derivatives equally, as the two sides of `maximum` do at a tie.
Their eigenvectors have none: the adjoint refuses to go through them, and their tangents are NaN.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from aad._errors import SingularError
from aad._kernels.product import transposed
from aad._types import Floats, Numeric
from aad._values.engine import peek
from aad._values.kernel import Kernel
from aad._values.point import PerArgument, Point

_TIE = 1e-12  # of the largest eigenvalue


def ties_of(values: Numeric) -> NDArray[np.bool_]:
    w = peek(values)
    tolerance = _TIE * np.abs(w).max(-1, initial=0)[..., None, None]
    return np.asarray(np.abs(w[..., None, :] - w[..., :, None]) <= tolerance)


def shared(derivative: Numeric, ties: NDArray[np.bool_]) -> Numeric:
    return (derivative[..., None, :] * ties).sum(-1) / ties.sum(-1)


def over_gaps(matrix: Numeric, values: Numeric, ties: NDArray[np.bool_]) -> Numeric:
    """Entry (i, j) divided by eigenvalue j less eigenvalue i, or zero where they tie."""
    return matrix / np.where(ties, np.inf, values[..., None, :] - values[..., :, None])


class SymmetricEigen(Kernel):
    """The result's first row holds the eigenvalues, with their eigenvectors under them."""

    name = "eigh"

    def __init__(self, triangle: Any = "L") -> None:
        self.triangle = triangle  # the matrix is symmetric, but this decides the vectors' signs

    def forward(self, *x: Floats) -> Floats:
        values, vectors = np.linalg.eigh(x[0], self.triangle)
        return np.concatenate([values[..., None, :], vectors], axis=-2)

    def adjoint(self, at: Point, y_b: Numeric) -> PerArgument:
        values, vectors = at.y[..., 0, :], at.y[..., 1:, :]
        values_b, vectors_b = y_b[..., 0, :], y_b[..., 1:, :]
        ties = ties_of(values)
        if (peek(vectors_b).any(axis=-2) & (ties.sum(-1) > 1)).any():
            raise SingularError(
                "eigh: the result depends on the eigenvector of a repeated eigenvalue, which has "
                "no derivative. For a matrix square root, use the Cholesky factor"
            )
        core = over_gaps(transposed(vectors) @ vectors_b, values, ties)
        core = core + np.eye(values.shape[-1]) * shared(values_b, ties)[..., None, :]
        return [vectors @ core @ transposed(vectors)]

    def tangent(self, at: Point, x_d: PerArgument) -> Floats:
        values, vectors = at.y[..., 0, :], at.y[..., 1:, :]
        ties = ties_of(values)
        core = transposed(vectors) @ x_d[0] @ vectors
        values_d = shared(np.diagonal(core, axis1=-2, axis2=-1), ties)
        vectors_d = vectors @ over_gaps(core, values, ties)
        vectors_d = np.where((ties.sum(-1) > 1)[..., None, :], np.nan, vectors_d)
        return np.concatenate([values_d[..., None, :], vectors_d], axis=-2)
