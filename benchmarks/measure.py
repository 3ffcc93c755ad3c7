"""Timing, peak memory, and the report."""

import multiprocessing
import resource
import sys
import time
from concurrent.futures import ProcessPoolExecutor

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


def alone(function, *args):
    """Calls a function in a new process, so that no library's threads or caches touch another's."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *args).result()


def tuned(make, sizes):
    """(warm seconds, first call's seconds, size, result) of a peer at its best batch size."""
    results = []
    for size in sizes:
        run = make(size)
        start = time.perf_counter()
        result = run()
        first = time.perf_counter() - start
        results.append((timed(run, repeats=3)[0], first, size, result))
    return min(results, key=lambda result: result[0])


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


class Report:
    def __init__(self):
        self.missed = []

    def heading(self, text):
        self._heading = text
        print(f"\n{text}", flush=True)

    def line(self, what, figure):
        print(f"  {what:<48}{figure}", flush=True)

    def ratio(self, what, value, at_least=0.0, at_most=float("inf")):
        met = at_least <= value <= at_most
        target = f"at least {at_least}" if at_least else f"at most {at_most}"
        self.line(what, f"{value:.2f}  (target: {target}){'' if met else '  MISSED'}")
        if not met:
            self.missed.append(f"{self._heading}: {what}")
