"""Every row of the operation table, and the conventions at kinks and in untaken branches."""

import itertools

import numpy as np
import pytest
import scipy.special
from numpy.testing import assert_allclose, assert_array_equal

import aad
from aad._binding.library import FORMULAS
from oracles import check_derivatives, on_paths

SPECIAL = ["erf", "erfc", "ndtr", "ndtri", "expit", "logit", "xlogy"]
UFUNCS = {
    f.__name__: f
    for f in [*vars(np).values(), *(getattr(scipy.special, name) for name in SPECIAL)]
    if isinstance(f, np.ufunc) and not f.signature
    if any(types.startswith("d" * f.nin + "->") for types in f.types)
}
EDGES = [0.0, -0.0, 1.0, -1.0, 0.5, -2.5, 3.0, 1e-310, 1e300, -1e300, np.inf, -np.inf, np.nan]


def stacked(name):
    ufunc = UFUNCS[name]

    def f(x):
        result = ufunc(*x) if ufunc.nin == 2 else ufunc(x[0])
        return np.stack(result) * 1.0 if ufunc.nout == 2 else result * 1.0

    return f


def point(name):
    return np.array([[0.37, 0.81], [0.23, 0.55]]) + (name == "arccosh")


def test_every_formula_is_reached_by_a_test_here():
    internal = {"frozen", "times", "share", "ulp_toward", "binary_exponent", "norm_pdf"}
    assert FORMULAS - internal <= UFUNCS.keys()
    assert len(UFUNCS) > 75


@pytest.mark.parametrize("name", UFUNCS)
def test_every_real_ufunc_has_the_right_derivatives(name):
    check_derivatives(stacked(name), point(name))
    check_derivatives(stacked(name), point(name)[:, 0])  # on Reals


@pytest.mark.parametrize("name", UFUNCS)
def test_every_real_ufunc_matches_numpy_at_the_edges(name):
    x = np.array(list(itertools.product(EDGES, repeat=2))).T
    if name == "nextafter":
        x = x[:, np.isfinite(x[0])]
    with np.errstate(all="ignore"):
        expected = stacked(name)(x)
        recorded = aad.value_of(stacked(name)(aad.array(x, like=aad.Tape().input(0))))
    assert_allclose(recorded, expected, rtol=1e-13, atol=1e-320)


@pytest.mark.parametrize("name", UFUNCS)
def test_the_replay_differentiates_every_ufunc_as_the_tape_does(name, isa):
    def on_tape(x):
        return stacked(name)(x).sum()

    def replayed(x):
        return aad.expectation(lambda z: on_tape(x + 0 * z), (), paths=3)

    value, gradient = aad.value_and_grad(on_tape)(point(name))
    assert replayed(point(name)) == pytest.approx(value, rel=1e-14)
    for mode in "adjoint", "tangent":
        assert_allclose(aad.jacobian(replayed, mode=mode)(point(name)), gradient, 1e-14, 1e-15)


def test_the_normal_functions():
    for f in aad.norm_pdf, aad.norm_cdf, aad.norm_ppf:
        check_derivatives(f, [0.1, 0.5, 0.8])
    p = np.array([1e-300, 1e-20, 0.01, 0.6, 1 - 1e-9])
    assert_allclose(aad.norm_ppf(aad.Tape().input(p)).value, scipy.special.ndtri(p), rtol=1e-14)


def slopes(f, x):
    """The derivative in each mode."""

    def simulated(x):
        return aad.expectation(lambda z: f(x + 0 * z), (), paths=5)

    return {
        aad.grad(f)(x),
        aad.grad(lambda v: f(v)[0])([x])[0],
        aad.jvp(f, x, 1.0)[1],
        f(aad.Dual(x, 1.0)).tangent,
        aad.grad(simulated)(x),
        aad.jvp(simulated, x, 1.0)[1],
    }


@pytest.mark.parametrize(
    ("f", "x", "expected"),
    [
        (lambda x: aad.maximum(x, 1.0), 1.0, 0.5),
        (lambda x: aad.minimum(1.0, x), 1.0, 0.5),
        (lambda x: aad.maximum(x, x), 1.0, 1.0),
        (lambda x: np.clip(x, 0, 1), 0.0, 0.5),
        (abs, 0.0, 0.0),
        (lambda x: np.hypot(x, 0), 0.0, 0.0),
        (lambda x: np.interp(x, [0, 1, 2], [0, 1, 4]), 1.0, 2.0),
    ],
)
def test_a_kink_gets_the_mean_of_its_two_slopes_in_every_mode(f, x, expected, isa):
    assert slopes(f, x) == {expected}


@pytest.mark.parametrize(
    ("f", "x", "expected"),
    [
        (lambda x: aad.sqrt(aad.maximum(x, 0)) + x, -1.0, 1.0),
        (lambda x: aad.where(x > 0, aad.sqrt(x), x), -1.0, 1.0),
        (lambda x: aad.where(x != 0, x / x, 1 + 2 * x), 0.0, 2.0),
        (lambda x: aad.where(x > 0, x * aad.log(x), 3 * x), 0.0, 3.0),
        (lambda x: aad.where(x < 1, x, 1 + 0 * aad.exp(1e3 * x)), 0.875, 1.0),
        (lambda x: aad.maximum(x, 0) ** 0.3 + x, -1.0, 1.0),
        (lambda x: x**3 + x**1 + x**0, 0.0, 1.0),
        (lambda x: 0.0**x + x, 2.0, 1.0),
    ],
)
def test_zero_times_infinity_contributes_nothing_in_any_mode(f, x, expected, isa):
    assert slopes(f, x) == {expected}


def test_a_large_product_ignores_infinities_that_the_result_does_not_use():
    a = np.ones((20, 20))
    a[1] = np.inf
    assert_array_equal(aad.grad(lambda b: (a @ b)[0].sum())(np.ones((20, 20))), 1)


def test_conditions_on_a_path_combine_like_booleans(isa):
    z = np.random.default_rng(1).standard_normal((2, 100))

    def f(z):
        a, b = z[0] > 0, z[1] <= 0.3
        return np.stack([a & b, a | b, a ^ b, ~a, (z > 0).any(0), (z > 0).all(0), z[0] == z[0]])

    assert_array_equal(on_paths(f, z), f(z))
