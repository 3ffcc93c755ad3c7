"""What recorded and dual numbers have in common.

An array of either kind is a NumPy array of "cells" (tape handles, or dual numbers) and an engine
that knows what a cell means. Indexing, views and broadcasting are then NumPy's own work. The rest
of NumPy is built from the few operations that an engine offers.
"""

from __future__ import annotations

import math
import sys
import threading
from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from functools import cache
from typing import Any

import numpy as np

from aad._binding.library import CONDITIONS
from aad._errors import TapeError
from aad._hooks import HOOKS
from aad._types import Cells, Floats, Numeric
from aad._values.callers import user_site

NUMBERS = frozenset({float, int, bool, np.float64, np.float32, np.int64, np.int32, np.bool_})


class Value:
    """A number or an array that belongs to an engine."""

    __slots__ = ()
    _engine: Engine
    #: Whether it is held as in aad/_arrays, with no cells. Asking for them ends that.
    _is_large = False

    @property
    def _cells(self) -> Cells:
        raise NotImplementedError

    @property
    def _contents(self) -> Cells:
        """Cells to read, which may be a copy."""
        return self._cells

    @property
    def _layout(self) -> Cells:
        """An array with the same shape and order in memory."""
        return self._cells


class Engine(ABC):
    #: When values of two engines meet, the one of higher rank may adopt the other's.
    rank = 0
    arrays: Any = None  # holds the large arrays, once there are any

    @property
    def large_from(self) -> float:
        """An operation on so many elements is one node."""
        return math.inf

    @property
    def guarding(self) -> bool:
        """Whether a rule that orders values by `peek` must also record the comparisons."""
        return False

    @abstractmethod
    def wrap(self, cells: Cells) -> Numeric:
        """A scalar for zero dimensions, else an array that shares `cells`."""

    @abstractmethod
    def constants(self, values: Floats) -> Cells: ...

    @abstractmethod
    def peek(self, cells: Cells) -> Floats:
        """The values. A caller that branches on them also records the comparisons."""

    @abstractmethod
    def apply(self, op: str, *cells: Cells) -> Cells:
        """An operation of the table, element by element, with broadcasting."""

    @abstractmethod
    def sum(self, cells: Cells) -> Cells:
        """Along the last axis."""

    @abstractmethod
    def scan(self, op: str, cells: Cells) -> Cells:
        """The running results of a binary operation along the last axis."""

    @abstractmethod
    def call(self, kernel: Any, args: Sequence[Numeric]) -> Numeric:
        """A `Kernel` on arguments of which some are this engine's."""

    def dots(self, left: Cells, right: Cells) -> Cells:
        """Each row of `left` with each row of `right`."""
        return self.sum(self.apply("multiply", left[:, None], right))

    def read(self, cells: Cells) -> Floats:
        """The values, for the user, who may do anything with them."""
        return self.peek(cells)

    def note_found(self, order: Any) -> None:
        """The last comparisons confirmed what a sort or a search had found."""
        return

    def is_random(self, cells: Cells) -> bool:
        return False

    def is_constant(self, cells: Cells) -> bool:
        return False

    def decide(self, op: str, args: Sequence[Numeric]) -> Numeric:
        """A comparison or a logical operation."""
        return getattr(np, op)(*map(peek, args))

    def adopt(self, value: Value) -> Cells:
        raise TapeError(
            "these values belong to different tapes, or to a tape and an aad.Dual, or to Duals "
            "with different numbers of directions. Use one tape, or take .value of one side. "
            "For second derivatives use aad.hessian or aad.hvp, not one grad inside another"
        )

    def cells(self, x: Numeric) -> Cells:
        """The cells of anything numeric. For one of this engine's arrays, they are not a copy."""
        if isinstance(x, Value):
            return x._cells if x._engine is self else self.adopt(x)
        if type(x) in NUMBERS or engine_of([x]) is None:
            return self.constants(plain(x))
        if isinstance(x, list | tuple):
            return np.stack([self.cells(item) for item in x])
        objects = np.asarray(x)
        return np.stack([self.cells(item) for item in objects.flat]).reshape(objects.shape)

    def contents(self, x: Numeric) -> Cells:
        """`cells` for a caller that only reads them, which lets a large array stay as it is."""
        if isinstance(x, Value) and x._engine is self:
            return x._contents if x._is_large else x._cells
        return self.cells(x)

    def wrap_repeated(self, cells: Cells) -> Numeric:
        """`wrap` for new cells that repeat a few values, as a simulation's first state does.

        If they are many they become a large array, so that `state *= x` stays fast.
        """
        if cells.size < self.large_from or not cells.ndim:
            return self.wrap(cells)
        first = np.array(cells.flat[0])
        array = large().filled(self, cells, self.wrap(first if (cells == first).all() else cells))
        return self.wrap(cells) if array is None else array

    def may_be_large(self, args: Sequence[Any]) -> bool:
        """A quick test, before asking `large()`."""
        return False


