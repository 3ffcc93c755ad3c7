"""Quadratic models, kept as square roots.

Neighbouring kernels are nearly collinear. On a wide chain the Jacobian's condition number passes
1e9, so J'J would lose the weak directions to rounding. It is never formed.
"""

from typing import NamedTuple

import numpy as np

from aad.extend import Floats

_RIDGE = 1e-13  # of each column's length


class Quadratic(NamedTuple):
    """A function near a point. Its Hessian is root' root."""

    gradient: Floats
    root: Floats

    def change(self, x: Floats, step: Floats) -> float:
        """In the model plus the 1-norm: phi of Coleman, Li and Wang's equation 20."""
        smooth = step @ self.gradient + self.curvature(step) / 2
        return float(smooth + (np.abs(x + step) - np.abs(x)).sum())

    def curvature(self, step: Floats) -> float:
        return float(np.sum((self.root @ step) ** 2))

    def after(self, step: Floats) -> "Quadratic":
        return Quadratic(self.gradient + (self.root @ step) @ self.root, self.root)


def triangular(root: Floats, diagonal: Floats | float = 0.0) -> Floats:
    """An upper triangular root of root' root + diag(diagonal), which is never singular."""
    ridge = np.sqrt(diagonal + _RIDGE**2 * np.sum(root * root, axis=0) + 1e-100)
    return np.asarray(np.linalg.qr(np.vstack([root, np.diag(ridge)]), "r"))


def without(triangle: Floats, column: int) -> Floats:
    """The triangular root that is left when a variable is held."""
    from scipy.linalg import qr_delete

    rest = qr_delete(np.eye(len(triangle)), triangle, column, which="col", check_finite=False)
    return np.asarray(rest[1][:-1])


def newton_step(triangle: Floats, slope: Floats) -> Floats:
    from scipy.linalg import cho_solve

    if not len(slope):
        return slope
    return np.asarray(-cho_solve((triangle, False), slope, check_finite=False))
