"""What a large array and its views share, and what assignment changes.

Vectors never change, so a write puts another vector in the memory. A loop that fills one row or
column at a time would then copy the whole array at every step. So such a memory is cut into slabs,
a vector for each row or column, which are joined again when somebody reads across them.

The last resort, for which everything works, is to *spell out* the memory: each element gets a node
on the tape, and the array is from then on an ordinary array of handles.
"""

import math

import numpy as np

from aad._arrays.graph import Graph
from aad._arrays.linear import Join, Put
from aad._arrays.vectors import UNIFORM, Vector
from aad._arrays.windows import AnyArray, Cut, Shape, Window
from aad._tape.threshold import sizes
from aad._types import Handles

_SPELLING_OUT = 16  # costs about as much as copying the elements so many times
_FEW = 16  # one element in so many


class Memory:
    """`shape` lists the axes from the slowest to the fastest."""

    handles: Handles | None = None  # flat, once it is spelt out
    _blank: AnyArray | None = None
    _waste = 0.0

    def __init__(self, graph: Graph, shape: Shape, slabs: list[Vector], axis: int = 0) -> None:
        """One vector, or one for each index along `axis`."""
        self.graph, self.shape = graph, shape
        self._hold(slabs, Cut.along(shape, axis) if len(slabs) > 1 else None)

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    @property
    def blank(self) -> AnyArray:
        """A flat array whose contents mean nothing. NumPy works out views and errors on it."""
        if self._blank is None:
            with self.graph.lock:
                self._blank = np.empty(self.size, np.uint8) if self._blank is None else self._blank
        return self._blank

    def _hold(self, slabs: list[Vector], cut: Cut | None) -> None:
        self._slabs, self._cut = slabs, cut

    def flags(self, window: Window) -> int:
        with self.graph.lock:
            found = self._cut.locate(window) if self._cut else None
            flags = 0
            for slab in [self._slabs[found[0]]] if found else self._slabs:
                flags |= slab.flags
            return flags

    def is_in_a_slab(self, window: Window) -> bool:
        return self._cut is not None and self._cut.locate(window) is not None

    def _find(self, window: Window) -> tuple[int, Window]:
        """The slab that holds a window, and the window on it. If none does, they are joined."""
        cut = self._cut
        if cut is None:
            return 0, window
        if found := cut.locate(window):
            return found
        self.graph.compute([slab for slab in self._slabs if slab.depth])
        parts = ((slab, (cut.outer, 1, cut.inner)) for slab in self._slabs)
        self._hold([self.graph.to_vector(Join(1), *parts)], None)
        self.note_access(window.size, self.size)
        return 0, window

    def read(self, window: Window) -> Vector:
        with self.graph.lock:
            k, window = self._find(window)
            return self.graph.view(self._slabs[k], window)

    def write(self, window: Window, vector: Vector, afresh: bool = True) -> None:
        if window.is_all_of(self.size):
            self._hold([vector], None)
            self._waste *= not afresh
            return
        if self._cut is None and (cut := self._cut_for(window, vector.op == UNIFORM)):
            whole = self._slabs[0]
            self._hold([self.graph.view(whole, cut.slab(k)) for k in range(cut.count)], cut)
        k, window = self._find(window)
        old = self._slabs[k]
        if not window.is_all_of(old.size):
            self.note_access(window.size, old.size)
            vector = self.graph.to_vector(Put(window), (old, (old.size,)), (vector, window.shape))
        self._slabs[k] = vector

    def _cut_for(self, window: Window, is_uniform: bool) -> Cut | None:
        """Into the smallest slabs that are large, and of which one holds the window.

        A simulation fills its first row with the spot before it uses any random numbers. So while
        the array is new, and so still cheap to spell out, medium slabs will do.
        """
        threshold = self.graph.threshold
        least = threshold.elements
        if is_uniform and self._is_new():
            least = min(least, threshold.hoped)
        cuts = [Cut.along(self.shape, axis) for axis, n in enumerate(self.shape) if n > 1]
        for cut in sorted(cuts, key=lambda cut: -cut.count):
            if cut.outer * cut.inner >= least and cut.locate(window):
                return cut
        return None

    def note_access(self, wanted: int, copied: int) -> None:
        """It is a waste to copy many elements for the sake of a few."""
        if _FEW * wanted < copied:
            self.note_waste(max(copied, 8 * sizes.large_from))

    def note_waste(self, copied: float) -> None:
        """So many elements were copied, or the like, which handles would not have needed."""
        self._waste += copied

    @property
    def is_worth_keeping(self) -> bool:
        """Not once the waste has cost more than spelling out would, or its trial is lost."""
        size = self.size
        is_wasteful = self._waste > _SPELLING_OUT * max(size, sizes.large_from)
        return not is_wasteful and size >= self.graph.threshold.elements

    def _is_new(self) -> bool:
        return all(slab.op == UNIFORM or not slab.flags for slab in self._slabs)

    def is_cheaper_spelt_out(self, written: Window, is_uniform: bool) -> bool:
        """Whether this is a new array that is being filled in small parts."""
        least, slab = self.graph.threshold.elements, self._slabs[0].size
        if written.size >= least or not self._is_new():
            return False
        if self._cut is None:
            return not self._cut_for(written, is_uniform)
        fills_a_slab = written.size == slab and self.is_in_a_slab(written)
        return slab < least and not (is_uniform and fills_a_slab)

    def spell_out(self) -> Handles:
        with self.graph.lock:
            if self.handles is None:
                cut = self._cut or Cut(1, 1, self.size)
                self.graph.core.check_room(0 if self._is_all_uniform() else self.size)
                self.graph.compute([slab for slab in self._slabs if slab.depth])
                handles = np.empty(self.size, np.int64)
                for k, slab in enumerate(self._slabs):
                    cut.slab(k).on(handles)[...] = self.graph.to_nodes(slab, cut.slab(k).shape)
                self.handles = handles
                self._hold([], None)
            return self.handles

    def _is_all_uniform(self) -> bool:
        return all(slab.op == UNIFORM for slab in self._slabs)
