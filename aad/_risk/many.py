"""The Greeks of many results and their errors, from a few tangents.

Variables that share no result share a tangent: see aad/_simulation/sparsity.py. One sweep takes
all those tangents through the function. Then, for each of them, one sweep with a lane for each bin
gives its noise: see csrc/tape/mixed.c. The estimator is that of the adjoint sweep, path by path.
"""

from collections.abc import Callable, Iterator
from functools import cached_property
from typing import Any

import numpy as np

from aad._binding.library import NOISY
from aad._binding.mixed import mixed_terms
from aad._errors import NonFiniteError
from aad._risk.pattern import pattern_of
from aad._risk.problem import Estimate, Run
from aad._risk.stand_ins import Curvature, Rule, moving_arguments, with_rules, with_simulations
from aad._simulation.node import Simulation
from aad._simulation.slopes import Slopes
from aad._simulation.sparsity import ROW_COST, Plan, cheapest_plan
from aad._tape import sweeps
from aad._tape.recorder import Call, Recorder
from aad._types import Floats, Handles
from aad._values.point import PerArgument, Point

_FEWEST_RESULTS = 4  # below which planning costs more than it can save


class SparseEstimate(Estimate):
    """It keeps noise only at `positions` of the flattened value, until all of it is asked for.

    In full, that of a thousand trades with a strike each would take half a gigabyte.
    """

    positions: Handles
    own_noise: Floats  # [bin, position]

    @classmethod
    def of(cls, shape: tuple[int, ...], positions: Handles, own: Estimate) -> "SparseEstimate":
        self = cls(np.zeros(shape), own.noise)
        self.value.reshape(-1)[positions] = own.value
        self.positions, self.own_noise = positions, own.noise
        return self

    def _spread(self, own: Floats) -> Floats:
        full = np.zeros((*own.shape[:-1], self.value.size))
        full[..., self.positions] = own
        return full.reshape(*own.shape[:-1], *self.value.shape)

    @cached_property
    def noise(self) -> Floats:
        return self._spread(self.own_noise)

    @property
    def stderr(self) -> Floats:
        return self._spread(np.sqrt(np.einsum("bk,bk->k", self.own_noise, self.own_noise)))

    def __iter__(self) -> Iterator[Floats]:
        return iter((self.value, self.noise))

    def __getitem__(self, index: Any) -> Any:
        return tuple(self)[index]


def plan_for(run: Run) -> Plan | None:
    """None if an adjoint pass for each result is the better way."""
    # A kernel with simulations inside needs such a pass for each of its own outputs.
    wrapped = (c for c in run.tape.calls if c.kernel.bins and not isinstance(c.kernel, Simulation))
    passes = sum(call.outputs.size for call in wrapped if call.args)
    if run.outputs.size < max(_FEWEST_RESULTS, ROW_COST * passes) or not run.inputs.size:
        return None
    with np.errstate(all="ignore"):
        try:
            plan = cheapest_plan(pattern_of(run))
        except NonFiniteError:
            return None
    return plan if plan.tangents else None


def colour_sweeps(run: Run, plan: Plan, tape: Recorder) -> Iterator[tuple[range, Floats]]:
    """Groups of colours, each with how it moves every node of `tape`, a view of the run's."""
    for colours in sweeps.lane_groups(tape, plan.tangents):
        seeds = np.equal.outer(colours, plan.colours).astype(float)
        yield colours, sweeps.tangent(tape, [(run.inputs, seeds)], len(colours))


class _Noise:
    """The noise in some bins of the tangents that `slopes` came from."""

    def __init__(self, run: Run, slopes: dict[Simulation, Slopes], bins: range, dot: Floats):
        self._tape, self._slopes, self._bins, self._dot = run.tape, slopes, bins, dot
        self._curvatures: dict[int, Curvature] = {}

    def of_tangent(self, lane: int, along: Floats) -> Floats:
        """[node, bin], from that lane's own tangents, along[node, 1]."""
        tape = with_rules(self._tape, lambda call: self._rule(call, lane, along))
        seeds = mixed_terms(tape.core, along, self._dot)
        return sweeps.tangent(tape, [seeds], len(self._bins), self._bins, NOISY)

    def _rule(self, call: Call, lane: int, along: Floats) -> Rule:
        kernel, bins, shape = call.kernel, self._bins, (len(self._bins), *call.outputs.shape)

        def of_simulation(at: Point, mixed: PerArgument) -> Floats:
            assert isinstance(kernel, Simulation)
            if kernel not in self._slopes:
                return np.zeros(shape)
            direction = sweeps.gather(along, call.args[0])
            moves = moving_arguments(call, self._dot)[0], mixed[0]
            sums = self._slopes[kernel].along(lane)
            return kernel.noise_of_slopes(at.x[0], direction, sums, *moves, bins).reshape(shape)

        def of_other(at: Point, mixed: PerArgument) -> Floats:
            if call.start not in self._curvatures:
                self._curvatures[call.start] = Curvature(call, self._dot, bins)
            own = self._curvatures[call.start](at, moving_arguments(call, along))
            return own if all(d is None for d in mixed) else own + kernel.tangent(at, mixed)

        return of_simulation if isinstance(kernel, Simulation) else of_other


def by_tangents(
    run: Run, plan: Plan, noise_sweeps: Callable[[], Iterator[tuple[range, Floats]]]
) -> Estimate | None:
    """The plan's entries. None if one is not finite, which the adjoint is better at explaining."""
    slopes: dict[Simulation, Slopes] = {}

    def kept(node: Simulation, x: Floats, directions: Floats) -> Floats:
        slopes[node] = node.slopes(x, directions)
        return node.means(slopes[node]).T

    nodes, of_entry = run.outputs.ravel()[plan.entries.rows], plan.colours[plan.entries.columns]
    found = Estimate(np.zeros(len(nodes)), np.zeros((run.tape.bins or 0, len(nodes))))
    try:
        for colours, along in colour_sweeps(run, plan, with_simulations(run.tape, kept)):
            for bins, dot in noise_sweeps():
                noise = _Noise(run, slopes, bins, dot)
                for lane, colour in enumerate(colours):
                    own, tangent = np.flatnonzero(of_entry == colour), along[:, [lane]]
                    found.value[own] = sweeps.gather(tangent, nodes[own])[0]
                    mixed = noise.of_tangent(lane, tangent)
                    found.noise[bins.start : bins.stop, own] = sweeps.gather(mixed, nodes[own])
            slopes.clear()
    except NonFiniteError:
        return None
    return found if all(np.isfinite(part).all() for part in found) else None
