"""Linear algebra on plain, recorded or dual matrices.

np.linalg's own functions work on a RealArray. These also take lists and object arrays of Reals,
such as np.array([[1, rho], [rho, 1]]), which np.linalg refuses.
"""

import numpy as _np

from aad import _checks
from aad._kernels import tridiagonal as _tridiagonal
from aad._numpy import matrices as _matrices
from aad._types import Numeric as _Numeric
from aad._values.engine import lift as _lift

__all__ = ["cholesky", "det", "eigh", "inv", "norm", "solve", "solve_tridiagonal"]


def cholesky(a: _Numeric) -> _Numeric:
    """The lower-triangular L with L @ L.T == a.

    It reads only the lower triangle of `a`, so the derivative to an entry there is the effect of
    moving that entry and its mirror image together.

    Args:
        a: A positive definite matrix.
    """
    return _matrices.cholesky(_checks.numeric("a", a))


def solve(a: _Numeric, b: _Numeric) -> _Numeric:
    """The x with a @ x == b.

    Args:
        a: A square matrix.
        b: The right-hand side: a vector or a matrix.
    """
    return _matrices.solve(_checks.numeric("a", a), _checks.numeric("b", b))


def solve_tridiagonal(lower: _Numeric, diag: _Numeric, upper: _Numeric, rhs: _Numeric) -> _Numeric:
    """The x with A @ x == rhs, for a tridiagonal matrix A.

    It is one node of the tape, and its derivatives take O(n) too. Equations run along the last
    axis. Other axes broadcast, and their systems are solved side by side in vector lanes. One
    number stands for a whole diagonal. A matrix that needs pivoting gets it, and a singular one
    raises `aad.SingularError`.

    Args:
        lower: The n - 1 entries below the diagonal.
        diag: The n entries of the diagonal.
        upper: The n - 1 entries above the diagonal.
        rhs: The n entries of the right-hand side.
    """
    return _tridiagonal.solve_tridiagonal(lower, diag, upper, rhs)


def inv(a: _Numeric) -> _Numeric:
    """The inverse.

    Args:
        a: A square matrix.
    """
    return _matrices.inv(_checks.numeric("a", a))


def det(a: _Numeric) -> _Numeric:
    """The determinant.

    Args:
        a: A square matrix.
    """
    return _matrices.det(_checks.numeric("a", a))


def eigh(a: _Numeric) -> _Numeric:
    """The ascending eigenvalues and the eigenvectors.

    Args:
        a: A symmetric matrix. Only its lower triangle is read.
    """
    return _np.linalg.eigh(_checks.numeric("a", a))


def norm(x: _Numeric, ord: _Numeric = None, axis: _Numeric = None) -> _Numeric:
    """A vector or matrix norm, as np.linalg.norm defines them.

    Args:
        x: A vector or a matrix.
        ord: The order of the norm. None is the root of the sum of squares.
        axis: The axis, or the two axes, to take it over.
    """
    return _np.linalg.norm(_lift(x), ord, axis)
