"""The Cholesky factor: the kernel of csrc/kernels/cholesky.c, and its twin.

A large matrix goes to LAPACK, one derivative at a time. That is faster, and Python sees Ctrl-C.
"""

from functools import partial

import numpy as np

from aad._binding import kernels
from aad._errors import SingularError
from aad._parallel.blas import one_blas_thread
from aad._tape.subtape import CompiledKernel
from aad._types import Floats, Numeric
from aad._values.point import PerArgument, Point

_LARGE = 400  # rows


def cholesky_twin(a: Numeric) -> Numeric:
    factor = np.zeros_like(a)
    for j in range(len(a)):
        rest = a[j:, j] - factor[j:, :j] @ factor[j, :j]
        factor[j, j] = np.sqrt(rest[0])
        factor[j + 1 :, j] = rest[1:] / factor[j, j]
    return factor


def _large(a: Floats) -> tuple[Floats, int]:
    from scipy.linalg.lapack import dpotrf

    factor, failed_at = dpotrf(a, lower=True)
    unknown = np.flatnonzero(np.isnan(np.diag(factor)))  # not every LAPACK stops at NaN
    return factor, failed_at or (int(unknown[0]) + 1 if unknown.size else 0)


def _lower_half(matrix: Floats) -> Floats:
    """The lower triangle that gives a symmetric matrix when its transpose is added."""
    return np.tril(matrix) - np.diag(np.diag(matrix) / 2)


def _divided(factor: Floats, matrix: Floats, transposed: bool) -> Floats:
    """L^-1 M' L^-T, or with L' in place of L."""
    from scipy.linalg import solve_triangular

    solve = partial(solve_triangular, factor, trans=int(transposed), lower=True, check_finite=False)
    return np.asarray(solve(solve(matrix).T))


@one_blas_thread()
def _large_d(factor: Floats, a_d: Floats) -> Floats:
    """From A_d = L_d L' + L L_d', in which L^-1 L_d is lower triangular."""
    return factor @ _lower_half(_divided(factor, np.tril(a_d) + np.tril(a_d, -1).T, False))


@one_blas_thread()
def _large_b(factor: Floats, factor_b: Floats) -> Floats:
    inner_b = _divided(factor, _lower_half(factor.T @ np.tril(factor_b)), True)
    return _lower_half(inner_b + inner_b.T)


class Cholesky(CompiledKernel):
    name = "cholesky"
    twin = staticmethod(cholesky_twin)

    def forward(self, *x: Floats) -> Floats:
        factor, failed_at = (_large if len(x[0]) > _LARGE else kernels.cholesky)(x[0])
        if failed_at:
            raise SingularError(
                f"the matrix is not positive definite: its leading {failed_at} by {failed_at} "
                "block is not, so it has no Cholesky factor"
            )
        return factor

    def adjoint(self, at: Point, y_b: Numeric) -> PerArgument:
        if len(at.y) > _LARGE:
            return [np.array([_large_b(at.y, lane) for lane in y_b])]
        return [kernels.cholesky_b(at.y, y_b)]

    def tangent(self, at: Point, x_d: PerArgument) -> Floats:
        if len(at.y) > _LARGE:
            return np.array([_large_d(at.y, lane) for lane in np.asarray(x_d[0])])
        return kernels.cholesky_d(at.y, np.asarray(x_d[0]))
