"""Each hand-coded path kernel against its Python twin, on the same paths."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import aad
from pricers._kernels.correlate import correlate
from pricers._kernels.default_time import default_time
from pricers._kernels.futures_prop import futures_prop
from pricers._kernels.libor_prop import libor_prop
from pricers._kernels.local_vol_walk import local_vol_walk
from pricers._kernels.lognormal_prop import lognormal_prop
from pricers._kernels.lognormal_step import lognormal_step
from pricers._kernels.nth_default import nth_default
from pricers._kernels.piecewise_linear import Pieces, piecewise_linear
from pricers._kernels.stays_clear import stays_clear

SHAPES = [(1, 1), (5, 1), (3, 2), (2, 7), (1, 8), (2, 13), (1, 27), (1, 50), (2, 67)]


def assert_same_as_twin(kernel, parameters, shape, active_inputs, call=lambda f, *args: f(*args)):
    random = np.random.default_rng(0)

    def price(f):
        def mean(shift, *parameters):
            def path(z):
                y = call(f, *parameters, np.tanh(z + shift) if active_inputs else z).ravel()
                # It pays on about half of the paths, so that some have no adjoint.
                return np.sin(3 * y) @ np.linspace(0.5, 1, len(y)) * aad.maximum(z.ravel()[0], 0)

            return aad.expectation(path, shape, paths=333, bins=3)

        return mean

    args = (0.1, *parameters)
    value, gradient = aad.value_and_grad(price(kernel), tuple(range(len(args))))(*args)
    expected, slopes = aad.value_and_grad(price(kernel.twin), tuple(range(len(args))))(*args)
    assert value == pytest.approx(expected, rel=1e-12)
    assert value != 0
    for own, twin in zip(gradient, slopes, strict=True):
        assert_allclose(own, twin, rtol=1e-12, atol=1e-12)
    directions = tuple(random.standard_normal(np.shape(arg)) for arg in args)
    along = sum(np.sum(slope * d) for slope, d in zip(slopes, directions, strict=True))
    assert aad.jvp(price(kernel), args, directions)[1] == pytest.approx(along, rel=1e-11)


@pytest.mark.parametrize("active_inputs", [False, True])
@pytest.mark.parametrize("shape", SHAPES)
def test_correlate(shape, active_inputs, isa):
    factor = np.random.default_rng(1).uniform(-0.5, 1, (shape[1], shape[1]))
    assert_same_as_twin(correlate, [factor], shape, active_inputs)


@pytest.mark.parametrize("active_inputs", [False, True])
@pytest.mark.parametrize("shape", SHAPES)
def test_lognormal_prop(shape, active_inputs, isa):
    drift, scale = np.random.default_rng(1).uniform(0, 0.3, (2, *shape))
    spot = np.linspace(0.5, 1, shape[1])
    assert_same_as_twin(lognormal_prop, [spot, drift, scale], shape, active_inputs)


@pytest.mark.parametrize("active_inputs", [False, True])
@pytest.mark.parametrize("assets", [1, 2, 8, 13, 16, 19, 31, 50, 61, 125])
def test_lognormal_step(assets, active_inputs, isa):
    random = np.random.default_rng(1)
    drift, scale = random.uniform(0, 0.3, (2, assets))
    factor = random.normal(size=(assets, assets)) / np.sqrt(assets)
    parameters = [np.linspace(0.5, 1, assets), drift, scale, factor]
    assert_same_as_twin(lognormal_step, parameters, (assets,), active_inputs)


@pytest.mark.parametrize("knots", [1, 2, 7, 16])
def test_piecewise_linear(knots, isa):
    def call(f, knots, values, z):
        return f(Pieces.through(knots, values), z)

    points = [np.linspace(-0.7, 0.8, knots), np.random.default_rng(1).uniform(0, 1, knots)]
    assert_same_as_twin(piecewise_linear, points, (3,), True, call)


KNOTS = {
    "one": [0.9],
    "from zero": [0.0, 0.8, 1.3],
    "uneven": [1e-5, 2e-5, 0.5, 0.93, 0.9301, 0.9302, 1.1, 1.7],
    "many to a cell": [*np.linspace(0.7, 1.2, 900), 700.0],
}


@pytest.mark.parametrize("active_inputs", [False, True])
@pytest.mark.parametrize("knots", KNOTS)
def test_local_vol_walk(knots, active_inputs, isa):
    def call(f, scale, vols, roots, carries, start, z):
        smiles = Pieces.through(scale * np.array(KNOTS[knots]), vols).rows()
        first = f([smiles[1], smiles[1], smiles[0]], roots[:3], carries[:3], start, z[:3])
        return np.append(first, f(smiles, roots[3:], carries[3:], first[0, -1], z[3:]))

    vols = 0.3 + 0.1 * np.sin(np.outer([4, 7], KNOTS[knots]))
    roots, carries = np.random.default_rng(1).uniform([[0.2], [-0.1]], [[0.7], [0.1]], (2, 5))
    assert_same_as_twin(local_vol_walk, [1.0, vols, roots, carries, 0.95], 5, active_inputs, call)


@pytest.mark.parametrize("active_inputs", [False, True])
@pytest.mark.parametrize(("side", "width"), [(1, 0.05), (1, 1.5), (-1, 0.4)])
def test_stays_clear(side, width, active_inputs, isa):
    def call(f, barrier, width, z):
        return f(barrier, side, width, z)

    assert_same_as_twin(stays_clear, [0.6 * side, width], 4, active_inputs, call)


@pytest.mark.parametrize("active_inputs", [False, True])
def test_futures_prop(active_inputs, isa):
    def call(f, deviations, prices, z):
        return f(deviations, f(deviations[::-1], prices, z[0]), z[1])

    curve = [np.linspace(0.1, 0.3, 5), np.linspace(0.5, 1, 5)]
    assert_same_as_twin(futures_prop, curve, (2,), active_inputs, call)


@pytest.mark.parametrize("pieces", [1, 2, 4])
def test_default_time(pieces, isa):
    hazards, lengths = np.random.default_rng(1).uniform(0.4, 1, (2, 3, pieces))
    assert_same_as_twin(default_time, [hazards, lengths.cumsum(1)[:, :-1]], (3,), True)


@pytest.mark.parametrize("n", [1, 3, 5])
def test_nth_default(n, isa):
    def call(f, recovery, z):
        return f(recovery, np.exp(z), n, 0.3, 1.6)

    assert_same_as_twin(nth_default, [np.linspace(0.1, 0.7, 5)], (5,), True, call)


@pytest.mark.parametrize("corrected", [False, True])
@pytest.mark.parametrize("surface", [False, True])
@pytest.mark.parametrize("shape", [(3, 1, 1), (5, 2, 1), (2, 2, 3)])
def test_libor_prop(shape, surface, corrected, isa):
    def call(f, a, u, z):
        return f(a, u, z, corrected)

    a = np.random.default_rng(1).uniform(0.05, 0.3, (shape[0], 5, shape[2]))
    state = [a if surface else a[0], np.linspace(0.02, 0.3, 5)]
    assert_same_as_twin(libor_prop, state, shape, True, call)


def test_the_kernel_is_what_runs_unless_its_parameters_are_random():
    def counts(scale):
        with aad.Tape() as tape:
            aad.expectation(lambda z: correlate(scale(z) * np.eye(2), z), (1, 2), 10)
        return tape.counts()

    assert "path_kernel" in counts(lambda z: 1)
    assert "path_kernel" not in counts(lambda z: z[0, 0])
