"""The ten headline workloads, beside their peers."""

from functools import partial

import numpy as np

import aad
import pricers
from benchmarks import array_workloads as a
from benchmarks import ours
from benchmarks import pde_workloads as p
from benchmarks import workloads as w
from benchmarks.floors import Work, floor
from benchmarks.measure import greeks_and_price, in_turns, measured, require_same, timed
from benchmarks.report import Peer, Race, Target

#: The must and the aim: for the times faster than the best peer, and for all Greeks / price.
TARGETS = {
    "array": (Target(1.5, 4), Target(1, 0.3)),
    "chain": (Target(1.5, 4), Target(1, 0.3)),
    "basket": (Target(6, 7.5), Target(1.9, 1.6)),
    "heston": (Target(9, 16), Target(2, 1.5)),
    "lmm": (Target(12, 18), Target(1.8, 1.5)),
    "localvol": (Target(5, 10), Target(2, 1.6)),
    "pde": (Target(3.5, 6), Target(2.5, 2)),
    "book": (None, Target(10, 4)),
    "gammas": (None, Target(140, 20)),
    "scalar": (Target(8, 15), None),
}


def _peer(library, name, *choices, **options):
    return Peer(library, measured(f"peers.in_{library}", name, *choices, **options))


def _scaled(peer, by):
    """For a peer that is too slow to run the whole workload."""
    warm, first, process = peer.timing.warm, peer.timing.first, peer.timing.process
    process.shutdown()
    timing = peer.timing._replace(warm=warm * by, first=first + warm * (by - 1), process=None)
    return peer._replace(timing=timing)


def _raced(own, peers, between=lambda: None):
    own, *timings = in_turns([own, *(peer.timing for peer in peers)], between)
    return own, [peer._replace(timing=x) for peer, x in zip(peers, timings, strict=True)]


def _finish(report, name, own, peers, greeks, f, params, repeats, **figures):
    """After each round of the race, `greeks` is timed in turn with the price `f(**params)`."""
    times = []
    raced = _raced(own, peers, lambda: times.append(greeks_and_price(greeks, f, params, repeats)))
    both, price = map(min, zip(*times, strict=True))
    report.race(Race(*raced, price, both / price, **figures), *TARGETS[name])


def _require_same_gradient(peer, value, gradient, expected_value, expected_gradient):
    """Up to rounding, for runs on the same numbers."""
    require_same(peer.library, "the value", value, expected_value, 1e-9 * abs(expected_value))
    for theirs, own in zip(gradient, expected_gradient, strict=True):
        require_same(peer.library, "the Greeks", theirs, own, 1e-9 * np.abs(own).max())


def _require_same_estimates(peer, risk):
    """A simulation on the peer's own normals, and if it offers one, another on ours."""
    value, gradient = peer.timing.result
    require_same(peer.library, "the value", value, risk.result.value, 6 * risk.result.value_stderr)
    if exact := risk.checked:
        _require_same_gradient(peer, *peer.timing.checked, exact.value, exact.greeks.values())
        return
    for (key, own), theirs in zip(risk.result.greeks.items(), gradient, strict=True):
        if key == "correlation":  # the effect of a pair
            theirs = (theirs + theirs.T) * (1 - np.eye(len(theirs)))
        require_same(peer.library, f"Greeks to {key}", theirs, own, 8 * risk.result.stderr[key])


def _simulation(report, f, params, paths, work, jax, torch, xad=False):
    name = f.__name__
    own, peers = measured("ours", name), [_peer("jax", name, *jax), _peer("torch", name, *torch)]
    for peer in peers:
        _require_same_estimates(peer, own)
    if xad:
        peers.append(_scaled(_peer("xad", name, (64,), seconds=0), paths / 64))
    for warning in own.result.warnings:
        report.line("aad warns", warning)
    greeks, alone = (partial(aad.greeks, partial(f, threads=n), params) for n in (None, 1))
    one_thread = np.divide(*timed(alone, greeks, repeats=7))
    _finish(
        report,
        name,
        own,
        peers,
        greeks,
        f,
        params,
        6,
        floor=floor(work, paths),
        threads=one_thread,
    )


def basket(report):
    """L z, and its adjoint on the half of the paths that pay. Six more for each asset."""
    work = Work(50, 50, 1.5 * 1275 + 6 * 50)
    jax = (512, "pmap"), (2048, "pmap"), (8192, "jit")
    torch = (4096, "compiled"), (4096, "eager"), (16384, "eager")
    _simulation(report, w.basket, w.BASKET, w.BASKET_PATHS, work, jax, torch, xad=True)


def heston(report):
    """A step has 10 multiply-adds forward and 17 back, counting a root or a division as one."""
    work = Work(2 * w.STEPS, w.STEPS, 27 * w.STEPS)
    jax = (1024, "pmap"), (256, "pmap"), (4096, "jit")
    torch = (32768, "compiled"), (32768, "eager")
    _simulation(report, w.heston, w.HESTON, w.HESTON_PATHS, work, jax, torch, xad=True)


