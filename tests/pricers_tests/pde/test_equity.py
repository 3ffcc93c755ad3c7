import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import aad
import pricers
from oracles import assert_within_errors, check_derivatives
from pricers import PdeBarrier, black_scholes, dupire, finite_difference

MARKET = {"spot": 100, "strike": 105, "expiry": 1.5, "rate": 0.03, "vol": 0.25, "dividend": 0.01}


def figures(f, params=MARKET, **options):
    risk = aad.greeks(lambda **p: f(**p, **options), params)
    return np.array([risk.value, *risk.greeks.values()])


@pytest.mark.parametrize("kind", ["call", "put"])
@pytest.mark.parametrize("solver", [finite_difference, dupire])
def test_the_price_and_every_greek_converge_at_second_order(solver, kind):
    exact = figures(black_scholes, kind=kind)
    coarse, fine = (
        figures(solver, kind=kind, nodes=400 * k + 1, steps=200 * k) - exact for k in (1, 2)
    )
    assert np.all(np.abs(coarse) < 1e-4 * np.abs(exact))
    assert np.linalg.norm(coarse) / np.linalg.norm(fine) == pytest.approx(4, rel=0.15)


@settings(max_examples=25)
@given(st.floats(0.05, 0.9), st.floats(0.02, 5), st.floats(-0.02, 0.08), st.floats(1e-2, 1e4))
def test_the_default_grid_suits_any_market(vol, expiry, rate, spot):
    strikes = spot * np.array([0, 1e-3, 0.7, 0.95, 1, 1.1, 1.6, 1e3])
    exact = black_scholes(spot, strikes, expiry, rate, vol, 0.01, "put")
    ours = dupire(spot, strikes, expiry, rate, vol, 0.01, "put")
    assert_allclose(ours, exact, atol=1.5e-4 * spot)


def test_the_longest_expiry_and_strikes_off_the_grid():
    strikes, expiries = [0, 100, 400, 1e9], [[1], [30], [100]]
    ours = finite_difference(100, strikes, expiries, 0.02, 0.2, nodes=801)
    assert_allclose(ours, black_scholes(100, strikes, expiries, 0.02, 0.2), atol=0.01)


def test_american_puts_match_longstaff_and_schwartz():
    """Their table 1, by finite differences, with 50 exercise dates a year. Strike 40, rate 6%."""
    spot, vol, published = [36, 40, 44], [0.2, 0.4, 0.2], [4.478, 5.312, 1.110]
    dates = np.arange(1, 51) / 50
    ours = finite_difference(spot, 40, 1, 0.06, vol, kind="put", exercise=dates, steps=1000)
    assert_allclose(ours, published, atol=1e-3)


def american_put_on_a_tree(spot, strike, expiry, rate, vol, dividend, steps=1500):
    """The last step is by Black-Scholes, which makes the error smooth."""
    dt = expiry / steps
    up = np.exp(vol * np.sqrt(dt))
    p = (np.exp((rate - dividend) * dt) - 1 / up) / (up - 1 / up)
    s = spot * up ** np.arange(1 - steps, steps, 2)
    value = np.maximum(black_scholes(s, strike, dt, rate, vol, dividend, "put"), strike - s)
    for _ in range(steps - 1):
        s = s[1:] / up
        value = np.maximum(np.exp(-rate * dt) * (p * value[1:] + (1 - p) * value[:-1]), strike - s)
    return value[0]


def test_an_american_put_and_its_greeks_match_a_tree():
    bump = aad.Bump(relative=1e-2)
    tree = aad.greeks(american_put_on_a_tree, MARKET, "bump", bump=bump)
    ours = figures(finite_difference, kind="put", exercise="american")
    assert ours[0] == pytest.approx(tree.value, rel=1e-4)
    assert_allclose(ours[1:], list(tree.greeks.values()), rtol=1.5e-3)


def test_gamma_is_right_or_refused():
    def gamma(solver, **options):
        return aad.hessian(lambda s: solver(s, 105, 1, 0.03, 0.2, kind="put", **options))(100.0)

    on_a_node = np.arange(1.0, 301)
    assert gamma(dupire, grid=on_a_node, steps=40) == pytest.approx(gamma(black_scholes), rel=1e-3)
    assert gamma(finite_difference, steps=40) == pytest.approx(gamma(black_scholes), rel=3e-3)
    with pytest.raises(aad.SecondOrderError, match="early exercise"):
        aad.hessian(lambda vol: finite_difference(100, 105, 1, 0.03, vol, exercise="american"))(0.2)


