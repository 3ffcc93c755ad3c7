"""The eigenvalues of any real matrix, and the roots of a polynomial. Either may be complex, so
each result has a last axis of the real and the imaginary part."""

import numpy as np

from aad._errors import SingularError
from aad._kernels.product import chain_product
from aad._types import Floats, Numeric
from aad._values.complex import from_parts
from aad._values.engine import peek
from aad._values.kernel import Kernel
from aad._values.point import PerArgument, Point


def joined(y: Numeric) -> Numeric:
    return from_parts(y[..., 0], y[..., 1])


def _split(z: Numeric) -> Floats:
    return np.stack([z.real, z.imag], axis=-1)


class Roots(Kernel):
    """At a root r, p(r) stays 0. So r moves by -r**k / p'(r) with the coefficient of r**k."""

    name = "roots"

    def forward(self, *x: Floats) -> Floats:
        return _split(np.roots(x[0]))

    @staticmethod
    def _jacobian(at: Point) -> Numeric:
        """[root and part, coefficient]"""
        p, roots = at.x[0], joined(at.y)
        with np.errstate(all="ignore"):
            slopes = -np.vander(roots, len(p)) / np.polyval(np.polyder(p), roots)[:, None]
        return np.stack([slopes.real, slopes.imag], axis=1).reshape(-1, len(p))

    def adjoint(self, at: Point, y_b: Numeric) -> PerArgument:
        return [chain_product(y_b.reshape(len(y_b), -1), self._jacobian(at))]

    def tangent(self, at: Point, x_d: PerArgument) -> Floats:
        return np.reshape(chain_product(x_d[0], self._jacobian(at).T), (-1, *at.y.shape))


class Eigen(Kernel):
    """The result's first row holds the eigenvalues, with their eigenvectors under them.

    Equal eigenvalues share their derivatives, as in `SymmetricEigen`. Only the eigenvectors of
    real and simple eigenvalues have adjoints.
    """

    name = "eig"

    def forward(self, *x: Floats) -> Floats:
        return _split(np.vstack(np.linalg.eig(x[0])))

    @staticmethod
    def _unpacked(at: Point) -> tuple[Numeric, Numeric, Floats, Numeric]:
        """The vectors, 1 / (eigenvalue j - eigenvalue i), the shares, and which are repeated."""
        values, vectors = joined(at.y[0]), joined(at.y[1:])
        w = joined(peek(at.y[0]))
        ties = np.abs(w - w[:, None]) <= 1e-10 * np.abs(w).max()
        if np.linalg.cond(joined(peek(at.y[1:]))) > 1e12:
            raise SingularError("eig: the matrix is defective, so the result has no derivative")
        over_gaps = ~ties / np.where(ties, 1.0, values - values[:, None])
        return vectors, over_gaps, ties / ties.sum(-1), ties.sum(-1) > 1

    def adjoint(self, at: Point, y_b: Numeric) -> PerArgument:
        vectors, over_gaps, shares, repeated = self._unpacked(at)
        if peek(y_b)[:, 1:, repeated | (peek(at.y)[0, :, 1] != 0)].any():
            raise SingularError(
                "eig: the result depends on the eigenvector of a repeated or complex eigenvalue, "
                "which has no adjoint. For a matrix square root, use the Cholesky factor"
            )
        values_b, vectors_b = joined(y_b[:, :1]).conj() @ shares, y_b[:, 1:, :, 0]
        across = vectors_b - vectors * (vectors * vectors_b).sum(-2, keepdims=True)  # length 1
        core = over_gaps * (vectors.T @ across) + np.eye(len(shares)) * values_b
        return [(np.linalg.inv(vectors).T @ core @ vectors.T).real]

    def tangent(self, at: Point, x_d: PerArgument) -> Floats:
        vectors, over_gaps, shares, repeated = self._unpacked(at)
        core = np.linalg.inv(vectors) @ np.asarray(x_d[0]) @ vectors
        values_d = np.diagonal(core, axis1=-2, axis2=-1) @ shares
        vectors_d = vectors @ (over_gaps * core)
        # LAPACK gives each vector a length of 1, and keeps its largest entry real.
        stretch = (vectors.conj() * vectors_d).sum(-2).real
        largest = np.abs(vectors).argmax(0), np.arange(len(vectors))
        turn = (vectors_d[:, largest[0], largest[1]] / vectors[largest]).imag
        vectors_d -= vectors * (stretch + 1j * turn)[:, None]
        vectors_d = np.where(repeated, complex(np.nan, np.nan), vectors_d)
        return _split(np.concatenate([values_d[:, None], vectors_d], axis=-2))
