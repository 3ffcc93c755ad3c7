"""The cost of credit risk by PDEs, and tridiagonal systems beside LAPACK."""

from functools import partial

import numpy as np

import aad
import pricers
from benchmarks import pde_workloads as w
from benchmarks.measure import greeks_and_price, require_same, timed


def _with_and_without_greeks(f, params, repeats=100):
    return greeks_and_price(partial(aad.greeks, f, params), f, params, repeats)


def black_karasinski(report):
    products = {
        "zero bond": pricers.DefaultableBond(5),
        "CDS option": pricers.CreditDefaultSwapOption(1, 5, 0.015),
    }
    for name, product in products.items():
        for method in "backward", "forward":
            f = partial(w.black_karasinski, product=product, method=method)
            times = (_with_and_without_greeks(f, w.intensity(*n), 50) for n in [(12, 8), (120, 80)])
            worse = max(both / price for both, price in times)
            report.ratio(f"{name}, {method}: 20 or 200 Greeks / price", worse, at_most=3)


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
    "black-karasinski": black_karasinski,
    "market-risk": market_risk,
    "tridiagonal": tridiagonal,
}
