"""Long loops on the tape, and the fixed cost of a small call."""

import math
from functools import partial

import numpy as np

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


def _tree_in_a_loop(spot, strike, rate, vol, steps=100):
    """An American put, one node at a time, as a textbook has it."""
    up, growth = math.exp(vol / math.sqrt(steps)), math.exp(rate / steps)
    chance = (growth - 1 / up) / (up - 1 / up)
    values = np.zeros((steps + 2, steps + 2))
    for i in range(steps, -1, -1):
        for j in range(i + 1):
            held = (chance * values[i + 1, j + 1] + (1 - chance) * values[i + 1, j]) / growth
            values[i, j] = max(held, strike - spot * up ** (2 * j - i))
    return values[0, 0]


def adapted_loop(report):
    market = {"spot": 100.0, "strike": 103.0, "rate": 0.02, "vol": 0.2}
    adapted = aad.adapt(_tree_in_a_loop)
    runs = {
        "adapted, on plain numbers": partial(adapted, **market),
        "its Greeks, with check=False": partial(aad.greeks, adapted, market, check=False),
        "its Greeks": partial(aad.greeks, adapted, market),
    }
    plain, *others = timed(partial(_tree_in_a_loop, **market), *runs.values(), repeats=7)
    for what, seconds in zip(runs, others, strict=True):
        report.line(f"a tree in a Python loop: {what} / the original", f"{seconds / plain:.3g}")


WORKLOADS = {"checkpoint": checkpoint, "adapted-loop": adapted_loop, "small-call": small_call}
