import numpy as np
import pytest
from numpy.testing import assert_allclose

import aad
import pricers
from oracles import check_derivatives


def test_it_runs_on_new_inputs_without_the_python():
    calls = []

    def f(x, p):
        calls.append(1)
        return np.linalg.cholesky(np.outer(x, x) + p["shift"] * np.eye(2)).sum()

    recording = aad.record(f, [1.0, 2.0], {"shift": 1.0})
    args = np.array([0.3, -0.4]), {"shift": 2.5}
    value, (x_b, p_b) = recording.value_and_grad(*args)
    jacobian = recording.jacobian(*args)
    assert recording(*args) == value
    assert len(calls) == recording.recordings == 1

    expected, gradient = aad.value_and_grad(f, (0, 1))(*args)
    assert (value, p_b["shift"]) == pytest.approx((expected, gradient[1]["shift"]))
    assert_allclose([x_b, jacobian[0]], [gradient[0]] * 2)


def test_a_recording_is_a_node_in_every_mode_and_may_be_used_twice():
    recording = aad.record(lambda x: np.sin(x) * x[::-1], np.zeros(2))
    check_derivatives(lambda x: recording(recording(x) + 1), [0.3, 0.8])


@pytest.mark.parametrize(
    "f",
    [
        lambda x: x if x > 0 else -x,
        lambda x: max(x, 0.0),
        lambda x: aad.where(x > 0, x, 0.0),
        lambda x: x * int(x),
        lambda x: x * x.value,
        lambda x: x * aad.value_of(np.exp(x)),
        lambda x: x if x + 1 else 0 * x,
    ],
)
def test_a_decision_that_changes_is_detected(f):
    recording = aad.record(f, 1.0)
    with pytest.raises(aad.BranchChangedError, match="Record the function again"):
        recording(-1.0)
    assert recording(1.0) == f(aad.Dual(1.0, 1.0)).value  # it still works where it is valid

    adapting = aad.record(f, 1.0, rerecord=True)
    assert adapting.value_and_grad(-1.0)[0] == aad.value_of(f(aad.Dual(-1.0, 1.0)))
    assert adapting.recordings == 2


def test_maximum_is_no_decision():
    assert aad.record(lambda x: aad.maximum(x, 0.0), 1.0).value_and_grad(-1.0) == (0, 0)


def test_a_pricer_s_checks_hold_on_a_rerun():
    recording = aad.record(
        lambda vol: pricers.black_scholes(100, 90, 1, 0, vol), 0.2, rerecord=True
    )
    assert recording(0.3) == pytest.approx(pricers.black_scholes(100, 90, 1, 0, 0.3))
    assert recording.recordings == 1
    with pytest.raises(ValueError, match="vol must be at least 0"):
        recording(-0.3)


def test_a_recorded_simulation_reruns_and_keeps_its_errors():
    def price(spot, correlation):
        model = pricers.Lognormal(spot, 0.2, correlation=correlation)
        return pricers.monte_carlo(model, pricers.BasketOption([1, 1], 2, 1), paths=500)

    recording = aad.record(price, [1.0, 1.0], np.eye(2))
    params = {"spot": [1.1, 0.8], "correlation": aad.Correlation([[1, 0.4], [0.4, 1]])}
    expected = aad.greeks(price, params)
    risk = aad.greeks(lambda spot, correlation: recording(spot, correlation), params)
    assert risk.value_stderr == pytest.approx(expected.value_stderr)
    for name in params:
        assert_allclose(risk.greeks[name], expected.greeks[name])
        assert_allclose(risk.stderr[name], expected.stderr[name])


def test_other_shapes_or_options_are_refused():
    recording = aad.record(lambda x, kind: x.sum() * len(kind), [1.0, 2.0], "call")
    for args in ([1.0], "call"), ([1.0, 2.0], "put"), ([1.0, 2.0],):
        with pytest.raises(ValueError, match="shaped like"):
            recording(*args)
