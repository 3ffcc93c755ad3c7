"""Making grids, and the differences and integrals on them."""

from typing import Any

import numpy as np

from aad._numpy.registry import cast, implements
from aad._types import Numeric
from aad._values.engine import is_random, lift
from aad._values.refusals import unsupported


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


@implements("logspace", keeps_layout=True)
def logspace(start: Numeric, stop: Numeric, base: Numeric = 10.0, **options: Any) -> Numeric:
    if np.ndim(base):
        raise unsupported("numpy.logspace with an array of bases")
    return base ** np.linspace(start, stop, **options)


@implements("geomspace", keeps_layout=True)
def geomspace(start: Numeric, stop: Numeric, axis: int = 0, **options: Any) -> Numeric:
    start, stop = lift(start), lift(stop)
    if not is_random(start, stop) and np.any(start * stop == 0):
        raise ValueError("a geometric sequence cannot include zero")
    points = start * np.exp(np.linspace(0.0, np.log(stop / start), **options))
    if options.get("endpoint", True) and len(points) > 1:
        points[-1] = stop
    return np.moveaxis(points, 0, axis)


@implements("ediff1d")
def ediff1d(ary: Numeric, to_end: Numeric = None, to_begin: Numeric = None) -> Numeric:
    pieces = to_begin, np.diff(np.ravel(ary)), to_end
    return np.concatenate([np.ravel(lift(piece)) for piece in pieces if piece is not None])


def _slopes_along(f: Numeric, spacing: Numeric, axis: int, edge_order: int) -> Numeric:
    """Inside, the slope of the parabola through each three points."""
    rows, spacing = np.moveaxis(f, axis, -1), lift(spacing)
    n = rows.shape[-1]
    if n <= edge_order or spacing.shape not in ((), (n,)):
        raise ValueError(f"gradient cannot take {n} points with a spacing of shape {spacing.shape}")
    widths = np.diff(spacing) if spacing.ndim else np.broadcast_to(spacing, n - 1)
    chords = np.diff(rows) / widths
    bends = np.diff(chords) / (widths[:-1] + widths[1:])
    first, last = chords[..., :1], chords[..., -1:]
    if edge_order == 2:
        first, last = first - bends[..., :1] * widths[0], last + bends[..., -1:] * widths[-1]
    inside = chords[..., :-1] + bends * widths[:-1]
    return np.moveaxis(np.concatenate([first, inside, last], axis=-1), -1, axis)


@implements("gradient")
def gradient(f: Numeric, *spacings: Numeric, axis: Any = None, edge_order: int = 1) -> Numeric:
    f = lift(f)
    axes = list(range(f.ndim)) if axis is None else np.atleast_1d(axis).tolist()
    if edge_order not in (1, 2):
        raise ValueError(f"edge_order must be 1 or 2, not {edge_order!r}")
    if len(spacings) <= 1:
        spacings = (spacings or (1.0,)) * len(axes)
    each = [_slopes_along(f, *pair, edge_order) for pair in zip(spacings, axes, strict=True)]
    return each[0] if len(each) == 1 else tuple(each)
