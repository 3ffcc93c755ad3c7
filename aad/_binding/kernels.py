"""The hand-coded kernels that run once. Derivatives are [lane, ...] here and [..., lane] in C."""

from collections.abc import Callable

import numpy as np

from aad._binding import buffers
from aad._binding.library import doubles, lib, writable
from aad._types import Floats


def cholesky(a: Floats) -> tuple[Floats, int]:
    """The factor, and 0 or the order of the first leading block that is not positive definite."""
    n = len(a)
    factor = np.zeros((n, n))
    return factor, lib.aad_cholesky(n, doubles(a.reshape(n, n)), writable(factor))


def _in_place(sweep: Callable[..., None], factor: Floats, derivative: Floats) -> Floats:
    n, lanes = len(factor), len(derivative)
    work = buffers.empty(n, n, lanes)
    work[...] = derivative.reshape(lanes, n, n).transpose(1, 2, 0)
    sweep(n, lanes, doubles(factor.reshape(n, n)), writable(work))
    return work.transpose(2, 0, 1)


def cholesky_b(factor: Floats, factor_b: Floats) -> Floats:
    return _in_place(lib.aad_cholesky_b, factor, factor_b)


def cholesky_d(factor: Floats, a_d: Floats) -> Floats:
    return _in_place(lib.aad_cholesky_d, factor, a_d)
