"""Which paths a simulation runs, and the mean and the noise of its bins.

Path p belongs to bin p mod B. So two simulations with one seed have their common paths in the same
bins, whatever their path counts.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from aad import _checks as checks
from aad._binding import buffers
from aad._binding.replay import Program, Source
from aad._parallel.executors import checked_executor
from aad._parallel.threads import checked_threads
from aad._simulation.running.summing import Job, sum_here
from aad._simulation.running.workers import sum_on
from aad._types import Floats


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
        bins = checks.integer("bins", bins, 2, 1 << 16)
        return cls(paths, source, bins, checked_threads(threads), checked_executor(executor))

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
        deviations = np.multiply(self.counts, -self.mean(sums), out=buffers.empty(*sums.shape))
        deviations += sums
        deviations *= 1 / np.sqrt(float(self.paths) ** 2 - (self.counts**2).sum())
        return np.asarray(deviations)

    def run(
        self, program: Program, work: int, given: Floats, bins: Sequence[int], most_threads: int
    ) -> Floats:
        """sums[bin, k] for these bins, from one row of `given` or a row for each.

        `work` is the operations in a path. Once a sum is not finite, the run stops early and
        leaves NaN in the bins not done.
        """
        job = Job(program, self.source, self.paths, self.bins, work)
        if self.executor is not None:
            return sum_on(self.executor, job, given, bins)
        return sum_here(min(self.threads, most_threads), job, given, bins)
