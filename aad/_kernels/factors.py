"""The QR and singular value decompositions of one matrix, with at least as many rows as columns."""

import numpy as np

from aad._errors import SingularError
from aad._kernels.eigen import over_gaps, shared, ties_of
from aad._kernels.product import chain_product, transposed
from aad._types import Floats, Numeric
from aad._values.engine import peek
from aad._values.kernel import Kernel
from aad._values.point import PerArgument, Point


def _diagonal(a: Numeric) -> Numeric:
    return np.diagonal(a, axis1=-2, axis2=-1)


class QR(Kernel):
    """The result is Q with R under it."""

    name = "qr"

    def forward(self, *x: Floats) -> Floats:
        return np.concatenate(np.linalg.qr(x[0]))

    @staticmethod
    def split(y: Numeric) -> tuple[Numeric, Numeric]:
        return y[..., : -y.shape[-1], :], y[..., -y.shape[-1] :, :]

    @staticmethod
    def _inverse(r: Numeric) -> Numeric:
        pivots = np.abs(_diagonal(peek(r)))
        if np.any(pivots <= 1e-14 * np.linalg.norm(peek(r), axis=0)):
            raise SingularError("qr: the columns are dependent, so Q and R have no derivatives")
        return np.linalg.inv(r)

    def adjoint(self, at: Point, y_b: Numeric) -> PerArgument:
        (q, r), (q_b, r_b) = self.split(at.y), self.split(y_b)
        core = r @ transposed(np.triu(r_b)) - transposed(q_b) @ q
        return [(q_b + q @ (np.tril(core) + transposed(np.tril(core, -1)))) @ self._inverse(r).T]

    def tangent(self, at: Point, x_d: PerArgument) -> Floats:
        q, r = self.split(at.y)
        moved = x_d[0] @ self._inverse(r)
        core = q.T @ moved
        upper = np.triu(core) + transposed(np.tril(core, -1))
        return np.concatenate([moved - q @ upper, upper @ r], axis=-2)


class SingularValues(Kernel):
    name = "svd"
    takes_vectors = True

    def forward(self, *x: Floats) -> Floats:
        return np.asarray(np.linalg.svd(x[0], compute_uv=False))

    def adjoint(self, at: Point, y_b: Numeric) -> PerArgument:
        u, s, v = SVD.split(SVD()(at.x[0]))
        return [(u * shared(y_b, ties_of(s))[..., None, :]) @ v.T]

    def tangent(self, at: Point, x_d: PerArgument) -> Floats:
        u, s, v = SVD.split(SVD()(at.x[0]))
        return np.asarray(shared(_diagonal(u.T @ x_d[0] @ v), ties_of(s)))


class SVD(Kernel):
    """A = U diag(s) V'. The result is U, then a row s, then V.

    The vectors of a repeated or zero singular value have no derivatives, as in `SymmetricEigen`.
    """

    name = "svd"

    def __init__(self, of_transpose: bool = False) -> None:
        """With `of_transpose`, the vectors have the signs that NumPy gives them for A'."""
        self.of_transpose = of_transpose

    def forward(self, *x: Floats) -> Floats:
        if self.of_transpose:
            v, s, ut = np.linalg.svd(x[0].T, full_matrices=False)
            return np.vstack([ut.T, s, v])
        u, s, vt = np.linalg.svd(x[0], full_matrices=False)
        return np.vstack([u, s, vt.T])

    @staticmethod
    def split(y: Numeric) -> tuple[Numeric, Numeric, Numeric]:
        n = y.shape[-1]
        return y[..., : -n - 1, :], y[..., -n - 1, :], y[..., -n:, :]

    @staticmethod
    def _undefined(s: Numeric) -> Numeric:
        return (ties_of(s).sum(-1) > 1) | (peek(s) <= 1e-14 * peek(s)[0])

    def adjoint(self, at: Point, y_b: Numeric) -> PerArgument:
        (u, s, v), (u_b, s_b, v_b) = self.split(at.y), self.split(y_b)
        ties, undefined = ties_of(s), self._undefined(s)
        if peek(u_b)[..., undefined].any() or peek(v_b)[..., undefined].any():
            raise SingularError(
                "svd: the result depends on a vector of a repeated or zero singular value, which "
                "has no derivative. For a regression, use np.linalg.lstsq or pinv"
            )
        left, right = over_gaps(u.T @ u_b, s * s, ties), over_gaps(v.T @ v_b, s * s, ties)
        core = (left + transposed(left)) * s + s[:, None] * (right + transposed(right))
        core = core + np.eye(len(s)) * shared(s_b, ties)[..., None, :]
        outside = (u_b - u @ (u.T @ u_b)) / np.where(undefined, np.inf, s)
        return [chain_product(u @ core + outside, v.T)]

    def tangent(self, at: Point, x_d: PerArgument) -> Floats:
        u, s, v = self.split(at.y)
        ties, undefined = ties_of(s), self._undefined(s)
        core = u.T @ x_d[0] @ v
        left, right = core * s, s[:, None] * core
        u_d = u @ over_gaps(left + transposed(left), s * s, ties)
        u_d += (x_d[0] @ v - u @ core) / np.where(undefined, np.inf, s)
        v_d = v @ over_gaps(right + transposed(right), s * s, ties)
        u_d[..., undefined] = v_d[..., undefined] = np.nan
        return np.concatenate([u_d, shared(_diagonal(core), ties)[..., None, :], v_d], axis=-2)
