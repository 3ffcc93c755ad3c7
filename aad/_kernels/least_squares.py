"""The pseudo-inverse P of a matrix A, and the least-squares solution P b.

Singular values up to `cutoff` times the largest count as zero, as in NumPy. The derivatives are
those at that rank, so they exist for a regression with dependent columns too.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from aad._errors import SecondOrderError
from aad._kernels.product import transposed
from aad._types import Floats, Numeric
from aad._values.engine import engine_of, peek
from aad._values.kernel import Kernel
from aad._values.point import PerArgument, Point


def _is_kept(singular: Numeric, cutoff: float) -> NDArray[np.bool_]:
    return np.asarray(singular > cutoff * singular.max(initial=0))


def _moved_plain(a: Floats, a_d: Floats, cutoff: float) -> Floats:
    """With A = U S V', P is V f(S) U', where f is 1 / s for the values kept and 0 for the rest."""
    u, s, vt = np.linalg.svd(a, full_matrices=False)
    kept, v = _is_kept(s, cutoff), vt.T
    f = np.divide(1, s, out=np.zeros_like(s), where=kept)
    products, one_kept = np.outer(f, f), kept[:, None] != kept
    symmetric = np.divide(f[:, None] - f, s[:, None] - s, out=-products, where=one_kept)
    skew = np.divide(f[:, None] + f, s[:, None] + s, out=products.copy(), where=one_kept)
    core = u.T @ a_d @ v
    inside = (symmetric * (transposed(core) + core) + skew * (transposed(core) - core)) / 2
    p_d = v @ inside @ u.T
    if len(u) > len(s):  # a_d also moves the range of a tall matrix
        p_d += (v * f**2) @ transposed(a_d @ v - u @ core)
    if len(v) > len(s):
        p_d += transposed(u.T @ a_d - core @ vt) @ (u * f**2).T
    return np.asarray(p_d)


def _moved_dual(a: Numeric, a_d: Numeric, cutoff: float) -> Numeric:
    """The same from P alone, after Golub and Pereyra, "The differentiation of pseudo-inverses".

    It needs no singular vectors, whose own derivatives may not exist. But the singular values
    that are dropped must be no more than rounding errors.
    """
    s = np.linalg.svd(peek(a), compute_uv=False)
    rank = int(_is_kept(s, cutoff).sum())
    if 0 < rank < len(s) and s[rank] > 1e-9 * s[rank - 1]:
        raise SecondOrderError(
            "lstsq and pinv have no second-order rule where rcond drops singular values that are "
            "not zero. Scale the columns, or take differences of the gradient"
        )
    p, flipped = PseudoInverse(cutoff)(a), transposed(a_d)
    p_d = -(p @ a_d) @ p
    if rank < a.shape[0]:
        p_d = p_d + p @ p.T @ (flipped - (flipped @ a) @ p)
    if rank < a.shape[1]:
        p_d = p_d + ((flipped - p @ (a @ flipped)) @ p.T) @ p
    return p_d


def _moved(a: Numeric, a_d: Numeric, cutoff: float) -> Numeric:
    """The tangent of P. Between two transposes it is the adjoint too."""
    return (_moved_dual if engine_of([a, a_d]) else _moved_plain)(a, a_d, cutoff)


@dataclass
class PseudoInverse(Kernel):
    cutoff: float
    name = "pinv"
    takes_vectors = True

    def forward(self, *x: Floats) -> Floats:
        return np.asarray(np.linalg.pinv(x[0], self.cutoff))

    def adjoint(self, at: Point, y_b: Numeric) -> PerArgument:
        return [transposed(_moved(at.x[0], transposed(y_b), self.cutoff))]

    def tangent(self, at: Point, x_d: PerArgument) -> Floats:
        return np.asarray(_moved(at.x[0], x_d[0], self.cutoff))


@dataclass
class LeastSquares(Kernel):
    """Y = P B, for matrices A and B."""

    cutoff: float
    name = "lstsq"
    takes_vectors = True

    def forward(self, *x: Floats) -> Floats:
        return np.asarray(np.linalg.lstsq(x[0], x[1], self.cutoff)[0])

    def adjoint(self, at: Point, y_b: Numeric) -> PerArgument:
        a, b = at.x
        return [
            transposed(_moved(a, b @ transposed(y_b), self.cutoff)) if at.varies[0] else None,
            PseudoInverse(self.cutoff)(a).T @ y_b if at.varies[1] else None,
        ]

    def tangent(self, at: Point, x_d: PerArgument) -> Floats:
        (a, b), (a_d, b_d) = at.x, x_d
        from_a = 0.0 if a_d is None else _moved(a, a_d, self.cutoff) @ b
        return np.asarray(from_a + (0.0 if b_d is None else PseudoInverse(self.cutoff)(a) @ b_d))
