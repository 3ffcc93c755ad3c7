"""Where the elements of a view lie in a flat array."""

import math
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

Shape = tuple[int, ...]
AnyArray = np.ndarray[Any, Any]


class Window(NamedTuple):
    """As for a NumPy view, but counted in elements. Only a stride of 0 repeats an element."""

    offset: int
    shape: Shape
    strides: Shape

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    def is_all_of(self, size: int) -> bool:
        """Whether it runs through so many elements in order."""
        if self.offset or math.prod(self.shape) != size:
            return False
        if self.strides == (1,):
            return True
        in_order = dense(self.shape).strides
        axes = zip(self.shape, self.strides, in_order, strict=True)
        return self.strides == in_order or all(n == 1 or a == b for n, a, b in axes)

    def on(self, flat: AnyArray) -> AnyArray:
        """The view of a contiguous array's last axis."""
        item = flat.itemsize
        strides = (*flat.strides[:-1], *[item * stride for stride in self.strides])
        shape = flat.shape[:-1] + self.shape
        return np.ndarray(shape, flat.dtype, flat, item * self.offset, strides)

    def transposed(self, axes: Shape) -> "Window":
        shape, strides = (tuple(each[k] for k in axes) for each in (self.shape, self.strides))
        return Window(self.offset, shape, strides)

    def broadcast_to(self, shape: Shape) -> "Window":
        own = (0 if n == 1 else stride for n, stride in zip(self.shape, self.strides, strict=True))
        return Window(self.offset, shape, (0,) * (len(shape) - len(self.shape)) + tuple(own))


@lru_cache(maxsize=256)
def dense(shape: Shape) -> Window:
    """All of an array that lies rows first."""
    return Window(0, shape, tuple(math.prod(shape[k + 1 :]) for k in range(len(shape))))


def window_of(view: AnyArray, owner: AnyArray) -> Window:
    item = owner.itemsize
    offset = (view.ctypes.data - owner.ctypes.data) // item
    return Window(offset, view.shape, tuple([stride // item for stride in view.strides]))


def axes_in_memory(model: AnyArray) -> Shape:
    """Its axes from the slowest to the fastest."""
    if model.flags.c_contiguous:
        return tuple(range(model.ndim))
    return tuple(sorted(range(model.ndim), key=lambda k: -abs(model.strides[k])))


def inverse(axes: Shape) -> Shape:
    return tuple(axes.index(k) for k in range(len(axes)))


class Cut(NamedTuple):
    """A flat array seen as [outer, count, inner], and cut into the slabs [:, k, :]."""

    outer: int
    count: int  # type: ignore[assignment]
    inner: int

    @classmethod
    def along(cls, shape: Shape, axis: int) -> "Cut":
        return cls(math.prod(shape[:axis]), shape[axis], math.prod(shape[axis + 1 :]))

    def slab(self, k: int) -> Window:
        return Window(k * self.inner, (self.outer, self.inner), (self.count * self.inner, 1))

    def locate(self, window: Window) -> tuple[int, Window] | None:
        """The slab that holds all of a window, if one does, and the window on that slab."""
        period = self.count * self.inner
        row, rest = divmod(window.offset, period)
        k, column = divmod(rest, self.inner)
        low = high = column
        strides = []
        for n, stride in zip(window.shape, window.strides, strict=True):
            if stride % period == 0:
                strides.append(stride // self.count)
            else:
                strides.append(stride)
                low += min(0, (n - 1) * stride)
                high += max(0, (n - 1) * stride)
        if low < 0 or high >= self.inner:
            return None
        return k, Window(row * self.inner + column, window.shape, tuple(strides))
