"""Finding which variables each result of a recorded function depends on, without running a path.

A tangent sweep with random seeds does it, in which each simulation only says which of its results
can move. With many variables, each lane seeds a group of them. They are grouped in several ways,
and a result may depend on a variable only if it moved with every group that the variable is in.
That can list an entry too many, which then comes out as zero, but never one too few.
"""

import math

import numpy as np

from aad._risk.problem import Run
from aad._risk.stand_ins import with_simulations
from aad._simulation.node import Simulation
from aad._simulation.sparsity import Pattern
from aad._tape import sweeps
from aad._types import Flags, Floats, Handles

_FEW_VARIABLES = 128  # get a lane each


def _moved_by(run: Run, groups: Handles) -> Flags:
    """[result, group], from the group of each variable."""
    random = np.random.default_rng(0)  # random sizes, so that no two tangents cancel

    def can_move(node: Simulation, x: Floats, directions: Floats) -> Floats:
        entries = node.pattern(directions)
        tangents = np.zeros(entries.shape)
        tangents[entries.rows, entries.columns] = random.uniform(1, 2, len(entries.rows))
        return tangents.T

    tape, sizes, parts = with_simulations(run.tape, can_move), random.uniform(1, 2, len(groups)), []
    for lanes in sweeps.lane_groups(tape, groups.max() + 1):
        seeds = np.equal.outer(lanes, groups) * sizes
        dot = sweeps.tangent(tape, [(run.inputs, seeds)], len(lanes))
        parts.append(sweeps.gather(dot, run.outputs.ravel()) != 0)
    return np.ascontiguousarray(np.concatenate(parts).T)


def pattern_of(run: Run) -> Pattern:
    """Of the Jacobian [result, variable]."""
    count, shape = run.inputs.size, (run.outputs.size, run.inputs.size)
    if count <= _FEW_VARIABLES:
        rows, columns = np.nonzero(_moved_by(run, np.arange(count)))
        return Pattern(rows, columns, shape)
    # The variables stand in a square. Its lines and files name the suspects, and two random
    # groupings clear most of the innocent.
    side = max(math.isqrt(count - 1) + 1, _FEW_VARIABLES // 4)
    lines, files = (_moved_by(run, groups) for groups in np.divmod(np.arange(count), side))
    rows, line = np.nonzero(lines)
    pair, file = np.nonzero(files[rows])
    rows, columns = rows[pair], line[pair] * side + file
    suspects = Pattern(rows, columns, shape).part(columns < count)
    for groups in np.random.default_rng(1).integers(side, size=(2, count)):
        suspects = suspects.part(_moved_by(run, groups)[suspects.rows, groups[suspects.columns]])
    return suspects
