"""XAD's Python binding."""

from types import SimpleNamespace

import numpy as np
from xad import math
from xad.adj_1st import Real, Tape

from benchmarks import workloads as w
from benchmarks.peers import formulas as f


def _gradient(function, inputs):
    with Tape() as tape:
        leaves = [Real(x) for x in inputs]
        for leaf in leaves:
            tape.registerInput(leaf)
        tape.newRecording()
        result = function(*leaves)
        tape.registerOutput(result)
        result.derivative = 1.0
        tape.computeAdjoints()
        return result.value, [leaf.derivative for leaf in leaves]


def _paths(payoff, inputs, normals, paths):
    """XAD has no arrays, so it takes one path at a time. The run is scaled up from a few paths."""

    def run():
        draws = np.random.default_rng(1).standard_normal((paths, *normals)).tolist()
        return _gradient(lambda *leaves: sum(payoff(draws, *leaves)) / paths, inputs)

    return run


def basket(paths):
    """The Cholesky factor is an input here, which spares XAD its adjoint."""
    n = w.ASSETS
    spot, vol, correlation = f.BASKET_INPUTS
    factor = np.linalg.cholesky(correlation)[np.tril_indices(n)]

    def payoffs(draws, *leaves):
        spot, vol = leaves[:n], leaves[n : 2 * n]
        rows = [leaves[2 * n + i * (i + 1) // 2 :][: i + 1] for i in range(n)]
        drift = [0.02 - v * v / 2 for v in vol]
        for z in draws:
            moves = (sum(entry * x for entry, x in zip(row, z, strict=False)) for row in rows)
            terms = zip(spot, drift, vol, moves, strict=True)
            total = sum(s * math.exp(d + v * move) for s, d, v, move in terms)
            yield math.max(total / n - 100, 0.0) * float(np.exp(-0.02))

    return _paths(payoffs, [*spot, *vol, *factor], (n,), paths)


def heston(paths):
    xp = SimpleNamespace(exp=math.exp, sqrt=math.sqrt, clip=lambda x, low, _: math.max(x, low))

    def payoffs(draws, spot, v0, kappa, theta, xi, rho, rate, strike):
        for z in draws:
            state = math.log(spot), v0, 0.0
            for z1, z2 in z:
                state = f.heston_step(xp, state, z1, z2, kappa, theta, xi, rho, rate)
            yield math.exp(-rate) * math.max(state[2] / w.STEPS - strike, 0.0)

    return _paths(payoffs, f.HESTON_INPUTS, (w.STEPS, 2), paths)


def scalar(steps):
    return lambda: _gradient(lambda *x: w.scalar(*x, steps), w.SCALAR)
