"""Each hand-coded path kernel against its Python twin, on the same paths."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import aad
from pricers._kernels.correlate import correlate
from pricers._kernels.lognormal_prop import lognormal_prop

SHAPES = [(1, 1), (5, 1), (3, 2), (2, 7), (1, 8), (2, 13), (1, 27), (1, 50)]


def assert_same_as_twin(kernel, parameters, shape, active_inputs):
    random = np.random.default_rng(0)
    weights = random.uniform(0.5, 1, shape)

    def price(f):
        def mean(shift, *parameters):
            def path(z):
                y = f(*parameters, np.tanh(z + shift) if active_inputs else z)
                return aad.maximum(np.sum(np.sin(3 * y) * weights) - np.sin(3), 0) + y[0, 0] * 0

            return aad.expectation(path, shape, paths=333, bins=3)

        return mean

    args = (0.1, *parameters)
    value, gradient = aad.value_and_grad(price(kernel), tuple(range(len(args))))(*args)
    expected, slopes = aad.value_and_grad(price(kernel.twin), tuple(range(len(args))))(*args)
    assert value == pytest.approx(expected, rel=1e-12)
    assert value > 0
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


def test_the_kernel_is_what_runs_unless_its_parameters_are_random():
    def counts(scale):
        with aad.Tape() as tape:
            aad.expectation(lambda z: correlate(scale(z) * np.eye(2), z), (1, 2), 10)
        return tape.counts()

    assert "path_kernel" in counts(lambda z: 1)
    assert "path_kernel" not in counts(lambda z: z[0, 0])
