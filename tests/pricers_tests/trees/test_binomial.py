from functools import partial

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import aad
from oracles import check_derivatives, differences
from pricers import binomial, black_scholes
from pricers._trees.crr import as_puts, put_twin

X = np.array([100.0, 110.0, 1.0, 0.05, 0.25, 0.02])  # spot, strike, expiry, rate, vol, dividend
KINDS = pytest.mark.parametrize("kind", ["call", "put"])
american_put = partial(binomial, kind="put", american=True)


@pytest.mark.parametrize("american", [False, True])
@pytest.mark.parametrize(
    ("steps", "rate", "dividend"), [(1, 0.05, 0.02), (2, 0.1, 0), (61, 0.1, 0), (40, -0.02, -0.06)]
)
def test_the_sweep_is_its_twin(isa, american, steps, rate, dividend):
    x = np.array([100, 112, 1.5, rate, 0.2, dividend])
    value, slopes = aad.value_and_grad(lambda x: binomial(*x, "put", american, steps))(x)
    expected, expected_slopes = aad.value_and_grad(put_twin)(x, steps, american)
    assert_allclose(value, expected, rtol=1e-12)
    assert_allclose(slopes[2:], expected_slopes[2:], rtol=1e-12, atol=1e-12)


@given(
    st.floats(30, 300),
    st.floats(0.01, 5),
    st.floats(-0.05, 0.1),
    st.floats(0.15, 1.5),
    st.floats(-0.05, 0.1),
    st.integers(6, 80),
    st.booleans(),
)
def test_any_american_option_matches_the_twin(strike, expiry, rate, vol, dividend, steps, call):
    x = np.array([100, strike, expiry, rate, vol, dividend])
    price = binomial(*x, "call" if call else "put", True, steps)
    assert_allclose(price, put_twin(as_puts(x, call), steps, True), rtol=1e-11, atol=1e-11)


def test_hull_s_american_put():
    # Hull, "Options, Futures, and Other Derivatives": the five-month put of the chapter on trees.
    prices = [american_put(50, 50, 5 / 12, 0.1, 0.4, steps=n) for n in (5, 30, 50, 100, 500)]
    assert_allclose(prices, [4.488, 4.263, 4.272, 4.278, 4.283], atol=5e-4)


def test_an_american_call_is_the_call_s_own_backward_induction():
    up, dt = np.exp(0.3 * 0.1), 0.01
    p = (np.exp(-0.06 * dt) - 1 / up) / (up - 1 / up)
    value = np.zeros(102)
    for t in range(100, -1, -1):
        held = np.exp(-0.02 * dt) * (p * value[1:] + (1 - p) * value[:-1])
        value = np.maximum(held, 100 * up ** np.arange(-t, t + 1, 2) - 95)
    assert_allclose(binomial(100, 95, 1, 0.02, 0.3, 0.08, "call", True, 100), value[0], rtol=1e-12)


@KINDS
def test_european_prices_and_greeks_approach_black_scholes(kind):
    tree = aad.value_and_grad(lambda x: binomial(*x, kind, steps=4000))(X)
    exact = aad.value_and_grad(lambda x: black_scholes(*x, kind))(X)
    assert_allclose(tree[0], exact[0], atol=1e-3)
    # Expiry and vol move the nodes past the strike, so their errors only fall as 1 / sqrt(steps).
    assert_allclose(tree[1][[2, 4]], exact[1][[2, 4]], rtol=1 / np.sqrt(4000))
    assert_allclose(tree[1][[0, 1, 3, 5]], exact[1][[0, 1, 3, 5]], rtol=1 / 4000)


@KINDS
def test_delta_and_gamma_are_smooth_across_the_nodes(kind):
    spots = np.linspace(95, 105, 41)

    def greeks(pricer):
        def total(spots):
            return pricer(spots, *X[1:], kind).sum()

        return aad.grad(total)(spots), aad.hvp(total, spots, np.ones(41))

    (delta, gamma), (exact_delta, exact_gamma) = greeks(binomial), greeks(black_scholes)
    assert_allclose(delta, exact_delta, atol=5e-4)  # the staircase is off by 0.02
    assert_allclose(gamma, exact_gamma, rtol=3e-3)


@KINDS
def test_the_whole_hessian_is_that_of_black_scholes(kind):
    tree, exact = (aad.hessian(lambda x, f=f: f(*x, kind))(X) for f in (binomial, black_scholes))
    assert_allclose(tree, exact, rtol=1e-2)


def test_american_greeks_match_wide_bumps_of_a_fine_tree():
    def fine(spot=100.0, vol=0.25):
        return american_put(spot, 110, 1, 0.05, vol, 0.02, steps=6000)

    hessian = aad.hessian(lambda x: american_put(*x))(X)
    delta = aad.grad(american_put)(*X)
    assert_allclose(delta, (fine(101) - fine(99)) / 2, atol=1e-3)
    assert_allclose(hessian[0, 0], (fine(103) - 2 * fine() + fine(97)) / 9, rtol=1e-2)
    vanna = (fine(103, 0.26) - fine(97, 0.26) - fine(103, 0.24) + fine(97, 0.24)) / 0.12
    assert_allclose(hessian[0, 4], vanna, rtol=2e-2)


