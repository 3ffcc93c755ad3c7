"""A simulation on an executor's workers. They get the program and ranges of paths, and sum them.

The program carries a checksum, and a hash of the C sources that compiled it. These guard against
accidents, not against forgery.
"""

import math
import platform
from collections.abc import Sequence
from contextlib import closing
from typing import NamedTuple

import numpy as np

from aad._binding.replay import Machine, instruction_set, instruction_sets
from aad._parallel.executors import cores_of, stream_on
from aad._progress import task
from aad._simulation.running.summing import LABEL, Job, Part, Tree, paths_in_piece, sum_part
from aad._types import Floats
from aad._warnings import warn_at_caller

_TURNS = 4  # tasks for each core, so that all end together
_FEW_CORES = 8  # on as few as these, a task is short enough for a cancelled run to end at once


class _Processor(NamedTuple):
    family: str
    isa: str


def _family() -> str:
    return platform.machine().lower().replace("aarch64", "arm64")


def _on_worker(shared: tuple[Job, _Processor], part: Part) -> tuple[Floats, _Processor]:
    """The caller's instruction set gives the caller's bits, so use it if this processor can."""
    job, used = shared
    if used.family != _family() or used.isa not in instruction_sets():
        used = _Processor(_family(), instruction_set())
    return sum_part(Machine(job.program, used.isa), job, part, lambda: True), used


def _task_size(job: Job, bins: int, cores: int) -> tuple[int, int]:
    """How many bins a task takes, and how many pieces of each.

    Handing out a task takes about as long as a piece, and one scheduler does it for all. So n
    pieces end soonest in tasks of at least sqrt(n), and the longest tasks grow with the cluster.
    """
    piece, total = paths_in_piece(job.work), bins * job.longest
    shortest, longest = max(math.isqrt(total // piece), 1), _TURNS * max(cores, _FEW_CORES)
    paths = min(max(total // (_TURNS * cores), shortest * piece), longest * piece)
    if paths >= job.longest:
        return paths // job.longest, job.pieces
    return 1, 1 << (paths // piece).bit_length() - 1


def sum_on(executor: object, job: Job, given: Floats, bins: Sequence[int]) -> Floats:
    """sums[bin, k]. Tasks are made as they are needed, and their sums are added as they come."""
    group, span = _task_size(job, len(bins), cores_of(executor))
    starts, firsts, pieces = range(0, len(bins), group), range(0, job.pieces, span), job.pieces
    parts = (
        Part.of(given, bins, slice(start, start + group), range(first, min(first + span, pieces)))
        for start in starts
        for first in firsts
    )
    here = _Processor(_family(), instruction_set())
    sums, used = np.full((len(bins), job.program.n_sums), np.nan), set()
    with (
        closing(stream_on(executor, _on_worker, (job, here), parts)) as results,
        task(LABEL, len(starts) * len(firsts)) as advance,
    ):
        for start in starts:
            tree = Tree()
            for _ in firsts:
                found, processor = next(results)
                if not np.isfinite(found).all():
                    return sums
                tree.add(found)
                used.add(processor)
                advance("")
            sums[start : start + group] = tree.total()
    if others := sorted(map(" ".join, used - {here})):
        warn_at_caller(
            f"some workers ran {' and '.join(others)} code, and this process runs "
            f"{' '.join(here)}, so the last digits may differ from run to run. For the same bits, "
            "use one family of processors, and set AAD_ISA here to one that they all have",
            RuntimeWarning,
        )
    return sums
