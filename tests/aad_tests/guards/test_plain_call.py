"""A function that computes another value on recorded inputs than on plain ones says so."""

import functools
import math
import types
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pytest

import aad
import pricers


def by_isinstance(x):
    return 3 * x if isinstance(x, int | float) else np.sum(x)


def by_type(x):
    return 3 * x if type(x) is float else x


def by_hasattr(x):
    return x if hasattr(x, "shape") else 3 * x


def by_match(x):
    match x:
        case float():
            return 3 * x
    return x


def by_array_test(x):
    row = x * np.ones(3)
    return row.sum() if isinstance(row, np.ndarray) else row[0]


@functools.singledispatch
def dispatched(x):
    return x


dispatched.register(float, lambda x: 3 * x)


def by_swallowed_conversion(x):
    try:
        return math.sqrt(x)
    except (ValueError, TypeError):
        return 0.0


def by_bare_except(x):
    try:
        return {0.2: 3}[x] * x
    except:  # noqa: E722
        return x


class Base:
    @staticmethod
    def scale(x):
        return by_type(x)


@dataclass
class Trade(Base):
    notional: int = 2

    def price(self, x):
        return self.notional * self.scale(x)


helpers = types.ModuleType("helpers")
helpers.scaled = by_type

DIFFERING = {
    "isinstance": by_isinstance,
    "type": by_type,
    "hasattr": by_hasattr,
    "match": by_match,
    "ndarray": by_array_test,
    "singledispatch": lambda x: dispatched(x),
    "swallowed": by_swallowed_conversion,
    "bare except": by_bare_except,
    "inherited": Trade().price,
    "module": lambda x: helpers.scaled(x),
    "partial": functools.partial(lambda g, x: g(x), by_type),
    "beside our pricer": lambda x: by_isinstance(x) * pricers.black_scholes(100, 98, 1, 0.04, x),
}


@pytest.mark.parametrize("name", DIFFERING)
def test_another_branch_on_recorded_values_is_reported_with_both_values(name):
    f = DIFFERING[name]
    with pytest.warns(aad.AccuracyWarning, match="in a plain call") as caught:
        aad.greeks(f, {"x": 0.2})
    shown = str(caught[0].message).split(" but ")[1].split()[0]
    assert float(shown) == pytest.approx(f(0.2))
    with pytest.warns(aad.AccuracyWarning, match="in a plain call"):
        assert "Agreement" not in aad.compare(f, {"x": 0.2}).verdict
    assert aad.greeks(f, {"x": 0.2}, check=False).warnings == []


def annuity(zeros, scale):
    return scale * sum(np.exp(-z * year) for year, z in enumerate([0.0] + zeros))  # noqa: RUF005


@pytest.mark.parametrize(
    "options", [{}, {"wrt": ["scale"]}, {"wrt": []}, {"method": "bump"}, {"method": "tangent"}]
)
def test_a_list_that_became_an_array_is_reported(options):
    with pytest.warns(aad.AccuracyWarning, match="a list reached it as an array"):
        aad.greeks(annuity, {"zeros": [0.03, 0.04], "scale": 2.0}, **options)


@pytest.mark.parametrize("methods", [None, ["bump", "adjoint"], ["bump"]])
def test_compare_does_not_agree_when_every_method_gets_the_wrong_argument(methods):
    params = {"zeros": [0.03, 0.04], "scale": 2.0}
    with pytest.warns(aad.AccuracyWarning, match="plain call"):
        comparison = aad.compare(annuity, params, methods)
    assert not comparison.ok
    assert aad.compare(annuity, params, methods, check=False).ok


def test_a_function_that_runs_only_on_arrays_or_recorded_values_stays_quiet():
    risk = aad.greeks(lambda x: (x * x + 1.5 * x).sum(), {"x": [1.0, 2.0]})
    np.testing.assert_allclose(risk.greeks["x"], [3.5, 5.5])
    risk = aad.greeks(lambda x: x * x if isinstance(x, str) else x * x.value, {"x": 3.0})
    assert risk.greeks["x"] == 3


def test_a_type_test_is_found_in_a_function_that_needs_its_list_as_an_array():
    with pytest.warns(aad.AccuracyWarning, match="plain call"):
        aad.greeks(lambda x, w: by_isinstance(x) * w.sum(), {"x": 0.2, "w": [1.0, 2.0]})


def cached(first, second):
    seen = {}

    def discount(rate):
        return seen.setdefault(f"{rate:.12f}", np.exp(-rate))

    return discount(first) + 3 * discount(second)


@pytest.mark.parametrize("f", [cached, lambda first, second: cached(first, second) * second])
def test_equal_inputs_that_share_a_text_key_are_reported(f):
    with pytest.warns(aad.AccuracyWarning, match="in another way"):
        aad.greeks(f, {"first": 0.03, "second": 0.03})
    assert aad.greeks(f, {"first": 0.03, "second": 0.05}).warnings == []


