"""A large array as the user sees it: a `Windowed` array with subscripts and quick operators."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from aad._arrays import indexing
from aad._arrays.graph import Graph
from aad._arrays.vectors import Vector
from aad._arrays.windowed import Windowed
from aad._arrays.windows import Window, dense
from aad._tape.recorder import Recorder
from aad._types import Numeric
from aad._values.array import Array
from aad._values.engine import NUMBERS
from aad._values.layout import note_order
from aad._values.real import Real, RealArray

_FLOAT = np.dtype(float)


def _plain_window(tape: Recorder, x: Any) -> Window | None:
    """All of an array's shape, if the array is large and its order in memory needs no thought."""
    if type(x) is np.ndarray and x.dtype is _FLOAT:
        window, is_plain = dense(x.shape), x.flags.c_contiguous
    elif type(x) is LargeArray and x._engine is tape and x._is_large:
        window = dense(x._window.shape)
        is_plain = len(window.shape) == 1 or x._window == window
    else:
        return None
    return window if is_plain and window.shape else None


def _plain_vector(tape: Recorder, x: Any, window: Window) -> Vector | None:
    """For a plain number, or an array that `window` describes."""
    graph: Graph = tape.arrays
    if type(x) in NUMBERS:
        return graph.uniform(window.size, 0, None, float(x))
    with graph.lock:
        if _plain_window(tape, x) != window:
            return None
        return graph.constant(x) if type(x) is np.ndarray else x._vector()


def quickly(tape: Recorder, op: str, args: Sequence[Any]) -> LargeArray | None:
    """The commonest operations: on numbers, and on arrays of one shape that lie rows first.

    Recording these takes as long as computing them, so they skip the general checks.
    """
    graph, model = tape.arrays, args[-1]
    if type(model) not in _ARRAYS and type(model := args[0]) not in _ARRAYS:
        return None
    window: Window | None
    if type(model) is LargeArray and (vector := model._fresh):
        window, size = model._window, vector.size
    elif window := _plain_window(tape, model):
        size = model.size
    else:
        return None
    if graph is None or size < graph.threshold.elements or op == "power":  # it has special cases
        return None
    vectors = []
    for x in args:
        kind = type(x)
        if kind is LargeArray and x._window is window and x._engine is tape:
            vector = x._fresh or _plain_vector(tape, x, window)
        elif kind is Real and x._engine is tape:
            vector = graph.of_node(x._slot, size)
        elif x is model and kind is np.ndarray:
            with graph.lock:
                vector = graph.constant(x)
        else:
            vector = _plain_vector(tape, x, window)
        if vector is None:
            return None
        vectors.append(vector)
    return LargeArray(tape, graph.apply(op, *vectors), window)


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

    def _take_result(self, result: Numeric) -> Array:
        """An array that has no views takes over the vector of `self + x`, for `self += x`."""
        with self._engine.arrays.lock:
            is_alike = type(result) is LargeArray and result._engine is self._engine
            if is_alike and self._fresh and result._fresh and result._window == self._window:
                self._fresh = result._fresh
                return self
        return super()._take_result(result)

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


_ARRAYS = frozenset({np.ndarray, LargeArray})
# Users know one kind of recorded array, and messages call it by that name.
LargeArray.__name__ = LargeArray.__qualname__ = RealArray.__name__
