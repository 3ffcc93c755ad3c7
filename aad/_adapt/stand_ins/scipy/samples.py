"""Statistics and transforms of samples, from several parts of SciPy."""

from collections.abc import Callable
from types import SimpleNamespace
from typing import Any

import numpy as np

from aad._adapt.holding import numbers, stripped
from aad._adapt.refusals import refusal
from aad._adapt.stand_ins.scipy.searching import without_rule
from aad._adapt.table import replaces
from aad._types import Numeric

Original = Callable[..., Any]


@replaces("scipy.fft", "fft ifft rfft irfft fft2 ifft2")
@replaces("scipy.fftpack", "fft ifft fft2 ifft2")
def _fourier(original: Original, x: Any, *args: Any, **options: Any) -> Numeric:
    options = {key: options[key] for key in options.keys() - {"overwrite_x", "workers"}}
    return getattr(np.fft, original.__name__)(numbers(x), *args, **options)


@replaces("scipy.signal", "convolve fftconvolve oaconvolve")
def _convolve(original: Original, in1: Any, in2: Any, mode: Any = "full", **_: Any) -> Numeric:
    a, b = numbers(in1), numbers(in2)
    if a.ndim != 1 or b.ndim != 1:
        raise refusal(f"scipy.signal.{original.__name__} in more than one dimension")
    if mode != "same":
        return np.convolve(a, b, mode)
    start = (len(b) - 1) // 2  # SciPy keeps the length of the first, and NumPy of the longer
    return np.convolve(a, b)[start : start + len(a)]


@replaces("scipy.special", "logsumexp")
def _logsumexp(
    original: Original, a: Any, axis: Any = None, b: Any = None, keepdims: bool = False
) -> Numeric:
    a = numbers(a)
    shift = np.nan_to_num(np.max(stripped(a), axis, keepdims=True), posinf=0, neginf=0)
    terms = np.exp(a - shift) if b is None else numbers(b) * np.exp(a - shift)
    result = np.log(terms.sum(axis, keepdims=True)) + shift
    return result if keepdims else result.squeeze(axis)


def _standardised_moment(order: int, x: Any, axis: Any) -> tuple[Numeric, int]:
    x = numbers(x)
    centred = x - x.mean(axis, keepdims=True)
    moment = (centred**order).mean(axis) / (centred**2).mean(axis) ** (order / 2)
    return moment, x.size if axis is None else x.shape[axis]


@replaces("scipy.stats", "skew")
def _skew(original: Original, a: Any, axis: Any = 0, bias: bool = True) -> Numeric:
    skew, n = _standardised_moment(3, a, axis)
    return skew if bias or n < 3 else skew * np.sqrt((n - 1) * n) / (n - 2)


@replaces("scipy.stats", "kurtosis")
def _kurtosis(
    original: Original, a: Any, axis: Any = 0, fisher: bool = True, bias: bool = True
) -> Numeric:
    kurtosis, n = _standardised_moment(4, a, axis)
    if not bias and n > 3:
        kurtosis = 3 + ((n * n - 1) * kurtosis - 3 * (n - 1) ** 2) / ((n - 2) * (n - 3))
    return kurtosis - 3 if fisher else kurtosis


@replaces("scipy.stats", "sem")
def _standard_error(original: Original, a: Any, axis: Any = 0, ddof: int = 1) -> Numeric:
    a = numbers(a)
    return a.std(axis, ddof=ddof) / np.sqrt(a.size if axis is None else a.shape[axis])


@replaces("scipy.stats", "gmean")
def _geometric_mean(original: Original, a: Any, axis: Any = 0, *, weights: Any = None) -> Numeric:
    return np.exp(np.average(np.log(numbers(a)), axis, weights))


class _Line(SimpleNamespace):
    def __iter__(self) -> Any:
        return iter((self.slope, self.intercept, self.rvalue, self.pvalue, self.stderr))

    def __getitem__(self, index: Any) -> Any:
        return tuple(self)[index]


@replaces("scipy.stats", "linregress")
def _linregress(original: Original, x: Any, y: Any, **options: Any) -> _Line:
    plain = original(stripped(x), stripped(y), **options)
    x, y = numbers(x), numbers(y)
    slope = np.mean((x - x.mean()) * (y - y.mean())) / x.var()
    errors = "pvalue", "stderr", "intercept_stderr"
    return _Line(
        slope=slope,
        intercept=y.mean() - slope * x.mean(),
        rvalue=slope * x.std() / y.std(),
        **{name: without_rule(getattr(plain, name), slope) for name in errors},
    )
