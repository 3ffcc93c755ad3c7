"""Curves, products and models written on the public classes."""

from dataclasses import dataclass, replace

import numpy as np
import pytest

import aad
import calibration
import pricers


@dataclass(frozen=True)
class Rising(pricers.Curve):
    """A forward rate of level + slope * t."""

    level: float
    slope: float

    def integral(self, t):
        return (self.level + self.slope * t / 2) * t


class ByDiscount(pricers.Curve):
    def discount(self, t):
        return np.exp(-(0.01 + 0.04 * t) * t)


RISING = Rising(0.01, 0.08)
KNOTS = np.array([0.3, 0.9, 1.4, 2.5, 6])
SPLINE = calibration.SplineCurve(KNOTS, RISING.discount(KNOTS))
CURVES = pytest.mark.parametrize("curve", [RISING, ByDiscount(), SPLINE], ids=type)


def in_steps(curve, count=400):
    times = np.linspace(0, 2, count + 1)[1:]
    return pricers.DiscountCurve(times, curve.integral(times) / times)


@CURVES
def test_every_engine_takes_any_curve_as_a_rate_or_a_dividend(curve):
    zero, income = float(curve.integral(2.0)) / 2, Rising(0.05, -0.02)
    exact = pricers.black_scholes(100, 104, 2, zero, 0.25, 0.03)
    for engine in pricers.black_scholes, pricers.finite_difference, pricers.dupire:
        assert engine(100, 104, 2, curve, 0.25, income) == pytest.approx(exact, rel=2e-4)
    assert pricers.binomial(100, 104, 2, curve, 0.25, income) == pytest.approx(exact, rel=2e-3)
    assert calibration.implied_vol(exact, 100, 104, 2, curve, income) == pytest.approx(0.25)
    for model in (
        pricers.Lognormal(100, 0.25, curve, income),
        pricers.Lognormal([100, 50], 0.25, curve, [income, 0.1]),
        pricers.Heston(100, 0.0625, 1, 0.0625, 0, 0, curve, income, steps_per_year=2),
        pricers.LocalVol(100, [1], [100], [[0.25]], curve, income, steps_per_year=2),
    ):
        call = pricers.EuropeanOption(104, 2)
        price = pricers.monte_carlo(model, call, 2**15, sampler="sobol")
        assert price == pytest.approx(exact, rel=1e-2)


@pytest.mark.parametrize("breaks", [None, []])
def test_the_pde_does_not_take_a_smooth_curve_for_flat(breaks):
    def put(rate):
        terms = {"kind": "put", "exercise": "american", "breaks": breaks}
        return pricers.finite_difference(100, 104, 2, rate, 0.25, **terms)

    assert put(RISING) == pytest.approx(put(in_steps(RISING)), rel=3e-4)
    assert put(0.09) < 0.95 * put(RISING)


def test_a_barrier_by_simulation_feels_a_smooth_curve_between_its_dates():
    barrier = pricers.PdeBarrier(lower=92)
    exact = pricers.finite_difference(100, 100, 2, RISING, 0.15, barrier=barrier)
    option = pricers.BarrierOption(100, 2, 92, "down-and-out")
    price = pricers.monte_carlo(pricers.Lognormal(100, 0.15, RISING), option, sampler="sobol")
    assert price == pytest.approx(exact, rel=1e-2)


def test_a_spline_discounts_from_a_time_that_differs_between_paths():
    times = aad.sample(lambda z: 4 * abs(z[0]), 1, 50)
    on_paths = aad.sample(lambda z: SPLINE.discount(4 * abs(z[0])), 1, 50)
    assert on_paths == pytest.approx(SPLINE.discount(times), rel=1e-12)


def test_a_curves_fields_get_greeks():
    risk = aad.greeks(lambda c: pricers.black_scholes(1, 1e9, 3, c, 0.1, kind="put"), {"c": RISING})
    assert risk.greeks["c"].slope == pytest.approx(-4.5 * 1e9 * RISING.discount(3.0))


@CURVES
def test_calibrations_take_any_curve(curve):
    hazard = calibration.fit_hazard([1, 2], [0.01, 0.02], rate=curve, recovery=0.4)
    same = calibration.fit_hazard([1, 2], [0.01, 0.02], rate=in_steps(curve), recovery=0.4)
    assert hazard.rates == pytest.approx(same.rates, rel=1e-6)
    expiries, strikes = np.repeat([0.5, 2.0], 3), np.tile([90.0, 105, 120], 2)
    prices = pricers.black_scholes(100, strikes, expiries, curve, 0.3 - strikes / 1000)
    quotes = calibration.OptionQuotes(100, expiries, strikes, prices, rate=curve)
    surface = calibration.fit_local_vol(quotes)
    assert pricers.dupire(100, strikes, expiries, curve, surface) == pytest.approx(prices, abs=0.03)


def test_a_fit_is_saved_with_its_spline_but_not_with_code(tmp_path):
    quotes = calibration.OptionQuotes(100, 1.0, [90, 100, 110], [17.5, 11.0, 6.5], rate=SPLINE)
    calibration.fit_local_vol(quotes).save(tmp_path / "a.json")
    assert calibration.load_model(tmp_path / "a.json").rate.integral(0.7) == SPLINE.integral(0.7)
    with pytest.raises(TypeError, match="Rising cannot be saved"):
        calibration.fit_local_vol(replace(quotes, rate=RISING)).save(tmp_path / "b.json")


def test_what_cannot_take_a_curve_says_so():
    with pytest.raises(TypeError, match=r"use pricers\.pde"):
        pricers.binomial(100, 100, 1, RISING, 0.2, american=True)
    with pytest.raises(NotImplementedError, match="integral or discount"):
        pricers.black_scholes(100, 100, 1, pricers.Curve(), 0.2)


def test_a_payoff_on_the_libor_market_model_is_a_caplet():
    model = pricers.LiborMarketModel(np.linspace(0.03, 0.05, 8), 0.3)
    caplet = pricers.Payoff([1.0, 1.25], lambda x: 0.25 * aad.maximum(x[0, 4] - 0.04, 0.0))
    both = pricers.Portfolio([caplet, pricers.Cap(1.25, 0.04, start=1.0)], per_trade=True)
    own, built_in = pricers.monte_carlo(model, both, 1000)
    assert own == pytest.approx(built_in, rel=1e-12)
    assert pricers.monte_carlo(model, pricers.Payoff([0.0], lambda x: x[0, 0]), 10) == 0.03
    for times, message in ([0.3], "whole number of tenors"), ([2.25], "covers only"):
        with pytest.raises(ValueError, match=message):
            pricers.monte_carlo(model, pricers.Payoff(times, lambda x: x[0, 0]))


def test_frozen_has_its_value_and_no_derivative():
    def square(x):
        return x * aad.frozen(x)

    assert square(3.0) == 9
    assert aad.grad(square)(3.0) == square(aad.Dual(3.0, 1.0)).tangent == 3
    assert aad.record(square, 3.0)(4.0) == 16
    risk = aad.greeks(lambda x: aad.expectation(lambda z: square(x * z[0]), 1), {"x": 3.0})
    assert risk.greeks["x"] == pytest.approx(risk.value / 3)
