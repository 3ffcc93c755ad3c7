"""Ties that rounding has broken.

A tree for an option at the money has a node at the strike, where the payoff has its kink. Rounding
puts the node a few bits to one side, and a delta from that side alone is out by several percent.
So such a near miss counts as a tie, at which each side gets half of the derivative.
"""

import math
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from aad._binding.library import RANDOM
from aad._types import Handles, Numeric
from aad._values.engine import NUMBERS, Engine, engine_of, is_large, is_random, lift, peek
from aad._values.real import Real, RealArray, binary

OPERATIONS = frozenset({"maximum", "minimum"})
#: What is left of a difference of equal numbers is small, and has few significant bits.
SMALL, _FEW_BITS = 1e-7, 14
_ON_KNOT = 1e-13  # of the largest knot

#: For each tape that is watched, the differences of the two sides at each of the user's ties.
NOTED: WeakKeyDictionary[Engine, list[Handles]] = WeakKeyDictionary()


def has_few_bits(gaps: Any) -> Any:
    return np.frexp(gaps)[0] * 2**_FEW_BITS % 1 == 0


def is_left_waiting(x: Numeric) -> bool:
    """Reading a large array would cut its step in two. That is worth it for a tree's table, which
    is at most twice as long as it is wide, and not for a simulation's paths."""
    return is_large(x) and not (x.ndim == 2 and max(x.shape) <= 2 * min(x.shape))


def _values(x: Numeric) -> Any:
    """NaN where they must not be read: on a path, in a large array, or in a recording to rerun."""
    if type(x) is Real:
        return x._quick_value()
    engine: Any = x._engine if type(x) is RealArray else None
    if engine is not None and not engine.rerunnable:
        values, flags = engine.core.read(x._cells)
        return math.nan if flags & RANDOM else values
    if type(x) in NUMBERS:
        return float(x)
    is_rerun = getattr(engine_of([x]), "rerunnable", False)
    return math.nan if is_rerun or is_left_waiting(x) or is_random(x) else peek(x)


def _note(a: Numeric, b: Numeric, where: Any) -> None:
    engine = engine_of([a, b])
    decisions = getattr(engine, "decisions", None)
    if engine is not None and decisions is not None and decisions.site():
        gaps = a - b if where is True else lift(a) - b
        NOTED.setdefault(engine, []).append(engine.cells(gaps[where] if gaps.ndim else gaps))


def extreme(op: str, a: Numeric, b: Numeric) -> Numeric:
    """The maximum or the minimum."""
    first, second = _values(a), _values(b)
    if type(first) is type(second) is float:
        gap = first - second
        is_tie = 0 < abs(gap) < SMALL and not math.frexp(gap)[0] * 2**_FEW_BITS % 1
        if is_tie or gap == 0:
            _note(a, b, True)
        if not is_tie:
            return binary(op, a, b)
    else:
        with np.errstate(all="ignore"):
            gap = np.subtract(first, second)
            is_tie = np.abs(gap) < SMALL
            if np.count_nonzero(is_tie):
                is_tie &= has_few_bits(gap)
                _note(a, b, is_tie)
                is_tie &= gap != 0
        if not np.count_nonzero(is_tie):
            return binary(op, a, b)
    shift = np.where(is_tie, gap, 0.0)[()]
    return binary(op, a - shift, b) + getattr(np, op)(shift, 0.0)  # which restores the value


def onto_knots(x: Numeric, knots: Numeric) -> Numeric:
    """`x`, moved onto each of these increasing knots that it misses only by rounding."""
    points, places = _values(x), np.atleast_1d(_values(knots))
    tolerance = _ON_KNOT * np.abs(places[np.isfinite(places)]).max(initial=0)
    with np.errstate(invalid="ignore"):
        miss = (
            points - places[np.searchsorted(places, points - tolerance).clip(max=len(places) - 1)]
        )
    is_near = (miss != 0) & (np.abs(miss) <= tolerance)
    return x - np.where(is_near, miss, 0.0) if is_near.any() else x
