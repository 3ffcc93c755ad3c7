"""The cost of all the Greeks of a credit basket and of CVA."""

import numpy as np

import aad
from benchmarks import workloads as w
from benchmarks.measure import greeks_and_price


def _times(f, params):
    return greeks_and_price(lambda: aad.greeks(f, params), f, params)


def credit_basket(report):
    both, price = _times(w.credit_basket, w.credit_parameters(50))
    report.line("50 names: price alone", f"{price * 1e3:.0f} ms")
    report.ratio("1,225 correlation Greeks / price", both / price, at_most=1.7)


def cva(report):
    both, price = _times(w.cva, w.CVA)
    report.line("CVA alone", f"{price * 1e3:.0f} ms")
    report.ratio(f"{sum(map(np.size, w.CVA.values()))} risks / CVA", both / price, at_most=4)


WORKLOADS = {"credit-basket": credit_basket, "cva": cva}
