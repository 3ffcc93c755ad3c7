"""The Greeks of many results and their errors, from a few tangents.

Variables that share no result share a tangent: see aad/_simulation/sparsity.py. One sweep takes
all those tangents through the function. Then, for each of them, one sweep with a lane for each bin
gives its noise: see csrc/tape/mixed.c. The estimator is that of the adjoint sweep, path by path.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any

import numpy as np

from aad._binding.library import NOISY
from aad._binding.mixed import mixed_terms
from aad._errors import NonFiniteError
from aad._risk.pattern import pattern_of
from aad._risk.problem import Estimate, Run
from aad._risk.stand_ins import Rule, curvature, moving_arguments, with_rules, with_simulations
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


@dataclass
class _Noise:
    """The noise in some bins of some tangents."""

    tape: Recorder
    along: Floats  # [node, lane]: the tangents
    slopes: dict[Simulation, Slopes]  # each simulation's part in them
    bins: range
    dot: Floats  # [node, bin]: the noise of the values
    _curvatures: dict[int, Floats] = field(default_factory=dict)  # of the other kernels

    def of_tangent(self, lane: int) -> Floats:
        """[node, bin]."""
        own = self.along[:, [lane]]

        def rule_for(call: Call) -> Rule:
            if isinstance(call.kernel, Simulation):
                return partial(self._of_simulation, call.kernel, call, lane, own)
            return partial(self._of_other_kernel, call, lane)

        tape, seeds = with_rules(self.tape, rule_for), mixed_terms(self.tape.core, own, self.dot)
        return sweeps.tangent(tape, [seeds], len(self.bins), self.bins, NOISY)

    def _of_simulation(
        self, node: Simulation, call: Call, lane: int, own: Floats, at: Point, mixed: PerArgument
    ) -> Floats:
        shape = len(self.bins), *call.outputs.shape
        if node not in self.slopes:  # no tangent moves it
            return np.zeros(shape)
        direction, sums = sweeps.gather(own, call.args[0]), self.slopes[node].along(lane)
        noises = moving_arguments(call, self.dot)[0], mixed[0]
        return node.noise_of_slopes(at.x[0], direction, sums, *noises, self.bins).reshape(shape)

    def _of_other_kernel(self, call: Call, lane: int, at: Point, mixed: PerArgument) -> Floats:
        if call.start not in self._curvatures:
            self._curvatures[call.start] = curvature(call, at, self.along, self.dot, self.bins)
        noise = self._curvatures[call.start][:, lane]
        return noise if all(d is None for d in mixed) else noise + call.kernel.tangent(at, mixed)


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
                noise = _Noise(run.tape, along, slopes, bins, dot)
                for lane, colour in enumerate(colours):
                    own, mixed = np.flatnonzero(of_entry == colour), noise.of_tangent(lane)
                    found.value[own] = sweeps.gather(along[:, [lane]], nodes[own])[0]
                    found.noise[bins.start : bins.stop, own] = sweeps.gather(mixed, nodes[own])
            slopes.clear()
    except NonFiniteError:
        return None
    return found if all(np.isfinite(part).all() for part in found) else None
