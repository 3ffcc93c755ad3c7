"""Cash dividends, in every engine that takes them and in those that do not."""

import numpy as np
import pytest

import aad
import calibration
import pricers
from validation.cases.exotics import EX_DATES, RATE, by_quantlib

AMOUNTS = np.array([2.0, 3.0])
CASH = pricers.Dividends(EX_DATES, AMOUNTS)


def cash(amounts):
    return pricers.Dividends(EX_DATES, amounts)


@pytest.mark.parametrize(("kind", "strike"), [("call", 95), ("put", 105)])
def test_an_american_option_by_the_pde_matches_quantlib(kind, strike):
    def price(spot, amounts):
        model = pricers.Lognormal(spot, 0.25, RATE, cash(amounts))
        return pricers.pde(model, pricers.AmericanOption(strike, 1.0, kind))

    def other(spot, amounts):
        return by_quantlib(spot, 0.25, strike, 1.0, kind, amounts)

    risk = aad.greeks(price, {"spot": 100.0, "amounts": AMOUNTS})
    assert risk.value == pytest.approx(other(100, AMOUNTS), rel=3e-4)
    delta = (other(100.5, AMOUNTS) - other(99.5, AMOUNTS)) / 1.0
    assert risk.greeks["spot"] == pytest.approx(delta, rel=1e-3)
    bumped = [(other(100, AMOUNTS + h) - other(100, AMOUNTS - h)) / 0.1 for h in 0.05 * np.eye(2)]
    assert risk.greeks["amounts"] == pytest.approx(bumped, rel=5e-3)


def test_the_pde_has_greeks_to_the_expiry_and_the_rate():
    def price(expiry, rate):
        return pricers.finite_difference(
            100, 105, expiry, rate, 0.25, CASH, "put", exercise="american"
        )

    greeks, h = aad.greeks(price, {"expiry": 1.0, "rate": RATE}).greeks, 1e-5
    assert greeks["expiry"] == pytest.approx(
        (price(1 + h, RATE) - price(1 - h, RATE)) / 2 / h, 1e-4
    )
    assert greeks["rate"] == pytest.approx((price(1, RATE + h) - price(1, RATE - h)) / 2 / h, 1e-4)


def test_a_dividend_on_the_expiry_is_paid_but_an_american_call_escapes_it():
    last = pricers.Dividends([1.0], [5.0])
    european, american = (
        pricers.finite_difference(100, 95, 1.0, RATE, 0.25, last, exercise=exercise)
        for exercise in (None, "american")
    )
    assert european == pytest.approx(pricers.black_scholes(100, 100, 1.0, RATE, 0.25), rel=2e-4)
    assert american == pytest.approx(pricers.black_scholes(100, 95, 1.0, RATE, 0.25), rel=2e-4)


def test_the_engines_agree_where_the_price_often_drops_to_zero():
    large, kinds = cash([25.0, 30.0]), ["call", "put"]
    forward = pricers.dupire(100, 50, 1.5, RATE, 0.8, large, kinds)
    model = pricers.Lognormal(100, 0.8, RATE, large)
    options = [pricers.EuropeanOption(50, 1.5, kind) for kind in kinds]
    assert forward == pytest.approx([pricers.pde(model, each) for each in options], rel=1e-3)
    assert forward[1] == pytest.approx(pricers.monte_carlo(model, options[1], 400_000), rel=4e-3)


MODELS = {
    "lognormal": lambda d: pricers.Lognormal(100, 0.25, RATE, d),
    "local vol": lambda d: pricers.LocalVol(100, [1], [50, 150], [[0.25, 0.25]], RATE, d, 10),
    "heston": lambda d: pricers.Heston(100, 0.0625, 1, 0.0625, 0.0, 0.0, RATE, d, 10),
    "euler": lambda d: pricers.Heston(100, 0.0625, 1, 0.0625, 1e-3, 0.0, RATE, d, 10, "euler"),
}


