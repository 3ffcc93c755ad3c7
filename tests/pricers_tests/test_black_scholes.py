import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.stats import lognorm, norm

import aad
from oracles import assert_within_errors, check_derivatives
from pricers import black_scholes


def test_hull_s_example():
    """Hull, "Options, Futures, and Other Derivatives": S 42, K 40, r 10%, vol 20%, six months."""
    prices = [black_scholes(42, 40, 0.5, 0.1, 0.2, kind=kind) for kind in ("call", "put")]
    assert prices == pytest.approx([4.76, 0.81], abs=0.005)


def test_it_is_the_discounted_integral_of_the_payoff():
    law = lognorm(0.3 * np.sqrt(2), scale=100 * np.exp((0.05 - 0.02 - 0.045) * 2))
    expected = np.exp(-0.1) * law.expect(lambda s: s - 110, lb=110)
    assert black_scholes(100, 110, 2, 0.05, 0.3, 0.02) == pytest.approx(expected, rel=1e-9)


@given(
    st.floats(0, 200), st.floats(0, 200), st.floats(0, 30), st.floats(-0.1, 0.2), st.floats(0, 3)
)
def test_put_call_parity_and_bounds(spot, strike, expiry, rate, vol):
    call, put = (black_scholes(spot, strike, expiry, rate, vol, 0.01, k) for k in ("call", "put"))
    forward = spot * np.exp(-0.01 * expiry) - strike * np.exp(-rate * expiry)
    assert call - put == pytest.approx(forward, abs=1e-10)
    assert min(call, put) >= 0
    assert call <= spot


@pytest.mark.parametrize("kind", ["call", "put"])
def test_first_and_second_derivatives(kind):
    check_derivatives(lambda x: black_scholes(*x, kind=kind), [1.0, 1.1, 0.7, 0.03, 0.25, 0.01])


@pytest.mark.parametrize(
    ("point", "value", "greeks"),
    [
        # spot, strike, expiry, rate, vol
        ([110, 100, 0, 0.05, 0.2], 10, [1, -1, 5, 0, 0]),
        ([90, 100, 0, 0.05, 0.2], 0, [0, 0, 0, 0, 0]),
        ([100, 100, 0, 0.05, 0.2], 0, [0.5, -0.5, np.inf, 0, 0]),
        ([110, 100, 4, 0, 0], 10, [1, -1, 0, 400, 0]),
        ([100, 100, 4, 0, 0], 0, [0.5, -0.5, 0, 200, 200 * norm.pdf(0)]),
        ([100, 0, 1, 0, 0.2], 100, [1, -1, 0, 0, 0]),
        ([0, 100, 1, 0, 0.2], 0, [0, 0, 0, 0, 0]),
    ],
)
def test_the_limits(point, value, greeks):
    assert black_scholes(*point) == value
    for mode in "adjoint", "tangent":
        assert_allclose(aad.jacobian(lambda x: black_scholes(*x), mode=mode)(point), greeks)


def test_arrays_broadcast():
    prices = black_scholes(100, [[90], [110]], [0, 1], 0.02, 0.2)
    assert prices.shape == (2, 2)
    assert prices[1, 1] == black_scholes(100, 110, 1, 0.02, 0.2)


def test_it_runs_on_a_path():
    def two_halves(spot):
        def path(z):
            return black_scholes(spot * np.exp(0.2 * z - 0.02), 100, 1, 0, 0.2)

        return aad.expectation(path, ())

    risk = aad.greeks(two_halves, {"spot": 100.0})
    value, delta = aad.value_and_grad(black_scholes)(100.0, 100, 2, 0, 0.2)
    assert_within_errors(risk.value, risk.value_stderr, value)
    assert_within_errors(risk.greeks["spot"], risk.stderr["spot"], delta)


def test_bad_input_is_named():
    with pytest.raises(ValueError, match="vol must be at least 0, not -0.2"):
        black_scholes(1, 1, 1, 0, -0.2)
    with pytest.raises(ValueError, match=r"spot \(2,\), strike \(3,\)"):
        black_scholes([1, 2], [1, 2, 3], 1, 0, 0.2)
    with pytest.raises(ValueError, match="kind"):
        black_scholes(1, 1, 1, 0, 0.2, kind="straddle")
