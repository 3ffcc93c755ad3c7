"""The spline kernel's parts, each against an independent answer."""

from itertools import islice

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.integrate import quad

import aad
from aad_cli._reproduce.coleman_li_wang import synthetic
from calibration._local_vol.kernel import defaults, objective
from calibration._local_vol.kernel.active_set import sparse_minimum
from calibration._local_vol.kernel.basis import spline_kernel
from calibration._local_vol.kernel.quadratic import Quadratic
from calibration._local_vol.kernel.trust_region import descend


@pytest.mark.parametrize(("s", "knot"), [(0.7, 2.0), (3.0, 1.2), (1.0, 1.0), (2.0, 0.0)])
def test_the_kernel_is_the_inner_product_of_ramps(s, knot):
    ramps = quad(lambda t: (s - t) * (knot - t), 0, min(s, knot))[0]
    assert_allclose(spline_kernel(s, np.array([knot])), 1 + s * knot + ramps)


@settings(max_examples=15, derandomize=True, deadline=None)
@given(st.integers(0, 1000), st.integers(3, 12))
def test_both_methods_solve_a_lasso(seed, rows):
    """The problem is convex, so the optimality conditions prove a minimum."""
    rng = np.random.default_rng(seed)
    matrix, target, start = 2 * rng.normal(size=(rows, 8)), 3 * rng.normal(size=rows), np.ones(8)

    def f(x):
        return np.sum((matrix @ x - target) ** 2) / 2

    def expand(x):
        return Quadratic((matrix @ x - target) @ matrix, matrix)

    x = sparse_minimum(start, expand(start))
    assert_allclose(expand(x).gradient[x != 0], -np.sign(x[x != 0]), atol=1e-8)
    assert np.abs(expand(x).gradient).max() <= 1 + 1e-8
    *_, inner = islice(descend(f, expand, start, 1e-12), 100)
    assert_allclose(inner, x, atol=1e-4)


def test_the_trust_region_follows_a_curved_valley():
    """Rosenbrock's residuals. The answer has y = x^2 - 1/400 and 4 (x - 1) + 1 + 2 x = 0."""

    def residuals(z):
        return aad.array([20 * (z[1] - z[0] ** 2), 2 * (z[0] - 1)])

    def expand(z):
        jacobian = aad.jacobian(residuals)(z)
        return Quadratic(residuals(z) @ jacobian, jacobian)

    steps = descend(lambda z: np.sum(residuals(z) ** 2) / 2, expand, np.array([-1.2, 1]), 1e-14)
    *_, last = islice(steps, 200)
    assert_allclose(last, [0.5, 0.25 - 1 / 400], atol=1e-5)


@pytest.mark.parametrize("cells", [10**9, 1], ids=["one sweep", "several"])
def test_the_gauss_newton_gradient_is_the_objective_s_where_the_vol_dips(cells, monkeypatch):
    monkeypatch.setattr(objective, "_MOST_CELLS", cells)
    quotes = synthetic.quotes()
    basis = defaults.basis_for(quotes, None)
    held = objective.Restraints.of(quotes, quotes.implied_vols, basis)
    f = objective.Objective(quotes, basis, 0.01, 0.16, None, 41, 10, held)
    x = f.start(quotes.implied_vols)
    assert f._dips(x).any()
    assert_allclose(f.gauss_newton(x).gradient, aad.grad(f)(x), rtol=1e-7)
