"""Each way in which a Greek could be silently wrong, through the public API alone."""

import math
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.stats import norm

import aad
import aad_cli
import calibration
import pricers
from oracles import assert_within_errors

DATA = Path(__file__).parents[1] / "examples" / "data"


def slopes(f, x):
    """The derivative in every mode: on the tape, by dual numbers, and on simulated paths."""

    def simulated(x):
        return aad.expectation(lambda z: f(x + 0 * z), (), paths=2)

    modes = [aad.jacobian(g, mode=m)(x) for g in (f, simulated) for m in ("adjoint", "tangent")]
    return {*map(float, modes), f(aad.Dual(x, 1.0)).tangent, aad.record(f, x).value_and_grad(x)[1]}


def store_in_floats(x):
    np.zeros(2)[:1] = x * np.ones(1)


@pytest.mark.parametrize("lose", [float, math.exp, store_in_floats, lambda x: np.array([x], float)])
def test_becoming_a_float_is_an_error_that_names_the_fixes(lose):
    with pytest.raises(aad.ConversionError, match=r"aad\.exp.*aad\.zeros.*\.value"):
        aad.grad(lose)(1.0)


def test_storing_one_element_in_a_float_array_is_too():
    with pytest.raises(aad.ConversionError, match=r"aad\.zeros"):
        aad.grad(lambda x: np.zeros(2).__setitem__(0, x))(1.0)


BRANCHES = [lambda s: s * s if s > 1 else s, lambda s: max(s * s, 1), lambda s: 2 * s.value * s]


@pytest.mark.parametrize("branch", BRANCHES)
def test_python_may_branch_on_a_tape_but_not_on_a_path(branch):
    assert aad.grad(branch)(3.0) == 6
    with pytest.raises(aad.PathDependenceError, match=r"aad\.where.*aad\.maximum"):
        aad.grad(lambda x: aad.expectation(lambda z: branch(x + z), ()))(3.0)


def test_values_of_two_tapes_do_not_mix():
    one, other = aad.Tape(), aad.Tape()
    x, y = one.input(1.0), other.input(2.0)
    for mix in lambda: x * y, lambda: np.stack([x, y]), lambda: one.gradient(x * x, y):
        with pytest.raises(aad.TapeError, match="Use one tape"):
            mix()


@pytest.mark.parametrize("drop", [lambda tape, _: tape.clear(), aad.Tape.rewind])
def test_a_dropped_value_is_an_error_and_never_the_node_in_its_place(drop):
    tape = aad.Tape()
    mark, old = tape.mark(), tape.input(1.0)
    drop(tape, mark)
    new = tape.input(2.0)
    for use in lambda: old.value, lambda: old * new, lambda: tape.gradient(new * new, old):
        with pytest.raises(aad.TapeError, match="cleared or rewound; record it again"):
            use()


@pytest.mark.parametrize(
    "f",
    [
        lambda v: aad.where(v > 0, aad.log(v), 2 * v),
        lambda v: aad.where(v < 0, 2 * v, 1 / (v + 1)),
        lambda v: aad.sqrt(aad.maximum(v, 0)) + 2 * v,
    ],
)
def test_nan_or_infinity_in_a_branch_not_taken_contributes_zero(f):
    with np.errstate(all="ignore"):
        assert slopes(f, -1.0) == {2}


def test_a_kink_gets_the_mean_of_its_slopes_in_every_mode():
    assert slopes(lambda x: aad.maximum(x, 1), 1.0) == {0.5}
    assert slopes(lambda x: abs(x) + x, 0.0) == {1}


def lognormal(spot, product):
    return pricers.monte_carlo(pricers.Lognormal(spot, 0.2, 0.0), product, paths=20_000)


@pytest.mark.parametrize(
    "product",
    [
        pricers.DigitalOption(100, 1.0),
        pricers.BarrierOption(100, 1.0, 120, "up-and-out", times=[0.5, 1.0]),
        pricers.Payoff([1.0], lambda x: aad.where(x[0, 0] > 100, 1.0, 0.0)),
    ],
)
def test_a_jump_warns_with_its_line_and_both_remedies(product):
    remedies = rf"line \d+ of .*{Path(__file__).name}.*smoothing.*likelihood ratios"
    with pytest.warns(aad.DiscontinuityWarning, match=remedies):
        aad.greeks(lambda spot: lognormal(spot, product), {"spot": 100.0})


def call(spot):
    payoff = pricers.Payoff([1.0], lambda x: aad.where(x[0, 0] > 100, x[0, 0] - 100, 0.0))
    return lognormal(spot, payoff)


def test_a_kink_does_not_warn():
    risk = aad.greeks(call, {"spot": 100.0})  # any warning fails a test
    assert_within_errors(risk.greeks["spot"], risk.stderr["spot"], norm.cdf(0.1))


def test_gamma_through_a_simulated_kink_is_an_estimate_or_an_error_but_not_zero():
    with pytest.raises(aad.SecondOrderError, match=r"aad\.gammas"):
        aad.hessian(call)(100.0)
    found = aad.gammas(call, {"spot": 100.0})
    gamma, error = found.gammas["spot"]["spot"], found.stderr["spot"]["spot"]
    assert_within_errors(gamma, error, norm.pdf(0.1) / 20)
    assert error < gamma / 10


def test_gamma_through_a_kernel_with_no_second_order_rule_is_an_error():
    sine = aad.custom_adjoint(math.sin, lambda x, y, y_b: y_b * math.cos(x))
    with pytest.raises(aad.SecondOrderError, match="sin has no second-order rule"):
        aad.hessian(sine)(1.0)


def test_nan_on_a_path_names_the_operation_and_the_path():
    first = np.flatnonzero(aad.sample(lambda z: z, (), 64) < -1)[0]
    with pytest.raises(aad.NonFiniteError, match=f"sqrt gave NaN or infinity on path {first} "):
        aad.grad(lambda x: aad.expectation(lambda z: aad.sqrt(x + z), (), 64))(1.0)


def test_a_solver_has_the_derivative_of_its_solution_or_an_error():
    def cube_root(a):
        return aad.implicit.root(lambda x, a: x**3 - a, (-3, 3), (a,))

    assert_allclose(aad.grad(cube_root)(8.0), 1 / 12, rtol=1e-12)
    with pytest.raises(aad.SingularError, match="singular"):
        aad.grad(lambda a: aad.implicit.at_root(lambda x, a: x**3 - a, 0.0, (a,)))(0.0)


def test_a_calibration_that_fails_is_an_error_or_is_marked_with_a_warning():
    with pytest.raises(aad.ConvergenceError, match="period"):
        calibration.fit_bdt([0.1, 0.01], 0.2)
    quotes = calibration.read_quotes(DATA / "spx-1995-10.csv", 590, 0.06, 0.0262)
    with pytest.warns(RuntimeWarning, match="has not converged"):
        assert not calibration.fit_spline_kernel(quotes, max_iterations=1).converged


@pytest.mark.filterwarnings("default::RuntimeWarning")
def test_and_its_command_exits_with_a_failure(capsys):
    market = "--spot 590 --rate 0.06 --dividend 0.0262 --max-iterations 1"
    command = "calibrate", "local-vol", str(DATA / "spx-1995-10.csv"), *market.split()
    assert aad_cli.main(command) == 1
    assert "has not converged" in capsys.readouterr().err
