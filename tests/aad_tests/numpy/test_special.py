"""scipy.special, against SciPy's values, differences of them, and closed forms."""

import numpy as np
import pytest
import scipy.special as sp
from numpy.testing import assert_allclose
from scipy.stats import norm

import aad
from aad._numpy import special
from oracles import check_derivatives

POINTS = {1: [0.6], 2: [2.3, 0.7], 3: [1.7, 3.2, 0.4], 4: [0.6, 1.3, 2.4, 0.3]}
WHOLE_FIRST = ("eval_", "pdtr", "kn")


@pytest.mark.parametrize("name", sorted(special.NAMES - {"wofz"}))
def test_every_function_in_every_argument(name):
    ufunc = getattr(sp, name)
    if name.startswith(WHOLE_FIRST):
        check_derivatives(lambda x: ufunc(np.array([[0], [3]]), x), [0.4, 1.3])
    else:
        check_derivatives(lambda x: ufunc(*x), POINTS[ufunc.nin], 1e-6)


@pytest.mark.parametrize("name", sorted(special._ANALYTIC))
def test_complex_arguments(name):
    def f(x):
        w = getattr(sp, name)(x[0] + x[1] * np.array([1j, -2j]))
        return np.stack([w.real, w.imag])

    check_derivatives(f, [-0.8, 0.45], 1e-6)


def test_limits_and_tails():
    assert_allclose(aad.grad(sp.exprel)(0.0), 1 / 2, rtol=1e-14)
    assert_allclose(aad.hessian(sp.exprel)(1e-12), 1 / 3, rtol=1e-11)
    assert_allclose(aad.grad(sp.log_ndtr)(-1e4), 1e4 + 1e-4, rtol=1e-12)  # Mills' ratio
    assert aad.hessian(sp.log_ndtr)(50.0) == 0
    assert_allclose(aad.hessian(sp.gammaln)(1e-3), sp.polygamma(1, 1e-3), rtol=1e-11)


def test_slopes_to_orders_match_closed_forms():
    x = np.array([0.05, 1.0, 30.0])
    to_order = aad.jacobian(lambda v: sp.kv(v, x))(0.5)
    assert_allclose(to_order, np.sqrt(np.pi / (2 * x)) * sp.exp1(2 * x) * np.exp(x), rtol=1e-10)
    to_shape = aad.jacobian(lambda a: sp.gammaincc(a, x))(1.0)
    assert_allclose(to_shape, np.exp(-x) * (np.log(x) + np.euler_gamma) + sp.exp1(x), rtol=1e-10)


@pytest.mark.parametrize("nc", [0.3, 900.0])
def test_noncentral_chi_square_with_one_degree_of_freedom_is_a_squared_normal(nc):
    def closed(p):
        return sp.ndtr(np.sqrt(p[0]) - np.sqrt(p[1])) - sp.ndtr(-np.sqrt(p[0]) - np.sqrt(p[1]))

    point = np.array([1.1 * nc, nc])
    for transform in aad.grad, aad.hessian:
        found = transform(lambda p: sp.chndtr(p[0], 1, p[1]))(point)
        assert_allclose(found, transform(closed)(point), rtol=1e-8)


def test_a_branch_not_taken_may_sit_on_a_pole():
    def f(x):
        return np.where(x > 0, sp.gamma(x), norm.pdf(0) * x).sum()

    assert_allclose(aad.grad(f)(np.array([-1.0, 1.0])), [norm.pdf(0), -np.euler_gamma])
