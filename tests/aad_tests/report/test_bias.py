"""The reruns that show the bias which all the methods share."""

import json
import threading

import numpy as np
import pytest
import QuantLib as ql

import aad
import pricers
from aad import _refinement as refinement

SWEEPS = ["adjoint", "tangent"]


def test_halving_euler_s_step_has_its_exact_effect_and_no_noise():
    def mean(start, reversion):
        model = pricers.Diffusion(
            start, lambda t, x: -reversion * x, lambda t, x: 5.0, steps_per_year=4
        )
        return pricers.monte_carlo(model, pricers.Payoff([1.0], lambda x: x[0, 0]), 4000)

    comparison = aad.compare(mean, {"start": 100.0, "reversion": 1.2})
    effect, exact = comparison.bias["time-step"], (1 - 1.2 / 8) ** 8 - (1 - 1.2 / 4) ** 4
    assert effect["greeks"]["start"] == pytest.approx(exact)
    assert effect["value"] == pytest.approx(100 * exact, abs=4 * effect["value_stderr"])
    # On independent paths the error would be 1.4 times the price's.
    assert effect["value_stderr"] < 0.2 * comparison.results["adjoint"].value_stderr
    assert comparison.ok
    assert "With half the time step, the price moves by +3.2" in comparison.verdict
    assert json.loads(comparison.to_json())["bias"]["time-step"]["matters"]
    assert 'class="banner partial"' in comparison.to_html()


def american(spot, nodes=41, steps=10):
    return pricers.finite_difference(
        spot, 105, 1.5, 0.05, 0.3, 0.01, "put", exercise="american", nodes=nodes, steps=steps
    )


def tree(spot, steps=25):
    return pricers.binomial(spot, 105, 1.5, 0.05, 0.3, 0.01, "put", True, steps)


def digital(spot, width=20):
    option = pricers.DigitalOption(105, 1.0, width=width)
    return pricers.monte_carlo(pricers.Lognormal(spot, 0.2), option, 2000)


def nth(spot, width=1.0):
    model = pricers.GaussianCopula([spot / 1000, 0.2, 0.1], 0.3, 0.03, [0.1, 0.4, 0.7])
    return pricers.monte_carlo(model, pricers.NthToDefault(2, 5, 0.05, width=width), 2000)


def swaption(spot, substeps=1):
    model = pricers.LiborMarketModel([spot / 1000] * 4, 0.5, 1.0, substeps=substeps)
    return pricers.monte_carlo(model, pricers.Swaption(2, 2, 0.1), 2000)


def cds_option(spot, nodes=61, steps_per_year=8):
    model = pricers.BlackKarasinski(
        spot / 5000, -4, 0.5, 0.1, nodes=nodes, steps_per_year=steps_per_year
    )
    return model.price(pricers.CreditDefaultSwapOption(1, 3, 0.012))


@pytest.mark.filterwarnings("ignore::aad.AccuracyWarning")
@pytest.mark.parametrize(
    ("f", "change", "finer"),
    [
        (american, "grid", {"nodes": 81}),
        (american, "time-step", {"steps": 20}),
        (tree, "time-step", {"steps": 50}),
        (digital, "smoothing-width", {"width": 10}),
        (nth, "smoothing-width", {"width": 0.5}),
        (swaption, "time-step", {"substeps": 2}),
        (cds_option, "grid", {"nodes": 121}),
        (cds_option, "time-step", {"steps_per_year": 16}),
    ],
)
def test_each_engine_halves_as_its_own_argument_would(f, change, finer):
    params = {"spot": 100.0}
    with refinement.varied(change):
        halved = aad.greeks(f, params)
    asked = aad.greeks(f, params | finer, wrt=["spot"])
    assert halved.value == pytest.approx(asked.value, rel=1e-12)
    assert halved.greeks["spot"] == pytest.approx(asked.greeks["spot"], rel=1e-10)
    assert halved.value != aad.greeks(f, params).value


def test_a_tree_s_error_is_seen_by_the_formula():
    def price(spot, vol):
        return pricers.binomial(spot, 105, 1.5, 0.05, vol, 0.01, "put", steps=7)

    def exact(spot, vol):
        return pricers.black_scholes(spot, 105, 1.5, 0.05, vol, 0.01, "put")

    params = {"spot": 100.0, "vol": 0.3}
    comparison, right = aad.compare(price, params, SWEEPS), aad.greeks(exact, params)
    effect, own = comparison.bias["second-engine"], comparison.results["adjoint"]
    assert effect["matters"]
    assert own.value + effect["value"] == pytest.approx(right.value)
    assert own.greeks["vol"] + effect["greeks"]["vol"] == pytest.approx(right.greeks["vol"])
    assert aad.compare(price, params, SWEEPS, refine=False).bias == {}


