"""Ties that rounding has broken.

A tree for an option at the money has a node at the strike, where the payoff has its kink. Rounding
puts the node a few bits to one side, and a delta from that side alone is out by several percent.
So such a near miss counts as a tie, at which each side gets half of the derivative.
"""

import math
from typing import Any

import numpy as np

from aad._types import Numeric
from aad._values.engine import engine_of, is_large, is_random, peek
from aad._values.real import Real, binary

OPERATIONS = frozenset({"maximum", "minimum"})
#: What is left of a difference of equal numbers is small, and has few significant bits.
_SMALL, _FEW_BITS = 1e-7, 14
_ON_KNOT = 1e-13  # of the largest knot


def _is_rounding(gap: Any) -> Any:
    return (gap != 0) & (np.abs(gap) < _SMALL) & (np.frexp(gap)[0] * 2**_FEW_BITS % 1 == 0)


def _can_be_read(*args: Numeric) -> bool:
    """A recording that is rerun must not depend on today's values."""
    is_rerun = getattr(engine_of(args), "rerunnable", False)
    return not (is_rerun or any(map(is_large, args)) or is_random(*args))


def extreme(op: str, a: Numeric, b: Numeric) -> Numeric:
    """The maximum or the minimum."""
    first = a._quick_value() if type(a) is Real else a
    second = b._quick_value() if type(b) is Real else b
    if isinstance(first, float | int) and isinstance(second, float | int):
        if not 0 < abs(first - second) < _SMALL or math.frexp(first - second)[0] * 2**_FEW_BITS % 1:
            return binary(op, a, b)
    elif not _can_be_read(a, b):
        return binary(op, a, b)
    first, second = peek(a), peek(b)
    with np.errstate(all="ignore"):
        gap = first - second
        if not (np.abs(gap[gap != 0]) < _SMALL).any() or not (is_tie := _is_rounding(gap)).any():
            return binary(op, a, b)
        to_plain_value = np.where(is_tie, getattr(np, op)(first, second) - second, 0.0)
    return binary(op, a - np.where(is_tie, gap, 0.0), b) + to_plain_value[()]


def onto_knots(x: Numeric, knots: Numeric) -> Numeric:
    """`x`, moved onto each of these increasing knots that it misses only by rounding."""
    if not engine_of([x, knots]) or not _can_be_read(x, knots):
        return x
    points, places = peek(x), peek(knots)
    tolerance = _ON_KNOT * np.abs(places[np.isfinite(places)]).max(initial=0)
    with np.errstate(invalid="ignore"):
        miss = (
            points - places[np.searchsorted(places, points - tolerance).clip(max=len(places) - 1)]
        )
    is_near = (miss != 0) & (np.abs(miss) <= tolerance)
    return x - np.where(is_near, miss, 0.0) if is_near.any() else x