def lmm(report):
    """A move has 13 multiply-adds forward, with the corrector's short series, and 15 back."""
    moves = sum(range(40, 80))
    jax, torch = [(512, "pmap"), (128, "pmap")], [(4096, "compiled")]
    _simulation(report, w.lmm, w.LMM, w.LMM_PATHS, Work(40, moves, 28 * moves), jax, torch)


def localvol(report):
    """A step has 10 multiply-adds forward with the barrier, and 8 back. Look-ups count as free."""
    work = Work(w.WEEKS, w.WEEKS, 18 * w.WEEKS)
    jax, torch = [(1024, "pmap"), (256, "pmap")], [(32768, "compiled")]
    _simulation(report, w.localvol, w.LOCALVOL, w.LOCALVOL_PATHS, work, jax, torch)


def pde(report):
    """A node's step has 4 multiply-adds forward and 8 back. One solve has one thread."""
    own, jax = measured("ours", "pde"), _peer("jax", "pde", ("scan",), ("lapack",))
    (value, vegas), risk = jax.timing.result, own.result
    _require_same_gradient(jax, value, [vegas], risk.value, risk.greeks.values())
    least = floor(Work(0, 0, 12), p.NODES * p.STEPS, threaded=False)
    _finish(report, "pde", own, [jax], ours.pde(), p.local_vol_put, p.LOCAL_VOL, 150, floor=least)


def _array_code(report, name, f, params, jax, torch):
    own = measured("ours", name)
    eager, compiled = (_peer("torch", name, settings) for settings in torch)
    peers = [_peer("jax", name, *jax), eager, compiled]
    for peer in peers:
        _require_same_gradient(peer, *peer.timing.result, *own.result)
    _finish(report, name, own, peers, getattr(ours, name)(), f, params, 12)
    least = min(eager.timing.added, compiled.timing.added)
    report.must("memory added, aad / PyTorch", own.added / least, at_most=1)


def array(report):
    params = dict(zip(("spot", "rate", "vol"), a.ASIAN, strict=True))
    jax = (1000, "pmap"), (5000, "pmap"), (a.PATHS, "scan"), (a.PATHS, "jit")
    torch = ("eager",), ("compiled",)
    _array_code(report, "array", partial(a.asian, z=a.normals()), params, jax, torch)


def chain(report):
    params = dict(zip(("spots", "vols", "strikes"), a.quotes(), strict=True))
    _array_code(
        report, "chain", a.chain, params, [("jit",), ("pmap",)], [("eager",), ("compiled",)]
    )


def book(report):
    """The price is that of the summed book. Black and Scholes check each trade's delta and vega."""
    own, calls = measured("ours", "book", seconds=0), w.calls()
    risk, trades = own.result, np.arange(len(calls))
    strikes, expiries, assets = np.array([[c.strike, c.expiry, c.asset] for c in calls]).T
    assets = assets.astype(int)

    def formula(spot, vol):
        return pricers.black_scholes(spot, strikes, expiries, 0.02, vol).sum()

    exact = aad.greeks(formula, {key: values[assets] for key, values in w.BOOK.items()})
    for key, theirs in exact.greeks.items():
        found, errors = risk.greeks[key][trades, assets], risk.stderr[key][trades, assets]
        require_same("the formula", f"Greeks to {key}", theirs, found, 8 * errors)
    summed = partial(w.book, trades=calls, per_trade=False)
    _finish(report, "book", own, [], ours.book(), summed, w.BOOK, 1)


def gammas(report):
    own = measured("ours", "gammas", seconds=0)
    _finish(report, "gammas", own, [], ours.gammas(), w.small_basket, w.GAMMAS, 1)


def scalar(report):
    """A race between tapes that record a Python loop. Its floor is the loop on plain floats."""
    whole, short = w.SCALAR_STEPS, 10_000
    xad, torch = _peer("xad", "scalar", (whole,)), _peer("torch", "scalar", (short,), seconds=0)
    scan = _peer("jax", "scalar", ("scan",), seconds=0.5)._replace(is_rival=False)
    for peer, steps in (xad, whole), (torch, short), (scan, whole):
        _require_same_gradient(peer, *peer.timing.result, *ours.scalar(steps)())
    (plain,) = timed(lambda: w.scalar(*w.SCALAR))
    peers = [xad, _scaled(torch, whole / short), scan]
    report.race(Race(*_raced(measured("ours", "scalar"), peers), floor=plain), *TARGETS["scalar"])


_RACES = array, chain, basket, heston, lmm, localvol, pde, book, gammas, scalar
WORKLOADS = {run.__name__: run for run in _RACES}
