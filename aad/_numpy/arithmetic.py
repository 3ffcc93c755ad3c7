"""Short formulas that NumPy offers as functions."""

from typing import Any

import numpy as np

from aad._numpy.registry import cast, implements, store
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
        return np.select([np.isnan(x), x == np.inf, x == -np.inf], [nan, *ends], x)

    result = from_parts(*map(finite, parts(x))) if is_complex(x) else finite(x)
    return result if copy or not x.ndim else store(x, result)


@implements("diff")
def diff(
    a: Numeric, n: int = 1, axis: int = -1, prepend: Numeric = None, append: Numeric = None
) -> Numeric:
    if n < 0:
        raise ValueError(f"n must be at least 0, not {n}")
    rows = np.moveaxis(lift(a), axis, 0)

    def piece(x: Numeric) -> Numeric:
        return np.moveaxis(x, axis, 0) if x.ndim else np.broadcast_to(x, (1, *rows.shape[1:]))

    if n and (prepend is not None or append is not None):
        rows = np.concatenate([piece(lift(x)) for x in (prepend, a, append) if x is not None])
    for _ in range(n):
        rows = rows[1:] - rows[:-1]
    return np.moveaxis(rows, 0, axis)


@implements("trapezoid", "trapz")
def trapezoid(y: Numeric, x: Numeric = None, dx: Numeric = 1.0, axis: int = -1) -> Numeric:
    y = lift(y)
    if x is not None and np.ndim(x) == 1:
        dx = np.moveaxis(np.diff(lift(x)).reshape((1,) * (y.ndim - 1) + (-1,)), -1, axis)
    elif x is not None:
        dx = np.diff(lift(x), axis=axis)
    rows = np.moveaxis(y, axis, 0)
    return (lift(dx) * np.moveaxis(rows[1:] + rows[:-1], 0, axis)).sum(axis) / 2


@implements("linspace", keeps_layout=True)
def linspace(
    start: Numeric,
    stop: Numeric,
    num: int = 50,
    endpoint: bool = True,
    retstep: bool = False,
    dtype: Any = None,
    axis: int = 0,
) -> Numeric:
    start, stop = np.broadcast_arrays(lift(start), lift(stop))
    step = (stop - start) / max(num - endpoint, 1)
    points = np.multiply.outer(np.arange(num), step) + start
    if endpoint and num > 1:
        points[-1] = stop
    points = cast(np.moveaxis(points, 0, axis), dtype)
    if retstep and num <= endpoint:
        step = np.nan
    return (points, step) if retstep else points


@implements("polyval")
def polyval(p: Numeric, x: Numeric) -> Numeric:
    x = lift(x)
    total = np.zeros(x.shape)
    for coefficient in lift(p):
        total = total * x + coefficient
    return total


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
