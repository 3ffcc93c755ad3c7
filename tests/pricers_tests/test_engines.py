"""One set of products for the simulation, the PDE and the closed forms."""

import ast
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pytest
import QuantLib as ql
from hypothesis import given, settings
from hypothesis import strategies as st

import aad
import pricers
from aad._refinement import varied
from oracles import example_script
from pricers import AmericanOption, BarrierOption, DigitalOption, EuropeanOption, closed_form, pde
from validation import market as m

PAIR = pricers.Lognormal([80, 100], [0.4, 0.25], 0.05, [0.0, 0.02], correlation=0.3)
SKEW = pricers.LocalVol(100, [0.4, 2], [80, 120], [[0.35, 0.2], [0.28, 0.22]], 0.05, 0.02)
HESTON = pricers.Heston(100, 0.05, 1.2, 0.07, 0.6, -0.6, 0.03, 0.01)
STYLES = "up-and-out", "down-and-out", "up-and-in", "down-and-in"


def agrees_with_simulation(engine, model, trades, bias=0.0):
    book = pricers.Portfolio(trades, per_trade=True)
    risk = aad.greeks(lambda: pricers.monte_carlo(model, book, 60_000), {})
    gaps = abs(engine(model, book) - risk.value)
    assert np.all(gaps <= 4 * risk.value_stderr + bias * risk.value), gaps


@pytest.mark.parametrize("engine", [pde, closed_form])
def test_a_book_on_the_second_asset_agrees_with_the_simulation(engine):
    trades = [EuropeanOption(104, 1.5, "put", 1), DigitalOption(95, 0.7, "put", 3.0, asset=1)]
    for style in STYLES:
        level = 125 if "up" in style else 85
        trades += [BarrierOption(98, 1, level, style, kind, asset=1) for kind in ("call", "put")]
    agrees_with_simulation(engine, PAIR, trades)


def test_the_pde_takes_a_local_vol_and_barriers_on_dates():
    dated = BarrierOption(98, 1, 125, "up-and-in", times=[0, 0.3, 0.8])
    agrees_with_simulation(pde, SKEW, [DigitalOption(110, 1), dated], bias=0.005)


def test_the_other_formulas_agree_with_the_simulation():
    curve = pricers.DiscountCurve([0.5, 2], [0.01, 0.08])
    asian = pricers.AsianOption(97, [0, 0.2, 1.5], "put", "geometric", 1)
    model = replace(PAIR, rate=curve, dividend=[0.0, curve])
    agrees_with_simulation(closed_form, model, [asian, pricers.BasketOption([1.3, -1], 0, 1)])


def test_margrabes_formula_has_a_greek_to_a_correlation_matrix():
    def price(rho):
        return closed_form(replace(PAIR, correlation=rho), pricers.BasketOption([1.3, -1], 0, 1))

    matrix = aad.greeks(price, {"rho": aad.Correlation([[1, 0.3], [0.3, 1]])}).greeks["rho"]
    assert matrix[0, 1] == pytest.approx((price(0.3001) - price(0.2999)) / 0.0002, rel=1e-6)


def test_hestons_digital_is_the_slope_of_its_call():
    slope = aad.grad(lambda strike: closed_form(HESTON, EuropeanOption(strike, 1.3)))(108.0)
    assert closed_form(HESTON, DigitalOption(108, 1.3)) == pytest.approx(-slope, rel=1e-9)


@pytest.mark.parametrize(("kappa", "xi"), [(0, 0), (2, 0), (2, 1e-6)])
def test_hestons_formula_tends_to_black_and_scholess(kappa, xi):
    def heston(xi):
        model = pricers.Heston(100, 0.09, kappa, 0.09, xi, -0.5, 0.03)
        return closed_form(model, EuropeanOption(110, 2))

    assert heston(xi) == pytest.approx(pricers.black_scholes(100, 110, 2, 0.03, 0.3), rel=1e-6)
    assert aad.grad(heston)(float(xi)) == pytest.approx((heston(1e-4) - heston(0)) / 1e-4, rel=0.01)


def test_hestons_formula_warns_where_its_integral_does_not_settle():
    with pytest.warns(aad.AccuracyWarning, match="does not settle"):
        closed_form(pricers.Heston(100, 0, 0, 0, 0.5, 0), DigitalOption(101, 1))


