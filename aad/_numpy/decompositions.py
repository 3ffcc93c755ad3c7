"""np.linalg's least squares, and the decompositions that go with it."""

from collections.abc import Callable
from typing import Any

import numpy as np

from aad._kernels.factors import QR, SVD, SingularValues
from aad._kernels.least_squares import LeastSquares, PseudoInverse
from aad._kernels.spectrum import Eigen, joined
from aad._numpy.registry import implements
from aad._types import Numeric
from aad._values.engine import lift, peek
from aad._values.refusals import unsupported

_EPSILON = float(np.finfo(float).eps)
_NOT_GIVEN: Any = object()
#: Before NumPy 2, lstsq's default was the machine's precision.
_LSTSQ_RCOND = None if np.lib.NumpyVersion(np.__version__) >= "2.0.0" else -1

_SVD: Any = type(np.linalg.svd(np.eye(1)))
_QR: Any = type(np.linalg.qr(np.eye(1)))
_EIG: Any = type(np.linalg.eig(np.eye(1)))


def _each(kernel: Callable[[Numeric], Numeric], a: Numeric) -> Numeric:
    """For a matrix, or a stack of them."""
    if a.ndim < 2:
        raise np.linalg.LinAlgError(f"a must be a matrix, not of shape {a.shape}")
    return kernel(a) if a.ndim == 2 else np.stack([_each(kernel, matrix) for matrix in a])


def _is_wide(a: Numeric) -> bool:
    return bool(a.ndim > 1 and a.shape[-2] < a.shape[-1])


def real_if_all_are(both: Numeric) -> Numeric:
    """From a last axis of parts. NumPy gives complex numbers only if some are not real."""
    return joined(both) if np.any(both[..., 1] != 0) else both[..., 0].copy()


@implements("linalg.lstsq", keeps_layout=True)
def lstsq(a: Numeric, b: Numeric, rcond: Any = _LSTSQ_RCOND) -> tuple[Numeric, ...]:
    a, b = lift(a), lift(b)
    if a.ndim != 2 or b.ndim not in (1, 2) or len(a) != len(b):
        raise np.linalg.LinAlgError(f"shapes {a.shape} and {b.shape} do not fit a regression")
    rcond = -1 if isinstance(rcond, str) else rcond  # "warn", NumPy 1's default
    cutoff = _EPSILON * max(a.shape) if rcond is None else float(rcond)
    if not 0 < cutoff < 1:  # LAPACK's reading
        cutoff = _EPSILON / 2
    columns = b[:, None] if b.ndim == 1 else b
    x, singular = LeastSquares(cutoff)(a, columns), svdvals(a)
    rank = np.count_nonzero(peek(singular) > cutoff * peek(singular).max(initial=0))
    has_residuals = rank == a.shape[1] < a.shape[0]
    residuals = ((columns - a @ x) ** 2).sum(0) if has_residuals else np.zeros(0)
    return x[:, 0] if b.ndim == 1 else x, residuals, rank, singular


@implements("linalg.pinv", keeps_layout=True)
def pinv(a: Numeric, rcond: Any = None, hermitian: bool = False, rtol: Any = _NOT_GIVEN) -> Numeric:
    a = lift(a)
    if rcond is None:
        rcond = 1e-15 if rtol is _NOT_GIVEN else _EPSILON * max(a.shape) if rtol is None else rtol
    return _each(PseudoInverse(float(rcond)), _from_lower_triangle(a) if hermitian else a)


def _from_lower_triangle(a: Numeric) -> Numeric:
    return np.where(np.tri(a.shape[-1], dtype=bool), a, np.swapaxes(a, -1, -2))


@implements("linalg.svdvals", keeps_layout=True)
def svdvals(a: Numeric) -> Numeric:
    return _each(SingularValues(), np.swapaxes(a, -1, -2) if _is_wide(a) else a)


@implements("linalg.svd", keeps_layout=True)
def svd(a: Numeric, full_matrices: bool = True, compute_uv: bool = True) -> Numeric:
    if not compute_uv:
        return svdvals(a)
    if full_matrices and a.ndim > 1 and a.shape[-1] != a.shape[-2]:
        advice = "The extra vectors are not unique. Pass full_matrices=False"
        raise unsupported("numpy.linalg.svd of a matrix that is not square", advice)
    if _is_wide(a):
        v, s, u = SVD.split(_each(SVD(of_transpose=True), a.mT))
    else:
        u, s, v = SVD.split(_each(SVD(), a))
    return _SVD(u, s, v.mT)


@implements("linalg.qr", keeps_layout=True)
def qr(a: Numeric, mode: str = "reduced") -> Numeric:
    is_tall = a.ndim > 1 and a.shape[-2] > a.shape[-1]
    if mode not in ("reduced", "r", "complete") or (mode == "complete" and is_tall):
        raise unsupported(f"numpy.linalg.qr with mode={mode!r}")
    if _is_wide(a):
        q, r = qr(a[..., : a.shape[-2]])
        r = np.concatenate([r, q.mT @ a[..., a.shape[-2] :]], axis=-1)
    else:
        q, r = QR.split(_each(QR(), a))
    return r if mode == "r" else _QR(q, r)


@implements("linalg.eig", keeps_layout=True)
def eig(a: Numeric) -> Numeric:
    both = _each(Eigen(), a)
    values = real_if_all_are(both[..., 0, :, :])
    vectors = both[..., 1:, :, :]
    return _EIG(values, joined(vectors) if np.iscomplexobj(values) else vectors[..., 0])


@implements("linalg.eigvals", keeps_layout=True)
def eigvals(a: Numeric) -> Numeric:
    return eig(a)[0]


@implements("linalg.matrix_rank")
def matrix_rank(a: Numeric, tol: Numeric = None, rtol: Numeric = None) -> Any:
    if a.ndim < 2:
        return int(np.any(a != 0))
    singular = svdvals(a)
    if tol is None:
        tol = singular[..., 0] * (_EPSILON * max(a.shape[-2:]) if rtol is None else rtol)
    return np.count_nonzero(singular > np.expand_dims(tol, -1), axis=-1)


@implements("linalg.cond")
def cond(x: Numeric, p: Any = None) -> Numeric:
    if p not in (None, 2, -2):
        return np.linalg.norm(x, p, (-2, -1)) * np.linalg.norm(np.linalg.inv(x), p, (-2, -1))
    singular = svdvals(x)
    ratio = singular[..., 0] / singular[..., -1]
    return 1 / ratio if p == -2 else ratio
