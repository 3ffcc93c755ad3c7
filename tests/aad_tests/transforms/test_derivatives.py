import dataclasses
from collections import namedtuple

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import rosen, rosen_der, rosen_hess

import aad
from aad._tape import sweeps


def rosenbrock(x):
    return np.sum(100 * (x[1:] - x[:-1] ** 2) ** 2 + (1 - x[:-1]) ** 2)


def test_gradient_and_hessian_match_scipy_s_closed_forms(monkeypatch):
    x, v = np.random.default_rng(0).standard_normal((2, 30))
    value, gradient = aad.value_and_grad(rosenbrock)(x)
    assert value == pytest.approx(rosen(x))
    assert_allclose(gradient, rosen_der(x))
    assert_allclose(aad.hvp(rosenbrock, x, v), rosen_hess(x) @ v)
    assert_allclose(aad.hessian(rosenbrock)(x), rosen_hess(x))
    monkeypatch.setattr(sweeps, "_SWEEP_BYTES", 16_000)  # a few lanes to a sweep
    assert_allclose(aad.hessian(rosenbrock)(x), rosen_hess(x))
    assert_allclose(aad.jacobian(np.cumsum)(x), np.tri(30))


def test_argnums():
    def f(x, y, scale=1):
        return scale * x * y * y

    assert aad.grad(f, 1)(2.0, 3.0, scale=10) == 120
    assert aad.grad(f, (1, -2))(2, 3) == (12, 9)
    assert aad.hessian(f, (0, 1))(2.0, 3.0) == ((0, 6), (6, 4))


@dataclasses.dataclass(frozen=True)
class Trade:
    notional: float
    weights: np.ndarray
    steps: int
    name: str

    def __post_init__(self):
        if self.notional < 0:
            raise ValueError("negative")


def test_the_gradient_is_arranged_like_the_argument():
    pair = namedtuple("pair", "a b")

    def f(x):
        trade = x["trade"]
        total = sum(trade.weights[k] for k in range(trade.steps))
        return -trade.notional * total + x["list"] @ x["list"] + x["pair"].b * len(trade.name)

    x = {
        "trade": Trade(2, np.ones(3), 2, "abc"),
        "list": [1, 2],
        "pair": pair(0.0, 1.0),
        "on": True,
    }
    gradient = aad.grad(f)(x)
    assert (gradient["trade"].notional, gradient["trade"].steps) == (-2, None)
    assert_array_equal(gradient["trade"].weights, [-2, -2, 0])
    assert (gradient["list"], gradient["pair"], gradient["on"]) == ([2, 4], pair(0, 3), None)


def test_a_correlation_s_pairs_move_together():
    gradient = aad.grad(lambda c: c[0, 1] + 10 * c[1, 0] + c[2, 2])(aad.Correlation(np.eye(3)))
    assert_array_equal(gradient, [[0, 11, 0], [11, 0, 0], [0, 0, 0]])


def test_jvp_and_vjp_take_and_give_trees():
    def f(x, v):
        return {"sum": x + v.sum(), "scaled": x * v}

    value, tangent = aad.jvp(f, (2.0, np.array([1.0, 3.0])), (1.0, [0, 10]))
    assert (value["sum"], tangent["sum"]) == (6, 11)
    assert_array_equal(tangent["scaled"], [1, 23])
    _, pull_back = aad.vjp(f, 2.0, [1.0, 3.0])
    assert pull_back({"sum": 1, "scaled": [1, 0]}) == (2, [3, 1])
    assert pull_back({"sum": 0, "scaled": [0, 1]}) == (3, [0, 2])
    assert_array_equal(aad.jacobian(f, (0, 1))(2.0, np.ones(2))["scaled"][1], 2 * np.eye(2))


@pytest.mark.parametrize(("inputs", "outputs", "sweep"), [(2, 50, "tangent"), (50, 2, "adjoint")])
def test_the_jacobian_takes_one_sweep_in_the_cheaper_direction(inputs, outputs, sweep, monkeypatch):
    calls, original = [], getattr(sweeps, sweep)
    monkeypatch.setattr(sweeps, sweep, lambda *args: calls.append(args[2]) or original(*args))
    matrix = np.random.default_rng(0).standard_normal((outputs, inputs))
    assert_allclose(aad.jacobian(lambda x: matrix @ x)(np.ones(inputs)), matrix)
    assert calls == [2]


def test_the_function_may_overwrite_its_argument():
    def f(x):
        x *= x
        return x.sum()

    x = np.array([1.0, 2.0])
    assert_array_equal(aad.grad(f)(x), [2, 4])
    assert_array_equal(x, [1, 2])


def test_a_constant_has_a_zero_gradient():
    assert aad.value_and_grad(lambda x: 3)(1.0) == (3, 0)


def test_nested_gradients_point_to_hessian():
    with pytest.raises(aad.SecondOrderError, match=r"aad\.hessian"):
        aad.grad(aad.grad(np.sin))(1.0)
    for inner in (lambda x, y: x * y), (lambda x, y: x):
        with pytest.raises(aad.TapeError, match=r"aad\.hessian"):
            aad.grad(lambda x, inner=inner: x * aad.grad(lambda y: inner(x, y))(1.0))(1.0)
    assert aad.grad(lambda x: x * aad.grad(np.square)(3.0))(1.0) == 6  # an unrelated one is fine


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: aad.grad(np.exp)([1.0, 2.0]), "one number, not 2"),
        (lambda: aad.grad(lambda x: None)(1.0), "result must be a number"),
        (lambda: aad.grad(np.exp)("a"), "no numbers"),
        (lambda: aad.grad(np.exp, 1)(1.0), "argnums"),
        (lambda: aad.grad(np.add, (0, 0))(1.0, 2.0), "repeat"),
        (lambda: aad.grad(np.exp)(x=1.0), "by position"),
        (lambda: aad.grad(3), "f must be a function"),
        (lambda: aad.grad(np.sum)({"a": [1.0, np.nan]}), r"x\.a\[1\] must be a number"),
        (lambda: aad.jacobian(np.exp, mode="fast"), "mode"),
        (lambda: aad.jvp(np.add, (1.0, 2.0), (1.0,)), "arranged like"),
        (lambda: aad.jvp(np.sum, np.ones(2), np.ones(3)), "must have shape"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises((TypeError, ValueError), match=message):
        call()
