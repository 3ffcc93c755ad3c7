"""A whole tape as one kernel, so that it can be run again or be a node of another tape."""

import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import numpy as np

from aad._binding.library import ACTIVE, DIFFERENTIABLE
from aad._tape import sweeps
from aad._tape.recorder import Recorder, active_recorder
from aad._types import Floats, Handles, Numeric
from aad._values.engine import engine_of
from aad._values.kernel import Kernel
from aad._values.point import Motion, PerArgument, Point


def inner_recorder(**options: bool) -> Recorder:
    """A scratch tape that works as the enclosing one does."""
    outer = active_recorder()
    return Recorder(**(outer.inherited() if outer else {}) | options)


def call_kernel(kernel: Kernel, *args: Numeric) -> Numeric:
    """kernel(*args), but one that simulates stays on a tape that wants its standard error."""
    outer = active_recorder()
    if outer is not None and outer.binning and kernel.bins and engine_of(args) is None:
        return outer.call(kernel, args)
    return kernel(*args)


class SubTape(Kernel):
    def __init__(
        self, name: str, tape: Recorder, inputs: Sequence[Handles], outputs: Handles
    ) -> None:
        self.name, self.tape, self.inputs, self.outputs = name, tape, inputs, outputs
        self.bins = tape.bins
        self._x: list[Floats] | None = [tape.peek(handles) for handles in inputs]
        self._lock = threading.RLock()

    @contextmanager
    def at(self, *x: Floats) -> Iterator[None]:
        """Holds the tape's values at these inputs, running it again if they are new."""
        with self._lock:
            if self._x is None or not all(map(_same_bits, x, self._x)):
                self._x = None  # a failed rerun leaves the values half updated
                sweeps.rerun(self.tape, list(zip(self.inputs, x, strict=True)))
                self._x = [np.array(value) for value in x]
            yield

    def _seeds(self, x_d: PerArgument) -> sweeps.Seeds:
        return [(h, d) for h, d in zip(self.inputs, x_d, strict=True) if d is not None]

    def forward(self, *x: Floats) -> Floats:
        with self.at(*x):
            return self.tape.peek(self.outputs)

    def adjoint(self, at: Point, y_b: Numeric) -> PerArgument:
        with self.at(*at.x):
            bar = sweeps.adjoint(self.tape, [(self.outputs, y_b)], len(y_b))
        return [sweeps.gather(bar, handles) for handles in self.inputs]

    def tangent(self, at: Point, x_d: PerArgument) -> Floats:
        seeds = self._seeds(x_d)
        y_d = np.zeros((len(seeds[0][1]), *self.outputs.shape))
        with self.at(*at.x):
            for lanes in sweeps.lane_groups(self.tape, len(y_d)):
                dot = sweeps.tangent(self.tape, [(h, d[lanes]) for h, d in seeds], len(lanes))
                y_d[lanes] = sweeps.gather(dot, self.outputs)
        return y_d

    def noise(self, at: Point, x_d: PerArgument, bins: range) -> Floats:
        with self.at(*at.x):
            dot = sweeps.tangent(self.tape, self._seeds(x_d), len(bins), bins, DIFFERENTIABLE)
        return sweeps.gather(dot, self.outputs)

    def second(self, at: Point, motion: Motion) -> PerArgument:
        tape, bins = self.tape, motion.bins
        moving = ACTIVE if bins is None else DIFFERENTIABLE
        with self.at(*at.x):
            dot = sweeps.tangent(tape, self._seeds(motion.x_d), len(motion.y_bd), bins, moving)
            bar = sweeps.adjoint(tape, [(self.outputs, motion.y_b)])
            bar_dot = sweeps.second(tape, dot, bar, [(self.outputs, motion.y_bd)], bins, moving)
        return [sweeps.gather(bar_dot, handles) for handles in self.inputs]


class CompiledKernel(Kernel):
    """A kernel whose sweeps are in C. Its second derivatives come from recording its twin."""

    def second(self, at: Point, motion: Motion) -> PerArgument:
        if motion.bins is not None or self.twin is None:
            return super().second(at, motion)
        with inner_recorder() as tape:
            inputs = [tape.inputs(x) for x in at.x]
            outputs = tape.cells(self.twin(*(tape.wrap(handles.copy()) for handles in inputs)))
        return SubTape(self.name, tape, inputs, outputs).second(at, motion)


def _same_bits(a: Floats, b: Floats) -> bool:
    return np.asarray(a).tobytes() == b.tobytes()
