"""Euler models and the products, against closed forms."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import aad
import pricers
from oracles import assert_methods_agree, assert_same_greeks, assert_within_errors
from pricers import Lognormal, black_scholes, monte_carlo

N = aad.norm_cdf
MARKET = {"spot": 100.0, "vol": 0.25, "rate": 0.03, "strike": 105.0, "expiry": 1.5}


def call(spot, vol, rate, strike, expiry, kind="call"):
    return black_scholes(spot, strike, expiry, rate, vol, kind=kind)


def digital(spot, vol, rate, strike, expiry, sign=1):
    d2 = (np.log(spot / strike) + (rate - vol * vol / 2) * expiry) / (vol * np.sqrt(expiry))
    return np.exp(-rate * expiry) * N(sign * d2)


def knocked_out(spot, vol, rate, strike, expiry, barrier, kind):
    """By reflection, for an up-and-out call or a down-and-out put."""
    sign = 1 if kind == "call" else -1

    def inside(s):
        beyond = call(s, vol, rate, barrier, expiry, kind)
        step = sign * (barrier - strike) * digital(s, vol, rate, barrier, expiry, sign)
        return call(s, vol, rate, strike, expiry, kind) - beyond - step

    return inside(spot) - (barrier / spot) ** (2 * rate / vol**2 - 1) * inside(barrier**2 / spot)


def simulated(product, paths=400_000, model=Lognormal, **options):
    def price(spot, vol, rate, **terms):
        return monte_carlo(model(spot, vol, rate), product(**terms), paths, **options)

    return price


def flat_local_vol(spot, vol, rate):
    return pricers.LocalVol(spot, [1, 2], [50, 99, 200], vol * np.ones((2, 3)), rate, 0, 4)


def flat_heston(spot, vol, rate):
    return pricers.Heston(spot, vol**2, 1, vol**2, 0, -0.5, rate, 0, 4)


@pytest.mark.parametrize("model", [Lognormal, flat_local_vol, flat_heston])
def test_a_european_call_under_constant_vol(model):
    risk = aad.greeks(simulated(pricers.EuropeanOption, model=model), MARKET)
    assert_same_greeks(risk, aad.greeks(call, MARKET))


@pytest.mark.parametrize("kind", ["call", "put"])
def test_a_smoothed_digital_and_an_exact_one(kind):
    exact = aad.greeks(digital, MARKET | {"sign": 1 if kind == "call" else -1}, wrt=MARKET)
    price, params = simulated(pricers.DigitalOption), MARKET | {"kind": kind}
    assert_same_greeks(aad.greeks(price, params | {"width": 3}, wrt=MARKET), exact, bias=1e-3)
    with pytest.warns(aad.DiscontinuityWarning, match="width=") as caught:
        aad.greeks(price, params)
    assert caught[0].filename == __file__


@pytest.mark.parametrize("model", [Lognormal, flat_local_vol])
@pytest.mark.parametrize(
    ("style", "kind", "barrier"), [("up", "call", 150.0), ("down", "put", 70.0)]
)
def test_the_bridge_gives_the_continuous_barrier(style, kind, barrier, model):
    params = MARKET | {"barrier": barrier, "kind": kind}

    def knocked_in(barrier, **terms):
        return call(**terms) - knocked_out(barrier=barrier, **terms)

    for knock, exact in ("out", knocked_out), ("in", knocked_in):
        terms = params | {"style": f"{style}-and-{knock}"}
        risk = aad.greeks(simulated(pricers.BarrierOption, model=model), terms)
        assert_same_greeks(risk, aad.greeks(exact, params))


def test_a_barrier_watched_at_expiry_alone_is_a_call_spread_less_a_digital():
    def exact(barrier, strike, **market):
        spread = call(strike=strike, **market) - call(strike=barrier, **market)
        return spread - (barrier - strike) * digital(strike=barrier, **market)

    params, wrt = MARKET | {"barrier": 140.0}, ["spot", "vol", "barrier"]
    price = simulated(pricers.BarrierOption)
    risk = aad.greeks(price, params | {"times": [1.5], "width": 3}, wrt=wrt)
    assert_same_greeks(risk, aad.greeks(exact, params, wrt=wrt), bias=1e-3)
    assert price(**params | {"spot": 141.0}) == 0


def test_a_geometric_asian_has_its_closed_form_and_an_arithmetic_one_is_dearer():
    def exact(spot, vol, rate, strike, times):
        mean = np.log(spot) + (rate - vol**2 / 2) * times.mean()
        variance = vol**2 * np.minimum.outer(times, times).mean()
        forward = np.exp(mean + variance / 2)
        return np.exp(-rate * times[-1]) * black_scholes(forward, strike, 1, 0, np.sqrt(variance))

    params = {"spot": 100, "vol": 0.25, "rate": 0.03, "strike": 100, "times": [0.2, 0.5, 1]}
    price = simulated(pricers.AsianOption)
    risk = aad.greeks(price, params | {"average": "geometric"})
    assert_same_greeks(risk, aad.greeks(exact, params))
    mean = np.exp(-0.03) * np.mean(100 * np.exp(0.03 * np.array(params["times"])))
    forward = aad.greeks(price, params | {"strike": 0}, wrt=[])
    assert_within_errors(forward.value, forward.value_stderr, mean)
    assert price(**params) > risk.value


def test_the_best_of_two_is_one_asset_and_an_exchange_option():
    def price(spot, vol, correlation):
        model = Lognormal(spot, vol, 0.02, correlation=correlation)
        return monte_carlo(model, pricers.BestOfOption(0, 1), 200_000)

    def exact(spot, vol, correlation):
        spread = np.sqrt(vol @ vol - 2 * correlation * vol.prod())
        return spot[1] + black_scholes(spot[0], spot[1], 1, 0, spread)

    params = {"spot": [100, 95], "vol": [0.2, 0.3], "correlation": 0.5}
    assert_same_greeks(aad.greeks(price, params), aad.greeks(exact, params))


HESTON = {"spot": 100, "v0": 0.05, "kappa": 2, "theta": 0.04, "xi": 0.25, "rho": -0.6, "rate": 0.02}


def heston_call(spot, v0, kappa, theta, xi, rho, rate):
    """Lewis's integral, for strike 100 and one year."""
    u = (np.arange(20_000) + 0.5) / 100
    b = kappa - rho * xi * (0.5 + 1j * u)
    d = np.sqrt(b * b + xi * xi * (u * u + 0.25))
    g, e = (b - d) / (b + d), np.exp(-d)
    exponent = kappa * theta * (b - d - 2 * np.log((1 - g * e) / (1 - g)))
    exponent += v0 * (b - d) * (1 - e) / (1 - g * e)
    phase = 1j * u * (np.log(spot / 100) + rate)
    integral = np.sum(np.exp(phase + exponent / xi**2).real / (u * u + 0.25)) / 100
    return spot - np.sqrt(spot * 100) * np.exp(-rate / 2) * integral / np.pi


