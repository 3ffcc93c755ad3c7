"""A kernel whose every result depends only on the same element of each argument."""

from abc import abstractmethod

import numpy as np

from aad._types import Floats, Numeric
from aad._values.kernel import Kernel, add_each
from aad._values.point import Motion, PerArgument, Point


def times(a: Floats, b: Floats) -> Floats:
    """The chain rule's product, so that a failed element spoils no other's derivatives."""
    with np.errstate(invalid="ignore", over="ignore"):
        return np.where((a == 0) | (b == 0), 0.0, a * b)


class Elementwise(Kernel):
    """A kernel that works element by element, on flat arrays of one length.

    A subclass gives `forward`, `slopes` and `curvature`, which get x[argument, element] and y.
    """

    @abstractmethod
    def slopes(self, x: Floats, y: Floats) -> Floats:
        """The first derivatives, as [argument, element].

        Args:
            x: The arguments, as [argument, element].
            y: The result, for each element.
        """

    @abstractmethod
    def curvature(self, x: Floats, y: Floats) -> Floats:
        """The second derivatives, as [argument, argument, element].

        Args:
            x: The arguments, as [argument, element].
            y: The result, for each element.
        """

    def broadcast_over(self, shape: tuple[int, ...], *args: Numeric) -> Numeric:
        """The kernel's result on arguments that broadcast.

        Args:
            shape: The shape to which they broadcast, which is also the result's.
            *args: The arguments, as arrays.
        """
        flat = (np.ravel(x if x.shape == shape else np.broadcast_to(x, shape)) for x in args)
        result = self(*flat)
        return result.reshape(shape) if shape else result[0]

    def adjoint(self, at: Point, y_b: Numeric) -> PerArgument:
        slopes = zip(self.slopes(np.array(at.x), at.y), at.varies, strict=True)
        return [times(y_b, slope) if varies else None for slope, varies in slopes]

    def tangent(self, at: Point, x_d: PerArgument) -> Floats:
        return _along(self.slopes(np.array(at.x), at.y), x_d)

    def second(self, at: Point, motion: Motion) -> PerArgument:
        carried = self.adjoint(at, motion.y_bd)
        if not motion.bends:
            return carried
        rows = self.curvature(np.array(at.x), at.y)
        return add_each(carried, [times(motion.y_b, _along(row, motion.x_d)) for row in rows])


def _along(slopes: Floats, x_d: PerArgument) -> Floats:
    pairs = zip(slopes, x_d, strict=True)
    return np.asarray(sum(times(slope, d) for slope, d in pairs if d is not None))
