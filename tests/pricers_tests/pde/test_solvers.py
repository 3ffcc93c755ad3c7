import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.stats import norm

import aad
import pricers
from benchmarks import pde_workloads as workloads
from oracles import check_derivatives
from pricers import OneFactor, PdeBarrier, backward_pde, forward_pde, stretched_grid

RATE = 0.02
MARKET = {"spot": 101.0, "strike": 104.0, "vol": 0.25}


def grid(nodes, uniform=False):
    centre = np.log(100)
    return stretched_grid(centre - 1.5, centre + 1.5, nodes, centre, 1e3 if uniform else 0.3)


def lognormal(spot, vol):
    return OneFactor(np.log(spot), RATE - vol * vol / 2, vol, RATE)


def call(spot, strike, vol, x, **options):
    def payoff(x):
        return np.maximum(np.exp(x) - strike, 0)

    return backward_pde(lognormal(spot, vol), payoff, 1, x, **{"kinks": np.log(strike)} | options)


def black_scholes(spot, strike, vol):
    return pricers.black_scholes(spot, strike, 1, RATE, vol)


def figures(f):
    risk = aad.greeks(f, MARKET)
    return np.array([risk.value, *risk.greeks.values()])


@pytest.mark.parametrize("uniform", [True, False])
def test_price_delta_and_vega_converge_to_black_scholes_at_second_order(uniform):
    errors = [
        figures(lambda k=k, **p: call(**p, x=grid(200 * k + 1, uniform), steps=25 * k))
        - figures(black_scholes)
        for k in (1, 2, 4)
    ]
    price, delta, to_strike, vega = np.transpose(errors)
    for error in price, delta, vega:
        assert_allclose(np.log2(error[:-1] / error[1:]), 2, atol=0.2)
    # This error's constant depends on where the strike falls between two nodes.
    assert np.all(np.abs(to_strike) * [1, 4, 16] < 1e-4)


def test_the_fully_implicit_scheme_is_first_order():
    errors = [
        call(**MARKET, x=grid(801), steps=steps, theta=1) - black_scholes(**MARKET)
        for steps in (50, 100)
    ]
    assert errors[0] / errors[1] == pytest.approx(2, abs=0.1)
    between = call(**MARKET, x=grid(801), steps=100, theta=0.75) - black_scholes(**MARKET)
    assert between / errors[1] == pytest.approx(0.5, abs=0.05)


def test_rannacher_steps_keep_gamma_from_ringing():
    def gamma(f, **options):
        return aad.hessian(lambda spot: f(spot, 100, 0.25, **options))(100.0)

    exact, options = gamma(black_scholes), {"x": grid(401), "steps": 20}
    assert gamma(call, **options) == pytest.approx(exact, rel=2e-3)
    assert gamma(call, **options, rannacher=0) != pytest.approx(exact, rel=0.5)


def test_smoothing_takes_the_grid_noise_out_of_strike_greeks():
    x = grid(151, uniform=True)
    strikes = np.append(np.linspace(98, 104, 19), 100)  # the last is on a node

    def slopes(f):
        return aad.grad(lambda k: f(k).sum())(strikes)

    exact = slopes(lambda k: black_scholes(100, k, 0.25))
    smooth = slopes(lambda k: call(100, k[:, None], 0.25, x))
    raw = slopes(lambda k: call(100, k[:, None], 0.25, x, kinks=None))
    assert np.abs(smooth - exact).max() < 3e-4
    assert np.abs(raw - exact).max() > 1e-2


@pytest.mark.parametrize("strike", [100.0, 100.3, 103.0])
@pytest.mark.parametrize("pays", [np.greater, np.greater_equal])
def test_a_digital_has_its_strike_greek(strike, pays):
    def digital(k):
        model, x = lognormal(100, 0.25), grid(301)
        return backward_pde(model, lambda x: pays(np.exp(x), k) * 1.0, 1, x, kinks=np.log(k))

    d2 = (np.log(100 / strike) + RATE) / 0.25 - 0.125
    exact = np.exp(-RATE) * np.array([norm.cdf(d2), -norm.pdf(d2) / (0.25 * strike)])
    assert_allclose(aad.value_and_grad(digital)(strike), exact, rtol=3e-4)


def test_a_jump_that_is_not_listed_is_warned_of():
    with pytest.warns(aad.DiscontinuityWarning, match="kinks=") as caught:
        backward_pde(lognormal(100, 0.2), lambda x: np.where(x > 4.7, x, 0), 1, grid(101), kinks=4)
    assert caught[0].filename == __file__


def test_vasicek_bonds_by_both_equations():
    speed, level, vol, r0, times = 0.4, 0.05, 0.02, 0.03, np.array([5.0, 0.5, 2.0, 2.0])
    b = -np.expm1(-speed * times) / speed
    a = (level - vol**2 / (2 * speed**2)) * (b - times) - vol**2 * b**2 / (4 * speed)
    model = OneFactor(r0, lambda r, t: speed * (level - r), vol, lambda r, t: r, breaks=[])
    x = np.linspace(-0.1, 0.2, 151)
    assert_allclose(forward_pde(model, times, x).sum(axis=-1), np.exp(a - b * r0), rtol=3e-6)
    assert backward_pde(model, lambda r: 1, 5, x) == pytest.approx(np.exp(a - b * r0)[0], rel=3e-6)