@settings(max_examples=25, deadline=None)
@given(st.sampled_from(STYLES), st.sampled_from(["call", "put"]), *[st.floats(60, 160)] * 2)
def test_the_pde_and_the_formula_agree_on_any_barrier(style, kind, strike, level):
    option = BarrierOption(strike, 1.2, level, style, kind, asset=1)
    assert pde(PAIR, option) == pytest.approx(closed_form(PAIR, option), abs=5e-3)


def test_early_exercise_lies_between_its_bounds():
    european, bermudan, american = (
        pde(PAIR, AmericanOption(110, 2, "put", times)) for times in ([2], [0.5, 1], None)
    )
    assert european == pytest.approx(pricers.black_scholes(80, 110, 2, 0.05, 0.4, kind="put"), 1e-4)
    tree = pricers.binomial(80, 110, 2, 0.05, 0.4, kind="put", american=True, steps=2000)
    assert european < bermudan < american == pytest.approx(tree, rel=3e-4)


def test_a_date_that_is_today_is_settled_at_the_spot():
    assert pde(PAIR, AmericanOption(300, 2, "put", [0, 1])) == 220
    plain = pde(PAIR, EuropeanOption(70, 1))
    for level, times, out in (75, [0, 0.5], 0), (90, [0], plain):
        assert pde(PAIR, BarrierOption(70, 1, level, "up-and-out", times=times)) == out
        assert pde(PAIR, BarrierOption(70, 1, level, "up-and-in", times=times)) == plain - out


def test_credit_models_and_trees_price_portfolios():
    swap, bond = pricers.CreditDefaultSwap(4, 0.01), pricers.DefaultableBond(3, 0.05)
    random = pricers.BlackKarasinski(0.02, -4, 0.5, 0.1, nodes=51, steps_per_year=4)
    for engine, model in (closed_form, pricers.DeterministicHazard(0.02, 0.03)), (pde, random):
        expected = 2 * model.price(swap) - model.price(bond)
        assert engine(model, pricers.Portfolio([swap, bond], [2, -1])) == pytest.approx(expected)
    assert pde(pricers.BDTTree([-3.0], 0.0), pricers.Bond(1)) == pytest.approx(100 / (1 + np.e**-3))
    with pytest.raises(TypeError, match="sets its own grid"):
        pde(random, swap, nodes=101)


def test_a_model_of_ones_own_with_a_local_vol_runs_on_the_pde():
    @dataclass
    class Normal:
        spot: float = 100.0
        rate: float = 0.0

        def local_vol(self, price, time):
            return 10 / np.maximum(price, 20)

    assert pde(Normal(), EuropeanOption(100, 1)) == pytest.approx(10 * aad.norm_pdf(0.0), rel=1e-3)


@pytest.mark.parametrize(
    ("engine", "model", "product", "advice"),
    [
        (pde, HESTON, EuropeanOption(100, 1), "use pricers.closed_form or pricers.monte_carlo"),
        (pde, PAIR, pricers.AsianOption(100, [1, 2]), "use pricers.monte_carlo"),
        (closed_form, SKEW, EuropeanOption(100, 1), "use pricers.pde or"),
        (closed_form, PAIR, AmericanOption(100, 1), "use pricers.pde"),
        (closed_form, PAIR, BarrierOption(1, 1, 99, times=[0.5]), "use pricers.pde"),
        (closed_form, PAIR, pricers.Cap(2, 0.03), "needs a model of interest rates"),
        (pde, PAIR, "call", "product must be a product"),
        (pde, "model", EuropeanOption(100, 1), "needs a model of asset prices"),
        (pricers.monte_carlo, pricers.BDTTree([-3.0], 0.0), pricers.Bond(1), "pricers.pde"),
    ],
)
def test_an_engine_that_cannot_price_a_trade_names_one_that_can(engine, model, product, advice):
    with pytest.raises(TypeError, match=advice):
        engine(model, product)


@pytest.mark.parametrize("engine", [pde, closed_form])
def test_an_asset_that_the_model_lacks_is_named(engine):
    with pytest.raises(ValueError, match="asset is 2, but the model has 2 assets"):
        engine(PAIR, EuropeanOption(100, 1, asset=2))


