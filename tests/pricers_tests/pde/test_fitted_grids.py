"""Where the usual grid would be wrong: strong drift, low vol, barriers on dates, early exercise."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import aad
from oracles import check_derivatives
from pricers import (
    DiscountCurve,
    OneFactor,
    PdeBarrier,
    backward_pde,
    black_scholes,
    dupire,
    finite_difference,
    forward_pde,
)
from validation.lognormal import Integrals, by_quadrature, knock_out

DAILY = np.arange(1, 253) / 252
LOG_GRID = np.log(100) + np.linspace(-1.5, 1.5, 401)


def figures(f, params):
    risk = aad.greeks(f, params)
    return np.hstack([risk.value, *risk.greeks.values()])


def bumped(f, params, step):
    """The value and central differences, over a relative step."""
    slopes = [
        (f(**params | {k: x * (1 + step)}) - f(**params | {k: x * (1 - step)})) / (2 * step * x)
        for k, x in params.items()
    ]
    return np.array([f(**params), *slopes])


def in_log_price(spot, strike, expiry, rate, vol, dividend, kind):
    model = OneFactor(np.log(spot), rate - dividend, vol, rate, log_price=True)

    def payoff(x):
        return np.maximum((np.exp(x) - strike) * (1 if kind == "call" else -1), 0)

    return backward_pde(model, payoff, expiry, LOG_GRID, kinks=np.log(strike))


@pytest.mark.parametrize("solver", [finite_difference, dupire, in_log_price])
@pytest.mark.parametrize(
    ("strike", "expiry", "rate", "vol", "dividend"),
    [
        (105, 1, 0.05, 0.005, 0.001),
        (40.5, 30, 0.01, 0.001, 0.04),
        (100.02, 0.01, 0.02, 0.004, 0.01),
    ],
)
def test_a_low_vol_has_black_s_price_and_greeks(solver, strike, expiry, rate, vol, dividend):
    params = {"spot": 100, "strike": strike, "expiry": expiry, "rate": rate, "vol": vol}
    ours, exact = (
        figures(lambda f=f, **p: f(**p, dividend=dividend, kind="put"), params)
        for f in (solver, black_scholes)
    )
    assert_allclose(ours, exact, rtol=1e-3)


@settings(max_examples=25)
@given(st.floats(0, 0.05), st.floats(0.01, 30), st.floats(-0.08, 0.1), st.floats(-3, 3))
def test_any_low_vol_prices_any_strike(vol, expiry, carry, deviations):
    deviation = vol * np.sqrt(expiry)
    terms = 100, 100 * np.exp(carry * expiry + deviations * deviation), expiry, carry, vol, 0, "put"
    for solver in finite_difference, dupire:
        price = solver(*terms)
        assert price >= 0
        assert price == pytest.approx(black_scholes(*terms), abs=0.03 * deviation + 1e-2)


@pytest.mark.parametrize(
    ("strike", "rate", "dividend", "kind", "levels"),
    [
        (111, 0.06, 0.01, "put", {"lower": 99.98}),  # the drift leads away from it
        (109, 0.06, 0.01, "call", {"upper": 110.9}),  # and into it
        (91.5, -0.01, 0.04, "put", {"lower": 90.2, "upper": 100.03}),
    ],
)
def test_barriers_at_a_low_vol_match_the_method_of_images(strike, rate, dividend, kind, levels):
    def ours(spot, vol, **levels):
        barrier = PdeBarrier(**levels)
        return finite_difference(spot, strike, 2, rate, vol, dividend, kind, barrier=barrier)

    def exact(spot, vol, **levels):
        return knock_out(spot, strike, 2, rate, vol, dividend, kind, **levels)

    params = {"spot": 100, "vol": 0.004, **levels}
    assert_allclose(figures(ours, params), bumped(exact, params, 1e-7), rtol=1e-2)


def test_with_no_vol_a_rebate_is_paid_when_the_forward_gets_there():
    def price(spot):
        return finite_difference(spot, 100, 1, 0.05, 0, barrier=PdeBarrier(99.9, 104, rebate=1))

    assert_allclose(aad.value_and_grad(price)(100.0), [100 / 104, 1 / 104], rtol=1e-3)


@pytest.mark.parametrize("spot", [99.97, 100, 100.1])
def test_an_american_put_at_a_low_vol_is_the_perpetual_one(spot):
    def perpetual(spot, vol):
        power = 2 * 0.05 / vol**2
        edge = 100 * power / (1 + power)
        return (100 - edge) * (spot / edge) ** -power

    def ours(spot, vol):
        return finite_difference(spot, 100, 3, 0.05, vol, kind="put", exercise="american")

    params = {"spot": spot, "vol": 0.01}
    found, exact = figures(ours, params), figures(perpetual, params)
    assert_allclose(found[:2], exact[:2], rtol=1e-3)
    assert found[2] == pytest.approx(exact[2], rel=0.02)  # the vol moves the edge across nodes


def test_with_no_vol_an_american_call_waits_for_the_best_time():
    times = np.linspace(0, 30, 30_001)
    best = (100 * np.exp(-0.03 * times) - 80 * np.exp(-0.05 * times)).max()
    price = finite_difference(100, 80, 30, 0.05, 0, 0.03, exercise="american")
    assert price == pytest.approx(best, rel=1e-5)


@pytest.mark.parametrize(
    ("kind", "vol", "dates", "levels", "spots"),
    [
        ("call", 0.1, DAILY, {"upper": 130}, [100.25, 101, 103.5, 129.5, 130.4]),
        ("put", 0.3, DAILY[4::5], {"lower": 80, "rebate": 2.0}, [80.3, 115]),
        ("call", 0.2, np.array([0.004, 0.3, 0.31, 0.8]), {"lower": 95, "upper": 140}, [95.5, 97]),
        ("put", 0.003, DAILY[62::63], {"upper": 105.2}, [100, 100.1]),
    ],
)
def test_a_barrier_on_dates_has_its_delta(kind, vol, dates, levels, spots):
    strike = 100 if kind == "call" else 110

    def ours(spot):
        barrier = PdeBarrier(**levels, times=dates)
        return finite_difference(spot, strike, 1, 0.05, vol, kind=kind, barrier=barrier)

    for spot in map(float, spots):
        exact = by_quadrature(spot, strike, 1, Integrals.flat(0.05, vol, 0), kind, dates, **levels)
        assert_allclose(aad.value_and_grad(ours)(spot), exact[:2], rtol=4e-3)


def test_a_knock_in_on_dates_has_its_greeks_under_curves_and_a_vol_that_jumps():
    dates, curve = DAILY[9::10], DiscountCurve([0.3, 2], [0.07, 0.02])

    def ours(strike, vol, level):
        def local(spot, time):
            return vol * np.where(time < 0.45, 1.5, 1.0)

        barrier = PdeBarrier(lower=level, times=dates, knock="in")
        terms = {"kind": "put", "barrier": barrier, "breaks": [0.45]}
        return finite_difference(100, strike, 1, curve, local, 0.01, **terms)

    def exact(strike, vol, level):
        def variance(t):
            return vol**2 * (t + 1.25 * np.minimum(t, 0.45))

        terms = (
            100,
            strike,
            1,
            Integrals(curve.integral, lambda t: 0.01 * t, variance),
            "put",
            dates,
        )
        whole, out = (by_quadrature(*terms, lower=x, cell=4e-4).value for x in (None, level))
        return whole - out

    params = {"strike": 104, "vol": 0.15, "level": 83}
    assert_allclose(figures(ours, params), bumped(exact, params, 2e-3), rtol=3e-3)


def test_a_forward_that_leaves_a_barrier_and_comes_back_is_knocked_out():
    curve = DiscountCurve([1, 2], [0.05, 0.0])  # the forward rises to 105, and returns to 100

    def price(lower):
        barrier = PdeBarrier(lower=lower)
        return finite_difference(100, 90, 2, curve, 0.002, 0.002, barrier=barrier)

    vanilla = black_scholes(100, 90, 2, 0.0, 0.002, 0.002)
    assert price(98) == pytest.approx(vanilla, rel=1e-4)
    assert 0.4 < price(100 * np.exp(-0.004)) / vanilla < 0.55


def test_a_local_vol_is_read_along_the_drift():
    def vol(spot, time):
        """The same for every spot at a given distance from the forward: a normal forward."""
        return 0.4 * np.exp(0.06 * time) / spot

    forward, deviation = 100 * np.exp(0.12), 0.4 * np.exp(0.12) * np.sqrt(2)
    exact = np.exp(-0.12) * deviation * aad.norm_pdf(0.0)
    for solver in finite_difference, dupire:
        assert solver(100, forward, 2, 0.06, vol) == pytest.approx(exact, rel=3e-4)


@pytest.mark.parametrize("vol", [1e-3, 1e-4])
def test_a_digital_on_a_rate_that_is_pulled_far(vol):
    def ours(start, strike):
        model = OneFactor(start, lambda r, t: 0.4 * (0.08 - r), vol, breaks=[])
        grid = np.linspace(-0.1, 0.2, 201)
        return backward_pde(model, lambda r: r > strike, 5, grid, kinks=strike)

    def exact(start, strike):
        mean, deviation = 0.08 + (start - 0.08) * np.exp(-2), vol * np.sqrt(-np.expm1(-4) / 0.8)
        return aad.norm_cdf((mean - strike) / deviation)

    params = {"start": 0.01, "strike": 0.08 - 0.07 * np.exp(-2) + 0.3 * vol}
    assert_allclose(figures(ours, params), figures(exact, params), rtol=4e-3)


def test_each_model_of_a_batch_gets_what_it_would_alone():
    vols, terms = np.array([0.2, 0.001, 0.01]), (100, [100, 105.1], [[0.5], [1]], 0.05)
    assert_allclose(dupire(*terms, vols), [dupire(*terms, vol) for vol in vols], rtol=1e-10)


def test_arrow_debreu_prices_under_strong_drift_stay_positive():
    x, times = np.linspace(-0.1, 0.52, 1241), np.array([0.5, 1.0])
    prices = forward_pde(OneFactor(0.0, 0.5, 0.01), times, x, absorbing="upper")
    assert prices.min() > -1e-9
    hit = aad.norm_cdf(-2.0) + aad.norm_pdf(2.0) / 102  # the image's share, by Mills' ratio
    assert prices[1, -1] == pytest.approx(hit, rel=1e-2)
    call = prices[0] @ np.maximum(x - 0.25, 0)
    assert call == pytest.approx(0.01 * np.sqrt(0.5) * aad.norm_pdf(0.0), rel=3e-3)


def test_grids_that_cannot_hold_the_answer_are_warned_of():
    x = np.linspace(-1, 1, 401)
    with pytest.warns(aad.AccuracyWarning, match="five nodes or more"):
        forward_pde(OneFactor(0.0, 0.5, 0.001), 1, x)
    with pytest.warns(aad.AccuracyWarning, match="wider grid"):
        backward_pde(OneFactor(0.0, 1.5, 0.01), np.cos, 1, x)


@pytest.mark.parametrize("barrier", [False, True])
def test_the_greeks_on_a_moving_grid_are_those_of_its_price(barrier):
    def price(p):
        terms = {"barrier": PdeBarrier(upper=p[5]) if barrier else None, "nodes": 101, "steps": 20}
        return finite_difference(*p[:5], **terms)

    point = [100, 104, 1.1, 0.05, 0.004, 106]
    check_derivatives(price, point, tolerance=1e-6, second=False, step=1e-7)


def test_a_recording_notices_a_vol_that_its_grid_does_not_suit():
    def price(vol):
        return finite_difference(100, 105, 1, 0.05, vol)

    for made_at, run_at in (0.2, 0.002), (0.002, 0.2):
        with pytest.raises(aad.BranchChangedError):
            aad.record(price, made_at)(run_at)
