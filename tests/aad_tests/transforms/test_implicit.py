import numpy as np
import pytest
from numpy.testing import assert_allclose

import aad
import pricers
from aad import implicit
from oracles import check_derivatives

TIMES = np.linspace(0, 2, 6)
DATA = np.array([2.1, 1.2, 1.3, 0.4, 0.7, 0.1])


def cube_root(a):
    return implicit.root(lambda x, a: x**3 - a, (0, 10), (a,))


def test_a_scalar_root_has_the_closed_form_s_derivatives():
    assert cube_root(8.0) == pytest.approx(2, rel=1e-15)
    assert aad.grad(cube_root)(8.0) == pytest.approx(1 / 12, rel=1e-14)
    assert aad.hessian(cube_root)(8.0) == pytest.approx(-1 / 144, rel=1e-13)


def test_the_function_may_use_recorded_values_from_outside():
    def implied_vol(x):
        price, spot = x
        return implicit.root(lambda v: pricers.black_scholes(spot, 1, 1, 0, v) - price, (0.01, 2))

    check_derivatives(implied_vol, [0.15, 1.1], tolerance=1e-6)


def test_a_system():
    def equations(x, p):
        return [x[0] ** 2 + x[1] ** 2 - p[0], np.exp(x[0]) - p[1] * x[1]]

    check_derivatives(lambda p: implicit.solve(equations, [1.0, 1.0], (p,)), [4.0, 1.5])


def test_bounds_choose_the_root():
    def f(a):
        return implicit.solve(lambda x: x * x - a, -0.1, bounds=(-np.inf, 0))

    assert aad.value_and_grad(f)(4.0) == pytest.approx((-2, -0.25))


def test_a_root_at_zero_and_unknowns_of_very_different_sizes():
    assert aad.grad(lambda a: implicit.root(lambda x: np.sin(x) - a, (-1, 1.1)))(0.0) == 1
    scales = np.array([1e-8, 1e8])
    gradient = aad.jacobian(lambda a: implicit.solve(lambda x: (x / scales) ** 2 - a, 3 * scales))
    assert_allclose(gradient(4.0), scales / 4)


def decay(data, **options):
    return implicit.least_squares(lambda x: x[0] * np.exp(-x[1] * TIMES) - data, [1, 1], **options)


def rough_decay(data):
    return decay(data, hessian="gauss-newton")[0]


def test_a_fit_with_residuals_needs_and_uses_the_full_hessian():
    check_derivatives(decay, DATA)
    rough = aad.jacobian(lambda data: decay(data, hessian="gauss-newton"))
    assert np.abs(rough(DATA) - aad.jacobian(decay)(DATA)).max() > 1e-3
    exact = 2 * np.exp(-0.7 * TIMES)
    assert_allclose(rough(exact), aad.jacobian(decay)(exact), atol=1e-10)


def test_an_unknown_on_its_bound_moves_with_the_bound_alone():
    def fit(x):
        return decay(x[:-1], bounds=([0, 0], [9, x[-1]]) if x[-1] > 1 else None)

    steep = np.append(DATA**2, 1.2)
    assert fit(steep)[1] == 1.2
    check_derivatives(fit, steep, second=False)
    assert_allclose(aad.jacobian(fit)(steep)[1], np.eye(7)[-1])
    check_derivatives(fit, np.append(DATA, 5), second=False)  # a bound that does not bind
    clamped = aad.grad(lambda a: implicit.least_squares(lambda x: x - a, 0.5, bounds=(0, 1)))
    assert (clamped(2.0), clamped(0.3)) == (0, pytest.approx(1))


def test_your_own_solver_s_result_is_checked_and_differentiated():
    def root(a, guess):
        return implicit.at_root(lambda x: x * x - a, guess)

    def minimum(a, guess):
        return implicit.at_minimum(lambda x: np.cos(x - a), guess)

    assert aad.value_and_grad(root)(4.0, 2 + 1e-6) == pytest.approx((2, 0.25), rel=1e-14)
    assert aad.grad(minimum)(0.1, 0.1 + np.pi) == pytest.approx(1)
    with pytest.raises(aad.ConvergenceError):
        root(-4.0, 2.5)
    with pytest.raises(aad.ConvergenceError, match="saddle or a maximum"):
        minimum(0.1, 0.1)


@pytest.mark.parametrize(
    "f",
    [
        lambda a: implicit.root(lambda x: x**3 - a, (-1, 2)),
        lambda a: implicit.root(lambda x: (x - 1) ** 3 - a, (-1, 2.5)),
        lambda a: implicit.solve(lambda x: x * x - 2 * x + 1 - a, 3.0),
        lambda a: implicit.solve(lambda x: [x.sum() - a, 2 * x.sum() - 2 * a], [1.0, 2.0])[0],
        lambda a: implicit.least_squares(lambda x: x.sum() - a - DATA, [1.0, 2.0])[0],
    ],
)
def test_a_singular_jacobian_is_an_error(f):
    with pytest.raises(aad.SingularError, match="singular at the solution"):
        aad.grad(f)(0.0)


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: cube_root(-1.0), aad.ConvergenceError, "change sign"),
        (lambda: implicit.root(lambda x: np.sign(x - 0.3), (0, 1)), aad.ConvergenceError, "still"),
        (lambda: implicit.root(lambda x: 1 / (x - 0.3), (0, 1)), aad.ConvergenceError, "still"),
        (lambda: implicit.solve(lambda x: x * x + 1, 1.0), aad.ConvergenceError, "equation 0"),
        (lambda: implicit.solve(lambda x: x - 2, 0.5, (), (0, 1)), aad.ConvergenceError, "bounds"),
        (lambda: decay(DATA, max_evaluations=2), aad.ConvergenceError, "max_evaluations"),
        (lambda: implicit.solve(lambda x: x - DATA, 1.0), ValueError, "least_squares"),
        (lambda: implicit.solve(np.log, -1.0), ValueError, "at its start"),
        (lambda: implicit.solve(np.log, 2.0, bounds=(0, 1)), ValueError, "within its bounds"),
        (lambda: implicit.root(np.log, (2, 1)), ValueError, "bracket"),
        (lambda: aad.hessian(rough_decay)(DATA), aad.SecondOrderError, "Gauss-Newton"),
        (lambda: aad.expectation(cube_root, ()), aad.PathDependenceError, "solver"),
    ],
)
def test_failures_are_named(call, error, message):
    with pytest.raises(error, match=message):
        call()