@cache
def large() -> Any:
    """The operations on large arrays, which `import aad` does not wait for."""
    return HOOKS["large"]()


def is_large(x: Any) -> bool:
    return isinstance(x, Value) and x._is_large


class _ThreadState(threading.local):
    def __init__(self) -> None:
        self.recorders: list[Any] = []  # those that this thread has entered, innermost last


thread = _ThreadState()


def doubt(reason: str) -> None:
    """Notes that the function being recorded may not do what it does on plain numbers.

    `greeks` and `compare` then check its value by a plain call. `reason` is a clause for their
    message, such as "a recorded value was formatted as text".
    """
    if thread.recorders and (site := user_site(sys._getframe(1))):  # our own code gives no cause
        for recorder in thread.recorders:
            recorder.doubts.setdefault(reason, site)


def distinct(items: Sequence[Any]) -> Iterable[Any]:
    """Spares a search through a long list such as [spot] * paths."""
    return items if len(items) < 100 else dict(zip(map(id, items), items, strict=True)).values()


def engine_of(args: Iterable[Any]) -> Engine | None:
    """The engine that should handle these arguments, looking inside lists and object arrays."""
    best: Engine | None = None
    for arg in args:
        found: Engine | None
        if isinstance(arg, Value):
            found = arg._engine
        elif isinstance(arg, list | tuple):
            found = None if NUMBERS.issuperset(map(type, arg)) else engine_of(distinct(arg))
        elif type(arg) not in NUMBERS and getattr(arg, "dtype", None) == np.object_:
            found = engine_of(np.asarray(arg).flat)
        else:
            continue
        if found is not None and (best is None or found.rank > best.rank):
            best = found
    return best


def plain(x: Any) -> Floats:
    """Real numbers as float64. Unlike np.asarray(x, float), this refuses None, text and complex."""
    array: Floats = np.asarray(x)
    if type(x) is np.ndarray and array.dtype == np.float64:
        return array
    if isinstance(x, np.ma.MaskedArray) and np.ma.is_masked(x):
        raise TypeError("masked arrays are not supported; use .filled() or index with the mask")
    if array.dtype.kind == "O" and not any(isinstance(v, str | bytes | None) for v in array.flat):
        return array.astype(np.float64)
    if array.dtype.kind not in "fiub":
        raise TypeError(f"expected real numbers, not {x!r}")
    return array.astype(np.float64, copy=False)


def lift(x: Numeric) -> Numeric:
    """One of the library's values if `x` holds any, else a float64 array."""
    if isinstance(x, Value):
        return x
    engine = engine_of([x])
    if engine is None:
        return plain(x)
    if (
        engine.arrays is not None
        and isinstance(x, list | tuple)
        and any(map(is_large, distinct(x)))
    ):
        return np.stack([lift(item) for item in x])
    return engine.wrap_repeated(engine.cells(x))


def peek(x: Numeric) -> Floats:
    """The plain value, for laying out a grid. Unlike `.value`, a recording does not check it.

    Args:
        x: A number or an array, plain or recorded.
    """
    x = lift(x)
    if not isinstance(x, Value):
        return np.asarray(x)
    return large().peek(x) if x._is_large else x._engine.peek(x._cells)


def is_random(*args: Numeric) -> bool:
    """Whether any argument differs from one simulated path to the next.

    Args:
        *args: Numbers or arrays, plain or recorded.
    """
    for arg in args:
        if isinstance(arg, Value):
            if not arg._is_large and arg._engine.is_random(arg._cells):
                return True
        elif engine_of([arg]) and is_random(
            *(arg if isinstance(arg, list | tuple) else [lift(arg)])
        ):
            return True
    return False


def is_constant(x: Numeric) -> bool:
    """Whether nothing that is being differentiated can move `x`.

    Args:
        x: A number or an array, plain or recorded.
    """
    x = lift(x)
    if not isinstance(x, Value):
        return True
    return not large().flags_of(x) if x._is_large else x._engine.is_constant(x._cells)


def elementwise(op: str, *args: Numeric) -> Numeric:
    """An operation of the table on arguments of which at least one is not plain."""
    engine = engine_of(args)
    assert engine is not None
    if op in CONDITIONS:
        return engine.decide(op, args)
    if engine.may_be_large(args) and (result := large().elementwise(engine, op, args)) is not None:
        return result
    if op == "power" and type(args[1]) in NUMBERS and args[1] in (2, 0.5):
        base = engine.contents(args[0])
        quick = engine.apply("multiply", base, base) if args[1] == 2 else engine.apply("sqrt", base)
        return engine.wrap(quick)
    return engine.wrap(engine.apply(op, *map(engine.contents, args)))