def test_american_greeks_satisfy_the_black_scholes_equation():
    x = np.array([100.0, 100.0, 1.0, 0.05, 0.25, 0.02])
    value, slopes = aad.value_and_grad(lambda x: american_put(*x))(x)
    gamma = aad.hessian(american_put)(*x)
    assert_allclose(slopes[2], 312.5 * gamma + 3 * slopes[0] - 0.05 * value, rtol=3e-3)


@KINDS
def test_the_other_greeks_are_exact_in_every_mode(kind):
    def price(x):
        return binomial(100, [93, 110], *x, kind, True, 50)

    check_derivatives(price, [1.0, 0.05, 0.25, 0.04], second=False, step=1e-6)


def test_an_exercised_put_has_the_greeks_of_its_payoff():
    x = np.array([60.0, 100, 1, 0.05, 0.2, 0])
    assert_array_equal(aad.grad(lambda x: american_put(*x))(x), [-1, 1, 0, 0, 0, 0])
    assert not aad.hessian(lambda x: american_put(*x))(x).any()


def test_rounding_does_not_exercise_at_zero_rates():
    x = np.array([70.0, 100, 1, 0, 0.2, 0])
    slopes = [aad.grad(lambda x, a=a: binomial(*x, "put", a))(x) for a in (True, False)]
    assert_array_equal(*slopes)


def test_limits_of_time_vol_spot_and_strike():
    cases = np.tile(X, (4, 1))
    cases[range(4), [0, 1, 2, 4]] = 0
    for kind in "call", "put":
        assert_allclose(binomial(*cases.T, kind), black_scholes(*cases.T, kind))
    times = np.linspace(0, 40, 501)
    best = (100 * np.exp(-0.02 * times) - 90 * np.exp(-0.1 * times)).max()
    assert_allclose(american_put(90, 100, 40, 0.02, 0, 0.1), best)

    def certain(x):
        return american_put(x[0], 100, 40, x[1], 0, 0.1)

    assert_allclose(aad.grad(certain)([90, 0.02]), differences(certain, [90, 0.02], 1e-7), 1e-6)
    assert aad.grad(american_put, 2)(90, 100, 0.0, 0.05, 0.2) == 0


def test_batches_mix_kinds_and_do_not_depend_on_threads():
    strikes, kinds = np.linspace(80, 120, 40), [["call"], ["put"]]
    one, two = (binomial(100, strikes, *X[2:], kinds, True, threads=n) for n in (1, 2))
    assert_array_equal(one, two)
    assert one[1, 7] == american_put(100, strikes[7], *X[2:])
    assert binomial(100, [], *X[2:]).shape == (0,)


def test_a_recording_reruns_the_tree():
    recording = aad.record(lambda x: american_put(*x, steps=50), X)
    assert recording(X * 1.01) == american_put(*X * 1.01, steps=50)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"spot": -1}, "spot must be at least 0, not -1"),
        ({"vol": [0.2, np.nan]}, r"vol\[1\] must be finite"),
        ({"vol": 1e-4}, "negative probability"),
        ({"vol": 1e4}, "vol must be at most"),
        ({"rate": -1e3}, "rate must be within"),
        ({"steps": 0}, "steps must be from 1 to 20,000, not 0"),
        ({"steps": 2.5}, "steps must be an integer"),
        ({"kind": ["call", "straddle"]}, "kind must be one of"),
        ({"american": "no"}, "american must be True or False"),
        ({"spot": [1, 2], "strike": [1, 2, 3]}, "do not broadcast"),
    ],
)
def test_bad_input_is_named(change, message):
    with pytest.raises((ValueError, TypeError), match=message):
        binomial(**{"spot": 100, "strike": 100, "expiry": 1, "rate": 0.05, "vol": 0.2} | change)


def test_a_tree_that_loses_variance_to_the_drift_says_so():
    with pytest.warns(aad.AccuracyWarning, match="loses 20% of the variance.*5,00. steps"):
        price = binomial(100, 105, 1, 0.05, 0.005)
    assert price < 0.95 * black_scholes(100, 105, 1, 0.05, 0.005)
    far = 100, 80, 1, 0.05, 0.005
    assert binomial(*far) == pytest.approx(black_scholes(*far))


def test_vega_is_smooth_across_the_nodes():
    vols = np.linspace(0.2, 0.22, 21)
    tree, exact = (
        aad.grad(lambda vols, f=f: f(100, 135, 1, 0.05, vols).sum())(vols)
        for f in (binomial, black_scholes)
    )
    assert_allclose(tree, exact, rtol=5e-3)  # the slope of the tree's price is off by 5%
