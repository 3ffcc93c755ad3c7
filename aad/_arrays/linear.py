"""Linear kernels, which move or add up the elements of large arrays."""

from abc import abstractmethod
from dataclasses import dataclass
from typing import Any

import numpy as np

from aad._arrays import blocks
from aad._arrays.vectors import summed
from aad._arrays.windows import Cut, Shape, Window
from aad._binding.arrays import running_sums
from aad._types import Floats, Handles, Numeric
from aad._values.kernel import Kernel
from aad._values.point import PerArgument, Point


class Linear(Kernel):
    """One rule gives the values and the tangents. Its arrays have a leading axis of lanes."""

    is_linear, reads_result = True, False

    @abstractmethod
    def apply(self, *x: Floats) -> Floats: ...

    @abstractmethod
    def transposed(self, y_b: Floats, shapes: list[Shape]) -> PerArgument: ...

    def forward(self, *x: Floats) -> Floats:
        with np.errstate(all="ignore"):
            return np.asarray(self.apply(*(each[None] for each in x))[0])

    def tangent(self, at: Point, x_d: PerArgument) -> Floats:
        lanes = len(next(d for d in x_d if d is not None))
        zeros = (np.broadcast_to(0.0, (lanes, *x.shape)) for x in at.x)
        with np.errstate(all="ignore"):
            return self.apply(*(z if d is None else d for z, d in zip(zeros, x_d, strict=True)))

    def adjoint(self, at: Point, y_b: Numeric) -> PerArgument:
        with np.errstate(all="ignore"):
            return self.transposed(y_b, [x.shape for x in at.x])


class Copy(Linear):
    """From the tape's nodes to a vector, or back, or from a view to a vector of its own."""

    name = "copy"

    def apply(self, *x: Floats) -> Floats:
        return x[0]

    def transposed(self, y_b: Floats, shapes: list[Shape]) -> PerArgument:
        return [y_b]


@dataclass
class Sum(Linear):
    axes: Shape
    name = "sum"

    def apply(self, *x: Floats) -> Floats:
        axes = tuple(1 + k for k in self.axes)
        return summed(x[0], axes).squeeze(axes)

    def transposed(self, y_b: Floats, shapes: list[Shape]) -> PerArgument:
        spread = np.expand_dims(y_b, tuple(1 + k for k in self.axes))
        return [np.broadcast_to(spread, (len(y_b), *shapes[0]))]


@dataclass
class RunningSum(Linear):
    axis: int
    name = "cumsum"

    def _sums(self, terms: Floats, backwards: bool) -> Floats:
        sums, cut = blocks.empty(*terms.shape), Cut.along(terms.shape, 1 + self.axis)
        running_sums(terms.reshape(cut), sums.reshape(cut), backwards)
        return sums

    def apply(self, *x: Floats) -> Floats:
        return self._sums(x[0], backwards=False)

    def transposed(self, y_b: Floats, shapes: list[Shape]) -> PerArgument:
        return [self._sums(y_b, backwards=True)]


@dataclass
class Join(Linear):
    axis: int
    name = "concatenate"

    def apply(self, *x: Floats) -> Floats:
        shape = list(x[0].shape)
        shape[1 + self.axis] = sum(each.shape[1 + self.axis] for each in x)
        return np.concatenate(x, 1 + self.axis, out=blocks.empty(*shape))

    def transposed(self, y_b: Floats, shapes: list[Shape]) -> PerArgument:
        ends = np.cumsum([shape[self.axis] for shape in shapes])
        return np.split(y_b, ends[:-1], 1 + self.axis)


@dataclass
class Take(Linear):
    """x[positions], for a flat x."""

    positions: Handles
    name = "take"

    def apply(self, *x: Floats) -> Floats:
        if len(x[0]) == 1:  # NumPy's quickest case
            return np.asarray(x[0][0][self.positions][None])
        return x[0].take(self.positions, axis=1)

    def transposed(self, y_b: Floats, shapes: list[Shape]) -> PerArgument:
        flat, (size,) = self.positions.ravel(), shapes[0]
        sums = [np.bincount(flat, lane.ravel(), size) for lane in y_b]
        return [sums[0][None] if len(sums) == 1 else np.stack(sums)]


@dataclass
class Put(Linear):
    """A flat array with new values in a window, or at positions that all differ."""

    where: Window | Handles
    name = "put"

    def _write(self, flat: Floats, values: Any) -> None:
        if isinstance(self.where, Window):
            self.where.on(flat)[...] = values
        else:
            for k, lane in enumerate(flat):
                lane[self.where] = values[k] if np.ndim(values) else values

    def apply(self, *x: Floats) -> Floats:
        y = blocks.copied(x[0])
        self._write(y, x[1])
        return y

    def transposed(self, y_b: Floats, shapes: list[Shape]) -> PerArgument:
        old_b = blocks.copied(y_b)
        if isinstance(self.where, Window):
            new_b = self.where.on(old_b).copy()
        else:
            new_b = old_b.take(self.where, axis=1)
        self._write(old_b, 0.0)
        return [old_b, new_b]
