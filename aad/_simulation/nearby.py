"""A simulation's sums at inputs close to its own, from a small part of its paths.

When the inputs move a little, a path's adjoints jump if it crosses a kink, and otherwise hardly
change. So nearly all the noise of a gamma comes from the few paths that lie close to a kink. Those
all run again. Of the others a sample runs, and its change is scaled up to stand for them all. This
is stratified sampling, so it is unbiased whichever paths are called close, and each bin has its
own strata, so the bins still show the whole error.
"""

from collections.abc import Iterator
from threading import Event

import numpy as np

from aad._binding import buffers
from aad._binding.replay import FixedPaths, Machine
from aad._parallel.threads import share_out
from aad._simulation.running.replay import Replay
from aad._simulation.running.summing import paths_in_piece
from aad._types import Floats

_CLOSE, _SAMPLED = 1 / 25, 1 / 13  # parts of each bin's paths
_BLOCK = 64  # paths, of which the machine runs a whole number
_MOST_KINKS = 64  # with more, hardly any path is far from all of them
_MOST_KEPT = 1 << 23  # numbers
_TURNS = 2  # for each thread


def _whole_blocks(paths: float) -> int:
    return _BLOCK * int(np.ceil(paths / _BLOCK))


def _distance_to_kinks(gaps: Floats) -> Floats:
    """For each path, from gaps[kink, path], in units of each gap's spread."""
    with np.errstate(all="ignore"):
        distances = np.abs(gaps) / gaps.std(axis=1, keepdims=True)
    # A gap of exactly 0 is a tie between two branches that are both off, not a near miss.
    return np.asarray(np.where(distances > 0, distances, np.inf).min(axis=0))


def _strata(replay: Replay, x: Floats) -> list[Floats] | None:
    """The normals [dimension, path] of each bin's close paths, and then of each bin's sample.

    None if they would save little, or take much memory.
    """
    sampling, graph = replay.sampling, replay.graph.kinks()
    dimensions, paths = replay.program("adjoint", False).n_normals, sampling.paths // sampling.bins
    close, sampled = _whole_blocks(_CLOSE * paths), _whole_blocks(_SAMPLED * paths)
    kept = max(sampling.bins * (close + sampled) * dimensions, paths * graph.n_results)
    few_kinks = 0 < graph.n_results - dimensions <= _MOST_KINKS
    if not (few_kinks and 0 < close + sampled < paths / 2 and kept <= _MOST_KEPT):
        return None
    program, strata = graph.assemble("outputs"), [np.zeros(0)] * (2 * sampling.bins)

    def choose(bins: Iterator[int], stop: Event) -> None:
        machine = Machine(program)
        for bin in bins:
            outputs = machine.run(x, sampling.source, sampling.paths_of(bin))
            normals, distances = outputs[:dimensions], _distance_to_kinks(outputs[dimensions:])
            is_close = np.zeros(len(distances), bool)
            is_close[np.argpartition(distances, close)[:close]] = True
            strata[bin] = normals.take(np.flatnonzero(is_close), axis=1)
            strata[sampling.bins + bin] = normals.take(np.flatnonzero(~is_close)[:sampled], axis=1)

    share_out(range(sampling.bins), replay.threads_for(program), choose)
    return strata


class Nearby:
    """For the adjoint sweep of a simulation with one result. `base` is its sums at `given`."""

    def __init__(self, replay: Replay, given: Floats, base: Floats, strata: list[Floats]) -> None:
        close, sampled = strata[0].shape[1], strata[-1].shape[1]
        self._replay, self._paths, self._base = replay, FixedPaths(strata), base
        self._weights = (replay.sampling.counts - close) / sampled
        self._at_once = max(1, paths_in_piece(replay.work) // sampled)  # strata
        for guarded in False, True:
            self._program = replay.program("adjoint", guarded)
            self._before = self._run(given)
            if np.isfinite(self._before).all():
                break
        variances = base[:, 1:].var(axis=0)
        self._units = np.divide(1, variances, np.zeros_like(variances), where=variances > 1e-300)

    @classmethod
    def of(cls, replay: Replay, x: Floats, base: Floats) -> "Nearby | None":
        strata = _strata(replay, x)
        return cls(replay, np.append(x, 1.0), base, strata) if strata else None

    def _run(self, given: Floats) -> Floats:
        """[stratum, k]."""
        sums = buffers.empty(2 * len(self._base), self._program.n_sums)
        threads = self._replay.threads_for(self._program)
        step = min(self._at_once, -(-len(sums) // (_TURNS * threads)))

        def take(starts: Iterator[int], stop: Event) -> None:
            machine = Machine(self._program)
            for start in starts:
                self._paths.run(machine, given, range(start, start + step), sums)

        share_out(range(0, len(sums), step), threads, take)
        return sums

    def _noise(self, changes: Floats) -> float:
        """Of all the inputs' adjoints together, each as a part of its own variance."""
        deviations = changes - changes.mean(axis=0)
        return float(np.einsum("bk,bk->k", deviations, deviations)[1:] @ self._units)

    def sums(self, given: Floats) -> Floats | None:
        """[bin, k], or None if the sample would add over half to the close paths' variance."""
        changes = self._run(given)
        close, far = np.split(changes, 2)
        with np.errstate(all="ignore"):
            changes -= self._before
            far *= self._weights
            sums = self._base + close + far
            usable = np.isfinite(sums).all() and self._noise(far) <= self._noise(close) / 2
        return sums if usable else None
