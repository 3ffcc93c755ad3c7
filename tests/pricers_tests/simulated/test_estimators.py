"""Likelihood ratios, gammas, antithetic paths and Sobol points."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.stats import norm, qmc

import aad
import pricers
from aad._simulation.running import sobol
from aad_cli._reproduce.capriotti.likelihood_ratios import errors
from oracles import assert_same_greeks, assert_within_errors
from pricers import Lognormal, black_scholes, monte_carlo

LR = "likelihood-ratio"


@pytest.mark.parametrize("control_variate", [False, True])
def test_likelihood_ratios_get_a_two_asset_digital_right(control_variate):
    def price(spot, vol, correlation, rate, expiry):
        payoff = pricers.Payoff([expiry], lambda x: x[0, 0] > x[0, 1])
        return monte_carlo(Lognormal(spot, vol, rate, 0, correlation), payoff, 400_000)

    def exact(spot, vol, correlation, rate, expiry):
        spread = np.sqrt((vol @ vol - 2 * correlation[0, 1] * vol.prod()) * expiry)
        mean = np.log(spot[0] / spot[1]) + (vol[1] ** 2 - vol[0] ** 2) * expiry / 2
        return np.exp(-rate * expiry) * aad.norm_cdf(mean / spread)

    params = {"spot": [100, 85], "vol": [0.2, 0.3], "rate": 0.02, "expiry": 1.5}
    params["correlation"] = aad.Correlation([[1, 0.5], [0.5, 1]])
    risk = aad.greeks(price, params, LR, control_variate=control_variate)
    assert_same_greeks(risk, aad.greeks(exact, params))
    assert risk.value == pytest.approx(aad.greeks(price, params, wrt=[]).value)


def test_the_plain_weights_are_the_textbook_ones():
    def price(spot, vol):
        return monte_carlo(Lognormal(spot, vol), pricers.EuropeanOption(100, 4), 1000)

    z = aad.sample(lambda z: z, (), 1000)
    payoff = np.maximum(100 * np.exp(0.4 * z - 0.08) - 100, 0)
    risk = aad.greeks(price, {"spot": 100, "vol": 0.2}, LR, control_variate=False)
    assert risk.greeks["spot"] == pytest.approx(np.mean(payoff * z / 40))
    assert risk.greeks["vol"] == pytest.approx(np.mean(payoff * ((z * z - 1) / 0.2 - 2 * z)))


@pytest.mark.parametrize(
    "model",
    [
        lambda x: Lognormal(x[0], x[1], x[2]),
        lambda x: pricers.LocalVol(x[0], [1], [80, 130], [[x[1], 0.15]], x[2], 0, 8),
        lambda x: pricers.Heston(x[0], x[1] ** 2, 2, 0.06, 5 * x[2], -0.5, 0, 0, 8),
        lambda x: pricers.Diffusion(x[0], lambda t, s: x[2] * s, lambda t, s: x[1] * s, 0, None, 8),
    ],
    ids=["lognormal", "local vol", "heston", "diffusion"],
)
def test_likelihood_ratios_agree_with_pathwise_greeks_of_an_asian(model):
    def price(x, strike):
        return monte_carlo(model(x), pricers.AsianOption(strike, [0.25, 0.5, 1]), 400_000)

    params = {"x": [100, 0.25, 0.02], "strike": 100}
    ratios, pathwise = (aad.greeks(price, params, method) for method in (LR, "adjoint"))
    assert_within_errors(
        ratios.greeks["x"], ratios.stderr["x"], pathwise.greeks["x"], pathwise.stderr["x"]
    )
    assert np.all(ratios.stderr["x"][:2] < 0.06 * ratios.greeks["x"][:2])
    assert ratios.greeks["strike"] == pytest.approx(pathwise.greeks["strike"])


def test_the_variance_blows_up_and_is_cured():
    (delta, vega), (short_delta, _) = errors(1e-2), errors(1e-4)
    assert short_delta == pytest.approx(10 * delta, rel=0.05)
    antithetic, controlled = errors(1e-4, antithetic=True), errors(1e-4, control_variate=True)
    assert antithetic[0] < short_delta / 100
    assert antithetic[1] > vega / 2
    assert controlled[0] < short_delta / 100
    assert controlled[1] < vega / 50


def test_likelihood_ratios_say_when_they_do_not_apply():
    def digital(vol, strike):
        return monte_carlo(Lognormal(100, vol), pricers.DigitalOption(strike, 1), 100)

    with pytest.warns(aad.DiscontinuityWarning):
        aad.greeks(digital, {"vol": 0.2, "strike": 100}, LR)
    with pytest.raises(ValueError, match="need a density"):
        aad.greeks(digital, {"vol": 0.0, "strike": 100}, LR)
    with pytest.raises(ValueError, match="no density.*aad.gaussian"):
        aad.greeks(lambda x: aad.expectation(lambda z: x * z, ()), {"x": 1}, LR)


@pytest.mark.parametrize("method", ["adjoint", LR])
@pytest.mark.parametrize("expiry", [1, 0.002])
def test_gammas_match_black_scholes_also_where_the_first_step_is_too_wide(expiry, method):
    def price(spot, vol):
        return monte_carlo(Lognormal(spot, vol, 0.02), pricers.EuropeanOption(100, expiry), 400_000)

    second = aad.gammas(price, {"spot": 100, "vol": 0.2}, method)
    exact = aad.hessian(lambda p: black_scholes(p["spot"], 100, expiry, 0.02, p["vol"]))
    for a, row in exact({"spot": 100, "vol": 0.2}).items():
        for b, gamma in row.items():
            assert_within_errors(second.gammas[a][b], second.stderr[a][b], gamma)
    assert second.stderr["spot"]["spot"] < 0.04 * second.gammas["spot"]["spot"]


def test_cross_gammas_of_an_exchange_option_and_of_a_formula():
    def exact(spot):
        return black_scholes(spot[0], spot[1], 1, 0, np.sqrt(0.07))

    def price(spot):
        model = Lognormal(spot, [0.2, 0.3], correlation=0.5)
        return monte_carlo(model, pricers.BasketOption([1, -1], 0, 1))

    expected = aad.hessian(exact)(np.array([100.0, 95]))
    second = aad.gammas(price, {"spot": [100, 95]})
    assert_within_errors(second.gammas["spot"]["spot"], second.stderr["spot"]["spot"], expected)
    assert_allclose(aad.gammas(exact, {"spot": [100, 95]}).gammas["spot"]["spot"], expected, 1e-7)
    with pytest.raises(aad.ConvergenceError, match="Greeks jump"):
        aad.gammas(lambda x: abs(x - 1), {"x": 1})


def test_antithetic_paths_are_mirror_images():
    z = aad.sample(lambda z: z, 2, 50)
    assert_allclose(aad.expectation(np.exp, 2, 100, antithetic=True), np.cosh(z).mean(axis=0))


def asian(vol, seed=1, **options):
    option = pricers.AsianOption(100, np.arange(1, 17) / 16, average="geometric")
    return monte_carlo(Lognormal(100, vol), option, 4096, seed, 16, **options)


@pytest.mark.parametrize(
    ("options", "gain"),
    [
        ({"antithetic": True}, 1.1),
        ({"sampler": "sobol", "bridge": False}, 1.5),
        ({"sampler": "sobol"}, 6),
    ],
)
def test_variance_reduction_is_unbiased_and_its_errors_are_honest(options, gain):
    times = np.arange(1, 17) / 16

    def exact(vol):
        variance = vol**2 * np.minimum.outer(times, times).mean()
        forward = 100 * np.exp((variance - vol**2 * times.mean()) / 2)
        return black_scholes(forward, 100, 1, 0, np.sqrt(variance))

    runs = [aad.greeks(lambda vol, s=s: asian(vol, s, **options), {"vol": 0.2}) for s in range(200)]
    estimates = np.array([(risk.value, risk.greeks["vol"]) for risk in runs])
    errors = np.sqrt(np.mean([(r.value_stderr**2, r.stderr["vol"] ** 2) for r in runs], axis=0))
    assert_within_errors(estimates.mean(0), errors / np.sqrt(200), aad.value_and_grad(exact)(0.2))
    assert_allclose(errors, estimates.std(0), rtol=0.15)
    assert errors[0] * gain < aad.greeks(asian, {"vol": 0.2}).value_stderr


def test_the_direction_numbers_give_scipy_s_sobol_points():
    table = sobol.directions(20, 6)
    bits = (table[..., None] >> np.arange(32, dtype=np.uint32)) & 1
    gray = np.arange(64) ^ np.arange(64) >> 1
    used = (gray[:, None] >> np.arange(32)) & 1
    points = np.einsum("pk,dkb->pdb", used, bits) % 2 @ 0.5 ** np.arange(1, 33)
    assert_array_equal(points, qmc.Sobol(20, scramble=False).random(64))


def test_scrambling_keeps_one_point_in_each_box(isa):
    edges = norm.ppf(np.linspace(0, 1, 17))

    def boxes(z):
        inside = (z[:, None] > edges[:-1]) & (z[:, None] <= edges[1:])
        return np.outer(inside[0], inside[1])

    assert_array_equal(
        aad.expectation(boxes, 2, 512, bins=2, sampler="sobol", bridge=False), 1 / 256
    )
    options = {"sampler": "sobol", "paths": 1 << 18, "bins": 2}
    assert_array_equal(*(aad.expectation(np.exp, 40, threads=n, **options) for n in (1, 2)))


@pytest.mark.parametrize("n", [1, 2, 7, 16])
def test_the_bridge_is_a_rotation_whose_first_normal_sets_the_end(n):
    matrix = sobol.brownian_bridge(np.eye(n))
    assert_allclose(matrix @ matrix.T, np.eye(n), atol=1e-14)
    assert_allclose(matrix.sum(axis=0), np.sqrt(n) * np.eye(n)[0], atol=1e-14)