def test_arrow_debreu_prices_are_the_discounted_density():
    x = np.linspace(-2, 2, 401)
    model = OneFactor([0.003, 0.2], lambda x, t: 0.2 * t, lambda x, t: 0.3 * np.sqrt(2 * t), 0.05)
    expected = np.exp(-0.05) * norm.pdf(x, np.array([[0.103], [0.3]]), 0.3) * 0.01
    assert_allclose(forward_pde(model, 1.0, x), expected, atol=3e-4 * expected.max())


def test_an_absorbing_end_collects_the_probability_of_a_hit():
    prices = forward_pde(OneFactor(0.0, 0.0, 0.3), 1, np.linspace(-0.4, 2, 241), absorbing="lower")
    assert prices[0] == pytest.approx(2 * norm.cdf(-0.4 / 0.3), rel=2e-4)
    assert prices.sum() == pytest.approx(1, abs=1e-12)


SMALL = {"steps": 6, "theta": 0.6, "rannacher": 1}


def curved(p):
    def vol(x, t):
        return p[2] * (1 + 0.2 * np.sin(x + t))

    return OneFactor(p[0], lambda x, t: p[1] - x * t, vol, p[3]), stretched_grid(-2, p[4], 15, 0, 1)


@pytest.mark.parametrize("times", [None, [0.3, 0.6]])
def test_every_input_of_the_backward_solver_has_its_derivatives(times):
    def price(p):
        (model, x), barrier = curved(p), PdeBarrier(lower=p[7], rebate=p[8], times=times)
        options = {"kinks": p[5], "barrier": barrier, **SMALL}
        return backward_pde(model, lambda x: np.maximum(x - p[5], 0), p[6], x, **options)

    check_derivatives(price, [0.1, 0.05, 0.5, 0.03, 2.1, 0.2, 0.9, -0.8, 0.1], second=not times)


def test_every_input_of_the_forward_solver_has_its_derivatives():
    def prices(p):
        model, x = curved(p)
        return forward_pde(model, p[5:], x, **SMALL)[:, 5:9]

    check_derivatives(prices, [0.1, 0.05, 0.5, 0.03, 2.1, 0.4, 0.9], second=False)


def test_a_recording_solves_again_at_new_inputs():
    def price(vol):
        return call(101, 104, vol, grid(51), steps=10)

    assert_allclose(aad.record(price, 0.2).value_and_grad(0.3), aad.value_and_grad(price)(0.3))


def test_the_workload_has_its_reference_values():
    risk = aad.greeks(workloads.local_vol_put, workloads.LOCAL_VOL)
    assert risk.value == pytest.approx(6.9346, abs=5e-5)
    assert risk.greeks["vol"].sum() == pytest.approx(39.11, abs=5e-3)


def test_a_zero_pivot_is_refused():
    with pytest.raises(aad.SingularError, match="more steps"):
        backward_pde(OneFactor(0, 0, 0, killing=-2), np.cos, 1, np.arange(-3.0, 4), steps=1)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"grid": [0, 1, 1, 2, 3]}, r"grid\[2\] must be above"),
        ({"grid": [0, 1, 2]}, "number of nodes"),
        ({"grid": np.arange(1.0, 9)}, "start must be on the grid"),
        ({"expiry": 0}, "expiry must be at least"),
        ({"theta": 0.2}, "theta must be at least 0.5"),
        ({"steps": 0}, "steps must be from 1"),
        ({"steps": 10**6, "grid": np.linspace(-1, 1, 9999)}, "nodes times steps"),
        ({"exercise": "bermudan"}, "exercise must be one of"),
        ({"exercise": True}, "exercise must be one of"),
        ({"exercise": [0.5, 2]}, r"exercise\[1\] must be at most the expiry"),
        ({"exercise": "american", "barrier": PdeBarrier(upper=1, knock="in")}, "knock-in"),
        ({"barrier": PdeBarrier(lower=3)}, "leaves nothing"),
        ({"kinks": [0.1, 0.1]}, "kinks must lie"),
        ({"payoff": lambda x: x[:3]}, "each of its 9 points"),
        ({"payoff": lambda x: x * np.nan}, r"payoff\[0\] must be finite"),
        ({"model": OneFactor(0, 0, lambda x, t: x)}, r"vol\(x, t\)\[0\] must be at least 0"),
        ({"model": OneFactor(0, lambda x, t: x * np.nan, 1)}, r"drift\(x, t\)\[0\] must be finite"),
        ({"model": OneFactor(0, lambda x, t: x[:4], 1)}, "broadcasts to"),
        ({"model": OneFactor(0, [0, 1], [1, 2, 3])}, "do not broadcast"),
        ({"model": OneFactor(0, 0, 1e200)}, "pivot|overflows"),
    ],
)
def test_bad_input_is_named(change, message):
    usual = {"model": OneFactor(0, 0, 1), "payoff": np.cos, "grid": np.linspace(-2, 2, 9)}
    with pytest.raises(ValueError, match=message):
        backward_pde(**usual | {"expiry": 1} | change)


def test_delta_does_not_jump_at_a_node():
    delta = aad.grad(lambda spot: call(spot, 104, 0.25, grid(51, uniform=True)))
    assert (delta(100 + 1e-7) - delta(100 - 1e-7)) / 2e-7 == pytest.approx(0.016, rel=0.05)
