"""Functions that depend on the order of values: sorting, searching and interpolation.

The order is found from the plain values. A tape that may be run again also records the
comparisons that establish it. On a path there is no one order, so those versions compare every
pair that could matter.
"""

from typing import Any

import numpy as np

from aad._numpy.registry import implements
from aad._numpy.ties import note_knots
from aad._types import Numeric
from aad._values.complex import from_parts, is_complex, parts
from aad._values.engine import engine_of, is_random, lift, peek


def _confirm_order(low: Numeric, high: Numeric, found: Any) -> None:
    engine = engine_of([low, high])
    if engine and engine.guarding:
        np.less(low, high), np.greater(low, high), np.isnan(low), np.isnan(high)
        engine.note_found(found)


@implements("argsort")
def argsort(a: Numeric, axis: int | None = -1, kind: Any = None, *, stable: Any = None) -> Numeric:
    if axis is None:
        a, axis = a.ravel(), 0
    values = from_parts(*map(peek, parts(a))) if is_complex(a) else peek(a)
    order = np.argsort(values, axis, kind="stable" if stable else kind)
    ranked = np.moveaxis(np.take_along_axis(a, order, axis), axis, 0)
    _confirm_order(ranked[:-1], ranked[1:], order)
    return order


@implements("sort")
def sort(a: Numeric, axis: int | None = -1, kind: Any = None, *, stable: Any = None) -> Numeric:
    if axis is None:
        a, axis = a.ravel(), 0
    if not is_random(a):
        return np.take_along_axis(a, argsort(a, axis, stable=True), axis)
    rows = np.moveaxis(a, axis, 0).copy()
    for turn in range(len(rows)):  # odd-even transposition sort, which is stable too
        first, second = rows[turn % 2 : -1 : 2], rows[turn % 2 + 1 :: 2]
        swap = first > second
        first[...], second[...] = np.where(swap, second, first), np.where(swap, first, second)
    return np.moveaxis(rows, 0, axis)


def _register_extreme(name: str) -> None:
    @implements(name)
    def rule(a: Numeric, axis: int | None = None, *, keepdims: bool = False) -> Numeric:
        find = getattr(np, name)
        at = find(peek(a), axis, keepdims=True)
        _confirm_order(a, a.ravel()[at] if axis is None else np.take_along_axis(a, at, axis), at)
        return at if keepdims else np.squeeze(at, axis)[()]


_register_extreme("argmax")
_register_extreme("argmin")
implements("nonzero")(lambda a: np.nonzero(peek(a != 0)))
implements("flatnonzero")(lambda a: np.flatnonzero(peek(a != 0)))
implements("argwhere")(lambda a: np.argwhere(peek(a != 0)))


@implements("searchsorted")
def searchsorted(a: Numeric, v: Numeric, side: Any = "left", sorter: Any = None) -> Numeric:
    a, v = lift(a) if sorter is None else lift(a)[sorter], lift(v)
    at = np.searchsorted(peek(a), peek(v), side)
    if len(a):
        _confirm_order(a[np.maximum(at - 1, 0)], v, at)
        _confirm_order(v, a[np.minimum(at, len(a) - 1)], at)
    return at


@implements("digitize")
def digitize(x: Numeric, bins: Numeric, right: bool = False) -> Numeric:
    bins, side = lift(bins), "left" if right else "right"
    if np.all(bins[:-1] <= bins[1:]):
        return searchsorted(bins, x, side)
    if np.all(bins[:-1] >= bins[1:]):
        return len(bins) - searchsorted(bins[::-1], x, side)
    raise ValueError(f"bins must be increasing or decreasing, not {peek(bins)}")


@implements("argpartition")
def argpartition(a: Numeric, kth: Any, axis: int | None = -1) -> Numeric:
    argsort(a, axis)  # to confirm the order
    return np.argpartition(peek(a), kth, axis)


@implements("partition")
def partition(a: Numeric, kth: Any, axis: int | None = -1) -> Numeric:
    """NumPy leaves the order on each side of `kth` open, so a full sort will do."""
    return sort(a, axis)


@implements("unique")
def unique(
    ar: Numeric,
    return_index: bool = False,
    return_inverse: bool = False,
    return_counts: bool = False,
) -> Numeric:
    """Equal elements count as one, with the mean of their derivatives."""
    order = argsort(ar, None, stable=True)
    _, first, inverse, counts = np.unique(peek(ar), True, True, True)
    ranked, groups = ar.ravel()[order], inverse.ravel()[order]
    values = ar.ravel()[first]
    if len(first) < ar.size:
        offsets = np.where(np.isfinite(ranked), ranked - values[groups], 0.0)
        values = values + np.bincount(groups, offsets) / counts
    wanted = zip(
        (first, inverse, counts), (return_index, return_inverse, return_counts), strict=True
    )
    extras = [extra for extra, is_wanted in wanted if is_wanted]
    return (values, *extras) if extras else values


implements("union1d")(lambda ar1, ar2: unique(np.append(lift(ar1), lift(ar2))))


def _on_segment(x: Numeric, xp: Numeric, fp: Numeric, side: str) -> Numeric:
    at = searchsorted(xp, x, side)
    low, high = np.maximum(at - 1, 0), np.minimum(at, len(xp) - 1)
    inside = low < high  # beyond the knots both ends are the same knot, and the line is flat
    weight = np.where(inside, (x - xp[low]) / np.where(inside, xp[high] - xp[low], 1.0), 0.0)
    return (1 - weight) * fp[low] + weight * fp[high]


@implements("interp")
def interp(
    x: Numeric, xp: Numeric, fp: Numeric, left: Numeric = None, right: Numeric = None
) -> Numeric:
    """At a knot, the derivative is the mean of those on its two sides."""
    x, xp, fp = lift(x), lift(xp), lift(fp)
    if xp.ndim != 1 or xp.shape != fp.shape or not xp.size:
        raise ValueError(f"xp and fp must be equally long lists, not {xp.shape} and {fp.shape}")
    if not is_random(xp) and not np.all(xp[:-1] <= xp[1:]):
        raise ValueError(f"xp must be increasing, not {peek(xp)}")
    if is_random(x, xp):
        covered = np.clip(np.expand_dims(x, -1), xp[:-1], xp[1:]) - xp[:-1]
        result = fp[0] + covered @ (np.diff(fp) / np.diff(xp))
    else:
        note_knots(x, xp)
        result = _on_segment(x, xp, fp, "right")
        on_knot = searchsorted(xp, x, "right") - searchsorted(xp, x, "left") == 1
        if on_knot.any() and engine_of([x, xp]):
            result = np.where(on_knot, (result + _on_segment(x, xp, fp, "left")) / 2, result)
        result = np.where(np.isnan(x), x, result)
    if left is not None:
        result = np.where(x < xp[0], left, result)
    if right is not None:
        result = np.where(x > xp[-1], right, result)
    return result
