"""np.linalg. The rules here check shapes and hand over to the kernels."""

from typing import Any

import numpy as np

from aad._kernels.cholesky import Cholesky
from aad._kernels.eigen import SymmetricEigen
from aad._kernels.linear import Determinant, LogDeterminant, Solve
from aad._numpy.corners import with_corner
from aad._numpy.reductions import gathered
from aad._numpy.registry import implements
from aad._types import Numeric
from aad._values.complex import from_parts, is_complex, parts
from aad._values.engine import elementwise, is_random, lift


def _square(a: Numeric) -> Numeric:
    a = lift(a)
    if a.ndim < 2 or a.shape[-1] != a.shape[-2]:
        raise np.linalg.LinAlgError(f"a must be a square matrix, not of shape {a.shape}")
    return a


@implements("linalg.cholesky")
def cholesky(a: Numeric, *, upper: bool = False) -> Numeric:
    a = _square(a)
    if upper:
        return np.swapaxes(cholesky(np.swapaxes(a, -1, -2)), -1, -2)
    return Cholesky()(a) if a.ndim == 2 else np.stack([cholesky(matrix) for matrix in a])


def _solve_complex(a: Numeric, b: Numeric) -> Numeric:
    """As a real system of twice the size."""
    (p, q), n = np.broadcast_arrays(*parts(a)), a.shape[-1]
    x = solve(np.block([[p, -q], [q, p]]), np.concatenate(np.broadcast_arrays(*parts(b)), -2))
    return from_parts(x[..., :n, :], x[..., n:, :])


@implements("linalg.solve", keeps_layout=True)
def solve(a: Numeric, b: Numeric) -> Numeric:
    a, b = _square(a), lift(b)
    columns = b[:, None] if b.ndim == 1 else b
    if b.ndim == 0 or columns.shape[-2] != a.shape[-1]:
        raise ValueError(f"b of shape {b.shape} does not fit a matrix of shape {a.shape}")
    if is_complex(a) or is_complex(b):
        x = _solve_complex(a, columns)
    elif is_random(b) and not is_random(a):
        x = inv(a) @ columns
    else:
        stack = np.broadcast_shapes(a.shape[:-2], columns.shape[:-2])
        x = Solve()(*(np.broadcast_to(m, stack + m.shape[-2:]) for m in (a, columns)))
    return x[..., 0] if b.ndim == 1 else x


@implements("linalg.inv")
def inv(a: Numeric) -> Numeric:
    a = _square(a)
    return solve(a, np.eye(a.shape[-1]))


@implements("linalg.det")
def det(a: Numeric) -> Numeric:
    return Determinant()(_square(a))


_SLOGDET: Any = type(np.linalg.slogdet(np.eye(1)))
_EIGH: Any = type(np.linalg.eigh(np.eye(1)))


@implements("linalg.slogdet")
def slogdet(a: Numeric) -> Numeric:
    both = LogDeterminant()(_square(a))
    return _SLOGDET(both[..., 0], both[..., 1])


@implements("linalg.eigh")
def eigh(a: Numeric, UPLO: str = "L") -> Numeric:
    a = _square(a)
    if UPLO.upper() not in ("L", "U"):
        raise ValueError(f"UPLO must be 'L' or 'U', not {UPLO!r}")
    lower = np.tri(a.shape[-1], dtype=bool)
    both = SymmetricEigen(UPLO)(np.where(lower if UPLO.upper() == "L" else lower.T, a, a.mT))
    return _EIGH(both[..., 0, :], both[..., 1:, :])


@implements("linalg.eigvalsh")
def eigvalsh(a: Numeric, UPLO: str = "L") -> Numeric:
    return eigh(a, UPLO)[0]


@implements("linalg.matrix_power")
def matrix_power(a: Numeric, n: int) -> Numeric:
    a = _square(a) if n >= 0 else inv(a)
    result = np.broadcast_to(np.eye(a.shape[-1]), a.shape).copy()
    for bit in bin(abs(n))[2:]:
        result = result @ result @ a if bit == "1" else result @ result
    return result


def _length(x: Numeric, axis: Any) -> Numeric:
    rows = gathered(x, axis, keepdims=True)
    if is_complex(rows):
        rows = np.concatenate(parts(rows), axis=-1)
    return with_corner(elementwise("sqrt", (rows * rows).sum(-1)), rows)


def _vector_norm(x: Numeric, order: Any, axis: Any) -> Numeric:
    if order is None or order == 2:
        return _length(x, axis)
    if order == 0:
        return np.sum(x != 0, axis, keepdims=True) * 1.0
    if abs(order) == np.inf:
        return (np.max if order > 0 else np.min)(abs(x), axis, keepdims=True)
    return (abs(x) ** order).sum(axis, keepdims=True) ** (1 / order)


def _matrix_norm(x: Numeric, order: Any, axes: tuple[int, int]) -> Numeric:
    if order in (None, "fro"):
        return _vector_norm(x, 2, axes)
    if order in (2, -2, "nuc"):
        singular = np.linalg.svd(np.moveaxis(x, axes, (-2, -1)), compute_uv=False)
        result = singular.sum(-1) if order == "nuc" else singular[..., 0 if order == 2 else -1]
        return np.expand_dims(result, axes)
    if order not in (1, -1, np.inf, -np.inf):
        raise ValueError(f"a matrix has no norm with ord={order!r}")
    summed, compared = axes if abs(order) == 1 else axes[::-1]
    extreme = np.max if order > 0 else np.min
    return extreme(abs(x).sum(summed, keepdims=True), compared, keepdims=True)


@implements("linalg.norm")
def norm(x: Numeric, ord: Any = None, axis: Any = None, keepdims: bool = False) -> Numeric:
    axes: Any = tuple(range(x.ndim)) if axis is None else tuple(np.atleast_1d(axis).tolist())
    if len(axes) == 2:
        result = _matrix_norm(x, ord, axes)
    elif len(axes) == 1 or (ord is None and axis is None):
        result = _vector_norm(x, ord, axes)
    else:
        raise ValueError(f"a norm is over one axis or two, not {len(axes)}")
    return result if keepdims else np.squeeze(result, axes)


@implements("linalg.vector_norm")
def vector_norm(x: Numeric, axis: Any = None, keepdims: bool = False, ord: Any = 2) -> Numeric:
    result = _vector_norm(x, ord, axis)
    return result if keepdims else np.squeeze(result, axis)


@implements("linalg.matrix_norm")
def matrix_norm(x: Numeric, keepdims: bool = False, ord: Any = "fro") -> Numeric:
    return norm(x, ord, (-2, -1), keepdims)
