"""The recorded types. Each operation on a Real is one call into C, which adds a node."""

from __future__ import annotations

import math
import opcode
import operator
import sys
from collections.abc import Callable, Iterator
from itertools import repeat
from types import FrameType
from typing import Any

import numpy as np

from aad._binding import tape as c
from aad._binding.library import CONDITIONS, FORMULAS, OPS, STEPS
from aad._binding.real_base import RealBase
from aad._tape.decisions import KINKS, Decisions, Kind
from aad._types import Cells, Handles, Numeric
from aad._values import snapshots
from aad._values.array import Array, checked_index
from aad._values.callers import role_of
from aad._values.engine import NUMBERS, Engine, distinct, doubt, elementwise
from aad._values.number import Number, Operator, Scalar

#: Operations that need nothing but a node. On a path, the others also note their source line.
QUICK_OPS = {name: OPS[name] for name in FORMULAS - STEPS - {"fmod", "remainder", "arctan2"}}
assert not CONDITIONS & QUICK_OPS.keys()
_recorded = RealBase._recorded


class TapeEngine(Engine):
    """What a Real's short cuts read of its engine, which is a `Recorder`."""

    core: c.TapeCore
    address: int  # of that tape in C
    rerunnable: bool
    watch_kinks: bool
    decisions: Decisions | None

    def cells(self, x: Numeric) -> Cells:
        """With a short cut for long lists and object arrays of this tape's numbers."""
        items = x.ravel().tolist() if type(x) is np.ndarray and x.dtype == object else x
        is_of_reals = type(items) is list and set(map(type, items)) == {Real}
        if is_of_reals and all(item._engine is self for item in distinct(items)):
            slots = np.array([item._slot for item in items], np.int64)
            return slots if items is x else slots.reshape(x.shape)
        return super().cells(x)


def _comparison(compare: Callable[[Any, Any], bool], general: Operator) -> Operator:
    kind = int(Kind.EQUALITY if compare in (operator.eq, operator.ne) else Kind.ORDER)

    def method(self: Real, other: Any) -> Any:
        a, b = self._quick_value(), other._quick_value() if type(other) is Real else other
        if not (type(b) in NUMBERS and a == a and b == b):
            return general(self, other)
        outcome, decisions = compare(np.float64(a), b), self._engine.decisions
        if decisions is not None and (key := decisions.site_key(sys._getframe(1))):
            same_tape = type(other) is Real and other._engine is self._engine
            gap = self - (other if same_tape else b)
            decisions.log.fromlist([key, kind, gap._slot, 1, 1 if outcome else 0])
        return outcome

    return method


def _tests_types(frame: FrameType) -> bool:
    """NumPy's compiled dispatch asks too, and that looks like the frame which called it."""
    code = frame.f_code
    matching = code.co_code[frame.f_lasti] == opcode.opmap["MATCH_CLASS"]
    return matching or "isinstance" in code.co_names or "__class__" in code.co_names


def _own_class(self: object) -> type:
    """Before isinstance(x, float) says no, it asks for x.__class__. That is its only trace."""
    asker = sys._getframe(1)
    module = asker.f_globals.get("__name__") or ""
    if module.startswith("pandas."):
        doubt("pandas was given a recorded value, which it does not take for a number")
    elif role_of(module) == "user" and _tests_types(asker):
        doubt("it asks whether a recorded value is of some type, as isinstance(x, float) does")
    return type(self)


class Real(RealBase, Scalar):
    """A number on a tape. Get one from `Tape.input`, or by computing with others.

    It works with Python's operators and NumPy's functions. `.value` is the plain float.
    """

    __slots__ = ()
    __class__ = property(_own_class)
    _engine: TapeEngine

    @property
    def _cells(self) -> Cells:
        return np.array(self._slot, np.int64)

    # RealBase does the common case of + - * and /.
    __lt__, __le__ = (
        _comparison(operator.lt, Number.__lt__),
        _comparison(operator.le, Number.__le__),
    )
    __gt__, __ge__ = (
        _comparison(operator.gt, Number.__gt__),
        _comparison(operator.ge, Number.__ge__),
    )

    __eq__ = _comparison(operator.eq, vars(Number)["__eq__"])
    __ne__ = _comparison(operator.ne, vars(Number)["__ne__"])

    def _quick_value(self) -> float:
        """NaN if there is more to do: an error to raise, or a comparison to record."""
        engine = self._engine
        return math.nan if engine.rerunnable else c.value_or_nan(engine.address, self._slot)

    def __pow__(self, other: Numeric) -> Numeric:
        if type(other) not in NUMBERS:
            return Number.__pow__(self, other)
        if other == 2:
            return self * self
        if self._engine.watch_kinks:  # a root may be at a corner
            return Number.__pow__(self, other)
        return self._unary("sqrt") if other == 0.5 else binary("power", self, other)

    def __rpow__(self, other: Numeric) -> Numeric:
        if type(other) not in NUMBERS:
            return Number.__rpow__(self, other)
        return binary("power", other, self)

    def _unary(self, op: str) -> Numeric:
        quick = _recorded(QUICK_OPS[op], self) if op in QUICK_OPS else NotImplemented
        if quick is NotImplemented or (op in KINKS and self._engine.watch_kinks):
            return elementwise(op, self)
        return quick


class RealArray(Array):
    """An array of numbers on a tape. Get one from `Tape.input`, `aad.zeros` or `aad.array`.

    It indexes, broadcasts and aliases as an ndarray does. `.value` is the plain array.
    """

    __slots__ = ("_as_input",)
    __class__ = property(_own_class)
    _as_input: Handles  # set by Tape.input: the inputs themselves, whatever is assigned later

    def __iter__(self) -> Iterator[Numeric]:
        engine: Any = self._engine
        if self._storage.ndim != 1:
            return super().__iter__()
        return map(Real._at, repeat(engine), repeat(engine.address), self._storage)

    def __setitem__(self, index: Any, value: Numeric) -> None:
        """Loops over single numbers come here for each, so one of this tape takes a short cut."""
        is_own = type(value) is Real and value._engine is self._engine
        if is_own and not (snapshots.live or isinstance(index, Number)):
            self._storage[checked_index(index)] = value._slot
        else:
            super().__setitem__(index, value)


def binary(op: str, a: Numeric, b: Numeric) -> Numeric:
    """`elementwise` for two arguments, with a short cut for scalars."""
    quick = _recorded(QUICK_OPS[op], a, b) if op in QUICK_OPS else NotImplemented
    if quick is NotImplemented or (op in KINKS and quick._engine.watch_kinks):
        return elementwise(op, a, b)
    return quick
