"""A large array as the user sees it: a `Windowed` array with subscripts and quick operators."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from aad._arrays import indexing
from aad._arrays.memory import Memory
from aad._arrays.windowed import Windowed
from aad._arrays.windows import dense
from aad._tape.recorder import Recorder
from aad._types import Numeric
from aad._values.engine import NUMBERS
from aad._values.layout import note_order
from aad._values.number import Operator
from aad._values.real import Real, RealArray

_FLOAT = np.dtype(float)


def quickly(tape: Recorder, op: str, args: Sequence[Numeric]) -> LargeArray | None:
    """The commonest operations: on numbers, and on arrays of one shape that lie rows first.

    Recording these takes as long as computing them, so they skip the general checks.
    """
    graph, shape = tape.arrays, None
    for x in args:
        if type(x) is LargeArray:
            own = x._window.shape
            if x._engine is not tape or (len(own) > 1 and x._window is not dense(own)):
                return None
        elif type(x) is np.ndarray and x.dtype is _FLOAT and x.flags.c_contiguous:
            own = x.shape
        elif type(x) in NUMBERS or (type(x) is Real and x._engine is tape):
            continue
        else:
            return None
        if shape not in (None, own):
            return None
        shape = own
    if op == "power":  # which has special cases
        return None
    if not shape or graph is None or (size := math.prod(shape)) < graph.large_from:
        return None
    with graph.lock:
        vectors, rows_first = [], dense(shape)
        for x in args:
            if type(x) is LargeArray:
                vector = x._memory.whole if x._window is rows_first else None
                if vector is None and x._memory.handles is None:
                    vector = x._memory.read(x._window)
            elif type(x) is Real:
                vector = graph.of_node(x._slot, size)
            elif type(x) is np.ndarray:
                vector = graph.constant(x)
            else:
                vector = graph.uniform(size, 0, None, float(x))
            if vector is None or vector.size != size:
                return None
            vectors.append(vector)
        return LargeArray(tape, Memory(graph, shape, [graph.apply(op, *vectors)]), rows_first)


def _operator(op: str, general: Operator) -> Operator:
    def method(self: LargeArray, other: Any) -> Any:
        result = quickly(self._engine, op, (self, other))
        return general(self, other) if result is None else result

    return method


class LargeArray(Windowed):
    __slots__ = ()

    def __getitem__(self, index: Any) -> Numeric:
        with self._memory.graph.lock:
            if self._is_large and self._memory.is_worth_keeping:
                return indexing.get(self, index)
        return super().__getitem__(index)

    def __setitem__(self, index: Any, value: Numeric) -> None:
        with self._memory.graph.lock:
            if (
                self._is_large
                and self._memory.is_worth_keeping
                and indexing.put(self, index, value)
            ):
                return
        super().__setitem__(index, value)

    def reshape(self, *shape: Any, **kwargs: Any) -> Numeric:
        if not self._is_large:
            return super().reshape(*shape, **kwargs)
        note_order(kwargs.get("order"))
        return indexing.moved(self, lambda a: a.reshape(*shape, **kwargs), in_order=not kwargs)

    def flatten(self, order: Any = "C") -> Numeric:
        if not self._is_large:
            return super().flatten(order)
        note_order(order)
        return indexing.moved(self, lambda a: a.flatten(order), in_order=order == "C")

    __add__ = _operator("add", RealArray.__add__)
    __sub__ = _operator("subtract", RealArray.__sub__)
    __mul__ = _operator("multiply", RealArray.__mul__)
    __truediv__ = _operator("divide", RealArray.__truediv__)


# Users know one kind of recorded array, and messages call it by that name.
LargeArray.__name__ = LargeArray.__qualname__ = RealArray.__name__
