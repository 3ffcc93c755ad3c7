"""A simulation as a node of the tape: from the hoisted values to the means over all paths."""

import math

import numpy as np

from aad._errors import SecondOrderError
from aad._progress import task
from aad._simulation.running.replay import Replay
from aad._types import Floats, Numeric
from aad._values.kernel import Kernel, add_each
from aad._values.point import Motion, PerArgument, Point


class Simulation(Kernel):
    """It keeps each bin's sums, from which the sweeps around it get their standard errors."""

    name = "expectation"

    def __init__(self, replay: Replay, shape: tuple[int, ...], with_adjoint: bool) -> None:
        self._replay, self._sampling = replay, replay.sampling
        self._shape, self._size = shape, math.prod(shape)
        # One result needs one backward sweep, which is cheapest straight after each forward one.
        self._with_adjoint = with_adjoint and self._size == 1
        self._adjoints: dict[bytes, Floats] = {}  # for the latest seed
        self.bins = self._sampling.bins

    def forward(self, *x: Floats) -> Floats:
        self._adjoints = {}
        if self._with_adjoint:
            self._values = self._adjoint_run(x[0], np.ones(1))[:, :1]
        else:
            self._values = self._replay.sums("value", x[0])
        return self._sampling.mean(self._values).reshape(self._shape)

    def _adjoint_run(self, x: Floats, seed: Floats) -> Floats:
        key = seed.tobytes()
        if key not in self._adjoints:
            self._adjoints = {key: self._replay.sums("adjoint", np.concatenate([x, seed]))}
        return self._adjoints[key]

    def _adjoint_sums(self, x: Floats, y_b: Floats) -> Floats:
        """[bin, input]."""
        if self._size == 1:
            return np.asarray(y_b.item() * self._adjoint_run(x, np.ones(1))[:, 1:])
        return self._adjoint_run(x, y_b.ravel())[:, self._size :]

    def adjoint(self, at: Point, y_b: Numeric) -> PerArgument:
        x, mean = at.x[0], self._sampling.mean
        if self._size == 1:
            return [np.outer(y_b, mean(self._adjoint_run(x, np.ones(1))[:, 1:]))]
        return [np.array([mean(self._adjoint_sums(x, b)) if b.any() else 0 * x for b in y_b])]

    def tangent(self, at: Point, x_d: PerArgument) -> Floats:
        directions = np.asarray(x_d[0])
        y_d = np.zeros((len(directions), self._size))
        lanes = np.flatnonzero(directions.any(axis=1))
        with task("Tangents", len(lanes)) as advance:
            for lane in lanes:
                sums = self._replay.sums("tangent", np.concatenate([at.x[0], directions[lane]]))
                y_d[lane] = self._sampling.mean(sums[:, self._size :])
                advance("")
        return y_d.reshape(len(directions), *self._shape)

    def _per_path(self, sums: Floats, bins: range) -> Floats:
        return np.asarray(sums / np.maximum(self._sampling.counts[bins], 1))

    def noise(self, at: Point, x_d: PerArgument, bins: range) -> Floats:
        y_d = self._sampling.noise(self._values)[bins]
        if x_d[0] is not None and self._sampling.paths > 1:
            # The inputs came from another simulation. Each bin carries its own part of that noise.
            given = np.hstack([np.broadcast_to(at.x[0], x_d[0].shape), x_d[0]])
            y_d += self._per_path(self._replay.sums("tangent", given, bins)[:, self._size :], bins)
        return y_d.reshape(len(bins), *self._shape)

    def second(self, at: Point, motion: Motion) -> PerArgument:
        x, x_d, bins = at.x[0], motion.x_d[0], motion.bins
        if bins is None:
            if x_d is not None and motion.y_b.any():
                raise SecondOrderError(
                    "second derivatives through aad.expectation are not available: differentiating "
                    "a path twice gives zero at a payoff's kink. Use aad.gammas"
                )
            return self.adjoint(at, motion.y_bd)
        sums = self._adjoint_sums(x, motion.y_b)
        x_bd = self._sampling.noise(sums)[bins.start : bins.stop]
        if self._sampling.paths == 1 or (x_d is None and not motion.y_bd.any()):
            return [x_bd]
        if x_d is None and self._size == 1:
            return add_each([x_bd], self.adjoint(at, motion.y_bd))
        # Run each bin again with its own inputs and seeds. They move by a quarter of the bin's
        # error: enough for paths to cross a kink, and little enough to stay linear.
        scale = self._sampling.bins / 4
        seeds = (motion.y_b + scale * motion.y_bd).reshape(len(bins), self._size)
        inputs = np.broadcast_to(x if x_d is None else x + scale * x_d, (len(bins), x.size))
        moved = self._replay.sums("adjoint", np.hstack([inputs, seeds]), bins)[:, self._size :]
        return [x_bd + self._per_path(moved - sums[bins], bins) / scale]