TIMES, RATES = [1, 3, 7], [0.03, 0.036, 0.04]


def quantlib_hull_white(reversion, vol):
    """A payer swaption, 2 years into 5, and a 5-year cap, as puts on bonds."""
    model = ql.HullWhite(m.curve(RATES, TIMES), reversion, vol)
    dates, amounts = 2 + np.arange(1, 11) / 2, 0.043 / 2 + (np.arange(10) == 9)

    def bonds(rate):
        return np.array([model.discountBond(2.0, date, rate) for date in dates])

    rate = ql.Brent().solve(lambda r: amounts @ bonds(r) - 1, 1e-14, 0.04, 0.01)
    each = zip(bonds(rate), dates, strict=True)
    puts = [model.discountBondOption(ql.Option.Put, strike, 2.0, date) for strike, date in each]
    starts = np.arange(1, 10) / 2
    caplets = [model.discountBondOption(ql.Option.Put, 1 / 1.02, t, t + 0.5) for t in starts]
    return np.array([amounts @ puts, 1.02 * sum(caplets)])


def test_the_examples_hull_white_model_prices_our_swaptions_and_caps():
    script, swaption = example_script("hull_white"), pricers.Swaption(2, 5, 0.043)
    book = pricers.Portfolio([swaption, pricers.Cap(5, 0.04)], per_trade=True)

    def model(reversion, vol):
        return script["HullWhite"](pricers.DiscountCurve(TIMES, RATES), reversion, vol)

    params = {"reversion": 0.08, "vol": 0.011}
    risk = aad.greeks(lambda **p: pricers.monte_carlo(model(**p), book, 400_000), params)
    exact = quantlib_hull_white(**params)
    assert script["jamshidian"](model(**params), swaption) == pytest.approx(exact[0], rel=1e-7)
    assert np.all(abs(risk.value - exact) < 4 * risk.value_stderr)
    for name, x in params.items():
        up, down = (quantlib_hull_white(**params | {name: x + h}) for h in (1e-5, -1e-5))
        assert np.all(abs(risk.greeks[name] - (up - down) / 2e-5) < 4 * risk.stderr[name])


def test_the_examples_range_accrual_is_a_strip_of_digitals():
    accrual = example_script("hull_white")["RangeAccrual"]([1, 2], 70, 100, 0.05, width=0.0)
    digitals = [DigitalOption(strike, t) for t in (1, 2) for strike in (70, 100)]
    exact = closed_form(PAIR, pricers.Portfolio(digitals, [0.05, -0.05] * 2))
    risk = aad.greeks(lambda: pricers.monte_carlo(PAIR, accrual), {})
    assert abs(risk.value - exact) < 4 * risk.value_stderr


def test_the_example_uses_public_names_only():
    source = (Path(__file__).parents[2] / "examples/scripts/hull_white.py").read_text("utf-8")
    for node in ast.walk(ast.parse(source)):
        words = [getattr(node, key, None) or "" for key in ("attr", "module", "name")]
        parts = ".".join(words).split(".")
        assert not [part for part in parts if part.startswith("_") and not part.endswith("__")]


@pytest.mark.parametrize("product", [pricers.Cap(3, 0.04), pricers.ZeroBond(3)])
def test_a_formula_names_the_forwards_that_it_lacks(product):
    with pytest.raises(ValueError, match=r"runs for 3\.0 years, but forwards covers only 2\.0"):
        pricers.closed_form(pricers.LiborMarketModel([0.04] * 8, 0.2), product)


@pytest.mark.parametrize("engine", [pricers.black_scholes, pricers.binomial])
def test_an_engine_that_takes_no_cash_dividends_names_one_that_does(engine):
    with pytest.raises(TypeError, match=r"Use pricers\.pde"):
        engine(100, 100, 1, 0.03, 0.2, pricers.Dividends([0.5], [2.0]))


def test_a_comparison_halves_the_width_of_a_barrier_that_is_watched_on_dates():
    def price(width):
        option = pricers.BarrierOption(100, 1, 120, times=[0.25, 0.5, 1], width=width)
        return pricers.monte_carlo(pricers.Lognormal(100, 0.2, 0.03), option, 4000)

    with varied(aad.extend.WIDTH):
        halved = price(8.0)
    assert halved == price(4.0) != price(8.0)