def skewed(spot):
    return pricers.LocalVol(spot, [0.4, 1], [70, 130], [[0.3, 0.15], [0.28, 0.2]], 0.03, 0.01)


def smile(x, t):
    return 0.2 * (100 / x) ** 0.5 + 0.05 * t


def simulated(model, product):
    return lambda spot: pricers.monte_carlo(model(spot), product, 8192)


def by_pde(vol, **options):
    return lambda spot: pricers.finite_difference(spot, 105, 0.7, 0.04, vol, 0.01, "put", **options)


@pytest.mark.parametrize(
    ("f", "engine"),
    [
        (
            simulated(
                lambda spot: pricers.Heston(spot, 0.05, 1.5, 0.04, 0.4, -0.6, 0.02, 0.01),
                pricers.EuropeanOption(90, 0.7, "put"),
            ),
            "Heston's formula",
        ),
        (simulated(skewed, pricers.EuropeanOption(110, 0.8)), "the backward PDE"),
        (simulated(skewed, pricers.BarrierOption(95, 0.8, 85, "down-and-in")), "the backward PDE"),
        (
            simulated(lambda spot: pricers.Lognormal(spot, 0.3), pricers.BarrierOption(95, 1, 140)),
            "a closed form",
        ),
        (
            simulated(
                lambda spot: pricers.LiborMarketModel(
                    spot / 2000 + np.arange(4) / 200, np.arange(16).reshape(4, 4) / 40 + 0.1, 0.5
                ),
                pricers.Cap(2, 0.055),
            ),
            "a closed form",
        ),
        (by_pde(0.3), "Black and Scholes's formula"),
        (by_pde(0.3, exercise="american"), "a binomial tree"),
        (by_pde(smile), "Dupire's forward PDE"),
        (by_pde(smile, barrier=pricers.PdeBarrier(lower=80)), "Monte Carlo"),
        (lambda spot: pricers.dupire(spot, 110, 0.7, 0.04, smile), "the backward PDE"),
        (lambda spot: tree(spot, 2000), "the backward PDE"),
    ],
)
def test_a_second_engine_is_found_and_finds_no_bias_in_a_fine_one(f, engine):
    comparison = aad.compare(f, {"spot": 100.0}, SWEEPS)
    effect = comparison.bias["second-engine"]
    assert effect["with"] == engine
    assert effect["value"] != 0
    assert not effect["matters"]


@pytest.mark.parametrize(
    ("strike", "days", "kind", "xi", "rho"),
    [(120, 365, "call", 0.3, -0.7), (60, 3650, "put", 1.2, -0.9), (101, 7, "call", 0.8, 0.5)],
)
def test_heston_s_formula_matches_quantlib(strike, days, kind, xi, rho):
    today = ql.Settings.instance().evaluationDate
    curves = (
        ql.YieldTermStructureHandle(ql.FlatForward(today, rate, ql.Actual365Fixed()))
        for rate in (0.03, 0.01)
    )
    process = ql.HestonProcess(
        *curves, ql.QuoteHandle(ql.SimpleQuote(100)), 0.05, 0.8, 0.03, xi, rho
    )
    payoff = ql.PlainVanillaPayoff(ql.Option.Call if kind == "call" else ql.Option.Put, strike)
    option = ql.VanillaOption(payoff, ql.EuropeanExercise(today + days))
    option.setPricingEngine(ql.AnalyticHestonEngine(ql.HestonModel(process), 1e-10, 100_000))
    model = pricers.Heston(100, 0.05, 0.8, 0.03, xi, rho, 0.03, 0.01)
    ours = pricers.closed_form(model, pricers.EuropeanOption(strike, days / 365, kind))
    assert ours == pytest.approx(option.NPV(), rel=1e-6)


def test_a_rerun_that_fails_is_reported_and_fails_nothing():
    def price(spot):
        return pricers.binomial(spot, 100, 0.01, 0.0, 0.2, steps=15_000)

    comparison = aad.compare(price, {"spot": 100.0}, SWEEPS)
    assert comparison.ok
    assert "Not run: half the time step; steps must be" in str(comparison)


def test_another_thread_prices_as_usual():
    found = []
    with refinement.varied("time-step"):
        thread = threading.Thread(target=lambda: found.append(tree(100.0)))
        thread.start()
        thread.join()
    assert found == [tree(100.0)]