@pytest.mark.parametrize("spot", [83.0, 85.0, 91.3, 104.7, 125.0])
def test_an_american_put_s_gamma_satisfies_the_black_scholes_equation(spot):
    def put(spot, expiry=1.0):
        return finite_difference(spot, 100, expiry, 0.05, 0.2, kind="put", exercise="american")

    value, (delta, ageing) = aad.value_and_grad(put, (0, 1))(spot, 1.0)
    implied = (ageing + 0.05 * (value - spot * delta)) / (0.02 * spot**2)
    assert aad.hessian(put)(spot) == pytest.approx(implied, rel=5e-3)


def down_and_out(spot, strike, expiry, rate, vol, dividend, level):
    """By the reflection principle, for a call whose strike is above the barrier."""
    rest, power = (strike, expiry, rate, vol, dividend), 2 * (rate - dividend) / vol**2 - 1
    image = (level / spot) ** power * black_scholes(level**2 / spot, *rest)
    return black_scholes(spot, *rest) - image


@pytest.mark.parametrize("knock", ["out", "in"])
def test_a_barrier_call_has_the_closed_forms_price_and_greeks(knock):
    def ours(level, **p):
        return finite_difference(**p, barrier=PdeBarrier(lower=level, knock=knock))

    def exact(level, **p):
        out = down_and_out(**p, level=level)
        return out if knock == "out" else black_scholes(**p) - out

    params = MARKET | {"level": 88}
    assert_allclose(figures(ours, params), figures(exact, params), rtol=3e-4)


@pytest.mark.parametrize(
    ("kind", "barrier", "published"),
    [
        ("call", PdeBarrier(lower=95, rebate=3), 6.7924),
        ("call", PdeBarrier(upper=105, rebate=3), 2.3580),
        ("put", PdeBarrier(upper=105, rebate=3), 5.4932),
        ("call", PdeBarrier(lower=95, rebate=3, knock="in"), 4.0109),
        ("call", PdeBarrier(lower=100, rebate=3), 3.0),
    ],
)
def test_rebates_match_haugs_table(kind, barrier, published):
    """Haug, The Complete Guide to Option Pricing Formulas: standard barrier options."""
    price = finite_difference(100, 100, 0.5, 0.08, 0.25, 0.04, kind, barrier=barrier)
    assert price == pytest.approx(published, abs=3e-4)


def test_a_double_barrier_matches_its_sine_series():
    low, high, vol, k = np.log(0.8), np.log(1.3), 0.2, np.arange(1, 40)[:, None]
    x, tilt, wave = np.linspace(0, high, 4001), -0.5, k * np.pi / (high - low)
    modes = np.exp(-((vol * wave) ** 2) / 2) * np.sin(-wave * low) * np.sin(wave * (x - low))
    density = 2 / (high - low) * modes.sum(axis=0) * np.exp(tilt * x - (tilt * vol) ** 2 / 2)
    exact = (density * 100 * np.expm1(x)).sum() * x[1]
    ours = finite_difference(100, 100, 1, 0, vol, barrier=PdeBarrier(80, 130))
    assert ours == pytest.approx(exact, rel=2e-4)


def test_a_barrier_on_dates_matches_broadie_glasserman_and_kou():
    """A Continuity Correction for Discrete Barrier Options: 50 dates, and a barrier at 95."""
    barrier = PdeBarrier(lower=95, times=np.arange(1, 51) * 0.2 / 50)
    price = finite_difference(100, 100, 0.2, 0.1, 0.3, barrier=barrier, nodes=801, steps=1000)
    assert price == pytest.approx(4.907, abs=2e-3)


def skew(level, slope):
    return lambda s, t: level * (1 + 0.3 * t) * (1 - slope * np.tanh(2 * np.log(s / 100)))


def test_both_equations_agree_with_monte_carlo_under_local_vol():
    def simulated(spot, level, slope, steps=100):
        def path(z):
            x, dt = aad.log(spot), 1 / steps
            for k in range(steps):
                vol = skew(level, slope)(aad.exp(x), (k + 0.5) * dt)
                x = x + (0.03 - vol * vol / 2) * dt + vol * np.sqrt(dt) * z[k]
            return np.exp(-0.03) * aad.maximum(95 - aad.exp(x), 0)

        return aad.expectation(path, normals=steps, paths=100_000, seed=4)

    def solved(spot, level, slope, solver):
        return solver(spot, 95, 1, 0.03, skew(level, slope), kind="put")

    params = {"spot": 100, "level": 0.2, "slope": 0.4}
    backward, forward = (figures(solved, params, solver=s) for s in (finite_difference, dupire))
    assert_allclose(backward, forward, rtol=5e-4)
    risk = aad.greeks(simulated, params)
    errors = [risk.value_stderr, *risk.stderr.values()]
    assert_within_errors([risk.value, *risk.greeks.values()], errors, backward)


