"""A workload's floor: the time for its normals, exponentials and multiply-adds, and nothing else.

Each is timed alone, on one core with its data in the cache, in the fastest code at hand.
"""

from functools import cache
from typing import NamedTuple

import numpy as np
from threadpoolctl import threadpool_limits

import aad
from aad._parallel.threads import checked_threads
from benchmarks.measure import timed


class Work(NamedTuple):
    normals: float
    exponentials: float
    multiply_adds: float


def _on_paths(path, normals, count, paths=65_536):
    """The time for each of `count` things that a path does, without that of recording it."""
    runs = (
        lambda n=n: aad.expectation(path, normals, n, bins=2, threads=1) for n in (paths, 3 * paths)
    )
    short, long = timed(*runs)
    return (long - short) / (2 * paths * count)


def _exponentials(z):
    return np.exp(np.exp(np.exp(z[0] / 100 - np.arange(10, 30)) - 2) - 2).sum()


@cache
def _seconds_for_one():
    a, product = np.ones((192, 192)), np.empty((192, 192))
    with threadpool_limits(1):
        (matrices,) = timed(lambda: np.matmul(a, a, out=product), repeats=500)
    normal = _on_paths(lambda z: z[-1], 256, 256)
    return Work(normal, _on_paths(_exponentials, 1, 60), matrices / 192**3)


def floor(work, repeats=1, threaded=True):
    cores = checked_threads(None) if threaded else 1
    return repeats * np.dot(work, _seconds_for_one()) / cores
