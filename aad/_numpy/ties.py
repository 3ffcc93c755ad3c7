"""Noting the ties of `maximum` and `minimum`, for the checks of `greeks` and `compare`.

A tree for an option at the money has a node at the strike, where the payoff has its kink. Rounding
puts the node a few bits to one side, and a delta from that side alone is out by several percent.
Calling that a tie here would be wrong: a mask or an `abs` of the same node has taken one side, and
a smooth sum of the two would get a slope that it does not have. So the derivative stays that of the
side taken, and aad/_guards/sides.py records the whole function on each side.
"""

import math
import sys
from typing import Any

import numpy as np

from aad._binding.library import RANDOM
from aad._tape.threshold import sizes
from aad._types import Numeric
from aad._values.callers import user_site
from aad._values.engine import NUMBERS, engine_of, is_large, is_random, lift, peek
from aad._values.real import Real, RealArray, binary

OPERATIONS = frozenset({"maximum", "minimum"})
#: What is left of a difference of equal numbers is small, and has few significant bits.
SMALL, _FEW_BITS = 1e-7, 14
_ON_KNOT = 1e-13  # of the largest knot


def has_few_bits(gaps: Any) -> Any:
    return np.frexp(gaps)[0] * 2**_FEW_BITS % 1 == 0


def is_left_waiting(x: Numeric) -> bool:
    """Reading a large array would cut its step in two. That is worth it for a tree's table, which
    is at most twice as long as it is wide, and not for a simulation's paths."""
    if not is_large(x) or x.size < sizes.large_from:
        return False
    return not (x.ndim == 2 and max(x.shape) <= 2 * min(x.shape))


def _values(x: Numeric) -> Any:
    """NaN where they must not be read: on a path, or in a simulation's large array."""
    if type(x) is Real:
        return x._quick_value()
    if type(x) is RealArray:
        engine: Any = x._engine
        values, flags = engine.core.read(x._cells)
        return math.nan if flags & RANDOM else values
    if type(x) in NUMBERS:
        return float(x)
    return math.nan if is_left_waiting(x) or is_random(x) else peek(x)


def _look(tape: Any, a: Numeric, b: Numeric) -> None:
    first, second = _values(a), _values(b)
    if type(first) is type(second) is float and not abs(first - second) < SMALL:
        return
    with np.errstate(all="ignore"):
        gap = np.subtract(first, second)
        is_tie = np.abs(gap) < SMALL
        if not np.count_nonzero(is_tie) or not tape.decisions.site():
            return
        is_tie &= has_few_bits(gap)
    if np.count_nonzero(is_tie):
        tape.has_near_miss |= bool(np.count_nonzero(is_tie & (gap != 0)))
        gaps = lift(a) - b
        tape.ties.append(tape.cells(gaps[is_tie] if gaps.ndim else gaps))


def extreme(op: str, a: Numeric, b: Numeric) -> Numeric:
    """The maximum or the minimum."""
    tape = a._engine if type(a) is Real else engine_of((a, b))
    result = binary(op, a, b)
    if getattr(tape, "notes_ties", False):
        _look(tape, a, b)
    return result


def note_knots(x: Numeric, knots: Numeric) -> None:
    """Whether any point misses one of a broken line's increasing knots only by rounding."""
    tape: Any = engine_of((x, knots))
    if getattr(tape, "notes_ties", False) and user_site(sys._getframe(1)):
        points, places = _values(x), peek(knots)
        tolerance = _ON_KNOT * np.abs(places[np.isfinite(places)]).max(initial=0)
        with np.errstate(invalid="ignore"):
            nearest = np.searchsorted(places, points - tolerance).clip(max=len(places) - 1)
            miss = np.abs(points - places[nearest])
        tape.has_near_miss |= bool(((miss > 0) & (miss <= tolerance)).any())
