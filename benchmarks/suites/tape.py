"""Long arrays and long loops on the tape."""

import aad
from benchmarks import workloads as w
from benchmarks.measure import measured, require_same, timed


def array(report):
    for size in 10**6, 10**7:
        ours, theirs = (measured(x, "array", (size,)) for x in ("ours", "peers.in_autograd"))
        require_same("autograd", "the gradient", theirs.result[1], ours.result[1], 1e-12)
        report.ratio(f"aad / autograd, {size:,} elements", ours.warm / theirs.warm, at_most=3)


def checkpoint(report):
    def step(x, _, a, b):
        return x * a + b

    steps, x = 10**6, w.SCALAR
    whole, stretches = timed(
        lambda: aad.grad(w.scalar, (0, 1, 2))(*x, steps),
        lambda: aad.grad(lambda x, *p: aad.checkpointed_loop(step, x, steps, *p), (0, 1, 2))(*x),
        repeats=3,
    )
    report.line("a million steps on one tape", f"{whole:.2f} s")
    report.ratio("checkpointed / one tape", stretches / whole, at_most=2)


WORKLOADS = {run.__name__: run for run in (array, checkpoint)}
