"""Timing and peak memory."""

import contextlib
import importlib
import multiprocessing
import resource
import sys
import time
import warnings
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import aad

_FEWEST_RUNS = 3
_ROUNDS, _TURN = 12, 0.25  # of a race, and the seconds that each library has in one
_kept = []  # in a library's own process: its run


def timed(*runs, repeats=15):
    """The best time of each run. They take turns, so that a noisy spell hits them all."""
    best = [float("inf")] * len(runs)
    for _ in range(repeats):
        for k, run in enumerate(runs):
            start = time.perf_counter()
            run()
            best[k] = min(best[k], time.perf_counter() - start)
    return best


def greeks_and_price(greeks, f, params, repeats=15):
    """The time of `greeks`, and that of the price `f(**params)` by the faster of its two ways.

    The second way finds the first one's data in the cache, so `greeks` runs twice in a row too.
    """
    given = {k: x.matrix if isinstance(x, aad.Correlation) else x for k, x in params.items()}
    prices = partial(f, **given), partial(aad.greeks, f, params, wrt=[])
    times = timed(greeks, greeks, *prices, repeats=repeats)
    return min(times[:2]), min(times[2:])


def best_within(seconds, run, fewest=_FEWEST_RUNS):
    """The best time of as many runs as fit into these seconds."""
    end, times = time.perf_counter() + seconds, []
    while len(times) < fewest or time.perf_counter() < end:
        times += timed(run, repeats=1)
    return min(times)


class Run(NamedTuple):
    """A run that offers more than its call."""

    call: Callable
    draw: Callable | None = None  # only draws the normals
    check: Callable | None = None  # gives figures that must be the same in every library

    def __call__(self):
        return self.call()


class Timing(NamedTuple):
    warm: float  # seconds
    first: float  # seconds, with any compiling but without the imports
    peak: float  # megabytes of the whole process
    added: float  # megabytes that the runs added to it
    settings: tuple
    drawing: float | None = None  # seconds to draw the normals alone
    result: Any = None
    checked: Any = None
    process: Any = None  # in which the run waits to be timed again


def _timing(run, settings, seconds):
    _forget_peak()
    before, start = peak_megabytes(), time.perf_counter()
    result = run()
    first = time.perf_counter() - start
    warm, peak = best_within(seconds, run), peak_megabytes()
    draw, check = (run.draw, run.check) if isinstance(run, Run) else (None, None)
    drawing = draw and best_within(seconds / 3, draw)
    return Timing(warm, first, peak, peak - before, settings, drawing, result, check and check())


def _maker(module, name):
    quiet()
    return getattr(importlib.import_module(f"benchmarks.{module}"), name)


def _first_and_others(module, name, choices, seconds):
    """The timing of the first choice of settings, and the warm times of the others."""
    make = _maker(module, name)
    _kept.append(make(*choices[0]))
    timing = _timing(_kept[0], choices[0], seconds)
    return timing, {other: best_within(seconds / 4, make(*other)) for other in choices[1:]}


def _added_by_one_run(module, name, settings):
    run = _maker(module, name)(*settings)
    _forget_peak()
    before = peak_megabytes()
    run()
    return peak_megabytes() - before


def _new_process():
    return ProcessPoolExecutor(1, multiprocessing.get_context("spawn"))


def measured(module, name, *choices, seconds=1.0):
    """The run that `module.name(*settings)` makes, at the best of these settings.

    It has a new process, so that no library's threads, caches or memory touch another's. Its warm
    time is the best of about `seconds` of runs. List the likeliest settings first: if others are
    faster, they need a second process for their own first call and memory.
    """
    process = _new_process()
    job = process.submit(_first_and_others, module, name, choices or [()], seconds)
    timing, others = job.result()
    best = min(others, key=others.get, default=None)
    if best is None or timing.warm <= others[best]:
        return timing._replace(process=process)
    process.shutdown()
    return measured(module, name, best, seconds=seconds)


def _turn():
    return best_within(_TURN, _kept[0], fewest=1)


def in_turns(timings, between=lambda: None):
    """The same, with new warm times from rounds in which each has a turn. It ends their processes.

    A shared machine changes its speed from one second to the next. So times make a fair ratio
    only if they come from the same seconds. `between` is called after each round.
    """
    warm = {timing.process: float("inf") for timing in timings if timing.process}
    for _ in range(_ROUNDS):
        for process in warm:
            warm[process] = min(warm[process], process.submit(_turn).result())
        between()
    for process in warm:
        process.shutdown()
    return [x._replace(warm=warm.get(x.process, x.warm), process=None) for x in timings]


def added_megabytes(module, name, settings):
    """By one such run, in a new process."""
    with _new_process() as process:
        return process.submit(_added_by_one_run, module, name, settings).result()


def quiet():
    """A result carries its warnings, so they need not be printed on each of a hundred runs."""
    warnings.simplefilter("ignore", aad.AccuracyWarning)


def require_same(peer, what, theirs, ours, tolerance):
    if not np.all(np.abs(np.subtract(theirs, ours)) <= tolerance):
        sys.exit(f"{peer} gives {what} {theirs}, and aad gives {ours}: the workloads differ")


def _forget_peak():
    """So that making a run's inputs hides none of its own memory. Only Linux can."""
    with contextlib.suppress(OSError):
        Path("/proc/self/clear_refs").write_text("5")


def peak_megabytes():
    try:  # getrusage counts the parent's peak too, from before the process was spawned
        with open("/proc/self/status") as status:
            return next(int(line.split()[1]) for line in status if line.startswith("VmHWM")) / 1024
    except OSError:
        unit = 1 if sys.platform == "darwin" else 1024
        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 2**20
