"""Long arrays and long loops on the tape."""

from functools import partial

import aad
from benchmarks import workloads as w
from benchmarks.measure import measured, require_same, timed


def array(report):
    ours, theirs = (
        [measured(x, "array", (size,), seconds=max(3, size / 1e6)) for size in (10**6, 10**7)]
        for x in ("ours", "peers.in_autograd")
    )
    require_same("autograd", "the gradient", theirs[0].result[1], ours[0].result[1], 1e-12)
    report.ratio("aad / autograd, a million elements", ours[0].warm / theirs[0].warm, at_most=3)
    report.line("the same for ten million", f"{ours[1].warm / theirs[1].warm:.2f}")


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
    return timed(*runs, repeats=5)


def checkpoint(report):
    """Recording costs little more than plain arithmetic, so the second pass alone nearly doubles
    the time. The shorter the step, the more each stretch's set-up adds to that."""
    stretches, whole = _checkpointed(_midpoint_step, 0.5, 1.2, 2.0)
    report.ratio("a million steps of 12 operations / one tape", stretches / whole, at_most=2)
    stretches, whole = _checkpointed(lambda x, _, a, b: x * a + b, *w.SCALAR)
    report.ratio(f"the same with 2 operations, in {stretches:.2f} s", stretches / whole, at_most=2)


WORKLOADS = {run.__name__: run for run in (array, checkpoint)}
