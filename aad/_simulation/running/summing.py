"""Adding up a program over the paths of some bins, with the same bits whoever does it.

A bin's paths are cut into pieces, of a size that depends only on the path function. The pieces'
sums are added as a binary tree: neighbours, then neighbouring pairs, and so on. So any worker can
take 2^k pieces that start at a multiple of 2^k, and hand back one row for them all.
"""

import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import nullcontext
from typing import NamedTuple

import numpy as np

from aad._binding.replay import Machine, Program, Source
from aad._parallel.threads import share_out
from aad._progress import task
from aad._types import Floats

LABEL = "Simulating"

_WORK_PER_PIECE = 1 << 24  # operations times paths: about 10 ms, after which Ctrl-C is seen
_WORK_FOR_THREADS = 1 << 20
_TURNS = 4  # in which each thread could finish the bins that are left


def paths_in_piece(work: int) -> int:
    """`work` is the operations in a path."""
    return max(1, _WORK_PER_PIECE // work // 64) * 64


class Job(NamedTuple):
    program: Program
    source: Source
    paths: int
    bins: int
    work: int  # operations in a path

    @property
    def longest(self) -> int:
        """The paths in the first bin. The others may have one fewer."""
        return -(-self.paths // self.bins)

    @property
    def pieces(self) -> int:
        """In each bin."""
        return -(-self.longest // paths_in_piece(self.work))


class Part(NamedTuple):
    """The same pieces of some bins."""

    given: Floats  # one row for all the bins, or a row for each
    bins: Sequence[int]
    pieces: range

    @classmethod
    def of(cls, given: Floats, bins: Sequence[int], rows: slice, pieces: range) -> "Part":
        return cls(given[rows] if len(given) > 1 else given, bins[rows], pieces)


class Tree:
    """A running sum in the tree's order. Like a binary counter, it holds a term for each 1 bit."""

    def __init__(self) -> None:
        self._terms: list[Floats] = []
        self._count = 0

    def add(self, term: Floats) -> None:
        self._terms.append(term)
        self._count += 1
        self._carry_until(self._count.bit_count())

    def total(self) -> Floats:
        self._carry_until(1)
        return self._terms[0]

    def _carry_until(self, terms: int) -> None:
        while len(self._terms) > terms:
            with np.errstate(all="ignore"):
                self._terms.append(self._terms.pop() + self._terms.pop())


def sum_part(machine: Machine, job: Job, part: Part, go_on: Callable[[], bool]) -> Floats:
    """sums[bin, k]. `go_on` is asked after each piece. What is left unfinished is NaN."""
    tree, span = Tree(), paths_in_piece(job.work) * job.bins
    for piece in part.pieces:
        paths = range(piece * span, min((piece + 1) * span, job.paths), job.bins)
        sums = machine.sums(part.given, job.source, part.bins, paths)
        wanted = go_on()
        if piece != part.pieces[-1] and not (wanted and np.isfinite(sums).all()):
            return np.full_like(sums, np.nan)
        tree.add(sums)
    return tree.total()


def _groups(bins: int, most: int, threads: int) -> list[slice]:
    """They shrink towards the end, so that all threads finish together."""
    groups, start = [], 0
    while start < bins:
        size = most if threads == 1 else min(most, (bins - start) // (_TURNS * threads))
        groups.append(slice(start, start := start + max(size, 1)))
    return groups


def sum_here(threads: int, job: Job, given: Floats, bins: Sequence[int]) -> Floats:
    """Each thread takes a bin at a time, or several if they are short."""
    pieces, work = range(job.pieces), job.work * job.longest * len(bins)
    if work < _WORK_FOR_THREADS:
        threads = 1
    groups = _groups(len(bins), paths_in_piece(job.work) // job.longest, threads)
    sums = np.full((len(bins), job.program.n_sums), np.nan)

    def take(waiting: Iterator[slice], stop: threading.Event) -> None:
        def go_on() -> bool:
            if advance:
                advance("")
            return not stop.is_set()

        machine = Machine(job.program)
        for rows in waiting:
            sums[rows] = found = sum_part(machine, job, Part.of(given, bins, rows, pieces), go_on)
            if not np.isfinite(found).all():
                stop.set()

    long = work > 4 * _WORK_PER_PIECE
    with task(LABEL, len(groups) * len(pieces)) if long else nullcontext() as advance:
        share_out(groups, threads, take)
    return sums