@pytest.mark.parametrize("method", ["adjoint", "likelihood-ratio"])
@pytest.mark.parametrize("name", MODELS)
def test_each_simulated_model_matches_the_pde(name, method):
    put, params = pricers.EuropeanOption(95, 1.0, "put"), {"amounts": AMOUNTS}
    exact = aad.greeks(lambda amounts: pricers.pde(MODELS["lognormal"](cash(amounts)), put), params)
    risk = aad.greeks(
        lambda amounts: pricers.monte_carlo(MODELS[name](cash(amounts)), put), params, method=method
    )
    assert risk.value == pytest.approx(exact.value, rel=0.015)
    gaps = np.abs(risk.greeks["amounts"] - exact.greeks["amounts"])
    assert (gaps < 4 * risk.stderr["amounts"]).all()


def test_each_asset_drops_on_its_own_dates_however_near_a_date_they_are():
    own = [pricers.Dividends([0.5, 10.001], [1.0, 2.0]), 0.0, pricers.Dividends([0.5, 11], 4.0)]
    model = pricers.Lognormal([100, 50, 20], 0.0, 0.0, own)
    prices = pricers.path_values(model, pricers.Payoff([0.5, 10.0, 10.5], lambda x: x), 2)[0]
    assert prices == pytest.approx(np.array([[99, 50, 16], [99, 50, 16], [97, 50, 16]]))


@pytest.mark.parametrize(("level", "style"), [(103.0, "up-and-out"), (99.5, "down-and-out")])
def test_a_barrier_sees_the_price_before_and_after_the_drop(level, style):
    model = pricers.Lognormal(100, 1e-4, RATE, pricers.Dividends([0.9], [4.5]))  # 103.7, then 99.2
    assert pricers.path_values(model, pricers.BarrierOption(90, 1.0, level, style), 4).max() == 0
    wider = pricers.BarrierOption(90, 1.0, 104 if level > 100 else 99, style)
    assert pricers.path_values(model, wider, 4).min() > 9


def test_a_simulated_american_call_is_exercised_just_before_a_dividend():
    price = pricers.monte_carlo(MODELS["lognormal"](CASH), pricers.AmericanOption(80, 1.0), 200_000)
    assert price == pytest.approx(by_quantlib(100, 0.25, 80, 1.0, "call", AMOUNTS), rel=5e-3)


@pytest.mark.parametrize(
    "option", [pricers.EuropeanOption(95, 1.0), pricers.BarrierOption(95, 1.0, 140)]
)
def test_a_comparison_tries_only_the_engines_that_honour_them(option):
    engine = pricers.pde if type(option) is pricers.EuropeanOption else pricers.monte_carlo
    with aad._refinement.varied(aad._refinement.ENGINE):
        other = engine(MODELS["lognormal"](CASH), option)
        direct = pricers.finite_difference(100, 95, 1.0, RATE, 0.25, CASH, exercise="american")
    assert other == pytest.approx(engine(MODELS["lognormal"](CASH), option), rel=1e-3)
    assert direct == pytest.approx(by_quantlib(100, 0.25, 95, 1.0, "call", AMOUNTS), rel=1e-3)


@pytest.mark.parametrize(
    "refused",
    [
        lambda: pricers.black_scholes(100, 95, 1.0, RATE, 0.25, CASH),
        lambda: pricers.binomial(100, 95, 1.0, RATE, 0.25, CASH),
        lambda: pricers.closed_form(MODELS["lognormal"](CASH), pricers.EuropeanOption(95, 1.0)),
        lambda: pricers.pde(MODELS["lognormal"](CASH), pricers.BarrierOption(95, 1.0, 130)),
        lambda: pricers.finite_difference(4, 4, 1.0, RATE, 0.25, CASH),
        lambda: calibration.implied_vol(10.0, 100, 95, 1.0, RATE, dividend=CASH),
    ],
)
def test_what_cannot_honour_them_names_the_field(refused):
    with pytest.raises((TypeError, ValueError), match="dividend"):
        refused()


@pytest.mark.parametrize(
    ("times", "amounts", "field"),
    [([1, 0.5], 1, "times"), ([0], 1, "times"), ([1], -1, "amounts"), ([1, 2], [1], "amounts")],
)
def test_a_bad_schedule_names_the_field(times, amounts, field):
    with pytest.raises(ValueError, match=field):
        pricers.Dividends(times, amounts)