def test_heston_matches_its_fourier_price():
    def price(**model):
        return monte_carlo(pricers.Heston(**model), pricers.EuropeanOption(100, 1), 200_000)

    exact = aad.greeks(heston_call, HESTON, "bump")
    assert_same_greeks(aad.greeks(price, HESTON), exact, bias=0.01)


def test_local_vol_matches_the_pde_with_a_vega_for_each_knot():
    strikes = np.array([70.0, 90, 105, 130])
    vols = np.array([[0.3, 0.24, 0.2, 0.18], [0.26, 0.23, 0.21, 0.2]])

    def price(vols, spot):
        model = pricers.LocalVol(spot, [0.5, 1], strikes, vols, 0.02, steps_per_year=200)
        return monte_carlo(model, pricers.EuropeanOption(100, 1), 200_000)

    def solved(vols, spot):
        def vol(x, t):
            return np.stack([np.interp(x, strikes, row) for row in vols])[1 * (t[:, 0] > 0.5)]

        return pricers.finite_difference(spot, 100, 1, 0.02, vol, breaks=[0.5])

    params = {"vols": vols, "spot": 100}
    assert_same_greeks(aad.greeks(price, params), aad.greeks(solved, params), bias=0.005)


@pytest.mark.parametrize("method", ["adjoint", "likelihood-ratio"])
@pytest.mark.parametrize("loadings", [False, True])
def test_a_two_factor_diffusion_has_the_law_of_its_euler_steps(loadings, method):
    """With a linear drift and constant vols, the spread at expiry is exactly normal."""

    def price(initial, kappa, vol, rho):
        matrix = aad.array([[vol[0], 0, 0], [rho * vol[1], 0, np.sqrt(1 - rho**2) * vol[1]]])
        model = pricers.Diffusion(
            initial,
            drift=lambda t, x: t - kappa * x,
            vol=lambda t, x: matrix if loadings else vol,
            correlation=None if loadings else rho,
            steps_per_year=5,
        )
        return monte_carlo(model, pricers.BasketOption([1, -1], 0.1, 1), 200_000)

    def exact(initial, kappa, vol, rho):
        decay = 1 - kappa / 5
        mean = (initial[0] - initial[1]) * decay**5 - 0.1
        sd = np.sqrt((vol @ vol - 2 * rho * vol.prod()) / 5 * np.sum(decay ** (2 * np.arange(5))))
        return mean * N(mean / sd) + sd * aad.norm_pdf(mean / sd)

    params = {"initial": [1.0, 0.7], "kappa": 0.8, "vol": [0.3, 0.4], "rho": 0.4}
    assert_same_greeks(aad.greeks(price, params, method), aad.greeks(exact, params))


