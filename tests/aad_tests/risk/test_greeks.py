import math

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import aad

METHODS = ["adjoint", "tangent", "bump"]


def variance(vol, correlation, scale, kind):
    assert kind == "plain"
    return scale * (vol @ correlation @ vol)


PARAMS = {
    "vol": [0.2, 0.3],
    "correlation": aad.Correlation([[1, 0.5], [0.5, 1]]),
    "scale": 2,
    "kind": "plain",
}


@pytest.mark.parametrize("method", METHODS)
def test_greeks_are_shaped_like_their_parameters(method):
    risk = aad.greeks(variance, PARAMS, method)
    assert (risk.value, risk.value_stderr, risk.method) == (pytest.approx(0.38), 0, method)
    assert list(risk.greeks) == list(risk.stderr) == ["vol", "correlation", "scale"]
    assert_allclose(risk.greeks["vol"], [1.4, 1.6])
    assert_allclose(risk.greeks["correlation"], [[0, 0.24], [0.24, 0]])
    assert risk.greeks["scale"] == pytest.approx(0.19)
    assert type(risk.greeks["scale"]) is type(risk.stderr["scale"]) is float
    assert_array_equal(risk.stderr["correlation"], np.zeros((2, 2)))


@pytest.mark.parametrize("method", METHODS)
def test_wrt_limits_the_greeks(method):
    assert aad.greeks(variance, PARAMS, method, ["scale"]).greeks == {"scale": pytest.approx(0.19)}
    price = aad.greeks(variance, PARAMS, method, wrt=[])
    assert (price.value, price.greeks) == (pytest.approx(0.38), {})


@pytest.mark.parametrize("method", METHODS)
def test_nested_parameters(method):
    risk = aad.greeks(lambda c: c["r"][1] * c["t"], {"c": {"r": [1, 2], "t": 3}}, method)
    assert_allclose(risk.greeks["c"]["r"], [0, 3])
    assert "c.r[1]" in str(risk)


@pytest.mark.parametrize("wrt", [None, ["vol"], []])
@pytest.mark.parametrize("method", METHODS)
def test_updating_a_parameter_in_place_on_a_path_works_in_every_method(method, wrt):
    def price(spot, vol):
        def path(z):
            x = np.log(spot)
            x += vol * z
            return np.exp(x).sum()

        return aad.expectation(path, 2, paths=100)

    risk = aad.greeks(price, {"spot": [1.0, 2.0], "vol": 0.0}, method, wrt)
    assert risk.value == pytest.approx(3)


def test_compare_gives_gaps_errors_and_timings():
    def price(x):
        return aad.expectation(lambda z: aad.maximum(x[0] + x[1] * z, 0), (), 10_000)

    comparison = aad.compare(price, {"x": [0.1, 1.0]}, bump=aad.Bump(relative=0.01))
    adjoint, bumped = comparison.results["adjoint"], comparison.results["bump"]
    assert list(comparison.seconds) == ["price", *METHODS, "one-sided-bump"]
    assert_array_equal(comparison.gaps["bump"]["x"], bumped.greeks["x"] - adjoint.greeks["x"])
    assert np.abs(comparison.gaps["tangent"]["x"]).max() < 1e-14
    assert np.all(comparison.gap_stderr["bump"]["x"] > 0)
    assert np.all(comparison.gap_stderr["bump"]["x"] < adjoint.stderr["x"] / 10)  # paired
    header = str(comparison).splitlines()[4].split()
    assert header == [
        "Greek",
        "to",
        "adjoint",
        "stderr",
        "tangent",
        "bump",
        "gap",
        "one-sided-bump",
    ]


def bumped(f, x, **options):
    return aad.greeks(lambda x: f(x), {"x": x}, "bump", bump=aad.Bump(**options)).greeks["x"]


def test_each_scheme_is_its_textbook_formula():
    cubes = [bumped(lambda x: x**3, 2.0, scheme=s, absolute=1) for s in ("forward", "backward")]
    assert cubes == [19, 7]
    assert bumped(lambda x: x**3, 2.0, relative=0.5) == 13
    assert bumped(lambda x: x**3, 2.0, absolute={"x": 1}) == 13


@pytest.mark.parametrize(
    ("f", "x", "expected"),
    [
        (math.log, 1e-6, 1e6),
        (math.log, 1e9, 1e-9),
        (lambda r: 100 * math.exp(-5 * r), 0.0, -500),
        (lambda r: 100 * math.exp(-5 * r), 1e-12, -500),
        (lambda r: 100 * math.exp(-5 * r), 1e-300, -500),
        (lambda barrier: min(barrier, 1.0), np.inf, 0),
    ],
)
def test_the_step_suits_the_parameter(f, x, expected):
    assert bumped(f, x) == pytest.approx(expected, rel=1e-8)
    assert bumped(f, x, scheme="forward") == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("scheme", ["central", "forward", "backward"])
@pytest.mark.parametrize("x", [0.0, 1.0])
def test_at_the_edge_of_the_domain_the_bump_is_one_sided(x, scheme):
    def raising(x):
        if not 0 <= x <= 1:
            raise ValueError("outside")
        return math.exp(x)

    for f in raising, lambda x: np.exp(x) + 0 * np.sqrt(x * (1 - x)):
        tolerance = 1e-9 if scheme == "central" else 1e-6  # it stays second order
        assert bumped(f, x, scheme=scheme) == pytest.approx(math.exp(x), rel=tolerance)


def test_a_correlation_of_one_is_bumped_down():
    params = PARAMS | {"correlation": aad.Correlation(np.ones((2, 2)))}

    def checked(correlation, **others):
        return variance(correlation=aad.Correlation(correlation).matrix, **others)

    assert aad.greeks(checked, params, "bump").greeks["correlation"][0, 1] == pytest.approx(0.24)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: aad.greeks(variance, PARAMS, "magic"), "method must be one of"),
        (lambda: aad.greeks(variance, PARAMS, wrt=["vols"]), "did you mean 'vol'"),
        (lambda: aad.greeks(variance, PARAMS, wrt=["kind"]), "not a number"),
        (lambda: aad.greeks(variance, [1, 2]), "params must be a dict"),
        (lambda: aad.greeks(variance, PARAMS | {"vol": [1, np.nan]}), r"vol\[1\]"),
        (lambda: aad.greeks(lambda: "a", {}), "result must be a number"),
        (lambda: aad.greeks(lambda n: aad.expectation(abs, (), n), {"n": 9}, wrt="n"), "wrt="),
        (lambda: aad.compare(variance, PARAMS, []), "methods"),
        (lambda: aad.Bump("sideways"), "scheme"),
        (lambda: aad.Bump(relative=0), "relative must be above 0"),
        (lambda: bumped(abs, 1.0, absolute={"y": 1}), "a key of absolute"),
        (lambda: bumped(lambda x: math.sqrt(-x * x), 0.0), "x cannot be bumped either way"),
        (lambda: aad.Correlation([[1, 0.5], [0.4, 1]]), r"\[0, 1\] must be equal to its mirror"),
        (lambda: aad.Correlation([[2, 0], [0, 1]]), r"\[0, 0\] must be at most"),
        (lambda: aad.Correlation([[0.9, 0], [0, 1]]), r"\[0, 0\] must be 1, not 0.9"),
        (lambda: aad.Correlation([1, 0]), "square"),
        (lambda: aad.Correlation(1.9 * np.eye(3) - 0.9), "smallest eigenvalue is -0.8"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises((TypeError, ValueError), match=message):
        call()
