"""Short formulas that NumPy offers as functions."""

from typing import Any

import numpy as np

from aad._numpy.registry import implements, store
from aad._numpy.structure import select
from aad._types import Numeric
from aad._values.complex import from_parts, is_complex, parts
from aad._values.engine import lift


@implements("clip")
def clip(
    a: Numeric,
    a_min: Numeric = None,
    a_max: Numeric = None,
    out: Any = None,
    *,
    min: Numeric = None,
    max: Numeric = None,
) -> Numeric:
    a = lift(a).copy()
    for bound, extreme in (
        (a_min, np.maximum),
        (min, np.maximum),
        (a_max, np.minimum),
        (max, np.minimum),
    ):
        if bound is not None:
            a = extreme(a, bound)
    return store(out, a)


@implements("round", "around")
def round(a: Numeric, decimals: int = 0) -> Numeric:
    scale = 10.0 ** abs(decimals)
    return np.rint(a * scale) / scale if decimals >= 0 else np.rint(a / scale) * scale


@implements("nan_to_num")
def nan_to_num(
    x: Numeric, copy: bool = True, nan: Numeric = 0.0, posinf: Any = None, neginf: Any = None
) -> Numeric:
    largest = np.finfo(np.float64).max
    ends = largest if posinf is None else posinf, -largest if neginf is None else neginf

    def finite(x: Numeric) -> Numeric:
        return select([np.isnan(x), x == np.inf, x == -np.inf], [nan, *ends], x)

    result = from_parts(*map(finite, parts(x))) if is_complex(x) else finite(x)
    return result if copy or not x.ndim else store(x, result)


@implements("convolve")
def convolve(a: Numeric, v: Numeric, mode: str = "full") -> Numeric:
    short, long = sorted((np.atleast_1d(lift(x)) for x in (a, v)), key=len)
    n, m = len(long), len(short)
    spans = {"full": (0, n + m - 1), "same": ((m - 1) // 2, n), "valid": (m - 1, n - m + 1)}
    if mode not in spans:
        raise ValueError(f"mode must be 'full', 'same' or 'valid', not {mode!r}")
    first, count = spans[mode]
    windows = np.pad(long, m - 1)[first + np.arange(count)[:, None] + np.arange(m)]
    return windows @ short[::-1]


@implements("correlate")
def correlate(a: Numeric, v: Numeric, mode: str = "valid") -> Numeric:
    a, v = lift(a), lift(v).conj()
    return convolve(a, v[::-1], mode) if len(a) >= len(v) else convolve(v, a[::-1], mode)[::-1]


@implements("cross", "linalg.cross")
def cross(a: Numeric, b: Numeric) -> Numeric:
    a, b = lift(a), lift(b)
    if a.shape[-1:] != (3,) or b.shape[-1:] != (3,):
        raise ValueError(f"cross needs vectors of 3 numbers, not shapes {a.shape} and {b.shape}")
    after, before = [1, 2, 0], [2, 0, 1]
    return a[..., after] * b[..., before] - a[..., before] * b[..., after]


@implements("sinc")
def sinc(x: Numeric) -> Numeric:
    angle = np.pi * x
    square = angle * angle  # near 0, the quotient's derivatives would cancel
    series = 1 - square / 6 * (1 - square / 20 * (1 - square / 42))
    return np.where(abs(angle) < 0.03, series, np.sin(angle) / angle)


@implements("i0")
def i0(x: Numeric) -> Numeric:
    import scipy.special  # here, because it is slow to import

    return scipy.special.i0(x)


implements("fix")(lambda x: np.trunc(x))
implements("isposinf")(lambda x: x == np.inf)
implements("isneginf")(lambda x: x == -np.inf)


@implements("isclose")
def isclose(
    a: Numeric, b: Numeric, rtol: float = 1e-5, atol: float = 1e-8, equal_nan: bool = False
) -> Numeric:
    a, b = lift(a), lift(b)
    close = ((abs(a - b) <= atol + rtol * abs(b)) & np.isfinite(b)) | (a == b)
    return close | (np.isnan(a) & np.isnan(b)) if equal_nan else close


@implements("allclose")
def allclose(a: Numeric, b: Numeric, *args: Any, **kwargs: Any) -> bool:
    return bool(np.all(isclose(a, b, *args, **kwargs)))


@implements("array_equal")
def array_equal(a1: Numeric, a2: Numeric) -> bool:
    return np.shape(a1) == np.shape(a2) and bool(np.all(lift(a1) == lift(a2)))
