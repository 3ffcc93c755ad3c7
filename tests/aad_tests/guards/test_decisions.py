"""Jumps in plain NumPy code are reported at their line, and nothing else is."""

import linecache
import re
import sys
import threading

import numpy as np
import pytest
from guarded_pricers import CONTINUOUS, JUMPING, MARKET, black_scholes, paths
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import newton
from scipy.stats import norm

import aad


def names_a_marked_line(warning):
    places = re.findall(r"line (\d+) of (\S+\.py)", str(warning.message))
    assert (str(warning.lineno), warning.filename) in places
    return any("# here" in linecache.getline(file, int(line)) for line, file in places)


def counted(f):
    def counting(*args, **kwargs):
        counting.calls += 1
        return f(*args, **kwargs)

    counting.calls = 0
    return counting


@pytest.mark.parametrize("name", JUMPING)
def test_greeks_name_the_line_of_a_jump(name):
    with pytest.warns(aad.DiscontinuityWarning) as caught:
        risk = aad.greeks(*JUMPING[name])
    (warning,) = caught
    assert names_a_marked_line(warning)
    assert risk.warnings == [str(warning.message)]


@pytest.mark.parametrize("name", CONTINUOUS)
def test_a_function_without_a_jump_raises_no_alarm(name):
    f, params = CONTINUOUS[name]
    risk = aad.greeks(f, params)
    assert risk.warnings == []
    assert risk.value == pytest.approx(f(**params), rel=1e-9)
    assert aad.grad(lambda p: f(**p))(params).keys() == params.keys()


@pytest.mark.parametrize("name", ["up_and_out_beside_a_kink", "price_in_cents", "annuity_at_zero"])
def test_compare_does_not_agree_across_a_jump(name):
    with pytest.warns(aad.DiscontinuityWarning) as caught:
        comparison = aad.compare(*JUMPING[name])
    assert [names_a_marked_line(warning) for warning in caught] == [True]
    assert not comparison.ok
    assert f"line {caught[0].lineno} of" in comparison.verdict


def test_compare_agrees_on_an_exercise_rule():
    assert aad.compare(*CONTINUOUS["longstaff_schwartz"]).ok


@pytest.mark.parametrize("name", ["digital", "double_barrier"])
def test_a_bump_that_no_step_steadies_says_so(name):
    with pytest.warns(aad.DiscontinuityWarning, match="no step") as caught:
        aad.greeks(*JUMPING[name], method="bump")
    assert names_a_marked_line(caught[0])


@pytest.mark.parametrize("expiry", [1 / 365, 1])
def test_a_bump_spans_the_jumps_of_a_numpy_digital_at_any_expiry(expiry):
    spread, z = 0.2 * expiry**0.5, norm.ppf((np.arange(20_000) + 0.5) / 20_000)

    def price(spot):
        return np.mean(spot * np.exp(spread * z) > 100.5)

    delta = aad.greeks(price, {"spot": 100.0}, "bump").greeks["spot"]
    assert delta == pytest.approx(norm.pdf(np.log(1.005) / spread) / (100 * spread), rel=0.01)
    with pytest.warns(aad.DiscontinuityWarning):
        aad.gammas(price, {"spot": 100.0})


def test_a_bump_that_does_see_them_is_right_and_quiet():
    wide = aad.greeks(*JUMPING["digital"], method="bump", bump=aad.Bump(relative=0.03))
    d2 = (np.log(103 / 98) + 0.04) / 0.27 - 0.27 / 2
    exact = np.exp(-0.04) * norm.pdf(d2) / (103 * 0.27)
    assert wide.greeks["spot"] == pytest.approx(exact, rel=0.2)  # about 170 paths cross
    special = aad.greeks(*JUMPING["annuity_at_zero"], method="bump")
    assert special.greeks["rate"] == pytest.approx(-1150)
    assert aad.greeks(*JUMPING["duration_at_a_bisected_yield"], method="bump").greeks["rate"] < 0


def digital(spot):
    return np.mean(paths(spot, 0.04, 0.27, steps=1) > 98)  # here


