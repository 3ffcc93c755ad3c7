"""The workloads in other libraries, each written to be as fast as that library can be.

A function here takes a batch size and returns the run to time. A run draws its own normals and
returns the value and the gradient. All arithmetic is float64.
"""

import numpy as np

from benchmarks import workloads as w

BASKET_INPUTS = (w.BASKET["spot"], w.BASKET["vol"], np.array(w.BASKET["correlation"]))
HESTON_INPUTS = tuple(w.HESTON.values())


def basket_value(xp, spot, vol, factor, z):
    x = spot * xp.exp(0.02 - vol * vol / 2 + z @ (vol[:, None] * factor).T)
    return np.exp(-0.02) * xp.clip(x.mean(1) - 100, 0, None).mean()


def heston_step(xp, state, z1, z2, kappa, theta, xi, rho, rate):
    log_s, v, total = state
    dt = 1 / w.STEPS
    p = xp.clip(v, 1e-12, None)
    s = xp.sqrt(p * dt)
    log_s = log_s + (rate - p / 2) * dt + s * z1
    v = v + kappa * (theta - p) * dt + xi * s * (rho * z1 + xp.sqrt(1 - rho * rho) * z2)
    return log_s, v, total + xp.exp(log_s)


def _jax_batches(value, inputs, paths, batch):
    """Batches are dispatched without waiting, so that XLA can overlap them on the cores."""
    import jax

    jax.config.update("jax_enable_x64", True)
    step = jax.jit(jax.value_and_grad(value))
    inputs = tuple(map(jax.numpy.asarray, inputs))
    keys = list(jax.random.split(jax.random.key(1), paths // batch))

    def run():
        results = jax.device_get([step(inputs, key) for key in keys])
        return jax.tree.map(lambda *parts: np.mean(parts, axis=0), *results)

    return run


def jax_basket(batch):
    import jax
    import jax.numpy as jnp

    def value(inputs, key):
        spot, vol, correlation = inputs
        z = jax.random.normal(key, (batch, w.ASSETS))
        return basket_value(jnp, spot, vol, jnp.linalg.cholesky(correlation), z)

    return _jax_batches(value, BASKET_INPUTS, w.BASKET_PATHS, batch)


def jax_heston(batch):
    import jax
    import jax.numpy as jnp

    def value(inputs, key):
        spot, v0, *model, strike = inputs
        start = jnp.full(batch, jnp.log(spot)), jnp.full(batch, v0), jnp.zeros(batch)
        z = jax.random.normal(key, (w.STEPS, 2, batch))
        end, _ = jax.lax.scan(
            lambda s, z: (heston_step(jnp, s, z[0], z[1], *model), None), start, z
        )
        return jnp.exp(-model[-1]) * jnp.maximum(end[2] / w.STEPS - strike, 0).mean()

    return _jax_batches(value, HESTON_INPUTS, w.HESTON_PATHS, batch)


def _torch_batches(value, inputs, paths, batch):
    import torch

    def run():
        torch.manual_seed(1)
        leaves = [torch.tensor(x, dtype=torch.float64, requires_grad=True) for x in inputs]
        total = 0.0
        for _ in range(paths // batch):
            part = value(*leaves) * (batch / paths)
            part.backward()
            total += part.item()
        return total, [leaf.grad.numpy() for leaf in leaves]

    return run


def torch_basket(batch):
    import torch

    def value(spot, vol, correlation):
        z = torch.randn(batch, w.ASSETS, dtype=torch.float64)
        return basket_value(torch, spot, vol, torch.linalg.cholesky(correlation), z)

    return _torch_batches(value, BASKET_INPUTS, w.BASKET_PATHS, batch)


def torch_heston(batch):
    import torch

    def value(spot, v0, kappa, theta, xi, rho, rate, strike):
        state = torch.log(spot), v0, 0.0
        for _ in range(w.STEPS):
            z1, z2 = torch.randn(2, batch, dtype=torch.float64)
            state = heston_step(torch, state, z1, z2, kappa, theta, xi, rho, rate)
        return torch.exp(-rate) * torch.clip(state[2] / w.STEPS - strike, 0, None).mean()

    return _torch_batches(value, HESTON_INPUTS, w.HESTON_PATHS, batch)


def _xad_gradient(f, inputs):
    from xad.adj_1st import Real, Tape

    with Tape() as tape:
        leaves = [Real(x) for x in inputs]
        for leaf in leaves:
            tape.registerInput(leaf)
        tape.newRecording()
        result = f(*leaves)
        tape.registerOutput(result)
        result.derivative = 1.0
        tape.computeAdjoints()
        return result.value, [leaf.derivative for leaf in leaves]


def _xad_paths(payoff, inputs, normals, paths):
    """XAD has no arrays, so it takes one path at a time. The run is scaled up from a few paths."""

    def run():
        draws = np.random.default_rng(1).standard_normal((paths, *normals)).tolist()
        return _xad_gradient(lambda *leaves: sum(payoff(draws, *leaves)) / paths, inputs)

    return run


def xad_basket(paths):
    """The Cholesky factor is an input here, which spares XAD its adjoint."""
    from xad import math

    n = w.ASSETS
    spot, vol, correlation = BASKET_INPUTS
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

    return _xad_paths(payoffs, [*spot, *vol, *factor], (n,), paths)


def xad_heston(paths):
    from types import SimpleNamespace

    from xad import math

    xp = SimpleNamespace(exp=math.exp, sqrt=math.sqrt, clip=lambda x, low, _: math.max(x, low))

    def payoffs(draws, spot, v0, kappa, theta, xi, rho, rate, strike):
        for z in draws:
            state = math.log(spot), v0, 0.0
            for z1, z2 in z:
                state = heston_step(xp, state, z1, z2, kappa, theta, xi, rho, rate)
            yield math.exp(-rate) * math.max(state[2] / w.STEPS - strike, 0.0)

    return _xad_paths(payoffs, HESTON_INPUTS, (w.STEPS, 2), paths)


def xad_scalar(steps):
    return lambda: _xad_gradient(lambda *x: w.scalar(*x, steps), w.SCALAR)


def torch_scalar(steps):
    return _torch_batches(lambda *x: w.scalar(*x, steps), w.SCALAR, 1, 1)


def jax_scalar(steps):
    """The same Python loop. lax.scan would compile it, but then it is not a test of recording."""
    import jax

    jax.config.update("jax_enable_x64", True)
    gradient = jax.value_and_grad(lambda x: w.scalar(*x, steps))
    return lambda: jax.device_get(gradient(w.SCALAR))


def autograd_array(size):
    import autograd

    x = np.linspace(0, 1, size)
    gradient = autograd.value_and_grad(lambda x: w.array_expression(x, autograd.numpy))
    return lambda: gradient(x)


LMM_INPUTS, LMM_EXPIRY = tuple(w.LMM.values()), 40


def lmm_step(xp, rates, vols, z):
    """One predictor-corrector step of rates[path, forward]. A vol of zero leaves a rate fixed."""

    def drift(rates):
        return 0.25 * vols * xp.cumsum(vols * rates / (4 + rates), 1)

    start = drift(rates)
    predicted = rates * xp.exp(start + (0.5 * z[:, None] - 0.125 * vols) * vols)
    return predicted * xp.exp((drift(predicted) - start) / 2)


def lmm_payoff(xp, account, rates):
    bonds = 1 / xp.cumprod(1 + 0.25 * rates, 1)
    return (xp.clip(1 - bonds[:, -1] - 0.0125 * bonds.sum(1), 0, None) / account).mean()


def torch_lmm(batch):
    import torch

    def value(forwards, vols):
        rates, account = forwards.expand(batch, -1), 1.0
        for _ in range(LMM_EXPIRY):
            account, rates = account * (1 + 0.25 * rates[:, 0]), rates[:, 1:]
            z = torch.randn(batch, dtype=torch.float64)
            rates = lmm_step(torch, rates, vols[: rates.shape[1]], z)
        return lmm_payoff(torch, account, rates)

    return _torch_batches(value, LMM_INPUTS, w.LMM_PATHS, batch)


def jax_lmm(batch):
    """The curve rolls down by one place a step, so that lax.scan sees one shape."""
    import jax
    import jax.numpy as jnp

    def value(inputs, key):
        forwards, vols = inputs

        def step(state, z):
            account, rates = state
            moved = lmm_step(jnp, jnp.roll(rates, -1, 1), vols, z)
            return (account * (1 + 0.25 * rates[:, 0]), moved), None

        start = jnp.ones(batch), jnp.tile(forwards, (batch, 1))
        (account, rates), _ = jax.lax.scan(step, start, jax.random.normal(key, (LMM_EXPIRY, batch)))
        return lmm_payoff(jnp, account, rates[:, :LMM_EXPIRY])

    return _jax_batches(value, LMM_INPUTS, w.LMM_PATHS, batch)