def test_grad_warns_when_a_swallowed_error_or_a_key_loses_an_input():
    with pytest.warns(aad.AccuracyWarning, match="gives 0. here but 0.2 in a plain"):
        aad.grad(by_swallowed_conversion)(0.04)
    with pytest.warns(aad.AccuracyWarning, match="in another way"):
        aad.grad(cached, (0, 1))(0.03, 0.03)


def test_printing_raises_no_alarm_at_a_kink_or_a_minimum(capsys):
    def f(x, y, unused):
        print(f"{x:.2f}")
        return abs(x - 1) + (y - 2) ** 2

    assert aad.greeks(f, {"x": 1.0, "y": 2.0, "unused": 5.0}).warnings == []


def test_integers_that_a_plain_call_truncates_are_reported():
    def f(spot):
        path = np.full_like(spot * np.ones(2, int), 1) * spot
        path[1] = path[0] * 1.017
        return path[1]

    with pytest.warns(aad.AccuracyWarning, match="integers"):
        aad.greeks(f, {"spot": 100})


def test_a_column_that_pandas_leaves_out_is_reported():
    def f(rate):
        legs = pd.DataFrame({"fee": [1.0, 2.0]})
        legs["coupon"] = [100 * rate, 300 * rate]
        return legs.sum(numeric_only=True).sum() + rate

    with pytest.warns(aad.AccuracyWarning, match="but 23.05 in a plain call"):
        aad.greeks(f, {"rate": 0.05})
    assert aad.greeks(aad.adapt(f), {"rate": 0.05}).greeks["rate"] == pytest.approx(401)


def test_an_adapted_function_is_held_against_its_original():
    risk = aad.greeks(aad.adapt(annuity), {"zeros": [0.03, 0.04], "scale": 2.0})
    assert risk.value == pytest.approx(annuity([0.03, 0.04], 2.0))
    assert aad.greeks(aad.adapt(by_type), {"x": 0.2}).greeks["x"] == 3

    @functools.wraps(aad.adapt(by_type))
    def doubled(x):
        return 2 * aad.adapt(by_type)(x)

    assert aad.greeks(doubled, {"x": 0.2}).warnings == []


def test_unseeded_numbers_get_their_own_message():
    rng = np.random.default_rng(3)
    with pytest.warns(aad.AccuracyWarning, match="no seed"):
        aad.greeks(lambda x: rng.normal() * (1 if isinstance(x, str) else x), {"x": 0.2})


def test_the_plain_call_cannot_change_the_arguments():
    def f(x, corr):
        x[0] = x[0] * (2 if isinstance(corr, str) else 3)
        corr[0, 1] = 0.0
        return x[0] + corr[1, 0]

    x, corr = [1.0, 2.0], aad.Correlation(np.array([[1, 0.4], [0.4, 1]]))
    assert aad.greeks(f, {"x": x, "corr": corr}).value == pytest.approx(3.4)
    assert (x, corr.matrix[0, 1]) == ([1.0, 2.0], 0.4)


def basket(spots, vols, rho):
    model = pricers.Lognormal(spots, vols, rate=0.03, correlation=rho)
    return 10 * pricers.monte_carlo(model, pricers.BasketOption([0.4, 0.6], 98, 1.0), paths=2000)


BASKET = {"spots": [100.0, 95.0], "vols": [0.2, 0.3], "rho": np.array([[1, 0.3], [0.3, 1]]).T}


@pytest.mark.parametrize(
    ("f", "params", "wrt"),
    [
        (lambda x, t: np.sum(np.exp(-x * t)), {"x": np.array([0.01, 0.02]), "t": 2}, None),
        (lambda x, t: sum(np.exp(-r * t) for r in x), {"x": [0.01, 0.02], "t": 2}, None),
        (lambda x, t: np.dot(np.ones(2), np.maximum(x, t)), {"x": np.ones(2), "t": 2.0}, None),
        (lambda x, kind: x * x * isinstance(kind, str), {"x": 3.0, "kind": "call"}, None),
        (lambda x: pricers.black_scholes(x, 100, 1.0, 0.03, 0.2), {"x": 100.0}, None),
        (basket, BASKET, ["spots", "vols"]),
        (basket, BASKET, ["spots"]),
    ],
)
def test_smooth_code_and_our_own_pricers_are_called_once(f, params, wrt):
    calls = []

    def counting(**arguments):
        calls.append(1)
        return f(**arguments)

    aad.greeks(counting, params, wrt=wrt)
    assert len(calls) == 1


def test_check_must_be_a_flag():
    with pytest.raises(TypeError, match="check"):
        aad.greeks(by_type, {"x": 0.2}, check="no")
