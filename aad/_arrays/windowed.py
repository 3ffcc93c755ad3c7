"""A RealArray whose elements have no nodes of their own: a window on a `Memory`."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from aad._arrays.memory import Memory
from aad._arrays.vectors import Vector
from aad._arrays.windows import AnyArray, Shape, Window, axes_in_memory, dense, inverse, window_of
from aad._tape.recorder import Recorder
from aad._tape.threshold import sizes
from aad._types import Cells, Floats, Numeric
from aad._values.real import RealArray


class Windowed(RealArray):
    """Whatever asks for its cells spells the memory out. It then works as its base class does."""

    __slots__ = ("_blank_view", "_fresh", "_handles", "_shared", "_window")
    _engine: Recorder

    def __init__(
        self,
        engine: Recorder,
        source: Memory | Vector,
        window: Window,
        blank: AnyArray | None = None,
    ) -> None:
        """Most results are only operands of the next operation. So an array that is all of one
        vector gets no memory until it is viewed or written to."""
        self._engine, self._window, self._blank_view = engine, window, blank
        self._handles: Cells | None = None
        self._fresh: Vector | None
        if isinstance(source, Vector):
            self._fresh = source
        else:
            self._fresh, self._shared = None, source

    @classmethod
    def of(cls, engine: Recorder, vector: Vector, shape: Shape) -> Windowed:
        return cls(engine, vector, dense(shape))

    @property
    def _memory(self) -> Memory:
        if self._fresh is not None:
            with self._engine.arrays.lock:
                if self._fresh is not None:
                    self._shared = Memory(self._engine.arrays, self._window.shape, [self._fresh])
                    self._fresh = None
        return self._shared

    @property
    def _is_large(self) -> bool:  # type: ignore[override]
        return self._fresh is not None or self._shared.handles is None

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
            memory.note_waste(8 * max(self.size, sizes.large_from))
            if not self._is_large or not memory.is_worth_keeping:
                return self._storage
            nodes = np.empty_like(self._blank, np.int64)
            nodes[...] = graph.to_nodes(self._vector(), self.shape)
            return nodes

    def _vector(self) -> Vector:
        """The elements, rows first."""
        return self._fresh or self._memory.read(self._window)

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

    def _view(self, blank: AnyArray) -> Numeric:
        """The same view of this array's memory as `blank` is of the memory's."""
        if not blank.size:
            return self._engine.wrap(np.empty(blank.shape, np.int64))
        window = window_of(blank, self._memory.blank)
        view = type(self)(self._engine, self._memory, window, blank)
        return view if blank.ndim else self._engine.wrap(view._contents)

    def _strided(self, offset: int, shape: Shape, strides: Sequence[int]) -> Numeric | None:
        """Any view of the memory, or None if its rows may overlap, as sliding windows do."""
        reach = 0
        for stride, n in sorted((abs(s), n) for s, n in zip(strides, shape, strict=True) if n > 1):
            if stride <= reach:
                return None
            reach += stride * (n - 1)
        return type(self)(self._engine, self._memory, Window(offset, shape, tuple(strides)))

    def _laid_out_as(self, model: AnyArray) -> Numeric:
        """A copy whose axes lie in memory as the model's do."""
        if self.size < self._engine.large_from:
            cells = np.empty_like(model, np.int64)
            cells[...] = self._contents
            return self._engine.wrap(cells)
        axes = axes_in_memory(model)
        window = self._window.transposed(axes)
        memory = Memory(self._memory.graph, window.shape, [self._memory.read(window)])
        return type(self)(self._engine, memory, dense(window.shape).transposed(inverse(axes)))

    def copy(self, order: Any = "C") -> Numeric:
        with self._memory.graph.lock:
            if self._is_large:
                return self._laid_out_as(np.empty_like(self._blank, order=order or "C"))
        return super().copy(order)

    def transpose(self, *axes: Any) -> Numeric:
        if not self._is_large:
            return super().transpose(*axes)
        return self._view(self._blank.transpose(*axes))

    T = property(transpose)
