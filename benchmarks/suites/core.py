"""The tape and the replay beside their peers."""

from functools import partial

import numpy as np

import aad
from benchmarks import peers
from benchmarks import workloads as w
from benchmarks.measure import alone, peak_megabytes, require_same, timed, tuned


def _peak_after(f, params, paths):
    aad.greeks(partial(f, paths=paths), params)
    return peak_megabytes()


def simulation(report, f, params, paths, batches, faster, cost):
    name, level = f.__name__, next(iter(params))
    risk = aad.greeks(f, params)
    both, price, one_thread = timed(
        lambda: aad.greeks(f, params),
        lambda: aad.greeks(f, params, wrt=[]),
        lambda: aad.greeks(partial(f, threads=1), params),
    )
    report.line("aad: price, Greeks and errors", f"{both * 1e3:.1f} ms")
    report.line("aad: the same on one thread", f"{one_thread * 1e3:.1f} ms")
    report.line("aad: price alone", f"{price * 1e3:.1f} ms")
    times = []
    for peer in "jax", "torch":
        warm, first, batch, (value, gradient) = alone(
            tuned, getattr(peers, f"{peer}_{name}"), batches
        )
        require_same(peer, "the value", value, risk.value, 6 * risk.value_stderr)
        require_same(peer, "delta", gradient[0], risk.greeks[level], 8 * risk.stderr[level])
        report.line(
            f"{peer}, in batches of {batch}", f"{warm * 1e3:.0f} ms (first call {first:.2f} s)"
        )
        times.append(warm)
    if hasattr(peers, f"xad_{name}"):
        warm, _, few, _ = alone(tuned, getattr(peers, f"xad_{name}"), [64])
        report.line(f"xad, scaled up from {few} paths", f"{warm * paths / few:.0f} s")
        times.append(warm * paths / few)
    report.ratio("best peer / aad", min(times) / both, at_least=faster)
    report.ratio("all Greeks / price", both / price, at_most=cost)
    small, large = (alone(_peak_after, f, params, n) for n in (paths, 30 * paths))
    report.ratio(f"peak memory at 30 times the paths / {small:.0f} MB", large / small, at_most=1.05)


def basket(report):
    simulation(report, w.basket, w.BASKET, w.BASKET_PATHS, [1024, 4096, 16384, 65536], 8, 1.7)


def heston(report):
    simulation(report, w.heston, w.HESTON, w.HESTON_PATHS, [256, 1024, 4096, 16384, 32768], 5, 2.0)


def lmm(report):
    simulation(report, w.lmm, w.LMM, w.LMM_PATHS, [256, 1024, 4096], 12, 1.7)


def _our_scalar(steps):
    return lambda: aad.value_and_grad(w.scalar, (0, 1, 2))(*w.SCALAR, steps)


def scalar(report):
    makers = {"aad": (_our_scalar, w.SCALAR_STEPS), "xad": (peers.xad_scalar, w.SCALAR_STEPS)}
    makers |= {"torch": (peers.torch_scalar, 10_000), "jax": (peers.jax_scalar, 1_000)}
    each = {}
    for name, (make, steps) in makers.items():
        warm, _, _, (_, gradient) = alone(tuned, make, [steps] * 3)
        ours = _our_scalar(steps)()[1]
        require_same(name, "the gradient", gradient, ours, 1e-9 * np.abs(ours))
        each[name] = warm / (2 * steps)
        report.line(f"{name}, per operation, over {steps} steps", f"{each[name] * 1e6:.2f} us")
    ours = each.pop("aad")
    report.ratio("best peer / aad", min(each.values()) / ours, at_least=1.5)


def _our_array(size):
    x = np.linspace(0, 1, size)
    return lambda: aad.value_and_grad(w.array_expression)(x)


def array(report):
    ours, _, _, (_, gradient) = alone(tuned, _our_array, [10**6] * 2)
    theirs, _, _, (_, expected) = alone(tuned, peers.autograd_array, [10**6] * 2)
    require_same("autograd", "the gradient", expected, gradient, 1e-12)
    larger = alone(tuned, _our_array, [10**7])[0]
    report.line("aad, a million elements", f"{ours * 1e3:.0f} ms")
    report.line("autograd", f"{theirs * 1e3:.0f} ms")
    report.ratio("aad / autograd", ours / theirs, at_most=3)
    # Arrays of this size no longer fit the allocator's free pages, in either library.
    theirs_larger = alone(tuned, peers.autograd_array, [10**7])[0]
    growth = f"aad {larger / ours:.1f}, autograd {theirs_larger / theirs:.1f}"
    report.line("time at ten times the size, as a multiple", growth)
    report.ratio("aad / autograd at that size", larger / theirs_larger, at_most=3)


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


WORKLOADS = {run.__name__: run for run in (basket, heston, lmm, scalar, array, checkpoint)}
