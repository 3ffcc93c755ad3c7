"""The derivatives of a simulation's results along many directions, in few passes over the paths."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from aad._binding.replay import MOST_LANES
from aad._progress import task
from aad._simulation.running.replay import Replay
from aad._simulation.sparsity import Pattern, coloured
from aad._types import Flags, Floats, Handles

_LANES_IN_A_PASS = 16  # more would save little of the forward sweep, and spill out of the cache
_MOST_NODES = 1 << 21  # lanes times the nodes of a path


class Slopes(NamedTuple):
    """Entries of the matrix [result, direction], each summed over the paths of each bin."""

    entries: Pattern
    sums: Floats  # [bin, entry]

    def along(self, lane: int) -> Floats:
        """[bin, result]."""
        own, sums = self.entries.columns == lane, np.zeros((len(self.sums), self.entries.shape[0]))
        sums[:, self.entries.rows[own]] = self.sums[:, own]
        return sums


def pattern_of(replay: Replay, lanes: int, moved: Callable[[range], Flags]) -> Pattern:
    """Which results each direction can move. `moved` gives [lane, input] for some of the lanes."""
    rows, columns = [np.zeros(0, np.int64)], [np.zeros(0, np.int64)]
    for start in range(0, lanes, MOST_LANES):
        group = range(start, min(start + MOST_LANES, lanes))
        results, own = np.nonzero(replay.graph.reach(moved(group)))
        rows.append(results)
        columns.append(start + own)
    return Pattern(np.concatenate(rows), np.concatenate(columns), (replay.graph.n_results, lanes))


def pattern_along(replay: Replay, directions: Floats) -> Pattern:
    return pattern_of(replay, len(directions), lambda at: directions[at.start : at.stop] != 0)


def by_colours(
    replay: Replay, x: Floats, entries: Pattern, colours: Handles, directions: Floats
) -> Slopes:
    """`directions` has the sum of the directions of each colour."""
    sums = np.zeros((replay.sampling.bins, len(entries.rows)))
    of_entry = colours[entries.columns]
    width = int(np.clip(_MOST_NODES // replay.graph.size, 1, _LANES_IN_A_PASS))
    starts = range(0, len(directions), width)
    with task("Tangents", len(starts)) as advance:
        for start in starts:
            group = directions[start : start + width]
            tangents = replay.along(group != 0)
            found = tangents.sums("tangent", np.concatenate([x, group.ravel()]))
            place = np.cumsum(tangents.reached).reshape(tangents.reached.shape) - 1
            own = np.flatnonzero((of_entry >= start) & (of_entry < start + width))
            sums[:, own] = found[:, place[entries.rows[own], of_entry[own] - start]]
            advance("")
    return Slopes(entries, sums)


def by_tangents(replay: Replay, x: Floats, directions: Floats) -> Slopes:
    entries = pattern_along(replay, directions)
    colours = coloured(entries)
    merged = np.zeros((colours.max(initial=-1) + 1, x.size))
    for lane in np.flatnonzero(colours >= 0):
        merged[colours[lane]] += directions[lane]
    return by_colours(replay, x, entries, colours, merged)


def in_each_bin(replay: Replay, x: Floats, direction: Floats, bins: range) -> Floats:
    """Sums [bin, result], where each of these bins has its own row of inputs and of direction."""
    tangents = replay.along(np.atleast_2d(direction.any(axis=0)))
    given = np.hstack([np.broadcast_to(x, direction.shape), direction])
    sums = np.zeros((len(bins), replay.graph.n_results))
    if tangents.reached.any():
        sums[:, tangents.reached[:, 0]] = tangents.sums("tangent", given, bins)
    return sums
