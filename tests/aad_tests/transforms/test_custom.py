import math

import numpy as np
import pytest

import aad
from oracles import check_derivatives


def polar(radius, angle, scale=1.0):
    return scale * radius * np.cos(angle), scale * np.sum(radius) * np.sin(angle)


def polar_b(radius, angle, y, y_b, scale=1.0):
    radius_b = scale * (y_b[0] * np.cos(angle) + y_b[1] * np.sin(angle))
    angle_b = scale * (y_b[1] * np.sum(radius) * np.cos(angle) - y_b[0] @ radius * np.sin(angle))
    return radius_b, angle_b


def test_a_registered_pair_is_one_node_in_every_mode():
    node = aad.custom_adjoint(polar, polar_b)
    check_derivatives(lambda x: np.append(*node(x[:2], x[2], scale=3.0)), [1.0, 2.0, 0.4])
    check_derivatives(lambda x: node([1.0, 2.0] * np.ones(2), x)[1], 0.4)
    tape = aad.Tape()
    node(tape.input([1.0, 2.0]), tape.input(0.4))
    assert tape.counts() == {"input": 3, "polar": 3}


def test_code_that_cannot_be_recorded_works_to_first_order_only():
    gamma = aad.custom_adjoint(
        math.erf, lambda x, y, y_b: y_b * math.exp(-x * x) * 2 / math.pi**0.5
    )
    check_derivatives(gamma, 0.3, second=False)
    with pytest.raises(aad.SecondOrderError, match="erf has no second-order rule"):
        aad.hessian(gamma)(0.3)


def test_a_tangent_rule_is_used_and_checked():
    def sine(slope):
        return aad.custom_adjoint(
            np.sin, lambda x, y, y_b: y_b * np.cos(x), lambda x, y, d: d[0] * slope(x)
        )

    check_derivatives(sine(np.cos), [0.3, 0.5])
    report = aad.check_adjoint(sine(np.sin), [0.3, 0.5])
    (only,) = report.inputs.values()
    assert only.difference_error < 1e-8 < 1e-2 < only.dot_product_error
    assert not report


def test_errors_pass_through_a_custom_node_on_both_sides_of_a_simulation():
    log = aad.custom_adjoint(math.log, lambda x, y, y_b: y_b / x)

    def f(x, log):
        return log(aad.expectation(lambda z: aad.exp(log(x) * z), (), 2000))

    ours, theirs = (aad.greeks(f, {"x": 1.5, "log": rule}) for rule in (aad.log, log))
    assert theirs.stderr["x"] == pytest.approx(ours.stderr["x"], rel=1e-3)


@pytest.mark.parametrize(
    ("f_b", "message"),
    [
        (lambda r, a, y, y_b: r, "tuple of 2"),
        (lambda r, a, y, y_b: (1.0, 1.0), r"argument 0 has shape \(\)"),
        (lambda r, a, y, y_b: (r, None), "argument 1 must be a number"),
    ],
)
def test_a_malformed_adjoint_is_named(f_b, message):
    with pytest.raises((TypeError, ValueError), match=message):
        aad.check_adjoint(polar, [1.0, 2.0], 0.4, f_b=f_b)


def test_a_derivative_cannot_slip_past_the_adjoint():
    def f(x):
        return aad.custom_adjoint(lambda y: x * y, lambda y, z, z_b: z_b)(x)

    with pytest.raises(TypeError, match="positional argument"):
        aad.grad(f)(1.0)
    with pytest.raises(TypeError, match="by position"):
        aad.grad(lambda x: aad.custom_adjoint(polar, polar_b)(1.0, 1.0, scale=x))(1.0)


def test_check_adjoint_passes_what_is_right():
    assert aad.check_adjoint(polar, [1.0, 2.0], 0.4, f_b=polar_b)
    assert aad.check_adjoint(lambda x, p: np.sqrt(x) * p["a"].sum(), 1e-6, {"a": np.arange(200)})
    assert aad.check_adjoint(lambda x, unused: 1e6 + x, 0.0, 5.0)


def test_check_adjoint_names_the_wrong_input_and_element():
    def slightly_wrong(radius, angle, y, y_b):
        radius_b, angle_b = polar_b(radius, angle, y, y_b)
        return radius_b * [1, 1.001], angle_b

    report = aad.check_adjoint(polar, [1.0, 2.0], 0.4, f_b=slightly_wrong)
    assert (report.ok, report.wrong) == (False, ["radius"])
    assert report.inputs["radius"].element == "radius[1]"
    assert str(report).startswith("wrong adjoint for radius")


def test_check_adjoint_catches_an_ignored_seed_and_one_wrong_element_of_many():
    assert not aad.check_adjoint(np.exp, 1.0, f_b=lambda x, y, y_b: y)
    flawed = np.where(np.arange(500) == 321, 0, 1)
    assert not aad.check_adjoint(np.exp, np.ones(500), f_b=lambda x, y, y_b: y * y_b * flawed)
