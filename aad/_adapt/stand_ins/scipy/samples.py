"""Statistics and transforms of samples, from several parts of SciPy."""

from collections.abc import Callable
from types import SimpleNamespace
from typing import Any

import numpy as np

from aad._adapt.holding import numbers, stripped
from aad._adapt.refusals import refusal
from aad._adapt.stand_ins.scipy.searching import arguments, without_rule
from aad._adapt.stand_ins.scipy.sparse_matrix import Sparse
from aad._adapt.table import replaces
from aad._types import Numeric

Original = Callable[..., Any]

_LARGEST_MATRIX = 4096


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


@replaces("scipy.fft", "dct idct dst idst")
@replaces("scipy.fftpack", "dct idct dst idst")
def _linear_along_axis(original: Original, /, *args: Any, **kwargs: Any) -> Numeric:
    """A linear map's matrix is what it makes of the identity."""
    given = arguments(original, args, kwargs)
    x, axis = numbers(given["x"]), given["axis"]
    if x.shape[axis] > _LARGEST_MATRIX:
        raise refusal(f"{original.__name__} of more than {_LARGEST_MATRIX} points")
    matrix = original(**given | {"x": np.eye(x.shape[axis]), "axis": -1})
    return np.moveaxis(np.moveaxis(x, axis, -1) @ matrix, -1, axis)


@replaces("scipy.signal", "lfilter")
def _lfilter(original: Original, b: Any, a: Any, x: Any, axis: int = -1, zi: Any = None) -> Any:
    """a[0] y[n] + a[1] y[n - 1] + ... = b[0] x[n] + b[1] x[n - 1] + ..."""
    if zi is not None:
        raise refusal("scipy.signal.lfilter with zi=")
    x = np.moveaxis(numbers(x), axis, 0)

    def lagged(weights: Any) -> Sparse:
        weights = np.atleast_1d(numbers(weights))
        bands = np.outer(weights, np.ones(len(x)))
        return Sparse.from_bands(bands, range(0, -len(weights), -1), (len(x), len(x)))

    y = lagged(a).solve(lagged(b) @ x.reshape(len(x), -1))
    return np.moveaxis(y.reshape(x.shape), 0, axis)


@replaces("scipy.special", "factorial")
def _factorial(original: Original, n: Any, exact: bool = False) -> Numeric:
    from scipy.special import gamma

    if exact:
        raise refusal("scipy.special.factorial with exact=True")
    return np.where(numbers(n) < 0, 0.0, gamma(numbers(n) + 1))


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


@replaces("scipy.stats", "describe")
def _describe(original: Original, a: Any, axis: Any = 0, ddof: int = 1, bias: bool = True) -> Any:
    a = numbers(a)
    return original(stripped(a), axis, ddof, bias)._replace(
        minmax=(a.min(axis), a.max(axis)),
        mean=a.mean(axis),
        variance=a.var(axis, ddof=ddof),
        skewness=_skew(original, a, axis, bias),
        kurtosis=_kurtosis(original, a, axis, bias=bias),
    )


@replaces("scipy.stats", "zscore")
def _zscore(original: Original, a: Any, axis: Any = 0, ddof: int = 0) -> Numeric:
    a = numbers(a)
    return (a - a.mean(axis, keepdims=True)) / a.std(axis, ddof=ddof, keepdims=True)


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
