"""Timing and peak memory."""

import importlib
import multiprocessing
import os
import resource
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from typing import Any, NamedTuple

import numpy as np


def timed(*runs, repeats=15):
    """The best time of each run. They take turns, so that a noisy spell hits them all."""
    best = [float("inf")] * len(runs)
    for _ in range(repeats):
        for k, run in enumerate(runs):
            start = time.perf_counter()
            run()
            best[k] = min(best[k], time.perf_counter() - start)
    return best


class Timing(NamedTuple):
    warm: float  # seconds
    first: float  # seconds, with any compiling but without the imports
    peak: float  # megabytes of the whole process
    added: float  # megabytes that the runs added to it
    settings: tuple
    result: Any


def _timings(module, name, choices, seconds):
    make = getattr(importlib.import_module(f"benchmarks.{module}"), name)
    for settings in choices:
        run, before = make(*settings), peak_megabytes()
        start = time.perf_counter()
        result = run()
        first = time.perf_counter() - start
        (warm,) = timed(run, repeats=1)
        warm = min(warm, *timed(run, repeats=max(1, int(seconds / warm))))
        yield Timing(warm, first, peak_megabytes(), peak_megabytes() - before, settings, result)


def _best(*args):
    with tempfile.TemporaryDirectory() as folder:
        os.environ["TORCHINDUCTOR_CACHE_DIR"] = folder  # a first call is a first call
        return min(_timings(*args), key=lambda timing: timing.warm)


def _alone(*args):
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_best, *args).result()


def measured(module, name, *choices, seconds=3.0):
    """The run that `module.name(*settings)` makes, at the best of these settings.

    It has a new process, so that no library's threads, caches or memory touch another's. Its warm
    time is the best of about `seconds` of runs.
    """
    if len(choices) < 2:
        return _alone(module, name, choices or [()], seconds)
    best = _alone(module, name, choices, seconds / 4)
    again = _alone(module, name, [best.settings], seconds)
    return again._replace(warm=min(best.warm, again.warm))


def require_same(peer, what, theirs, ours, tolerance):
    if not np.all(np.abs(np.subtract(theirs, ours)) <= tolerance):
        sys.exit(f"{peer} gives {what} {theirs}, and aad gives {ours}: the workloads differ")


def peak_megabytes():
    try:  # getrusage counts the parent's peak too, from before the process was spawned
        with open("/proc/self/status") as status:
            return next(int(line.split()[1]) for line in status if line.startswith("VmHWM")) / 1024
    except OSError:
        unit = 1 if sys.platform == "darwin" else 1024
        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 2**20
