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
    """
    return _matrices.cholesky(_checks.numeric("a", a))


def solve(a: _Numeric, b: _Numeric) -> _Numeric:
    """The x with a @ x == b."""
    return _matrices.solve(_checks.numeric("a", a), _checks.numeric("b", b))


def solve_tridiagonal(lower: _Numeric, diag: _Numeric, upper: _Numeric, rhs: _Numeric) -> _Numeric:
    """The x with A @ x == rhs, for the A with these diagonals of n - 1, n and n - 1 entries.

    It is one node of the tape, and its derivatives take O(n) too. Equations run along the last
    axis. Other axes broadcast, and their systems are solved side by side in vector lanes. One
    number stands for a whole diagonal. A matrix that needs pivoting gets it, and a singular one
    raises `aad.SingularError`.
    """
    return _tridiagonal.solve_tridiagonal(lower, diag, upper, rhs)


def inv(a: _Numeric) -> _Numeric:
    """The inverse of a square matrix."""
    return _matrices.inv(_checks.numeric("a", a))


def det(a: _Numeric) -> _Numeric:
    """The determinant of a square matrix."""
    return _matrices.det(_checks.numeric("a", a))


def eigh(a: _Numeric) -> _Numeric:
    """The ascending eigenvalues and the eigenvectors of a symmetric matrix's lower triangle."""
    return _np.linalg.eigh(_checks.numeric("a", a))


def norm(x: _Numeric, ord: _Numeric = None, axis: _Numeric = None) -> _Numeric:
    """A vector or matrix norm, as np.linalg.norm defines them."""
    return _np.linalg.norm(_lift(x), ord, axis)
