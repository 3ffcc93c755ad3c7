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

_STEP = 1e-2  # of one bin's noise: differences are good enough for a standard error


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


def curvature(call: Call, at: Point, along: Floats, noise: Floats, bins: range) -> Floats:
    """How each bin's noise moves the tangents of a kernel that is not itself a simulation.

    From along[node, lane] and noise[node, bin], as [bin, lane, *shape].
    """
    kernel, x_d = call.kernel, moving_arguments(call, along)
    x_noise, y_noise = moving_arguments(call, noise), sweeps.gather(noise, call.outputs)
    result = np.zeros((len(bins), along.shape[1], *call.outputs.shape))
    if all(d is None for d in x_d):
        return result
    if kernel.bins:  # it has simulations inside, and gives the noise of one adjoint at a time
        flat = result.reshape(*result.shape[:2], -1)
        for k in range(call.outputs.size):
            seed = np.eye(1, call.outputs.size, k).reshape(1, *call.outputs.shape)
            motion = Motion(x_noise, y_noise, seed, np.zeros(y_noise.shape), bins)
            for x_bd, d in zip(kernel.second(at, motion), x_d, strict=False):
                if x_bd is not None and d is not None:
                    flat[..., k] += x_bd.reshape(len(bins), -1) @ d.reshape(len(d), -1).T
        return result
    for b in range(len(bins)):
        x = [v if d is None else v + _STEP * d[b] for v, d in zip(at.x, x_noise, strict=True)]
        result[b] = kernel.tangent(Point(x, at.y + _STEP * y_noise[b], at.varies), x_d)
    return np.asarray((result - kernel.tangent(at, x_d)) / _STEP)
