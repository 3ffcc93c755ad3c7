"""The PDE solver beside its peer, and the cost of credit risk."""

from functools import partial

import numpy as np

import aad
import pricers
from benchmarks import pde_workloads as w
from benchmarks.measure import alone, require_same, timed, tuned


def _with_and_without_greeks(f, params, repeats=100):
    runs = (lambda: aad.greeks(f, params), lambda: aad.greeks(f, params, wrt=[]))
    return timed(*runs, repeats=repeats)


def _warm_peer(solver):
    """A run is so short that it takes many to find the best."""
    run = w.jax_local_vol_put(solver)
    _, first, _, result = tuned(lambda _: run, [solver])
    return timed(run, repeats=100)[0], first, result


def pde(report):
    risk = aad.greeks(w.local_vol_put, w.LOCAL_VOL)
    both, price = _with_and_without_greeks(w.local_vol_put, w.LOCAL_VOL)
    report.line("aad: price and 200 vegas", f"{both * 1e3:.2f} ms")
    report.line("aad: price alone", f"{price * 1e3:.2f} ms")
    times = []
    for solver in "lapack", "scan":
        warm, first, (value, vegas) = alone(_warm_peer, solver)
        require_same("jax", "the value", value, risk.value, 1e-9)
        require_same("jax", "the vegas", vegas, risk.greeks["vol"], 1e-9)
        report.line(f"jax, solving by {solver}", f"{warm * 1e3:.2f} ms (first call {first:.2f} s)")
        times.append(warm)
    report.ratio("best peer / aad", min(times) / both, at_least=2)
    report.ratio("all Greeks / price", both / price, at_most=3.0)

    def run(nodes, steps):
        return lambda: aad.greeks(partial(w.local_vol_put, nodes=nodes, steps=steps), w.LOCAL_VOL)

    sizes = {"nodes": (4001, 200), "steps": (401, 2000)}
    base, *larger = timed(run(401, 200), *(run(*size) for size in sizes.values()))
    for name, seconds in zip(sizes, larger, strict=True):
        report.ratio(f"ten times the {name} / aad", seconds / base, at_most=12)
    base, larger = timed(run(2001, 4000), run(2001, 40_000), repeats=3)
    report.ratio("ten times the steps, from checkpoints", larger / base, at_most=12)


def black_karasinski(report):
    products = {
        "zero bond": pricers.DefaultableBond(5),
        "CDS option": pricers.CreditDefaultSwapOption(1, 5, 0.015),
    }
    for name, product in products.items():
        for method in "backward", "forward":
            for counts in (12, 8), (120, 80):
                f = partial(w.black_karasinski, product=product, method=method)
                both, price = _with_and_without_greeks(f, w.intensity(*counts), repeats=50)
                what = f"{name}, {method}: {sum(counts)} Greeks / price"
                report.ratio(what, both / price, at_most=3)


def market_risk(report):
    both, price = _with_and_without_greeks(w.calibrated_option, w.MARKET, repeats=7)
    report.line("calibrating and pricing", f"{price * 1e3:.0f} ms")
    report.line("the same with 20 market risks", f"{both * 1e3:.0f} ms")
    report.ratio("added by the risks / calibrating and pricing", both / price - 1, at_most=0.5)


def tridiagonal(report):
    from scipy.linalg.lapack import dgtsv

    rng = np.random.default_rng(0)
    lower, upper = rng.uniform(-1, 1, (2, 2000, 199))
    diag, rhs = rng.uniform(2, 3, (2, 2000, 200))
    systems = lower, diag, upper, rhs

    def end_to_end():
        joined = [np.pad(band, [(0, 0), (0, 1)]).ravel()[:-1] for band in (lower, upper)]
        return dgtsv(joined[0], diag.ravel(), joined[1], rhs.ravel())[3].reshape(rhs.shape)

    ours = partial(aad.linalg.solve_tridiagonal, *systems)
    require_same("LAPACK", "the solutions", end_to_end(), ours(), 1e-12)
    seconds, theirs = timed(ours, end_to_end)
    report.line("aad: 2,000 systems of 200 equations", f"{seconds * 1e3:.1f} ms")
    report.line("LAPACK, with the systems end to end", f"{theirs * 1e3:.1f} ms")


WORKLOADS = {
    "pde": pde,
    "black-karasinski": black_karasinski,
    "market-risk": market_risk,
    "tridiagonal": tridiagonal,
}
