"""The five headline workloads beside their peers."""

from functools import partial
from itertools import product

import numpy as np

import aad
from benchmarks import pde_workloads as p
from benchmarks import workloads as w
from benchmarks.floors import Work, floor
from benchmarks.measure import measured, require_same, timed
from benchmarks.report import Race


def _scaled(timing, by):
    """For a peer that is too slow to run the whole workload."""
    return timing._replace(warm=timing.warm * by, first=timing.first + timing.warm * (by - 1))


def _simulation(report, f, params, paths, jax, torch, work, must, aim, most_cost):
    name = f.__name__
    ours = measured("ours", name)
    peers = {
        "jax": measured("peers.in_jax", name, *product(jax, ["jit", "pmap"])),
        "torch": measured("peers.in_torch", name, *product(torch, ["eager", "compiled"])),
    }
    risk = ours.result
    for peer, timing in peers.items():
        value, gradient = timing.result
        require_same(peer, "the value", value, risk.value, 6 * risk.value_stderr)
        for key, theirs in zip(params, gradient, strict=True):
            if key == "correlation":  # the effect of a pair
                theirs = (theirs + theirs.T) * (1 - np.eye(len(theirs)))
            require_same(peer, f"Greeks to {key}", theirs, risk.greeks[key], 8 * risk.stderr[key])
    if name != "lmm":
        peers["xad"] = _scaled(measured("peers.in_xad", name, (64,), seconds=1), paths / 64)
    both, price, one_thread = timed(
        lambda: aad.greeks(f, params),
        lambda: aad.greeks(f, params, wrt=[]),
        lambda: aad.greeks(partial(f, threads=1), params),
        repeats=30,
    )
    ours = ours._replace(warm=min(ours.warm, both))  # two spells apart, as each peer has
    cost, threads = both / price, one_thread / both
    report.race(Race(ours, peers, must, aim, floor(work, paths), cost, most_cost, threads))


def basket(report):
    """L z, and its adjoint on the half of the paths that pay. Six more for each asset."""
    work = Work(50, 50, 1.5 * 1275 + 6 * 50)
    batches = [512, 2048, 8192], [4096, 16384, 65536]
    _simulation(report, w.basket, w.BASKET, w.BASKET_PATHS, *batches, work, 8, 20, 1.7)


def heston(report):
    """A step has 10 multiply-adds forward and 17 back, counting a root or a division as one."""
    work = Work(2 * w.STEPS, w.STEPS, 27 * w.STEPS)
    batches = [256, 1024, 4096], [8192, 32768]
    _simulation(report, w.heston, w.HESTON, w.HESTON_PATHS, *batches, work, 5, 10, 2.0)


def lmm(report):
    """A move has 13 multiply-adds forward, with the corrector's short series, and 15 back."""
    moves = sum(range(40, 80))
    work, batches = Work(40, moves, 28 * moves), ([64, 128, 512], [1024, 2048, 4096, 8192])
    _simulation(report, w.lmm, w.LMM, w.LMM_PATHS, *batches, work, 12, 25, 1.7)


def pde(report):
    """A node's step has 4 multiply-adds forward and 8 back. One solve has one thread."""
    ours, jax = measured("ours", "pde"), measured("peers.in_jax", "pde", ("lapack",), ("scan",))
    require_same("jax", "the value", jax.result[0], ours.result.value, 1e-9)
    require_same("jax", "the vegas", jax.result[1], ours.result.greeks["vol"], 1e-9)
    greeks = partial(aad.greeks, p.local_vol_put, p.LOCAL_VOL)
    both, price = timed(greeks, partial(greeks, wrt=[]), repeats=300)
    least = floor(Work(0, 0, 12), p.NODES * p.STEPS, threaded=False)
    report.race(Race(ours, {"jax": jax}, 2, 5, least, both / price, 3.0))


def scalar(report):
    """Its floor is the same loop on plain floats."""
    peers = {}
    for peer, steps in ("jax", 1000), ("torch", 10_000), ("xad", w.SCALAR_STEPS):
        timing = measured(f"peers.in_{peer}", "scalar", (steps,))
        expected = aad.grad(w.scalar, (0, 1, 2))(*w.SCALAR, steps)
        require_same(peer, "the gradient", timing.result[1], expected, 1e-9 * np.abs(expected))
        peers[peer] = _scaled(timing, w.SCALAR_STEPS / steps)
    (plain,) = timed(lambda: w.scalar(*w.SCALAR))
    report.race(Race(measured("ours", "scalar", (w.SCALAR_STEPS,)), peers, 1.5, 3, plain))


WORKLOADS = {run.__name__: run for run in (basket, heston, lmm, pde, scalar)}
