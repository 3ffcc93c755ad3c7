"""Products, maxima and minima along one axis of a large array, and their running versions."""

from dataclasses import dataclass

import numpy as np

from aad._arrays import blocks
from aad._arrays.windows import Cut, Shape
from aad._binding import arrays
from aad._types import Floats, Numeric
from aad._values.elementwise import times
from aad._values.kernel import Kernel
from aad._values.point import Motion, PerArgument, Point

OPERATIONS = frozenset({"multiply", "maximum", "minimum"})


@dataclass
class Scan(Kernel):
    """y[k] = op(y[k - 1], x[k]) along `axis`. With `only_last`, the result lacks that axis."""

    op: str
    axis: int
    only_last: bool
    name = "scan"
    reads_result = False

    def _result_shape(self, x: Floats) -> Shape:
        return x.shape[: self.axis] + x.shape[self.axis + 1 :] if self.only_last else x.shape

    def _sweep(self, sweep: str, x: Floats, given: Floats, shape: Shape) -> Floats:
        """For each lane of `given`."""
        out, x = blocks.empty(len(given), *shape), blocks.contiguous(x)
        for k, lane in enumerate(given):
            flat = blocks.contiguous(np.atleast_1d(lane)), out[k : k + 1]
            arrays.scan(self.op, sweep, self.only_last, x.reshape(self._cut(x)), *flat)
        return out

    def _cut(self, x: Floats) -> Cut:
        return Cut.along(x.shape, self.axis)

    def forward(self, *x: Floats) -> Floats:
        terms = blocks.contiguous(x[0])
        return self._sweep("value", terms, terms[None], self._result_shape(terms))[0, ...]

    def adjoint(self, at: Point, y_b: Numeric) -> PerArgument:
        return [self._sweep("adjoint", at.x[0], y_b, at.x[0].shape)]

    def tangent(self, at: Point, x_d: PerArgument) -> Floats:
        assert x_d[0] is not None
        return self._sweep("tangent", at.x[0], x_d[0], self._result_shape(at.x[0]))

    def second(self, at: Point, motion: Motion) -> PerArgument:
        """Only a product bends. Its adjoint is x_b[k] = y[k - 1] total[k], in which
        total[k] = y_b[k] + x[k + 1] total[k + 1]. This is the tangent of those two lines."""
        x, x_d = at.x[0], motion.x_d[0]
        carried = self._sweep("adjoint", x, motion.y_bd, x.shape)
        if self.op != "multiply" or x_d is None:
            return [carried]
        running, cut = Scan("multiply", self.axis, only_last=False), self._cut(x)
        y_b = np.zeros(cut)
        seeded = y_b[:, -1:] if self.only_last else y_b
        seeded[...] = motion.y_b.reshape(seeded.shape)
        total = running._sweep("totals", x, y_b[None], cut)[0]
        y_d = running.tangent(at, motion.x_d).reshape(-1, *cut)
        through_x = np.zeros_like(y_d)
        through_x[:, :, :-1] = times(np.reshape(x_d, y_d.shape)[:, :, 1:], total[:, 1:])
        bent = running._sweep("adjoint", x, through_x, cut)
        with np.errstate(all="ignore"):
            bent[:, :, 1:] += times(y_d[:, :, :-1], total[:, 1:])
            return [carried + bent.reshape(carried.shape)]