def test_a_diffusion_s_barrier_uses_the_arithmetic_bridge():
    def price(start, vol):
        model = pricers.Diffusion(start, lambda t, x: 0, lambda t, x: vol, steps_per_year=3)
        return monte_carlo(model, pricers.BarrierOption(-1, 1, -1, "down-and-out"))

    # A stopped Brownian motion is a martingale, so the payoff's mean is the distance at the start.
    params = {"start": -0.4, "vol": 0.7}
    assert_same_greeks(aad.greeks(price, params), aad.greeks(lambda start, vol: start + 1, params))


def test_every_parameter_s_greek_agrees_between_the_methods():
    def price(strikes, vols, rates, barrier, expiry, **heston):
        curve = pricers.DiscountCurve([0.3, 2], rates)
        models = (
            pricers.LocalVol(99, [0.5, 1], strikes, vols, curve, 0, 8),
            pricers.Heston(**heston, steps_per_year=8),
        )
        return sum(monte_carlo(m, pricers.BarrierOption(95, expiry, barrier), 200) for m in models)

    surface = {"strikes": [80, 100, 120], "vols": [[0.3, 0.2, 0.25], [0.2, 0.22, 0.21]]}
    assert_methods_agree(
        price, HESTON | surface | {"rates": [0.01, 0.03], "barrier": 130, "expiry": 1}
    )


def test_bucketed_rate_risk():
    def price(rates):
        model = Lognormal(100, 0.2, pricers.DiscountCurve([1, 2, 3], rates))
        return monte_carlo(model, pricers.EuropeanOption(100, 1.5))

    params = {"rates": [0.02, 0.03, 0.04]}
    exact = aad.greeks(
        lambda rates: call(100, 0.2, (rates[0] + 2 * rates[1]) / 3, 100, 1.5), params
    )
    assert_same_greeks(aad.greeks(price, params), exact)


def test_a_portfolio_gives_each_trade_its_own_greeks_even_on_a_shared_date():
    def price(spot, expiries, per_trade):
        trades = [
            pricers.EuropeanOption(k, t) for k, t in zip([90, 110, 100], expiries, strict=True)
        ]
        book = pricers.Portfolio(trades, [1, -2, 3], per_trade)
        return monte_carlo(Lognormal(spot, 0.2, 0.02), book)

    def exact(spot, expiries):
        return black_scholes(spot, [90, 110, 100], expiries, 0.02, 0.2) * [1, -2, 3]

    params = {"spot": 100, "expiries": [1, 1, 0.5]}
    each, total = (aad.greeks(price, params | {"per_trade": flag}) for flag in (True, False))
    for name, greek in aad.greeks(exact, params).greeks.items():
        assert_within_errors(each.greeks[name], each.stderr[name], greek, 1e-12)
        assert_allclose(each.greeks[name].sum(axis=0), total.greeks[name])
    assert price(100, [1, 1, 0.5], False) == pytest.approx(total.value)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: pricers.Heston(1, -1, 1, 1, 1, 0), "v0 must be at least 0"),
        (lambda: pricers.Heston(1, 1, 1, 1, 1, 2), "rho must be at most 1"),
        (lambda: pricers.LocalVol(1, [1], [1, 2], [0.2, 0.2]), r"vols must be \[time, strike\]"),
        (lambda: pricers.Diffusion([1, 2], lambda t, x: [1] * 3, np.add), "drift returns"),
        (lambda: pricers.Diffusion([1, 2], np.add, lambda t, x: np.ones((3, 1))), "vol returns"),
        (lambda: pricers.BarrierOption(1, 1, 2, "sideways"), "style"),
        (lambda: pricers.BarrierOption(1, 1, 2, times=[2]), "no later than the expiry"),
        (lambda: pricers.BarrierOption(1, 1, 2, width=1), "width must be 0 unless"),
        (lambda: pricers.Portfolio([]), "at least one product"),
        (lambda: pricers.Portfolio([pricers.ZeroBond(1)], [1, 2]), "2 entries for 1 trades"),
        (lambda: monte_carlo(Lognormal(1, 1), pricers.EuropeanOption(1, 1, asset=1)), "asset is 1"),
        (lambda: monte_carlo(Lognormal(1, 1), pricers.ZeroBond(1)), "model of interest rates"),
        (lambda: monte_carlo(flat_heston(1, 1, 0), pricers.EuropeanOption(1, 1e9)), "at most"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises((TypeError, ValueError), match=message):
        call()
