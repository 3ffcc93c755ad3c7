"""A kernel: a node with many inputs and outputs, whose derivatives are coded by hand."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence

import numpy as np

from aad._errors import ConversionError, SecondOrderError, UnsupportedError
from aad._types import Floats, Numeric
from aad._values.dual import Dual, dual_engine
from aad._values.engine import engine_of, lift, plain
from aad._values.point import Motion, PerArgument, Point


class Kernel(ABC):
    """`forward` and `adjoint` make a kernel. The other rules have general, slower defaults."""

    name: str
    #: The same function in plain Python. Paths record it instead.
    twin: Callable[..., Numeric] | None = None
    #: The number of Monte Carlo bins, if the kernel simulates.
    bins: int | None = None
    #: Whether it may run on large arrays as they are, which it then must not write to.
    takes_vectors = False
    #: The derivatives of a linear kernel read no values, and those of some others not the result.
    is_linear, reads_result = False, True

    @abstractmethod
    def forward(self, *x: Floats) -> Floats:
        """The result, as one plain array.

        Args:
            *x: The node's arguments, as plain arrays.
        """

    @abstractmethod
    def adjoint(self, at: Point, y_b: Numeric) -> PerArgument:
        """The adjoint of each argument, or None where it is zero.

        Args:
            at: The `Point` at which the node was recorded.
            y_b: The adjoint of the result, with a leading axis of lanes.
        """

    def tangent(self, at: Point, x_d: PerArgument) -> Floats:
        """The result's tangent. By default it comes from the Jacobian's rows, one adjoint each.

        Args:
            at: The `Point` at which the node was recorded.
            x_d: The tangent of each argument, with a leading axis of lanes, or None where it is
                zero.
        """
        lanes = len(next(d for d in x_d if d is not None))
        y_d = np.zeros((lanes, at.y.size))
        for start in range(0, at.y.size, 64):
            count = min(64, at.y.size - start)
            rows = self.adjoint(at, np.eye(count, at.y.size, start).reshape(count, *at.y.shape))
            for row, d in zip(rows, x_d, strict=True):
                if row is not None and d is not None:
                    y_d[:, start : start + count] += d.reshape(lanes, -1) @ row.reshape(count, -1).T
        return y_d.reshape(lanes, *at.y.shape)

    def noise(self, at: Point, x_d: PerArgument, bins: range) -> Floats:
        """The sampling noise of the outputs in these bins, from that of the inputs.

        Args:
            at: The `Point` at which the node was recorded.
            x_d: The noise of each argument, with a lane for each bin, or None where it has none.
            bins: The numbers of those Monte Carlo bins.
        """
        return self.tangent(at, x_d)

    def second(self, at: Point, motion: Motion) -> PerArgument:
        """The tangent of the adjoint.

        Args:
            at: The `Point` at which the node was recorded.
            motion: The tangents of the arguments, of the result and of its adjoint.
        """
        carried = self.adjoint(at, motion.y_bd) if motion.y_bd.any() else [None] * len(at.x)
        if not motion.y_b.any() or all(d is None for d in motion.x_d):
            return carried
        rule = self._curvature_by_duals if motion.bins is None else self._curvature_by_differences
        return add_each(carried, rule(at, motion))

    def _curvature_by_duals(self, at: Point, motion: Motion) -> PerArgument:
        """An adjoint written in NumPy runs on dual numbers, and so differentiates itself."""

        def dual(value: Floats, tangents: Floats | None) -> Numeric:
            return value if tangents is None else Dual(value, np.moveaxis(tangents, 0, -1))

        x = [dual(value, d) for value, d in zip(at.x, motion.x_d, strict=True)]
        y_b = dual(motion.y_b, np.zeros((len(motion.y_d), *motion.y_b.shape)))
        try:
            x_b = self.adjoint(Point(x, dual(at.y, motion.y_d), at.varies), y_b)
        except (ConversionError, UnsupportedError) as error:
            raise SecondOrderError(
                f"{self.name} has no second-order rule: its adjoint cannot be differentiated "
                "here. Take differences of the gradient, or write the adjoint in plain NumPy"
            ) from error
        engine = dual_engine(len(motion.y_d))
        return [
            None if b is None else np.moveaxis(engine.tangents(engine.cells(b))[0], -1, 0)
            for b in x_b
        ]

    def _curvature_by_differences(self, at: Point, motion: Motion) -> PerArgument:
        """Good enough for a standard error, and it needs nothing but the adjoint."""
        step = 1e-2  # of one bin's noise
        base = self.adjoint(at, motion.y_b)
        moved = []
        for lane, y_d in enumerate(motion.y_d):
            x = [
                v if d is None else v + step * d[lane]
                for v, d in zip(at.x, motion.x_d, strict=True)
            ]
            moved.append(self.adjoint(Point(x, at.y + step * y_d, at.varies), motion.y_b))
        return [
            None if b is None else (np.concatenate([plain(m[k]) for m in moved]) - b) / step
            for k, b in enumerate(base)
        ]

    def __call__(self, *args: Numeric) -> Numeric:
        engine = engine_of(args)
        if engine is None:
            return self.forward(*map(plain, args))[()]
        return engine.call(self, [lift(arg) for arg in args])


def add_each(first: PerArgument, second: PerArgument) -> Sequence[Numeric | None]:
    return [
        b if a is None else a if b is None else a + b for a, b in zip(first, second, strict=True)
    ]
