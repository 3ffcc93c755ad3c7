"""Independent answers, and the one derivative checker that the tests share."""

import runpy
from pathlib import Path

import numpy as np
from numpy.testing import assert_allclose
from scipy.stats import norm

import aad
from aad._binding.library import RANDOM
from aad._binding.replay import Graph, Machine, Source
from aad._tape.recorder import Recorder


def differences(f, x, step=1e-4):
    """The Jacobian by fourth-order central differences on plain numbers, [*result, *x]."""
    x = np.array(x, dtype=float)
    columns = []
    for index in np.ndindex(x.shape):
        move = np.zeros(x.shape)
        move[index] = step
        at = {k: np.asarray(f((x + k * move)[()]), dtype=float) for k in (-2, -1, 1, 2)}
        columns.append((8 * (at[1] - at[-1]) - (at[2] - at[-2])) / (12 * step))
    return np.stack(columns, axis=-1).reshape(columns[0].shape + x.shape)


def check_derivatives(f, x, tolerance=1e-7, second=True, step=1e-4):
    """Values against NumPy. Adjoint, tangent, Dual and Hessian against differences."""
    x = np.array(x, dtype=float)
    expected, slope = f(x.copy()[()]), differences(f, x, step)
    value, _ = aad.vjp(f, x)
    assert np.shape(value) == np.shape(expected)
    assert_allclose(value, expected, rtol=1e-11, atol=1e-13)

    scale = max(1, np.abs(slope).max(initial=0))
    adjoint = aad.jacobian(f, mode="adjoint")(x)
    assert_allclose(adjoint, slope, rtol=0, atol=tolerance * scale)
    assert_allclose(aad.jacobian(f, mode="tangent")(x), adjoint, rtol=0, atol=1e-11 * scale)

    seed = aad.Dual(x, np.eye(x.size).reshape(*x.shape, x.size))
    dual = aad.array(f(seed), like=seed)
    assert_allclose(dual.value, expected, rtol=1e-11, atol=1e-13)
    assert_allclose(dual.tangent.reshape(slope.shape), adjoint, rtol=0, atol=1e-11 * scale)

    if second:
        weights = np.random.default_rng(0).standard_normal(np.shape(expected))

        def weighted(x):
            return np.sum(aad.array(f(x)) * weights)

        curvature = differences(aad.grad(weighted), x, step)
        bound = tolerance * max(scale, np.abs(curvature).max())
        assert_allclose(aad.hessian(weighted)(x), curvature, rtol=0, atol=bound)


def on_paths(f, normals=None, shape=None, seed=1, paths=None):
    """f(z) on each path of the replay, as [*result, path], from given normals or the generator."""
    shape = normals.shape[:-1] if shape is None else shape
    with Recorder() as tape:
        z = tape.core.leaves("normal", np.zeros(shape), RANDOM)
        results = tape.cells(f(tape.wrap(z.copy())))
    graph = Graph.lower(tape.core, z, results, np.zeros(0, np.int64))
    paths = range(normals.shape[-1]) if paths is None else paths
    source = Source(seed) if normals is None else normals
    values = Machine(graph.assemble("outputs")).run(tape.peek(graph.inputs), source, paths)
    return values.reshape(*results.shape, len(paths))


def normals_of(shape, paths, seed=1):
    """The normals that a simulation uses, as [*shape, path]."""
    return np.moveaxis(aad.sample(lambda z: z, shape, paths, seed), 0, -1)


def margrabe(spot, vol, rho, expiry=1.0):
    """The option to exchange asset 1 for asset 0: price, deltas, and the correlation Greek."""
    spread = np.sqrt((vol[0] ** 2 + vol[1] ** 2 - 2 * rho * vol[0] * vol[1]) * expiry)
    d1 = np.log(spot[0] / spot[1]) / spread + spread / 2
    deltas = np.array([norm.cdf(d1), -norm.cdf(d1 - spread)])
    return deltas @ spot, deltas, -spot[0] * norm.pdf(d1) * vol[0] * vol[1] * expiry / spread


def assert_within_errors(estimate, stderr, expected, expected_stderr=0.0, errors=4.0):
    bound = errors * np.hypot(stderr, expected_stderr)
    assert np.all(np.abs(np.subtract(estimate, expected)) <= bound), (estimate, stderr, expected)


def assert_same_greeks(risk, exact, bias=1e-9):
    """Within four errors, and `bias` of each Greek's size for time steps or smoothing."""
    assert_within_errors(risk.value, risk.value_stderr, exact.value, bias * exact.value / 4)
    for name, greek in exact.greeks.items():
        allowed = bias * np.abs(greek).max() / 4 + 1e-12
        assert_within_errors(risk.greeks[name], risk.stderr[name], greek, allowed)
    assert risk.value_stderr < 0.01 * abs(risk.value)


def assert_methods_agree(f, params):
    """Adjoint, tangent and a tiny bump, on the same few paths."""
    comparison = aad.compare(
        f, params, ["adjoint", "tangent", "bump"], bump=aad.Bump(relative=1e-6)
    )
    for name, greek in comparison.results["adjoint"].greeks.items():
        size = np.abs(greek).max()
        assert size > 0, name
        assert np.abs(comparison.gaps["tangent"][name]).max() < 1e-10 * size, name
        assert np.abs(comparison.gaps["bump"][name]).max() < 1e-5 * size, name


def example_script(name):
    return runpy.run_path(str(Path(__file__).parents[1] / "examples" / "scripts" / f"{name}.py"))
