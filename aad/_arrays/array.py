"""A RealArray whose elements have no nodes of their own: a window on a `Memory`."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from aad._arrays import indexing
from aad._arrays.memory import Memory
from aad._arrays.vectors import Vector
from aad._arrays.windows import AnyArray, Shape, Window, axes_in_memory, dense, inverse, window_of
from aad._types import Cells, Floats, Numeric
from aad._values.engine import NUMBERS
from aad._values.layout import note_order
from aad._values.number import Operator
from aad._values.real import Real, RealArray

if TYPE_CHECKING:
    from aad._tape.recorder import Recorder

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


class LargeArray(RealArray):
    """Whatever asks for its cells spells the memory out. It then works as its base class does."""

    __slots__ = ("_blank_view", "_handles", "_memory", "_window")
    _engine: Recorder

    def __init__(
        self, engine: Recorder, memory: Memory, window: Window, blank: AnyArray | None = None
    ) -> None:
        self._engine, self._memory, self._window, self._blank_view = engine, memory, window, blank
        self._handles: Cells | None = None

    @classmethod
    def of(cls, engine: Recorder, vector: Vector, shape: Shape) -> LargeArray:
        return cls(engine, Memory(engine.arrays, shape, [vector]), dense(shape))

    @property
    def _is_large(self) -> bool:  # type: ignore[override]
        return self._memory.handles is None

    @property
    def _blank(self) -> AnyArray:
        if self._blank_view is None:
            self._blank_view = self._window.on(self._memory.blank)
        return self._blank_view

    @property
    def _layout(self) -> AnyArray:
        return self._blank if self._is_large else self._storage

    @property
    def _storage(self) -> Cells:  # type: ignore[override]
        if self._handles is None:
            handles = self._window.on(self._memory.spell_out())
            handles.flags.writeable = self._is_writable
            self._handles = handles
        return self._handles

    @property
    def _is_writable(self) -> bool:
        return self._blank_view is None or self._blank_view.flags.writeable

    @property
    def _contents(self) -> Cells:
        """Nodes for these elements alone, unless that is asked for again and again."""
        memory, graph = self._memory, self._memory.graph
        with graph.lock:
            memory.note_waste(8 * max(self.size, graph.large_from))
            if not self._is_large or not memory.is_worth_keeping:
                return self._storage
            nodes = np.empty_like(self._blank, np.int64)
            nodes[...] = graph.to_nodes(self._vector(), self.shape)
            return nodes

    def _vector(self) -> Vector:
        """The elements, rows first."""
        return self._memory.read(self._window)

    def _flags(self) -> int:
        return self._memory.flags(self._window)

    def _values(self) -> Floats:
        """Read-only."""
        with self._memory.graph.lock:
            if not self._is_large:
                return self._engine.peek(self._storage)
            return self._memory.graph.values(self._vector(), self.shape)

    @property
    def shape(self) -> Shape:
        return self._window.shape if self._handles is None else self._handles.shape

    @property
    def ndim(self) -> int:
        return len(self.shape)

    @property
    def size(self) -> int:
        return self._window.size

    @property
    def value(self) -> Any:
        """The plain array, without derivatives."""
        if not self._is_large or self._engine.rerunnable:
            return self._engine.read(self._contents)
        self._engine.note_read(self.size, self._flags())
        return np.array(self._values(), order="C")

    def _shown(self) -> str:
        return (
            np.array2string(self._values(), separator=", ") if self._is_large else super()._shown()
        )

    def __len__(self) -> int:
        return self.shape[0]

    def __iter__(self) -> Iterator[Numeric]:
        if self.ndim == 1 or not self._is_large:
            return super().__iter__()
        return (self[k] for k in range(len(self)))

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> AnyArray:
        self._memory.spell_out()
        return super().__array__(dtype, copy)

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

    def _view(self, blank: AnyArray) -> Numeric:
        """The same view of this array's memory as `blank` is of the memory's."""
        if not blank.size:
            return self._engine.wrap(np.empty(blank.shape, np.int64))
        window = window_of(blank, self._memory.blank)
        view = LargeArray(self._engine, self._memory, window, blank)
        return view if blank.ndim else self._engine.wrap(view._contents)

    def _strided(self, offset: int, shape: Shape, strides: Sequence[int]) -> Numeric | None:
        """Any view of the memory, or None if its rows may overlap, as sliding windows do."""
        reach = 0
        for stride, n in sorted((abs(s), n) for s, n in zip(strides, shape, strict=True) if n > 1):
            if stride <= reach:
                return None
            reach += stride * (n - 1)
        return LargeArray(self._engine, self._memory, Window(offset, shape, tuple(strides)))

    def _laid_out_as(self, model: AnyArray) -> Numeric:
        """A copy whose axes lie in memory as the model's do."""
        if self.size < self._engine.large_from:
            cells = np.empty_like(model, np.int64)
            cells[...] = self._contents
            return self._engine.wrap(cells)
        axes = axes_in_memory(model)
        window = self._window.transposed(axes)
        memory = Memory(self._memory.graph, window.shape, [self._memory.read(window)])
        return LargeArray(self._engine, memory, dense(window.shape).transposed(inverse(axes)))

    def copy(self, order: Any = "C") -> Numeric:
        with self._memory.graph.lock:
            if self._is_large:
                return self._laid_out_as(np.empty_like(self._blank, order=order or "C"))
        return super().copy(order)

    def reshape(self, *shape: Any, **kwargs: Any) -> Numeric:
        if not self._is_large:
            return super().reshape(*shape, **kwargs)
        note_order(kwargs.get("order"))
        return indexing.moved(self, lambda a: a.reshape(*shape, **kwargs), in_order=not kwargs)

    def transpose(self, *axes: Any) -> Numeric:
        if not self._is_large:
            return super().transpose(*axes)
        return self._view(self._blank.transpose(*axes))

    def flatten(self, order: Any = "C") -> Numeric:
        if not self._is_large:
            return super().flatten(order)
        note_order(order)
        return indexing.moved(self, lambda a: a.flatten(order), in_order=order == "C")

    T = property(transpose)

    __add__ = _operator("add", RealArray.__add__)
    __sub__ = _operator("subtract", RealArray.__sub__)
    __mul__ = _operator("multiply", RealArray.__mul__)
    __truediv__ = _operator("divide", RealArray.__truediv__)


# Users know one kind of recorded array, and messages call it by that name.
LargeArray.__name__ = LargeArray.__qualname__ = RealArray.__name__