def test_a_recorded_solver_solves_again_or_says_that_it_cannot():
    recording = aad.record(cube_root, 8.0)
    assert recording.value_and_grad(27.0) == pytest.approx((3, 1 / 27), rel=1e-13)
    with pytest.raises(aad.BranchChangedError):
        recording(2000.0)  # outside the bracket
    assert_allclose(aad.record(decay, DATA)(DATA * 1.1 + 0.05), decay(DATA * 1.1 + 0.05))
    clamp = aad.record(lambda a: implicit.least_squares(lambda x: x - a, 0.5, bounds=(0, 1)), 2.0)
    with pytest.raises(aad.BranchChangedError):
        clamp(0.3)


def simulated_call(vol, strike=1.0):
    model = pricers.Lognormal(1.0, vol)
    return pricers.monte_carlo(model, pricers.BasketOption(1, strike, 1), paths=20_000)


def vol_of(price):
    return implicit.root(lambda v: pricers.black_scholes(1, 1, 1, 0, v) - price, (0.01, 2))


def smooth_call(vol):
    return aad.expectation(lambda z: np.logaddexp(vol * z, 0), (), 20_000)


@pytest.mark.parametrize(
    "f",
    [
        lambda x: simulated_call(vol_of(x), 1.1),
        lambda x: simulated_call(decay(DATA * x)[0], 1.1),
        lambda x: vol_of(simulated_call(3 * x)),
        lambda x: decay(DATA + simulated_call(3 * x))[1],
        lambda x: implicit.root(lambda v: smooth_call(v) - 0.7 - x, (0.2, 3)),
        lambda x: implicit.least_squares(
            lambda v: smooth_call(v) - 0.7 - x, 1.0, bounds=(0.2, 3), hessian="gauss-newton"
        ),
    ],
    ids=["root before", "fit before", "root after", "fit after", "inside a root", "inside a fit"],
)
def test_binned_errors_pass_through_a_solver(f):
    """Bumping pairs the bins of whole revaluations, so it is an independent route to the error."""
    adjoint, bumped = (aad.greeks(f, {"x": 0.1}, method) for method in ("adjoint", "bump"))
    assert adjoint.greeks["x"] == pytest.approx(bumped.greeks["x"], rel=1e-4)
    assert adjoint.value_stderr == pytest.approx(bumped.value_stderr, rel=1e-9)
    assert adjoint.stderr["x"] == pytest.approx(bumped.stderr["x"], rel=0.1)
    assert adjoint.stderr["x"] > 0


def lopsided_root(a, off=0.0, turned=False, **options):
    """x0^2 = a0 and x0 x1 = a1."""
    a0, a1 = aad.value_of(a)
    x = np.array([a0**0.5, a1 / a0**0.5]) + off
    matrix = np.array([[2 * x[0], 0], [x[1], x[0]]])
    options["jacobian"] = matrix.T if turned else matrix
    return implicit.at_root(lambda x: x[0] * x - a, x, **options)[1]


@pytest.mark.parametrize("off", [0.0, 1e-3])
def test_a_given_jacobian_gives_the_closed_form_s_derivatives(off):
    a = np.array([4.0, 6.0])
    value, gradient = aad.value_and_grad(lambda a: lopsided_root(a, off))(a)
    assert_allclose([value, *gradient], [3, -3 / 8, 1 / 2], rtol=1e-13)
    hessian = aad.hessian(lambda a: lopsided_root(a, off))(a)
    assert_allclose(hessian, [[9 / 64, -1 / 16], [-1 / 16, 0]], atol=1e-13)


def test_a_given_jacobian_is_not_worked_out_again(monkeypatch):
    monkeypatch.setattr("aad._implicit.solution.jacobian", None)
    assert_allclose(aad.grad(lopsided_root)(np.array([4.0, 6.0])), [-3 / 8, 1 / 2])


def test_a_given_jacobian_does_not_outlive_its_inputs():
    def cube_root_of_8(a):
        return implicit.at_root(lambda x: x**3 - a, 2.0, bounds=(0, 4), jacobian=12.0)

    recording = aad.record(cube_root_of_8, 8.0)
    assert recording.value_and_grad(27.0) == pytest.approx((3, 1 / 27), rel=1e-13)
    with pytest.raises(aad.BranchChangedError):
        recording.value_and_grad(125.0)


def test_a_wrong_jacobian_or_root_is_refused():
    with pytest.raises(ValueError, match=r"jacobian\[0, 1\] is 3, but"):
        lopsided_root(np.array([4.0, 6.0]), turned=True)
    with pytest.raises(ValueError, match=r"must have shape \(2, 2\)"):
        implicit.at_root(lambda x: x - 1, np.ones(2), jacobian=np.ones(2))
    with pytest.raises(aad.ConvergenceError):
        implicit.at_root(lambda x: x**2 + 1, 0.3, jacobian=0.6)
    with pytest.raises(aad.SingularError):
        aad.grad(lambda a: implicit.at_root(lambda x: (x - a) ** 2, 1 + 1e-9, jacobian=2e-9))(1.0)