@pytest.mark.parametrize(
    "use",
    [
        lambda: aad.grad(digital)(103.0),
        lambda: aad.value_and_grad(digital)(103),
        lambda: aad.jacobian(lambda s: [digital(s), 2 * digital(s)])(103.0),
        lambda: aad.jvp(digital, 103.0, 1.0),
        lambda: aad.vjp(digital, 103.0),
        lambda: aad.hessian(digital)(103.0),
        lambda: aad.hvp(digital, 103.0, 1.0),
        lambda: aad.record(digital, 103.0).value_and_grad(103.0),
        lambda: aad.greeks(digital, {"spot": 103}, method="tangent"),
    ],
)
def test_every_transform_warns_when_an_input_is_lost(use):
    with pytest.warns(aad.DiscontinuityWarning, match="comes out as 0") as caught:
        use()
    assert [names_a_marked_line(warning) for warning in caught] == [True]


def test_a_decision_inside_scipy_is_put_at_the_line_that_called_it():
    def vol(variance):
        return newton(lambda v: v * v - variance, 0.25, fprime=lambda v: 2 * v)  # here

    with pytest.warns(aad.DiscontinuityWarning, match="special case") as caught:
        aad.grad(vol)(0.0625)
    assert names_a_marked_line(caught[0])
    assert aad.greeks(vol, {"variance": 0.09}).greeks["variance"] == pytest.approx(1 / 0.6)


def test_a_small_digital_is_seen_beside_a_large_smooth_book():
    def book(spot, other):
        return 1e3 * black_scholes(other, 98, 0.04, 0.27) + 10 * digital(spot) + spot

    with pytest.warns(aad.DiscontinuityWarning):
        aad.greeks(book, {"spot": 103.0, "other": 99.0})


@settings(max_examples=25)
@given(st.floats(80, 120), st.floats(0.05, 0.6), st.sampled_from([30, 300, 3000]))
def test_only_the_step_of_a_gap_option_decides_whether_it_warns(spot, vol, count):
    def gap_option(spot, vol, step):
        end = paths(spot, 0.0, vol, count, 1)
        trigger = np.median(aad.value_of(paths(base, 0.0, base_vol, count, 1))) * 1.001
        return np.where(end > trigger, end - trigger + step, 0).mean()

    base, base_vol = spot, vol
    params, wrt = {"spot": spot, "vol": vol}, ["spot", "vol"]
    assert aad.greeks(gap_option, params | {"step": 0.0}, wrt=wrt).warnings == []
    with pytest.warns(aad.DiscontinuityWarning):
        aad.greeks(gap_option, params | {"step": 10.0}, wrt=wrt)


def test_an_argument_check_costs_no_call_and_check_false_makes_none():
    def checked(spot, strike, rate, vol):
        if vol <= 0 or not 0 < spot < 1e6:
            raise ValueError("bad market")
        return black_scholes(spot, strike, rate, np.interp(spot, [50, 103, 150], [vol, vol, 0.2]))

    f, g = counted(checked), counted(digital)
    aad.greeks(f, MARKET)
    assert aad.greeks(g, {"spot": 103.0}, check=False).warnings == []
    assert (f.calls, g.calls) == (1, 1)


def test_grad_makes_no_call_while_every_input_has_a_derivative():
    f = counted(lambda s: np.where(paths(s, 0.04, 0.27) > 98, s, 0).mean())
    assert aad.grad(f)(103.0) > 0
    assert f.calls == 1


def test_a_loop_that_would_not_stop_at_a_moved_input_is_cut_short():
    def only_here(x):
        total = x * np.ones(10_000)
        while x != 2.5:
            total = total + 1
        return total.mean()

    assert aad.greeks(only_here, {"x": 2.5}).greeks["x"] == pytest.approx(1)


def test_a_check_that_exits_or_has_no_derivative_does_no_harm():
    def refuse(*_):
        raise ValueError("no derivative")

    condition = aad.custom_adjoint(lambda x: x + 1, refuse)

    def f(rho):
        if rho > 0.999 or condition(rho) < 0:
            sys.exit("bad rho")
        return rho**2

    assert aad.greeks(f, {"rho": 0.998}).greeks["rho"] == pytest.approx(1.996)


