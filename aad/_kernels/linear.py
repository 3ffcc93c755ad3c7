"""Linear systems and determinants. The adjoints are in NumPy, so they give second order too."""

import numpy as np

from aad._errors import SingularError
from aad._kernels.product import transposed
from aad._types import Floats, Numeric
from aad._values.engine import peek
from aad._values.kernel import Kernel
from aad._values.point import PerArgument, Point


def _solve_lanes(a: Numeric, b: Numeric) -> Numeric:
    """Solves for b[lane], with the lanes side by side so that `a` is factored once."""
    columns = np.moveaxis(b, 0, -1)
    wide = columns.reshape((*columns.shape[:-2], columns.shape[-2] * len(b)))
    return np.moveaxis(np.linalg.solve(a, wide).reshape(columns.shape), -1, 0)


class Solve(Kernel):
    """Y with A Y = B."""

    name = "solve"

    def forward(self, *x: Floats) -> Floats:
        try:
            return np.asarray(np.linalg.solve(*x), np.float64)
        except np.linalg.LinAlgError:
            raise SingularError("the matrix is singular") from None

    def adjoint(self, at: Point, y_b: Numeric) -> PerArgument:
        b_b = _solve_lanes(transposed(at.x[0]), y_b)
        return [-(b_b @ transposed(at.y)) if at.varies[0] else None, b_b]

    def tangent(self, at: Point, x_d: PerArgument) -> Floats:
        a_d, b_d = x_d
        moved = (0.0 if b_d is None else b_d) - (0.0 if a_d is None else a_d @ at.y)
        return np.asarray(_solve_lanes(at.x[0], moved))


def _cofactors(a: Numeric, determinant: Numeric) -> Numeric:
    """The determinant's gradient, which exists for a singular matrix too."""
    if np.all(np.linalg.cond(peek(a)) < 1e8):
        return np.expand_dims(determinant, (-2, -1)) * transposed(np.linalg.inv(a))
    u, singular, v = np.linalg.svd(a)
    others = np.where(np.eye(a.shape[-1], dtype=bool), 1.0, singular[..., None, :]).prod(-1)
    return np.linalg.det(u @ v)[..., None, None] * (u * others[..., None, :]) @ v


class Determinant(Kernel):
    name = "det"

    def forward(self, *x: Floats) -> Floats:
        return np.asarray(np.linalg.det(x[0]))

    def adjoint(self, at: Point, y_b: Numeric) -> PerArgument:
        return [y_b[..., None, None] * _cofactors(at.x[0], at.y)]

    def tangent(self, at: Point, x_d: PerArgument) -> Floats:
        return np.asarray((x_d[0] * _cofactors(at.x[0], at.y)).sum((-2, -1)))


class LogDeterminant(Kernel):
    """The determinant's sign and the log of its size, along a last axis."""

    name = "slogdet"

    def forward(self, *x: Floats) -> Floats:
        return np.stack(np.linalg.slogdet(x[0]), axis=-1)

    def adjoint(self, at: Point, y_b: Numeric) -> PerArgument:
        return [y_b[..., 1, None, None] * transposed(np.linalg.inv(at.x[0]))]

    def tangent(self, at: Point, x_d: PerArgument) -> Floats:
        log_d = (x_d[0] * transposed(np.linalg.inv(at.x[0]))).sum((-2, -1))
        return np.stack([np.zeros_like(log_d), log_d], axis=-1)
