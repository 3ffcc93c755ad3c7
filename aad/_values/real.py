"""The recorded types. Each operation on a Real is one call into C, which adds a node."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np

from aad._binding import tape as c
from aad._binding.library import CONDITIONS, FORMULAS, OPS, STEPS
from aad._types import Cells, Handles, Numeric
from aad._values.array import Array
from aad._values.engine import NUMBERS, elementwise
from aad._values.number import Number, Operator, Scalar

if TYPE_CHECKING:
    from aad._tape.recorder import Recorder

#: Operations that need nothing but a node. On a path, the others also note their source line.
QUICK_OPS = {name: OPS[name] for name in FORMULAS - STEPS - {"fmod", "remainder", "arctan2"}}
assert not CONDITIONS & QUICK_OPS.keys()


def _arithmetic(name: str, general: Operator) -> Operator:
    """The hottest code in the package, so it repeats `make_real` to save a call."""
    op, record, record_number = OPS[name], c.RECORD_ARITHMETIC[name], c.record_number_right

    def method(self: Real, other: Any) -> Any:
        engine = self._engine
        if type(other) is Real and other._engine is engine:
            slot = record(engine.address, self._slot, other._slot)
        elif type(other) in NUMBERS:
            slot = record_number(engine.address, op, self._slot, other)
        else:
            return general(self, other)
        if slot < 0:
            raise engine.core.error(slot)
        result = Real()
        result._engine = engine
        result._slot = slot
        return result

    return method


def _reflected(name: str, general: Operator) -> Operator:
    op = OPS[name]

    def method(self: Real, other: Any) -> Any:
        if type(other) not in NUMBERS:
            return general(self, other)
        engine = self._engine
        return make_real(engine, c.record_number_left(engine.address, op, self._slot, other))

    return method


def _comparison(compare: Callable[[Any, Any], bool], general: Operator) -> Operator:
    def method(self: Real, other: Any) -> Any:
        a, b = self._quick_value(), other._quick_value() if type(other) is Real else other
        if type(b) in NUMBERS and a == a and b == b:
            return compare(np.float64(a), b)
        return general(self, other)

    return method


class Real(Scalar):
    """A number on a tape. Get one from `Tape.input`, or by computing with others.

    It works with Python's operators and NumPy's functions. `.value` is the plain float.
    """

    __slots__ = ("_engine", "_slot")
    _engine: Recorder
    _slot: int

    @property
    def _cells(self) -> Cells:
        return np.array(self._slot, np.int64)

    __add__, __radd__ = _arithmetic("add", Number.__add__), _reflected("add", Number.__radd__)
    __sub__ = _arithmetic("subtract", Number.__sub__)
    __rsub__ = _reflected("subtract", Number.__rsub__)
    __mul__ = _arithmetic("multiply", Number.__mul__)
    __rmul__ = _reflected("multiply", Number.__rmul__)
    __truediv__ = _arithmetic("divide", Number.__truediv__)
    __rtruediv__ = _reflected("divide", Number.__rtruediv__)
    __rpow__ = _reflected("power", Number.__rpow__)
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
        return math.nan if engine.guarding else c.value_or_nan(engine.address, self._slot)

    def __pow__(self, other: Numeric) -> Numeric:
        if type(other) not in NUMBERS:
            return Number.__pow__(self, other)
        if other == 2:
            return self * self
        return self._unary("sqrt") if other == 0.5 else binary("power", self, other)

    def _unary(self, op: str) -> Numeric:
        if op not in QUICK_OPS:
            return elementwise(op, self)
        engine = self._engine
        return make_real(engine, c.record(engine.address, QUICK_OPS[op], self._slot, 0))


class RealArray(Array):
    """An array of numbers on a tape. Get one from `Tape.input`, `aad.zeros` or `aad.array`.

    It indexes, broadcasts and aliases as an ndarray does. `.value` is the plain array.
    """

    __slots__ = ("_as_input",)
    _as_input: Handles  # set by Tape.input: the inputs themselves, whatever is assigned later


def make_real(engine: Recorder, slot: int) -> Real:
    if slot < 0:
        raise engine.core.error(slot)
    result = Real()
    result._engine = engine
    result._slot = slot
    return result


def binary(op: str, a: Numeric, b: Numeric) -> Numeric:
    """`elementwise` for two arguments, with a short cut for scalars."""
    if op in QUICK_OPS:
        code = QUICK_OPS[op]
        if type(a) is Real:
            engine = a._engine
            if type(b) in NUMBERS:
                return make_real(engine, c.record_number_right(engine.address, code, a._slot, b))
            if type(b) is Real and b._engine is engine:
                return make_real(engine, c.record(engine.address, code, a._slot, b._slot))
        elif type(b) is Real and type(a) in NUMBERS:
            return make_real(b._engine, c.record_number_left(b._engine.address, code, b._slot, a))
    return elementwise(op, a, b)
