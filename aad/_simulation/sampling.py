"""Which paths a simulation runs, and how it spreads them over threads.

Path p belongs to bin p mod B. One worker sums a whole bin, in pieces of a size that depends only
on the path function. So the result does not depend on the number of workers, and two simulations
with one seed have their common paths in the same bins, whatever their path counts.
"""

import os
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from functools import cache, cached_property
from typing import Any

import numpy as np

from aad import _checks as checks
from aad._binding.replay import Machine, Program, Source
from aad._simulation.sobol import MOST_POINTS
from aad._types import Floats

_WORK_PER_PIECE = 1 << 24  # operations times paths: about 10 ms, after which Ctrl-C is seen
_WORK_FOR_THREADS = 1 << 20


@cache
def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@dataclass(frozen=True)
class Sampling:
    paths: int
    source: Source
    bins: int
    threads: int
    executor: Any = field(repr=False)

    @classmethod
    def checked(
        cls, paths: int, source: Source, bins: Any, threads: Any, executor: Any
    ) -> "Sampling":
        if executor is not None and not hasattr(executor, "submit"):
            raise TypeError(f"executor must be a concurrent.futures executor, not {executor!r}")
        bins = checks.integer("bins", bins, 2, 1 << 16)
        if source.sobol is not None and paths > bins * MOST_POINTS:
            raise ValueError(f"Sobol points allow at most {MOST_POINTS:,} paths in each bin")
        cores = (
            available_cores() if threads is None else checks.integer("threads", threads, 1, 4096)
        )
        return cls(paths, source, bins, cores, executor)

    def paths_of(self, bin: int) -> range:
        return range(bin, self.paths, self.bins)

    @cached_property
    def counts(self) -> Floats:
        """The number of paths in each bin, as a column."""
        whole, extra = divmod(self.paths, self.bins)
        return (whole + (np.arange(self.bins) < extra)).astype(np.float64)[:, None]

    def mean(self, sums: Floats) -> Floats:
        """From sums[bin, k]."""
        return np.asarray(sums.sum(axis=0) / self.paths)

    def noise(self, sums: Floats) -> Floats:
        """Each bin's part of the mean's error, scaled so that their squares sum to its variance.

        With equal bins this is the usual sum of (bin mean - mean)^2 / (B (B - 1)).
        """
        if self.paths == 1:
            return np.full(sums.shape, np.nan)
        deviations = self.counts * -self.mean(sums)
        deviations += sums
        deviations *= 1 / np.sqrt(float(self.paths) ** 2 - (self.counts**2).sum())
        return np.asarray(deviations)

    def run(self, program: Program, work: int, given: Floats, bins: Sequence[int]) -> Floats:
        """sums[bin, k] for these bins, from given[bin, k]. `work` is the operations in a path.

        Once a sum is not finite, the run stops early and leaves NaN in the bins not done.
        """
        piece = max(1, _WORK_PER_PIECE // work // 64) * 64
        tasks = [
            (row, self.source, self.paths_of(b), piece) for row, b in zip(given, bins, strict=True)
        ]
        if self.executor is not None:
            return _on_executor(self.executor, program, tasks)
        worthwhile = work * self.paths >= _WORK_FOR_THREADS
        return _on_threads(min(self.threads, len(tasks)) if worthwhile else 1, program, tasks)


Task = tuple[Floats, Source, range, int]


def _sum_bin(machine: Machine, task: Task, stopped: Callable[[], bool] = bool) -> Floats:
    given, source, paths, piece = task
    total = machine.run(given, source, paths[:piece])
    for start in range(piece, len(paths), piece):
        if not np.isfinite(total).all():
            break
        if stopped():
            return np.full_like(total, np.nan)
        with np.errstate(all="ignore"):
            total += machine.run(given, source, paths[start : start + piece])
    return total


def _on_threads(threads: int, program: Program, tasks: list[Task]) -> Floats:
    sums = np.full((len(tasks), program.n_sums), np.nan)
    waiting, stop = iter(range(len(tasks))), threading.Event()

    def work() -> None:
        machine = Machine(program)
        while not stop.is_set() and (k := next(waiting, None)) is not None:
            sums[k] = _sum_bin(machine, tasks[k], stop.is_set)
            if not np.isfinite(sums[k]).all():
                stop.set()

    with ThreadPoolExecutor(threads, "aad") as pool:
        try:
            helpers = [pool.submit(work) for _ in range(threads - 1)]
            work()  # this thread is the one that sees Ctrl-C
            for helper in helpers:
                helper.result()
        finally:
            stop.set()
    return sums


def _sum_bin_elsewhere(program: Program, task: Task) -> Floats:
    return _sum_bin(Machine(program), task)


def _on_executor(executor: Any, program: Program, tasks: list[Task]) -> Floats:
    futures = [executor.submit(_sum_bin_elsewhere, program, task) for task in tasks]
    try:
        return np.array([future.result() for future in futures])
    finally:
        for future in futures:
            future.cancel()
