"""Long loops on the tape, and the fixed cost of a small call."""

from functools import partial

import aad
import pricers
from benchmarks import workloads as w
from benchmarks.measure import timed


def _midpoint_step(x, _, rate, level):
    """Logistic growth by the midpoint rule."""
    half = x + 5e-7 * rate * x * (1 - x / level)
    return x + 1e-6 * rate * half * (1 - half / level)


def _whole_loop(step, x, steps, a, b):
    for i in range(steps):
        x = step(x, i, a, b)
    return x


def _checkpointed(step, *start):
    """The gradient's seconds for a million steps in checkpointed stretches, and on one tape."""
    gradients = (aad.grad(loop, (1, 3, 4)) for loop in (aad.checkpointed_loop, _whole_loop))
    runs = (partial(gradient, step, start[0], 10**6, *start[1:]) for gradient in gradients)
    return timed(*runs, repeats=3)


def checkpoint(report):
    """Recording costs little more than plain arithmetic, so the second pass alone nearly doubles
    the time. The shorter the step, the more each stretch's set-up adds to that."""
    stretches, whole = _checkpointed(_midpoint_step, 0.5, 1.2, 2.0)
    report.must("a million steps of 12 operations / one tape", stretches / whole, at_most=2)
    stretches, whole = _checkpointed(lambda x, _, a, b: x * a + b, *w.SCALAR)
    report.line(f"the same with 2 operations, in {stretches:.2f} s", f"{stretches / whole:.3g}")


def small_call(report):
    market = {"spot": 100.0, "strike": 105.0, "expiry": 1.0, "rate": 0.02, "vol": 0.2}
    price = partial(pricers.black_scholes, **market)
    greeks = partial(aad.greeks, pricers.black_scholes, market)
    for what, run in {"one Black-Scholes price": price, "aad.greeks of it": greeks}.items():
        report.line(what, f"{timed(run, repeats=3000)[0] * 1e6:.0f} µs")


WORKLOADS = {"checkpoint": checkpoint, "small-call": small_call}
