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

_LONG = 1000  # elements


def _is_guarded(*args: Numeric) -> bool:
    engine = engine_of(args)
    return engine is not None and engine.guarding


def _confirm_order(low: Numeric, high: Numeric, found: Any) -> None:
    engine = engine_of([low, high])
    if engine and engine.guarding:
        np.less(low, high), np.greater(low, high), np.isnan(low), np.isnan(high)
        engine.note_found(found)


def _stable_order(values: Any, axis: int) -> Any:
    """NumPy sorts integers faster than it finds a stable order. So in a long array each value
    becomes an integer of the same rank, whose last bits are replaced by its position."""
    is_long = values.ndim == 1 and axis in (0, -1) and values.size >= _LONG
    if not is_long or values.dtype != float or np.isnan(values).any():
        return np.argsort(values, axis, kind="stable")
    keys, bits = (values + 0.0).view(np.int64), values.size.bit_length()
    keys ^= (keys >> 63) & (2**63 - 1)  # negative floats count downwards
    keys = np.sort(keys >> bits << bits | np.arange(values.size))
    order, is_like_next = keys & (2**bits - 1), np.diff(keys >> bits) == 0
    close = np.append(is_like_next, False) | np.append(False, is_like_next)
    unsettled = order[close]  # these differ, if at all, in the bits that were replaced
    order[close] = unsettled[np.argsort(values[unsettled], kind="stable")]
    return order


@implements("argsort")
def argsort(a: Numeric, axis: int | None = -1, kind: Any = None, *, stable: Any = None) -> Numeric:
    if axis is None:
        a, axis = a.ravel(), 0
    values = from_parts(*map(peek, parts(a))) if is_complex(a) else peek(a)
    order = _stable_order(values, axis) if stable else np.argsort(values, axis, kind)
    if _is_guarded(a):
        ranked = np.moveaxis(np.take_along_axis(a, order, axis), axis, 0)
        _confirm_order(ranked[:-1], ranked[1:], order)
    return order


@implements("sort")
def sort(a: Numeric, axis: int | None = -1, kind: Any = None, *, stable: Any = None) -> Numeric:
    if axis is None:
        a, axis = a.ravel(), 0
    if not is_random(a):
        order = argsort(a, axis, stable=True)
        return a[order] if a.ndim == 1 else np.take_along_axis(a, order, axis)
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
    if len(a) and _is_guarded(a, v):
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


def _on_segment(x: Numeric, xp: Numeric, fp: Numeric, at: Any) -> Numeric:
    """Segment k ends at knot k. For many points, each segment's slope is worked out once."""
    are_many = np.size(at) > len(xp)
    segments = np.arange(len(xp) + 1) if are_many else at
    low, high = np.maximum(segments - 1, 0), np.minimum(segments, len(xp) - 1)
    inside = low < high  # beyond the knots both ends are the same knot, and the line is flat
    start, height = xp[low], fp[low]
    has_width = peek(xp)[high] > peek(start)
    slope = (fp[high] - height) / np.where(has_width, xp[high] - start, 1.0)
    if are_many:
        inside, start, height, slope = (each[at] for each in (inside, start, height, slope))
    return height + slope * np.where(inside, x - start, 0.0)


def _on_broken_line(x: Numeric, xp: Numeric, fp: Numeric) -> Numeric:
    at = searchsorted(xp, x, "right")
    result, points = _on_segment(x, xp, fp, at), peek(x)
    knots = np.append([np.nan, np.nan], peek(xp))
    if engine_of([x, xp]) and (is_tie := points == knots[at + 1]).any():
        on_one_knot = is_tie & (points != knots[at])
        before = _on_segment(x, xp, fp, at - on_one_knot)
        result = np.where(on_one_knot, (result + before) / 2, result)
    return np.where(is_nan, x, result) if (is_nan := np.isnan(points)).any() else result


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
        result = _on_broken_line(x, xp, fp)
    if left is not None:
        result = np.where(x < xp[0], left, result)
    if right is not None:
        result = np.where(x > xp[-1], right, result)
    return result
