"""Least squares where it is ill-posed, and roots."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import aad
from oracles import check_derivatives, differences

RANDOM = np.random.default_rng(5)
A, B, Z = RANDOM.normal(size=(5, 3)) * [3, 1, 0.2], RANDOM.normal(size=5), RANDOM.normal(size=400)


@pytest.mark.parametrize(
    "f", [lambda a: np.linalg.lstsq(a, B, 0.15)[0], lambda a: np.linalg.pinv(a.T, 0.15)]
)
def test_a_cutoff_that_drops_a_real_singular_value(f):
    assert np.linalg.lstsq(A, B, 0.15)[2] == 2
    check_derivatives(f, A, second=False)
    with pytest.raises(aad.SecondOrderError, match="rcond"):
        aad.hessian(lambda a: f(a).sum())(A)


@pytest.mark.parametrize("fit", ["polyfit", "lstsq"])
def test_a_badly_scaled_regression_matches_a_well_scaled_one(fit):
    def continuation(p, scaled):
        early = p[0] * np.exp(p[1] * Z)
        payoff = np.maximum(100 - early * np.exp(p[1] * Z[::-1]), 0)
        x = early / 100 - 1 if scaled else early
        if fit == "polyfit":
            return np.polyval(np.polyfit(x, payoff, 5), x)[:3]
        basis = np.vander(x, 4)
        return (basis @ np.linalg.lstsq(basis, payoff, None)[0])[:3]

    point = np.array([95.0, 0.25])
    expected = differences(lambda p: continuation(p, True), point, 1e-6)
    assert_allclose(aad.jacobian(continuation, mode="adjoint")(point, False), expected, rtol=1e-5)
    assert_allclose(aad.jacobian(continuation, mode="tangent")(point, False), expected, rtol=1e-5)


def test_a_regression_on_equal_points_gives_their_mean_and_numpy_s_warning():
    def f(p):
        return np.polyval(np.polyfit(np.ones(5) * p[0], p[1] * B, 2), p[0])

    with pytest.warns(Warning, match="poorly conditioned"):
        assert_allclose(aad.grad(f)([90.0, 2.0]), [0, B.mean()], atol=1e-12)


def test_a_regression_on_no_points():
    assert aad.grad(lambda x: x + np.linalg.lstsq(x * A[:0], x * B[:0], None)[0].sum())(2.0) == 1


def test_an_internal_rate_of_return():
    def irr(price):
        roots = np.roots([105, 5, 5, -price])
        return 1 / roots[np.isreal(roots)].real[0] - 1

    duration = sum(t * c / 1.05 ** (t + 1) for t, c in [(1, 5), (2, 5), (3, 105)])
    assert_allclose(aad.value_and_grad(irr)(100.0), (0.05, -1 / duration), rtol=1e-12)


@pytest.mark.parametrize("decompose", [np.linalg.eig, lambda a: np.linalg.svd(a)[1:]])
def test_repeated_values_have_derivatives_but_their_vectors_do_not(decompose):
    def squares(rho, k):
        return (decompose(rho + (1 - rho) * np.eye(3))[k] ** 2).real.sum()

    assert_allclose(aad.grad(squares)(0.3, 0), 12 * 0.3)
    with pytest.raises(aad.SingularError, match="repeated"):
        aad.grad(squares)(0.3, 1)
