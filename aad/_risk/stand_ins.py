"""Kernels that take the place of a tape's own, so that a tangent sweep answers another question."""

from collections.abc import Callable
from copy import copy

import numpy as np

from aad._simulation.node import Simulation
from aad._tape import sweeps
from aad._tape.recorder import Call, Recorder, is_handles
from aad._types import Floats, Numeric
from aad._values.kernel import Kernel
from aad._values.point import Motion, PerArgument, Point

Rule = Callable[[Point, PerArgument], Floats]


class StandIn(Kernel):
    """`rule` gives the tangents of the outputs, [lane, *shape], from those of the arguments."""

    name = "stand-in"
    bins = 1  # so a sweep of noise asks it even if no argument moves

    def __init__(self, rule: Rule) -> None:
        self._rule = rule

    def forward(self, *x: Floats) -> Floats:
        raise TypeError("a stand-in serves tangent sweeps only")

    def adjoint(self, at: Point, y_b: Numeric) -> PerArgument:
        raise TypeError("a stand-in serves tangent sweeps only")

    def tangent(self, at: Point, x_d: PerArgument) -> Floats:
        return self._rule(at, x_d)


def with_rules(tape: Recorder, rule_for: Callable[[Call], Rule | None]) -> Recorder:
    """The same nodes, with a stand-in for each kernel that gets a rule."""
    view, rules = copy(tape), map(rule_for, tape.calls)
    view.calls = [
        call if rule is None else call._replace(kernel=StandIn(rule))
        for call, rule in zip(tape.calls, rules, strict=True)
    ]
    return view


def with_simulations(
    tape: Recorder, answer: Callable[[Simulation, Floats, Floats], Floats]
) -> Recorder:
    """`answer(node, x, directions)` gives a simulation's tangents as [lane, result]."""

    def rule_for(call: Call) -> Rule | None:
        node, shape = call.kernel, (-1, *call.outputs.shape)
        if not isinstance(node, Simulation):
            return None
        return lambda at, x_d: answer(node, at.x[0], np.asarray(x_d[0])).reshape(shape)

    return with_rules(tape, rule_for)


def moving_arguments(call: Call, dot: Floats) -> PerArgument:
    rows = (sweeps.gather(dot, arg) if is_handles(arg) else None for arg in call.args)
    return [row if row is not None and row.any() else None for row in rows]


class Curvature:
    """How the noise in these bins moves the tangent of a kernel that is not itself a simulation."""

    def __init__(self, call: Call, noise: Floats, bins: range) -> None:
        self._kernel, self._bins = call.kernel, bins
        self._x_noise = moving_arguments(call, noise)
        self._y_noise = sweeps.gather(noise, call.outputs)
        self._rows: list[PerArgument] = []

    def __call__(self, at: Point, along: PerArgument) -> Floats:
        """[bin, *shape], for a direction of one lane."""
        if all(d is None for d in along):
            return np.zeros(self._y_noise.shape)
        return self._by_rows(at, along) if self._kernel.bins else self._by_differences(at, along)

    def _by_differences(self, at: Point, along: PerArgument) -> Floats:
        step, moved = 1e-2, []  # of one bin's noise
        for lane, y_noise in enumerate(self._y_noise):
            pairs = zip(at.x, self._x_noise, strict=True)
            x = [value if d is None else value + step * d[lane] for value, d in pairs]
            moved.append(self._kernel.tangent(Point(x, at.y + step * y_noise, at.varies), along))
        return np.asarray((np.concatenate(moved) - self._kernel.tangent(at, along)) / step)

    def _by_rows(self, at: Point, along: PerArgument) -> Floats:
        """A kernel with simulations inside gives the noise of one adjoint at a time."""
        shape, size = self._y_noise.shape, at.y.size
        for k in range(len(self._rows), size):
            seed = np.eye(1, size, k).reshape(1, *shape[1:])
            motion = Motion(self._x_noise, self._y_noise, seed, np.zeros(shape), self._bins)
            self._rows.append(self._kernel.second(at, motion))
        result = np.zeros((len(self._bins), size))
        for k, row in enumerate(self._rows):
            for x_bd, d in zip(row, along, strict=False):
                if x_bd is not None and d is not None:
                    result[:, k] += x_bd.reshape(len(result), -1) @ d.ravel()
        return result.reshape(shape)
