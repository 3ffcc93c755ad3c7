"""np.fft. Every transform comes down to one kernel, along one axis at a time."""

from collections.abc import Callable
from typing import Any

import numpy as np

from aad import _checks as checks
from aad._kernels.fourier import Fourier
from aad._numpy.registry import implements
from aad._numpy.structure import only_moves_elements
from aad._types import Numeric
from aad._values.complex import from_parts, is_complex


def _fitted(rows: Numeric, n: int) -> Numeric:
    """Cut, or padded with zeros, to n along the last axis."""
    missing = np.zeros((*rows.shape[:-1], max(n - rows.shape[-1], 0)))
    return np.concatenate([rows[..., :n], missing], axis=-1)


def _length(n: Any, default: int) -> int:
    return checks.integer("n", default if n is None else n, 1)


def _transform(a: Numeric, n: Any, axis: int, norm: Any, sign: int) -> Numeric:
    rows = np.moveaxis(a, axis, -1)
    n = _length(n, rows.shape[-1])
    norm = checks.choice("norm", norm or "backward", ("backward", "ortho", "forward"))
    z = _fitted(rows, n)
    both = Fourier(sign)(np.stack([z.real, z.imag], axis=-1))
    if norm == "ortho":
        both = both / np.sqrt(n)
    elif (norm == "backward") == (sign > 0):
        both = both / n
    return np.moveaxis(from_parts(both[..., 0], both[..., 1]), -1, axis)


@implements("fft.fft")
def fft(a: Numeric, n: Any = None, axis: int = -1, norm: Any = None) -> Numeric:
    return _transform(a, n, axis, norm, -1)


@implements("fft.ifft")
def ifft(a: Numeric, n: Any = None, axis: int = -1, norm: Any = None) -> Numeric:
    return _transform(a, n, axis, norm, 1)


@implements("fft.rfft")
def rfft(a: Numeric, n: Any = None, axis: int = -1, norm: Any = None) -> Numeric:
    if is_complex(a):
        raise TypeError("rfft takes real numbers; use fft for complex ones")
    full = fft(a, n, axis, norm)
    return np.take(full, np.arange(full.shape[axis] // 2 + 1), axis)


@implements("fft.irfft")
def irfft(a: Numeric, n: Any = None, axis: int = -1, norm: Any = None) -> Numeric:
    rows = np.moveaxis(a, axis, -1)
    n = _length(n, 2 * (rows.shape[-1] - 1))
    half = _fitted(rows, n // 2 + 1)
    mirrored = np.conj(half[..., (n - 1) // 2 : 0 : -1])
    full = np.concatenate([half, mirrored], axis=-1)
    return np.moveaxis(ifft(full, n, -1, norm).real, -1, axis)


def _along_each(name: str, one: Callable[..., Numeric], default_axes: Any) -> None:
    @implements(name)
    def rule(a: Numeric, s: Any = None, axes: Any = default_axes, norm: Any = None) -> Numeric:
        if axes is None:
            axes = range(-(a.ndim if s is None else len(s)), 0)
        for axis, n in reversed(list(zip(axes, s or [None] * len(axes), strict=True))):
            a = one(a, None if n == -1 else n, axis, norm)
        return a


_along_each("fft.fft2", fft, (-2, -1))
_along_each("fft.ifft2", ifft, (-2, -1))
_along_each("fft.fftn", fft, None)
_along_each("fft.ifftn", ifft, None)
only_moves_elements("fft.fftshift")
only_moves_elements("fft.ifftshift")
