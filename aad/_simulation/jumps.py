"""Finding out whether a payoff jumps where one of its comparisons changes.

where(s > k, 1, 0) jumps and where(s > k, s - k, 0) does not, and nothing in their form says so.
So we look. Take two paths on which the comparison differs, and zoom in on the line between their
normals. Across a kink, the payoff's change shrinks with the interval. Across a jump it stays.
"""

from collections import defaultdict
from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

from aad._binding.replay import Graph, Machine
from aad._tape.recorder import Step
from aad._types import Floats

Site = tuple[str, int]  # a file and a line
Sample = Callable[[Floats], tuple[Floats, Floats]]  # normals -> results and steps, [k, path]

_PAIRS, _PARTS, _ZOOMS = 16, 15, 8
_WIDER = 30.0  # a jump moves the payoff more than stretches this much longer on both sides of it
_SPREADS = (1.0, 2.0, 4.0)  # wide normals reach the comparisons that few paths do


def _changes(steps: Floats) -> NDArray[np.bool_]:
    """Whether any step differs between neighbours along the last axis."""
    return np.asarray((np.abs(np.diff(steps)) > 0).any(axis=0))


def _jumps_between(sample: Sample, start: Floats, end: Floats) -> bool:
    """`start` and `end` are [normal, pair]."""
    pairs = np.arange(start.shape[1])

    def along(fractions: Floats) -> tuple[Floats, Floats, Floats]:
        points = start[..., None] + (end - start)[..., None] * fractions
        results, steps = sample(points.reshape(len(start), -1))
        shape = -1, len(pairs), len(fractions)
        return points, results.reshape(shape), steps.reshape(shape)

    size = np.nan_to_num(np.abs(along(np.array([0, 0.5, 1]))[1]), posinf=0).max(axis=2) + 1e-300
    for _ in range(_ZOOMS):
        # Of the parts in which the comparison changes, keep the one that moves least like the rest.
        points, results, steps = along(np.linspace(0, 1, _PARTS + 1))
        moves = np.diff(results)
        surprise = np.abs(moves - np.sort(moves)[..., _PARTS // 2, None]) / size[..., None]
        part = np.where(_changes(steps), np.nan_to_num(surprise, posinf=0).max(0), -1).argmax(1)
        start, end = points[:, pairs, part], points[:, pairs, part + 1]
    results = along(np.array([-_WIDER, 0, 1, 1 + _WIDER]))[1]
    before, across, after = np.moveaxis(np.abs(np.diff(results)), -1, 0)
    return bool(((across > before + after) & (across > 1e-10 * size)).any())


def find_jumps(
    graph: Graph, given: Floats, n_normals: int, n_results: int, steps: Sequence[Step]
) -> list[Site]:
    """The lines at which the results jump. The graph's watched outputs are the nodes of `steps`."""
    rows: dict[Site, list[int]] = defaultdict(list)
    row = n_results
    for step in steps:
        rows[step.filename, step.line] += range(row, row + step.handles.size)
        row += step.handles.size
    machine = Machine(graph.assemble("outputs"))

    def run(normals: Floats) -> Floats:
        return machine.run(given, normals, range(normals.shape[1]))

    each = int(np.clip((1 << 16) // (n_normals + row), 64, 2048))
    normals = np.random.default_rng(0).standard_normal((n_normals, each * len(_SPREADS)))
    normals *= np.repeat(_SPREADS, each)
    found = []
    with np.errstate(all="ignore"):
        outputs = run(normals)
        results_differ = _changes(outputs[:n_results])
        for site, own in rows.items():

            def sample(points: Floats, own: list[int] = own) -> tuple[Floats, Floats]:
                values = run(points)
                return values[:n_results], values[own]

            # Pairs whose results differ come first, spread over the narrow and the wide normals.
            crossing = _changes(outputs[own])
            likely = np.flatnonzero(crossing & results_differ)
            pairs = np.append(likely[:: len(likely) // _PAIRS or 1], np.flatnonzero(crossing))[
                :_PAIRS
            ]
            if pairs.size and _jumps_between(sample, normals[:, pairs], normals[:, pairs + 1]):
                found.append(site)
    return found
