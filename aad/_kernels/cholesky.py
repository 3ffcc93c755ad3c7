"""The Cholesky factor: the kernel of csrc/kernels/cholesky.c, and its twin."""

import numpy as np

from aad._binding import kernels
from aad._errors import SingularError
from aad._tape.subtape import CompiledKernel
from aad._types import Floats, Numeric
from aad._values.point import PerArgument, Point


def cholesky_twin(a: Numeric) -> Numeric:
    factor = np.zeros_like(a)
    for j in range(len(a)):
        rest = a[j:, j] - factor[j:, :j] @ factor[j, :j]
        factor[j, j] = np.sqrt(rest[0])
        factor[j + 1 :, j] = rest[1:] / factor[j, j]
    return factor


class Cholesky(CompiledKernel):
    name = "cholesky"
    twin = staticmethod(cholesky_twin)

    def forward(self, *x: Floats) -> Floats:
        factor, failed_at = kernels.cholesky(x[0])
        if failed_at:
            raise SingularError(
                f"the matrix is not positive definite: its leading {failed_at} by {failed_at} "
                "block is not, so it has no Cholesky factor"
            )
        return factor

    def adjoint(self, at: Point, y_b: Numeric) -> PerArgument:
        return [kernels.cholesky_b(at.y, y_b)]

    def tangent(self, at: Point, x_d: PerArgument) -> Floats:
        return kernels.cholesky_d(at.y, np.asarray(x_d[0]))
