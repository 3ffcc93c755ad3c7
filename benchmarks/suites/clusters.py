"""What a simulation sends to a cluster, how fast Dask hands out tasks, and how soon Ctrl-C acts."""

import contextlib
import operator
import os
import pickle
import signal
import threading
import time
from concurrent.futures import Executor, Future
from functools import partial
from unittest.mock import patch

import numpy as np

import aad
import calibration
import pricers
from aad._parallel.executors import map_on
from benchmarks import workloads as w
from benchmarks.measure import timed

SIMULATIONS = {
    "basket": (w.basket, w.BASKET),
    "heston": (w.heston, w.HESTON),
    "lmm": (w.lmm, w.LMM),
}


class _Measured(Exception):
    pass


class _Meter(Executor):
    """It poses as a cluster, weighs the tasks, and runs a little of the first."""

    def __init__(self, cores):
        self._max_workers, self.sizes = cores, []

    def submit(self, function, call):
        self.sizes.append(len(pickle.dumps((function, call))))
        if len(self.sizes) == 1:
            pieces, call.task = len(call.task.pieces), call.task._replace(pieces=range(32))
            start = time.process_time()
            self.answer = len(pickle.dumps(function(call)))
            self.seconds = (time.process_time() - start) * pieces / 32
        if len(self.sizes) > self._max_workers:
            raise _Measured
        return Future()


def traffic(report):
    for name, (f, params) in SIMULATIONS.items():
        meter = _Meter(1000)
        with contextlib.suppress(_Measured):
            aad.greeks(partial(f, paths=10**13, executor=meter), params)
        first, *_, later = meter.sizes
        report.line(
            f"{name}: a core's first task, and the others", f"{first:,} and {later:,} bytes"
        )
        report.line(f"{name}: a result", f"{meter.answer:,} bytes")
        report.line(f"{name}: a task on 1,000 cores", f"{meter.seconds:.1f} s")


@patch.dict(os.environ)
def dask(report):
    """A local cluster sets OMP_NUM_THREADS=1 and more here, which would slow every later peer."""
    from distributed import Client, LocalCluster

    options = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    health = {"dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=2, scheduler_kwargs=health, **options) as cluster:
        with Client(cluster) as client:
            (empty,) = timed(lambda: map_on(client, operator.add, 0, range(500)), repeats=3)
            report.line("empty tasks on two workers", f"{500 / empty:.0f} a second")
            runs = (partial(w.heston, paths=10**6, threads=2, executor=e) for e in (client, None))
            there, here = timed(*(partial(aad.greeks, f, w.HESTON) for f in runs), repeats=3)
        report.line("heston, a million paths: workers / threads", f"{there / here:.2f}")


def ctrl_c(report):
    many = np.full(2000, 100.0)
    basket = partial(w.basket, many, paths=2**40)
    long = {
        "a simulation": lambda: aad.greeks(partial(w.heston, paths=2**40), w.HESTON),
        "2,000 correlated assets": lambda: aad.grad(lambda rho: basket(0.2, rho))(0.3),
        "a Hessian": lambda: aad.hessian(lambda x: np.sin(np.outer(x, x)).sum())(np.ones(2000)),
        "a PDE": lambda: pricers.finite_difference(1, 1, 1, 0, 0.2, nodes=5000, steps=300_000),
        "binomial trees": lambda: pricers.binomial(many, 100, 1, 0.05, 0.2, steps=20_000),
        "a rate tree": lambda: calibration.fit_bdt(np.full(100_000, 0.05), 0.05, 3e-4),
    }
    signal.signal(signal.SIGINT, signal.default_int_handler)
    for name, run in long.items():
        start = time.perf_counter()
        threading.Timer(0.5, os.kill, (os.getpid(), signal.SIGINT)).start()
        with contextlib.suppress(KeyboardInterrupt):
            while True:
                run()
        report.ratio(f"seconds to stop {name}", time.perf_counter() - start - 0.5, at_most=1)


WORKLOADS = {"traffic": traffic, "dask": dask, "ctrl-c": ctrl_c}
