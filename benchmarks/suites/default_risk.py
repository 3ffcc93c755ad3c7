"""The cost of all the Greeks of a credit basket and of CVA."""

from functools import partial

import numpy as np

import aad
from benchmarks import workloads as w
from benchmarks.measure import timed


def _times(f, params, repeats=15):
    return timed(
        lambda: aad.greeks(f, params), lambda: aad.greeks(f, params, wrt=[]), repeats=repeats
    )


def credit_basket(report):
    both, price = _times(w.credit_basket, w.credit_parameters(50))
    report.line("50 names: price alone", f"{price * 1e3:.0f} ms")
    report.ratio("1,225 correlation Greeks / price", both / price, at_most=1.7)
    # With a bin for each path, every path pays for its own sweep through the Cholesky factor.
    for names in 10, 25, 50:
        runs = (partial(w.credit_basket, paths=8192, bins=bins) for bins in (64, 8192))
        costs = [_times(f, w.credit_parameters(names), 3) for f in runs]
        figures = " and ".join(f"{both / costs[0][1]:.1f}" for both, _ in costs)
        report.line(f"{names} names, 8,192 paths: binned, and not", f"{figures} times the price")


def cva(report):
    both, price = _times(w.cva, w.CVA)
    report.line("CVA alone", f"{price * 1e3:.0f} ms")
    report.ratio(f"{sum(map(np.size, w.CVA.values()))} risks / CVA", both / price, at_most=4)


WORKLOADS = {"credit-basket": credit_basket, "cva": cva}
