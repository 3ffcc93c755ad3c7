"""A simulation as a node of the tape: from the hoisted values to the means over all paths."""

import math
from collections.abc import Iterator
from itertools import chain

import numpy as np

from aad._errors import AccuracyWarning, SecondOrderError
from aad._progress import task
from aad._simulation import tails
from aad._simulation.running.replay import Replay
from aad._text import subscript
from aad._types import Flags, Floats, Numeric
from aad._values.kernel import Kernel, add_each
from aad._values.point import Motion, PerArgument, Point
from aad._warnings import warn_at_caller


class Simulation(Kernel):
    """It keeps each bin's sums, from which the sweeps around it get their standard errors."""

    name = "expectation"

    def __init__(self, replay: Replay, shape: tuple[int, ...], with_adjoint: bool) -> None:
        self._replay, self.sampling = replay, replay.sampling
        self._shape, self._size = shape, math.prod(shape)
        # One result needs one backward sweep, which is cheapest straight after each forward one.
        self._with_adjoint = with_adjoint and self._size == 1
        self._adjoints: dict[bytes, Floats] = {}  # for the latest seed
        self.bins = self.sampling.bins

    def forward(self, *x: Floats) -> Floats:
        self._adjoints = {}
        if self._with_adjoint:
            self._values = self._adjoint_run(x[0], np.ones(1))[:, :1]
        else:
            self._values = self._replay.sums("value", x[0])
        means = self.sampling.mean(self._values)
        if tails.checks_wanted() and self.sampling.counts.all():
            self._check_values(x[0], means)
        return means.reshape(self._shape)

    def _check_values(self, x: Floats, means: Floats) -> None:
        """Warns of the first result whose standard error cannot be trusted."""
        noise = self.sampling.noise(self._values)
        varies = np.abs(noise).max(axis=0) > tails.ROUNDING * np.abs(means)
        for k, cause in chain(self._unreached(x, means, ~varies), self._lopsided(x, noise, varies)):
            index = subscript(np.unravel_index(k, self._shape))
            subject = f"the simulation's result{index}, {means[k]:.6g}"
            warn_at_caller(tails.message(cause, subject), AccuracyWarning)
            return

    def _unreached(self, x: Floats, means: Floats, steady: Flags) -> Iterator[tuple[int, str]]:
        """Results that are the same on every path, but would not be on rarer ones.

        For a result of zero, any chance of a payment counts, however remote.
        """
        if self.sampling.source.sobol is not None:  # its bins can agree exactly
            steady = steady & (means == 0)
        for spread in (2, 4, 16, 64):
            if not steady.any():
                return
            moves = np.abs(self._replay.widened("value", x, spread) - means)
            for k in np.flatnonzero(steady & (moves > 1e-7 * np.abs(means))):
                yield int(k), tails.NONE
            steady = steady & (means == 0)

    def _lopsided(self, x: Floats, noise: Floats, varies: Flags) -> Iterator[tuple[int, str]]:
        columns, paths = np.flatnonzero(varies), self.sampling.paths
        for k in columns[tails.worth_a_look(noise[:, columns])] if columns.size else ():
            if paths > tails.MOST_PATHS:
                cause = tails.cause_from_bins(noise[:, k], paths, columns.size)
            else:
                chosen = np.eye(1, self._size, k)[0]
                cause = tails.cause_from_paths(self._replay.by_path("value", x, chosen))
            if cause:
                yield int(k), cause

    def slopes_by_path(self, x: Floats, direction: Floats, weights: Floats) -> Floats:
        """On each path, the derivative of the weighted results along this direction."""
        return self._replay.by_path("tangent", np.concatenate([x, direction]), weights)

    def adjoint_of_rare_paths(self, x: Floats, weights: Floats) -> Floats:
        """The adjoints that wider normals give to the inputs which the real paths never touch."""
        untouched = ~self._adjoint_sums(x, weights).any(axis=0)
        if not (weights.any() and untouched.any()):
            return np.zeros(x.shape)
        wide = self._replay.widened("adjoint", np.concatenate([x, weights]), 2)[self._size :]
        return np.where(untouched & np.isfinite(wide), wide, 0.0)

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
        x, mean = at.x[0], self.sampling.mean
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
                y_d[lane] = self.sampling.mean(sums[:, self._size :])
                advance("")
        return y_d.reshape(len(directions), *self._shape)

    def _per_path(self, sums: Floats, bins: range) -> Floats:
        return np.asarray(sums / np.maximum(self.sampling.counts[bins], 1))

    def noise(self, at: Point, x_d: PerArgument, bins: range) -> Floats:
        y_d = self.sampling.noise(self._values)[bins]
        if x_d[0] is not None and self.sampling.paths > 1:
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
        x_bd = self.sampling.noise(sums)[bins.start : bins.stop]
        if self.sampling.paths == 1 or (x_d is None and not motion.y_bd.any()):
            return [x_bd]
        if x_d is None and self._size == 1:
            return add_each([x_bd], self.adjoint(at, motion.y_bd))
        # Run each bin again with its own inputs and seeds. They move by a quarter of the bin's
        # error: enough for paths to cross a kink, and little enough to stay linear.
        scale = self.sampling.bins / 4
        seeds = (motion.y_b + scale * motion.y_bd).reshape(len(bins), self._size)
        inputs = np.broadcast_to(x if x_d is None else x + scale * x_d, (len(bins), x.size))
        moved = self._replay.sums("adjoint", np.hstack([inputs, seeds]), bins)[:, self._size :]
        return [x_bd + self._per_path(moved - sums[bins], bins) / scale]
