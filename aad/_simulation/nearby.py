"""A simulation's sums at inputs close to its own, from a small part of its paths.

When the inputs move a little, a path's adjoints jump if it crosses a kink, and otherwise hardly
change. So nearly all the noise of a gamma comes from the few paths that lie close to a kink. Those
all run again. Of the others a sample runs, and its change is scaled up to stand for them all. This
is stratified sampling, so it is unbiased whichever paths are called close, and each bin has its
own strata, so the bins still show the whole error.
"""

import numpy as np

from aad._binding.replay import FixedPaths, Machine
from aad._simulation.running.replay import Replay
from aad._types import Floats

_CLOSE, _SAMPLED = 1 / 25, 1 / 13  # parts of each bin's paths
_BLOCK = 64  # paths, of which the machine runs a whole number
_MOST_KINKS = 64  # with more, hardly any path is far from all of them
_MOST_KEPT = 1 << 23  # numbers


def _whole_blocks(paths: float) -> int:
    return _BLOCK * int(np.ceil(paths / _BLOCK))


def _distance_to_kinks(gaps: Floats) -> Floats:
    """For each path, from gaps[kink, path], in units of each gap's spread."""
    with np.errstate(all="ignore"):
        distances = np.abs(gaps) / gaps.std(axis=1, keepdims=True)
    # A gap of exactly 0 is a tie between two branches that are both off, not a near miss.
    return np.asarray(np.where(distances > 0, distances, np.inf).min(axis=0))


class Nearby:
    """For the adjoint sweep of a simulation with one result. `base` is its sums at `given`."""

    def __init__(self, replay: Replay, given: Floats, base: Floats, normals: list[Floats]) -> None:
        """`normals` has [dimension, path] for each bin's close paths, then for each sample."""
        close, sampled = normals[0].shape[1], normals[-1].shape[1]
        self._weights, self._base = (replay.sampling.counts - close) / sampled, base
        for guarded in False, True:
            self._paths = FixedPaths(replay.program("adjoint", guarded), normals)
            self._before = self._paths.sums(given)
            if np.isfinite(self._before).all():
                break
        variances = base[:, 1:].var(axis=0)
        self._units = np.divide(1, variances, np.zeros_like(variances), where=variances > 1e-300)

    @classmethod
    def of(cls, replay: Replay, x: Floats, base: Floats) -> "Nearby | None":
        """None if it would save little, or take much memory."""
        sampling, graph = replay.sampling, replay.graph.kinks()
        program, paths = graph.assemble("outputs"), sampling.paths // sampling.bins
        dimensions, kinks = program.n_normals, graph.n_results - program.n_normals
        close, sampled = _whole_blocks(_CLOSE * paths), _whole_blocks(_SAMPLED * paths)
        kept = max(sampling.bins * (close + sampled) * dimensions, paths * graph.n_results)
        if not 0 < kinks <= _MOST_KINKS or not 0 < close + sampled < paths / 2 or kept > _MOST_KEPT:
            return None
        machine, closest, samples = Machine(program), [], []
        for bin in range(sampling.bins):
            outputs = machine.run(x, sampling.source, sampling.paths_of(bin))
            normals, gaps = outputs[:dimensions], outputs[dimensions:]
            is_close = np.zeros(outputs.shape[1], bool)
            is_close[np.argsort(_distance_to_kinks(gaps), kind="stable")[:close]] = True
            closest.append(normals.take(np.flatnonzero(is_close), axis=1))
            samples.append(normals.take(np.flatnonzero(~is_close)[:sampled], axis=1))
        return cls(replay, np.append(x, 1.0), base, closest + samples)

    def _noise(self, changes: Floats) -> float:
        """Of all the inputs' adjoints together, each as a part of its own variance."""
        return float(changes[:, 1:].var(axis=0) @ self._units)

    def sums(self, given: Floats) -> Floats | None:
        """[bin, k], or None if the sample adds more noise than the close paths have."""
        with np.errstate(all="ignore"):
            changes = self._paths.sums(given) - self._before
            close, far = changes[: len(self._base)], self._weights * changes[len(self._base) :]
            usable = np.isfinite(changes).all() and self._noise(far) <= self._noise(close)
        return self._base + close + far if usable else None
