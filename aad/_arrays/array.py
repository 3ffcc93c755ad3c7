"""A large array as the user sees it: a `Windowed` array with subscripts and quick operators."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from aad._arrays import indexing
from aad._arrays.windowed import Windowed
from aad._arrays.windows import dense
from aad._tape.recorder import Recorder
from aad._types import Numeric
from aad._values.engine import NUMBERS
from aad._values.layout import note_order
from aad._values.real import Real, RealArray

_FLOAT = np.dtype(float)


def quickly(tape: Recorder, op: str, args: Sequence[Numeric]) -> LargeArray | None:
    """The commonest operations: on numbers, and on arrays of one shape that lie rows first.

    Recording these takes as long as computing them, so they skip the general checks.
    """
    graph, window = tape.arrays, None
    for x in args:
        kind = type(x)
        if kind is LargeArray and x._engine is tape:
            own = x._window
            if x._fresh is None and len(own.shape) == 1:  # any stride will do
                own = dense(own.shape)
            elif x._fresh is None and own != dense(own.shape):
                return None
        elif kind is np.ndarray and x.dtype is _FLOAT and x.flags.c_contiguous and x.ndim:
            own = dense(x.shape)
        elif kind in NUMBERS or (kind is Real and x._engine is tape):
            continue
        else:
            return None
        if window is not None and own is not window and own != window:
            return None
        window = own
    if window is None or graph is None or op == "power":  # which has special cases
        return None
    shape = window[1]
    if (size := math.prod(shape)) < graph.large_from or not shape:
        return None
    with graph.lock:
        vectors = []
        for x in args:
            kind = type(x)
            if kind is LargeArray:
                vector = x._fresh or (x._vector() if x._is_large else None)
            elif kind is Real:
                vector = graph.of_node(x._slot, size)
            elif kind is np.ndarray:
                vector = graph.constant(x)
            else:
                vector = graph.uniform(size, 0, None, float(x))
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


# Users know one kind of recorded array, and messages call it by that name.
LargeArray.__name__ = LargeArray.__qualname__ = RealArray.__name__
