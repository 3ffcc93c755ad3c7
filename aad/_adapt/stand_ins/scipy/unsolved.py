"""A solver's answer that has no derivatives. That is an error only if a Greek depends on it.

A pricer may try one start after another, or use a rough fit as the start of a better one.
"""

import numpy as np

from aad._adapt.holding import numbers, stripped
from aad._kernels.pointwise import times
from aad._types import Floats, Numeric
from aad._values.kernel import Kernel
from aad._values.point import PerArgument, Point


class _Unsolved(Kernel):
    """Zero, whose adjoint is an error and whose tangent is NaN."""

    name = "a solver that found no regular solution"

    def __init__(self, error: Exception) -> None:
        self.error = error

    def forward(self, *x: Floats) -> Floats:
        return np.zeros(())

    def adjoint(self, at: Point, y_b: Numeric) -> PerArgument:
        if np.any(stripped(y_b) != 0):
            raise self.error
        return [None]

    def tangent(self, at: Point, x_d: PerArgument) -> Floats:
        """A forward sweep cannot know yet whether the result will depend on it."""
        return np.asarray(times(x_d[0], np.nan))


def unsolved(found: Floats, source: Numeric, error: Exception) -> Numeric:
    """`found`, which moves with `source` in a way that raises `error`."""
    return found + _Unsolved(error)(np.sum(numbers(source)))