@pytest.mark.parametrize("solver", [finite_difference, dupire])
def test_curves_and_a_vol_that_jumps_in_time(solver):
    def ours(rates, vols):
        curve = pricers.DiscountCurve([0.5, 2], rates)
        return solver(100, 105, 1, curve, lambda s, t: vols[(t > 0.3) * 1], 0.01, breaks=[0.3])

    def exact(rates, vols):
        rate = pricers.DiscountCurve([0.5, 2], rates).integral(1)
        return black_scholes(100, 105, 1, rate, np.sqrt(vols**2 @ [0.3, 0.7]), 0.01)

    point = np.array([0.01, 0.05]), np.array([0.3, 0.2])
    (value, slopes), expected = (aad.value_and_grad(f, (0, 1))(*point) for f in (ours, exact))
    assert value == pytest.approx(expected[0], rel=1e-4)
    assert_allclose(slopes, expected[1], rtol=1e-4)


def test_the_jacobian_of_many_quotes_to_a_batch_of_surfaces():
    def prices(p):
        vol = skew(*p.reshape(2, 2, 1, 1))
        kinds = ["put", "call", "call"]
        return dupire(100, [90, 100, 115], [[0.5], [1]], 0.03, vol, kind=kinds, nodes=31, steps=8)

    point = [0.2, 0.25, 0.3, 0.1]
    assert prices(np.array(point)).shape == (2, 2, 3)
    check_derivatives(prices, point)


def surface_of(weights):
    def space(s):
        return np.stack([1 + 0 * s, np.tanh(s / 100 - 1), np.cos(s / 100)], axis=-1)

    return pricers.BasisSurface(weights, space, lambda t: np.stack([1 + 0 * t, t], axis=-1))


@pytest.mark.parametrize("spot_moves", [False, True])
def test_a_basis_surface_gives_what_its_function_does(spot_moves):
    def prices(p, wrap=lambda surface: surface):
        vol, spot = wrap(surface_of(p[1:].reshape(2, 2, 3))), 100 + (p[0] if spot_moves else 0)
        return dupire(spot, [90, 110], 1, 0.03, vol, nodes=21, steps=5)

    point = np.random.default_rng(0).uniform(0, 0.04, 13) + 0.2 * (np.arange(13) % 6 == 1)
    assert_allclose(prices(point), prices(point, lambda f: lambda s, t: f(s, t)), rtol=1e-12)
    check_derivatives(prices, point)


def test_a_basis_must_fit_its_weights():
    with pytest.raises(ValueError, match=r"space must return shape \(401, 4\)"):
        dupire(100, 100, 1, 0, surface_of(np.ones((2, 4))))


def test_equal_expiries_each_keep_their_own_theta():
    def thetas(f):
        return aad.jacobian(lambda t: f(100, [95, 110, 100], t, 0.03, 0.2))([1.0, 1.0, 0.5])

    assert_allclose(thetas(dupire), thetas(black_scholes), atol=2e-3)


def test_a_grid_of_ones_own():
    price = dupire(100, 105, 1, 0.03, 0.2, grid=np.linspace(0.5, 300, 600))
    assert price == pytest.approx(black_scholes(100, 105, 1, 0.03, 0.2), abs=5e-4)


@pytest.mark.parametrize("solver", [finite_difference, dupire])
@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"spot": 0}, "spot must be above 0"),
        ({"vol": -0.2}, "vol must be at least 0"),
        ({"expiry": [1, 0]}, r"expiry\[1\] must be at least"),
        ({"kind": "straddle"}, "kind must be one of"),
        ({"strike": [1, 2], "expiry": [1, 2, 3]}, "do not broadcast"),
        ({"nodes": 3}, "nodes must be from 5"),
    ],
)
def test_bad_input_is_named(solver, change, message):
    with pytest.raises(ValueError, match=message):
        solver(**MARKET | change)


@pytest.mark.parametrize("engine", [pricers.finite_difference, pricers.dupire])
@pytest.mark.parametrize(
    ("strike", "expiry", "vol"), [(1e4, 1, 3.0), (5e5, 5, 1.5), (290, 0.02, 3.0)]
)
def test_the_grid_reaches_as_far_as_a_high_vol_does(engine, strike, expiry, vol):
    exact = pricers.black_scholes(100, strike, expiry, 0.03, vol)
    assert engine(100, strike, expiry, 0.03, vol) == pytest.approx(exact, rel=0.01)
