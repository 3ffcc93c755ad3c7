"""Large matrix products, Y = A B, by BLAS."""

import numpy as np

from aad._types import Floats, Numeric
from aad._values.kernel import Kernel
from aad._values.point import PerArgument, Point


def transposed(a: Numeric) -> Numeric:
    return np.swapaxes(a, -1, -2)


def chain_product(a: Numeric, b: Numeric) -> Numeric:
    """a @ b for the chain rule, in which zero times infinity or NaN is zero."""
    with np.errstate(all="ignore"):
        result = a * b if a.shape[-1] == 1 else a @ b  # BLAS is slow at outer products
        if not isinstance(result, np.ndarray) or np.isfinite(result).all():
            return result
        pairs = ((a[..., :, k, None], b[..., None, k, :]) for k in range(a.shape[-1]))
        return sum(np.where((left == 0) | (right == 0), 0.0, left * right) for left, right in pairs)


class MatrixProduct(Kernel):
    name = "matmul"
    takes_vectors, reads_result = True, False

    def forward(self, *x: Floats) -> Floats:
        with np.errstate(all="ignore"):
            return x[0] @ x[1]

    def adjoint(self, at: Point, y_b: Numeric) -> PerArgument:
        a, b = at.x
        return [
            chain_product(y_b, transposed(b)) if at.varies[0] else None,
            chain_product(transposed(a), y_b) if at.varies[1] else None,
        ]

    def tangent(self, at: Point, x_d: PerArgument) -> Floats:
        (a, b), (a_d, b_d) = at.x, x_d
        from_a = 0.0 if a_d is None else chain_product(a_d, b)
        return np.asarray(from_a + (0.0 if b_d is None else chain_product(a, b_d)))
