"""Element-wise functions that NumPy or SciPy evaluates, with formulas for their slopes.

A slope is written with NumPy's and SciPy's own functions, so it runs on dual numbers too. That
gives the second derivatives.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from aad._types import Floats, Numeric
from aad._values.complex import Parts, from_parts, parts
from aad._values.engine import elementwise, engine_of, lift
from aad._values.kernel import Kernel
from aad._values.point import PerArgument, Point

#: The derivative to one argument, from the result and all the arguments.
Slope = Callable[..., Numeric]


def times(a: Numeric, b: Numeric) -> Numeric:
    """The chain rule's product, in which zero times infinity or NaN is zero."""
    if engine_of([a, b]):
        return elementwise("times", a, b)
    return np.where((a == 0) | (b == 0), 0.0, a * b)


def _of_one_shape(args: Sequence[Numeric]) -> list[Numeric]:
    args = [lift(x) for x in args]
    shape = np.broadcast_shapes(*(x.shape for x in args))
    return [x if x.shape == shape else np.broadcast_to(x, shape) for x in args]


@dataclass
class Pointwise(Kernel):
    """A function of real numbers."""

    name: str
    function: Callable[..., Any]
    slopes: Sequence[Slope]

    def __call__(self, *args: Numeric) -> Numeric:
        return super().__call__(*_of_one_shape(args))

    def forward(self, *x: Floats) -> Floats:
        with np.errstate(all="ignore"):
            return np.asarray(self.function(*x), np.float64)

    def _chained(self, at: Point, k: int, derivative: Numeric) -> Numeric:
        with np.errstate(all="ignore"):
            return times(derivative, self.slopes[k](at.y, *at.x))

    def adjoint(self, at: Point, y_b: Numeric) -> PerArgument:
        return [self._chained(at, k, y_b) if varies else None for k, varies in enumerate(at.varies)]

    def tangent(self, at: Point, x_d: PerArgument) -> Floats:
        return np.asarray(sum(self._chained(at, k, d) for k, d in enumerate(x_d) if d is not None))


def _paired(x: Sequence[Numeric]) -> list[Parts]:
    return [Parts(*pair) for pair in zip(x[::2], x[1::2], strict=True)]


class Holomorphic(Kernel):
    """A function of complex numbers. The value is NumPy's, and so are the branch cuts.

    The kernel takes the real and the imaginary part of each argument in turn, and gives those of
    the result along a last axis. `formula` is the same function of `Parts`, for paths.
    """

    def __init__(
        self,
        function: np.ufunc,
        slopes: Sequence[Slope],
        formula: Callable[..., Parts] | None = None,
    ) -> None:
        self.name = f"{function.__name__} of complex numbers"
        self.function, self.slopes = function, slopes
        if formula:
            self.twin = lambda *x: np.stack(formula(*_paired(x)), axis=-1)

    def of(self, *args: Parts) -> Parts:
        both = self(*_of_one_shape([part for z in args for part in z]))
        return Parts(both[..., 0], both[..., 1])

    def forward(self, *x: Floats) -> Floats:
        with np.errstate(all="ignore"):
            w = self.function(*(from_parts(*z) for z in _paired(x)))
        return np.stack([w.real, w.imag], axis=-1)

    def _slope(self, at: Point, k: int) -> Parts:
        w = from_parts(at.y[..., 0], at.y[..., 1])
        return parts(self.slopes[k](w, *(from_parts(*z) for z in _paired(at.x))))

    def adjoint(self, at: Point, y_b: Numeric) -> PerArgument:
        """z_b = w_b times the conjugate of the slope."""
        u_b, v_b = y_b[..., 0], y_b[..., 1]
        x_b: list[Numeric] = []
        with np.errstate(all="ignore"):
            for k, varies in enumerate(_paired(at.varies)):
                if any(varies):
                    p, q = self._slope(at, k)
                    x_b += times(u_b, p) + times(v_b, q), times(v_b, p) - times(u_b, q)
                else:
                    x_b += None, None
        return x_b

    def tangent(self, at: Point, x_d: PerArgument) -> Floats:
        """w_d = z_d times the slope."""
        u_d = v_d = 0.0
        with np.errstate(all="ignore"):
            for k, moves in enumerate(_paired(x_d)):
                if any(d is not None for d in moves):
                    a_d, b_d = (0.0 if d is None else d for d in moves)
                    p, q = self._slope(at, k)
                    u_d = u_d + times(a_d, p) - times(b_d, q)
                    v_d = v_d + times(a_d, q) + times(b_d, p)
        return np.stack([u_d, v_d], axis=-1)
