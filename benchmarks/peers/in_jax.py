"""JAX: jit and scan, on one device or with each core as a device."""

import os
from functools import partial

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

from aad._parallel.blas import one_blas_thread
from benchmarks import array_workloads as a
from benchmarks import pde_workloads as p
from benchmarks import workloads as w
from benchmarks.measure import Run
from benchmarks.peers import formulas as f

jax.config.update("jax_enable_x64", True)
jax.config.update("jax_num_cpu_devices", CORES := os.cpu_count())


def _batches(value, paths, batch, way):
    """With "jit", batches are dispatched without waiting, so that XLA can overlap them. With
    "pmap", each core runs one compiled loop over its batches."""
    step = jax.value_and_grad(value)
    keys = jax.random.split(jax.random.key(1), paths // batch)

    def mean(results):
        return jax.tree.map(lambda x: x.mean(0), results)

    if way == "pmap" and len(keys) % CORES == 0:
        loop = jax.pmap(lambda x, own: mean(lax.map(lambda k: step(x, k), own)), in_axes=(None, 0))
        keys = keys.reshape(CORES, -1)
        return lambda *inputs: mean(jax.device_get(loop(inputs, keys)))
    step, keys = jax.jit(step), list(keys)

    def run(*inputs):
        inputs = jax.device_put(inputs)
        results = jax.device_get([step(inputs, key) for key in keys])
        return jax.tree.map(lambda *parts: np.mean(parts, axis=0), *results)

    return run


def _drawing(shape, paths, batch, way):
    """The same batches, with nothing to do but draw. The barrier makes XLA draw them all."""

    def value(x, key):
        return x[0] * lax.optimization_barrier(jax.random.normal(key, shape)).ravel()[-1]

    return partial(_batches(value, paths, batch, way), 1.0)


def _simulation(value, inputs, shape, paths, batch, way):
    """`value` takes the inputs and a batch's normals, which have this shape."""
    simulate = _batches(lambda x, key: value(x, jax.random.normal(key, shape)), paths, batch, way)
    return Run(partial(simulate, *map(jnp.asarray, inputs)), _drawing(shape, paths, batch, way))


def basket(batch, way):
    """The Cholesky factor is found once. In each batch, LAPACK's threads would fight XLA's."""

    def value(inputs, key):
        return f.basket_value(jnp, *inputs, jax.random.normal(key, (batch, w.ASSETS)))

    spot, vol, correlation = f.BASKET_INPUTS
    cholesky = jax.jit(jnp.linalg.cholesky)
    cholesky_b = jax.jit(lambda a, factor_b: jax.vjp(cholesky, a)[1](factor_b)[0])
    simulate = _batches(value, w.BASKET_PATHS, batch, way)

    @one_blas_thread()
    def run():
        price, (spot_b, vol_b, factor_b) = simulate(spot, vol, np.asarray(cholesky(correlation)))
        return price, (spot_b, vol_b, np.asarray(cholesky_b(correlation, factor_b)))

    return Run(run, _drawing((batch, w.ASSETS), w.BASKET_PATHS, batch, way))


def heston(batch, way):
    def value(inputs, z):
        spot, v0, *model, strike = inputs
        start = jnp.full(batch, jnp.log(spot)), jnp.full(batch, v0), jnp.zeros(batch)
        end, _ = lax.scan(lambda s, z: (f.heston_step(jnp, s, z[0], z[1], *model), None), start, z)
        return jnp.exp(-model[-1]) * jnp.maximum(end[2] / w.STEPS - strike, 0).mean()

    return _simulation(value, f.HESTON_INPUTS, (w.STEPS, 2, batch), w.HESTON_PATHS, batch, way)


def lmm(batch, way):
    """The curve rolls down by one place a step, so that scan sees one shape. The drift's running
    sums are an inner scan, which beats both cumsum and a triangular product."""

    def value(inputs, normals):
        forwards, vols = inputs

        def step(state, z):
            def move(sums, forward):
                rate, vol = forward
                start = sums[0] + vol * rate / (4 + rate)
                predicted = rate * jnp.exp((0.25 * start + 0.5 * z - 0.125 * vol) * vol)
                end = sums[1] + vol * predicted / (4 + predicted)
                return (start, end), predicted * jnp.exp(0.125 * vol * (end - start))

            account, rates = state
            _, moved = lax.scan(move, (jnp.zeros(batch),) * 2, (jnp.roll(rates, -1, 0), vols))
            return (account * (1 + 0.25 * rates[0]), moved), None

        today = jnp.ones(batch), jnp.tile(forwards[:, None], (1, batch))
        (account, rates), _ = lax.scan(step, today, normals)
        return f.lmm_payoff(jnp, account, rates[: f.LMM_EXPIRY].T)

    return _simulation(value, f.LMM_INPUTS, (f.LMM_EXPIRY, batch), w.LMM_PATHS, batch, way)


def localvol(batch, way):
    def value(inputs, z):
        def step(state, week):
            return f.localvol_step(jnp, lambda x: x.astype(jnp.int32), state, *week), None

        spot, vols = inputs
        start = jnp.full(z.shape[1], spot), jnp.ones(z.shape[1])
        end, _ = lax.scan(jax.checkpoint(step), start, (vols[f.MONTH_OF_WEEK], z))
        return f.localvol_payoff(jnp, *end)

    def check():
        return jax.device_get(jax.jit(jax.value_and_grad(value))(f.SKEWED_INPUTS, f.our_normals()))

    run = _simulation(value, f.LOCALVOL_INPUTS, (w.WEEKS, batch), w.LOCALVOL_PATHS, batch, way)
    return run._replace(check=check)


def pde(solver):
    """`solver` is "lapack" for JAX's own tridiagonal solver, or "scan" for Thomas in lax.scan.

    Each bucket's matrix is built once, and a step is one solve, as in this project's kernel.
    """
    x = p.log_grid(p.NODES)
    weights, dx, h = p.hats(p.NODES), x[1] - x[0], 0.5 / p.STEPS
    first, last = np.arange(p.NODES) == 0, np.arange(p.NODES) == p.NODES - 1

    def lapack(lower, diag, upper):
        return lambda rhs: lax.linalg.tridiagonal_solve(lower, diag, upper, rhs[:, None])[:, 0]

    def scan(lower, diag, upper):
        def eliminate(ratio, row):
            inverse = 1 / (row[1] - row[0] * ratio)
            return row[2] * inverse, (inverse, row[2] * inverse)

        def substitute(last, row):
            return (row[1] - row[0] * last,) * 2

        inverse, ratio = lax.scan(eliminate, 0.0, (lower, diag, upper))[1]

        def solve(rhs):
            down = lax.scan(substitute, 0.0, (lower * inverse, rhs * inverse))[1]
            return lax.scan(substitute, 0.0, (ratio, down), reverse=True)[1]

        return solve

    def bucket(u, vol):
        spread = jnp.where(first | last, 0, vol * vol / (2 * dx * dx))
        drift = (p.RATE - vol * vol / 2) / (2 * dx)
        below = jnp.where(first, 0, spread - drift * (1 + last))
        above = jnp.where(last, 0, spread + drift * (1 + first))
        make = lapack if solver == "lapack" else scan
        solve = make(-h * below, 1 + h * (below + above + p.RATE), -h * above)
        return lax.scan(lambda u, _: (2 * solve(u) - u, None), u, length=p.STEPS // p.BUCKETS)[
            0
        ], None

    def value(vol):
        payoff = jnp.maximum(p.STRIKE - jnp.exp(x), 0)
        return lax.scan(bucket, payoff, vol @ weights, reverse=True)[0][p.NODES // 2]

    run, vol = jax.jit(jax.value_and_grad(value)), jnp.asarray(p.LOCAL_VOL["vol"])
    return lambda: jax.device_get(run(vol))


def scalar(way):
    """It compiles the loop, so it is not a tape that records one."""
    assert way == "scan"

    def value(inputs):
        x, a, b = inputs
        return lax.scan(lambda x, _: (x * a + b, None), x, length=w.SCALAR_STEPS)[0]

    gradient = jax.jit(jax.value_and_grad(value))
    return lambda: jax.device_get(gradient(w.SCALAR))


def _asian_by_scan(spot, rate, vol, z):
    dt = 1 / a.STEPS
    drift, scale = (rate - vol * vol / 2) * dt, vol * dt**0.5

    def step(state, row):
        s = state[0] * jnp.exp(drift + scale * row)
        return (s, state[1] + s), None

    (_, total), _ = lax.scan(step, (jnp.full(z.shape[1], spot), jnp.zeros(z.shape[1])), z)
    return jnp.exp(-rate) * jnp.maximum(total / a.STEPS - 100, 0).mean()


def array(batch, way):
    """With "jit", it compiles the NumPy source as it is, and "scan" rewrites its loop. With
    "pmap", each core scans batches that fit its cache. The normals are on the devices already."""
    value = partial(a.asian, np=jnp) if way == "jit" else _asian_by_scan
    gradient, z = jax.value_and_grad(lambda x, z: value(*x, z)), a.normals()
    if way != "pmap" or a.PATHS % (CORES * batch):
        run, z = jax.jit(gradient), jnp.asarray(z)
        return lambda: jax.device_get(run(a.ASIAN, z))
    batches = z.reshape(a.STEPS, CORES, -1, batch).transpose(1, 2, 0, 3)
    z = jax.pmap(lambda own: own)(batches)
    run = jax.pmap(lambda x, own: lax.map(partial(gradient, x), own), in_axes=(None, 0))
    return lambda: jax.tree.map(np.mean, jax.device_get(run(a.ASIAN, z)))


def _ndtr(x):
    """Faster than JAX's own, which works out both erf and erfc."""
    return 0.5 * lax.erfc(-x * 0.5**0.5)


def chain(way):
    gradient = jax.value_and_grad(partial(a.chain, np=jnp, ndtr=_ndtr), (0, 1))
    if way != "pmap" or a.CALLS % CORES:
        run, quotes = jax.jit(gradient), jax.device_put(a.quotes())
        return lambda: jax.device_get(run(*quotes))
    run = jax.pmap(gradient)
    quotes = jax.pmap(lambda own: own)([x.reshape(CORES, -1) for x in a.quotes()])

    def on_each_core():
        values, greeks = jax.device_get(run(*quotes))
        return values.sum(), [x.ravel() for x in greeks]

    return on_each_core
