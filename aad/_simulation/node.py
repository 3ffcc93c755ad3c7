"""A simulation as a node of the tape: from the hoisted values to the means over all paths."""

import math

import numpy as np

from aad._binding import buffers
from aad._errors import NonFiniteError, SecondOrderError
from aad._simulation import slopes, tails
from aad._simulation.checked import check_values
from aad._simulation.nearby import Nearby
from aad._simulation.running.replay import Replay
from aad._simulation.slopes import Slopes
from aad._simulation.sparsity import ROW_COST, Pattern, cheapest_plan
from aad._types import Flags, Floats, Numeric
from aad._values.kernel import Kernel, add_each
from aad._values.point import Motion, PerArgument, Point

_FEWEST_SEEDS = 8  # below which looking for a sparse Jacobian costs more than it can save


class Simulation(Kernel):
    """It keeps each bin's sums, from which the sweeps around it get their standard errors."""

    name = "expectation"

    def __init__(self, replay: Replay, shape: tuple[int, ...], with_adjoint: bool) -> None:
        self._replay, self.sampling = replay, replay.sampling
        self._shape, self._size = shape, math.prod(shape)
        # One result needs one backward sweep, which is cheapest straight after each forward one.
        self._with_adjoint = with_adjoint and self._size == 1
        self._adjoints: dict[bytes, Floats] = {}  # for the latest seed
        self._jacobian: Floats | None = None
        self.bins = self.sampling.bins
        self._nearby: Nearby | None = None

    def forward(self, *x: Floats) -> Floats:
        self._adjoints, self._jacobian = {}, None
        if self._with_adjoint:
            self._values = self._adjoint_run(x[0], np.ones(1))[:, :1]
        else:
            self._values = self._replay.sums("value", x[0])
        if tails.checks_wanted() and self.sampling.counts.all():
            check_values(self._replay, x[0], self._values, self._shape)
        return self.sampling.mean(self._values).reshape(self._shape)

    def slopes_by_path(self, x: Floats, direction: Floats, weights: Floats) -> Floats:
        """On each path, the derivative of the weighted results along this direction."""
        results = np.flatnonzero(weights)
        tangents = self._replay.only(results).along(direction[None] != 0)
        weights = weights[results][tangents.reached[:, 0]]
        if not weights.size:
            return np.zeros(self.sampling.paths)
        return tangents.by_path("tangent", np.concatenate([x, direction]), weights)

    def tangents_of_rare_paths(self, x: Floats, directions: Floats) -> Floats:
        """[lane, result], on a few paths with wider normals."""
        wide = np.zeros((len(directions), self._size))
        for lane, direction in enumerate(directions):
            tangents = self._replay.along(direction[None] != 0)
            given = np.concatenate([x, direction])
            wide[lane, tangents.reached[:, 0]] = tangents.widened("tangent", given, 2)
        return np.where(np.isfinite(wide), wide, 0.0)

    def adjoint_of_rare_paths(self, x: Floats, weights: Floats) -> Floats:
        """The adjoints that wider normals give to the inputs which the real paths never touch."""
        untouched = ~self._adjoint_sums(x, weights).any(axis=0)
        if not (weights.any() and untouched.any()):
            return np.zeros(x.shape)
        wide = self._replay.widened("adjoint", np.concatenate([x, weights]), 2)[self._size :]
        return np.where(untouched & np.isfinite(wide), wide, 0.0)

    def _adjoint_run(self, x: Floats, seed: Floats) -> Floats:
        """[bin, k]: the results that have a seed, and then the inputs' adjoints."""
        key = seed.tobytes()
        if key not in self._adjoints:
            results = np.flatnonzero(seed)
            given = np.concatenate([x, seed[results]])
            sums = self._nearby.sums(given) if self._nearby else None
            if sums is None:
                sums = self._replay.only(results).sums("adjoint", given)
            self._adjoints = {key: sums}
        return self._adjoints[key]

    def stay_near(self, x: Floats) -> None:
        """The latest run was at `x`. Later ones may estimate their change from it on few paths."""
        if self._with_adjoint:
            self._nearby = Nearby.of(self._replay, x, self._adjoint_run(x, np.ones(1)))

    def _adjoint_sums(self, x: Floats, y_b: Floats) -> Floats:
        """[bin, input]."""
        if self._size == 1:
            sums = self._adjoint_run(x, np.ones(1))[:, 1:]
            return np.multiply(y_b.item(), sums, out=buffers.empty(*sums.shape))
        if not y_b.any():
            return np.zeros((self.sampling.bins, x.size))
        return self._adjoint_run(x, y_b.ravel())[:, np.count_nonzero(y_b) :]

    def _row(self, x: Floats, result: int) -> Floats:
        return self._adjoint_sums(x, np.eye(1, self._size, result))

    def _matrix(self, x: Floats, seeds: int) -> Floats | None:
        """The Jacobian [result, input], if it costs less than so many adjoint passes."""
        if self._jacobian is not None or seeds < _FEWEST_SEEDS:
            return self._jacobian

        def inputs(lanes: range) -> Flags:
            return np.eye(len(lanes), x.size, lanes.start, dtype=bool)

        plan = cheapest_plan(slopes.pattern_of(self._replay, x.size, inputs))
        if plan.tangents + ROW_COST * len(plan.by_adjoint) >= ROW_COST * seeds:
            return None
        directions = np.equal.outer(np.arange(plan.tangents), plan.colours).astype(float)
        try:
            found = slopes.by_colours(self._replay, x, plan.entries, plan.colours, directions)
        except NonFiniteError:  # it may lie in a result that no seed asks for
            return None
        matrix = self.means(found)
        for result in plan.by_adjoint:
            matrix[result] = self.sampling.mean(self._row(x, result))
        self._jacobian = matrix
        return matrix

    def adjoint(self, at: Point, y_b: Numeric) -> PerArgument:
        x, mean = at.x[0], self.sampling.mean
        if self._size == 1:
            return [np.outer(y_b, mean(self._adjoint_run(x, np.ones(1))[:, 1:]))]
        seeds, x_b = y_b.reshape(len(y_b), self._size), np.zeros((len(y_b), x.size))
        lanes = np.flatnonzero(seeds.any(axis=1))
        matrix = self._matrix(x, len(lanes))
        for lane in lanes:
            if matrix is None:
                x_b[lane] = mean(self._adjoint_sums(x, seeds[lane]))
            else:
                results = np.flatnonzero(seeds[lane])
                x_b[lane] = seeds[lane, results] @ matrix[results]
        return [x_b]

    def pattern(self, directions: Floats) -> Pattern:
        """Which results each direction can move."""
        return slopes.pattern_along(self._replay, directions)

    def slopes(self, x: Floats, directions: Floats) -> Slopes:
        """The results' derivatives along each direction, by whichever sweep costs less."""
        if not np.isfinite(directions).all():
            raise NonFiniteError("the derivative of a simulation's input is not finite")
        if self._size > 1 and ROW_COST * self._size >= directions.any(axis=1).sum():
            return slopes.by_tangents(self._replay, x, directions)
        sums = np.hstack([self._row(x, result) @ directions.T for result in range(self._size)])
        results, lanes = np.divmod(np.arange(sums.shape[1]), len(directions))
        return Slopes(Pattern(results, lanes, (self._size, len(directions))), sums)

    def means(self, found: Slopes) -> Floats:
        """[result, direction]."""
        matrix = np.zeros(found.entries.shape)
        matrix[found.entries.rows, found.entries.columns] = self.sampling.mean(found.sums)
        return matrix

    def tangent(self, at: Point, x_d: PerArgument) -> Floats:
        found = slopes.by_tangents(self._replay, at.x[0], np.asarray(x_d[0]))
        return self.means(found).T.reshape(-1, *self._shape)

    def _per_path(self, sums: Floats, bins: range) -> Floats:
        return np.asarray(sums / np.maximum(self.sampling.counts[bins], 1))

    def noise(self, at: Point, x_d: PerArgument, bins: range) -> Floats:
        y_d = self.sampling.noise(self._values)[bins]
        if x_d[0] is not None and self.sampling.paths > 1:
            # The inputs came from another simulation. Each bin carries its own part of that noise.
            y_d += self._per_path(slopes.in_each_bin(self._replay, at.x[0], x_d[0], bins), bins)
        return y_d.reshape(len(bins), *self._shape)

    def noise_of_slopes(
        self,
        x: Floats,
        direction: Floats,
        sums: Floats,
        x_noise: Floats | None,
        direction_noise: Floats | None,
        bins: range,
    ) -> Floats:
        """[bin, result], for one direction's sums. It is to `slopes` as `second` to `adjoint`."""
        own = self.sampling.noise(sums)[bins.start : bins.stop]
        if self.sampling.paths == 1 or (x_noise is None and direction_noise is None):
            return own
        scale = self._exaggeration
        x = x if x_noise is None else x + scale * x_noise
        direction = np.broadcast_to(direction, (len(bins), direction.size))
        direction = direction if direction_noise is None else direction + scale * direction_noise
        moved = slopes.in_each_bin(self._replay, x, direction, bins)
        return own + self._per_path(moved - sums[bins], bins) / scale

    @property
    def _exaggeration(self) -> float:
        """To carry noise through a derivative, each bin runs again with inputs that have moved by
        a quarter of its own error: enough for paths to cross a kink, and still nearly linear."""
        return self.sampling.bins / 4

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
        scale = self._exaggeration
        seeds = (motion.y_b + scale * motion.y_bd).reshape(len(bins), self._size)
        inputs = np.broadcast_to(x if x_d is None else x + scale * x_d, (len(bins), x.size))
        results = np.flatnonzero(seeds.any(axis=0) | (self._size == 1))
        given = np.hstack([inputs, seeds[:, results]])
        moved = self._replay.only(results).sums("adjoint", given, bins)[:, len(results) :]
        return [x_bd + self._per_path(moved - sums[bins], bins) / scale]