@pytest.mark.parametrize("name", ["barrier_in_a_loop", "implied_vol_by_bisection"])
def test_the_line_is_named_under_adapt_too(name):
    f, params = JUMPING[name]
    with pytest.warns(aad.DiscontinuityWarning) as caught:
        aad.greeks(aad.adapt(f), params)
    assert [names_a_marked_line(warning) for warning in caught] == [True]


def test_unseeded_numbers_are_not_taken_for_a_jump():
    rng = np.random.default_rng(4)

    def call(spot):
        end = spot * np.exp(0.2 * rng.standard_normal(500))
        return np.where(end > 98, end - 98, 0).mean()

    with pytest.warns(aad.AccuracyWarning, match="no seed") as caught:
        aad.greeks(call, {"spot": 103.0})
    assert len(caught) == 1


def test_threads_keep_their_own_decisions():
    recording, done, found = threading.Event(), threading.Event(), []

    def smooth(x):
        recording.set()
        done.wait(30)
        return x * x

    f = counted(smooth)
    thread = threading.Thread(target=lambda: found.append(aad.greeks(f, {"x": 3.0})))
    thread.start()
    recording.wait(30)
    with pytest.warns(aad.DiscontinuityWarning):
        aad.greeks(lambda spot: digital(spot) * isinstance(spot, object | str), {"spot": 103.0})
    done.set()
    thread.join()
    assert (found[0].warnings, f.calls) == ([], 1)


PAYOFFS = {
    "maximum": lambda end: np.maximum(end - 98, 0).mean(),
    "where": lambda end: np.where(end > 98, end - 98, 0).mean(),
    "clip": lambda end: np.clip(end - 98, 0, None).mean(),
    "abs": lambda end: abs(end - 98).mean(),
    "interp": lambda end: np.interp(end, [0, 98, 1000], [0, 0, 902]).mean(),
    "max": lambda end: np.stack([end, 200 - end]).max(axis=0).mean(),
    "loop": lambda end: sum(max(s - 98, 0) for s in end[:300]) / 300,
    "scalars": lambda end: sum(np.maximum(s - 98, 0) for s in end[:300]) / 300,
    "far out": lambda end: np.maximum(end - 190, 0).mean(),
}


@pytest.mark.parametrize("name", PAYOFFS)
def test_the_hessian_of_a_simulated_kink_points_to_gammas(name):
    def price(spot, vol=0.27):
        return PAYOFFS[name](paths(spot, 0.04, vol, steps=1)[0])

    with pytest.warns(aad.AccuracyWarning, match="aad.gammas"):
        aad.hessian(price)(103.0)
    with pytest.warns(aad.AccuracyWarning, match="aad.gammas"):
        aad.hvp(price, (103.0, 0.27), (1.0, 0.0))


def test_a_simulated_payoff_with_a_continuous_slope_keeps_its_hessian():
    def power_call(spot):
        return np.mean(np.maximum(paths(spot, 0.0, 0.27, 20_000, 1) - 98, 0) ** 2)

    exact = 2 * np.exp(0.27**2) * norm.cdf(np.log(103 / 98) / 0.27 + 1.5 * 0.27)
    assert aad.hessian(power_call)(103.0) == pytest.approx(exact, rel=0.03)


def test_a_function_with_kinks_of_its_own_keeps_its_exact_hessian():
    assert aad.hessian(lambda x: max(x, 1.99) ** 3 + abs(x - 2.01))(2.0) == pytest.approx(12)
    x = np.linspace(0.5, 1.5, 60)
    hessian = aad.hessian(lambda x: np.sum(x * np.maximum(x, 1.0)))(x)
    np.testing.assert_array_equal(hessian, np.diag(2.0 * (x > 1)))
    inactive = aad.hessian(lambda x: np.maximum(x * x * np.arange(1, 101), 0.5).sum())(2.0)
    assert inactive == pytest.approx(10_100)
