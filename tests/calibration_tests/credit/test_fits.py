import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import aad
import pricers
from calibration import fit_black_karasinski, fit_hazard
from oracles import check_derivatives

MATURITIES, SPREADS = np.array([1, 2.1, 4.0]), np.array([0.008, 0.011, 0.014])
OPTIONS = {"option_expiries": [0.5, 1.5], "option_maturities": [3, 4]}
GRID = {"nodes": 101, "steps_per_year": 12}
#: For tests of the solver, which is exact on any lattice.
on_any_lattice = pytest.mark.filterwarnings("ignore:the lattice is too coarse")


@settings(max_examples=25)
@given(st.lists(st.floats(1e-4, 0.5), min_size=3, max_size=3), st.floats(-0.02, 0.1))
def test_the_bootstrap_recovers_the_curve_behind_the_spreads(rates, rate):
    model = pricers.DeterministicHazard(pricers.HazardCurve(MATURITIES, rates), rate, 0.3)
    curve = fit_hazard(MATURITIES, model.par_spread(MATURITIES), rate, 0.3)
    assert_allclose(curve.rates, rates, rtol=1e-9)


def test_flat_spreads_give_the_credit_triangle():
    assert_allclose(fit_hazard([1, 3, 5], 0.012, recovery=0.4).rates, 0.02, rtol=1e-5)


def test_the_bootstrap_has_derivatives_to_all_its_inputs():
    def rates(p):
        return fit_hazard([1, p[3], 4], p[:3], pricers.DiscountCurve([2, 5], p[4:6]), p[6]).rates

    check_derivatives(rates, [*SPREADS, 2.1, 0.02, 0.03, 0.4], step=1e-5)


@pytest.mark.parametrize("fit", [fit_hazard, lambda *a: fit_black_karasinski(*a, vol=0.5)])
@pytest.mark.parametrize(("spread", "limit"), [(0.004, "at least 5"), (4.0, "at most")])
def test_a_spread_that_nothing_fits_is_named(fit, spread, limit):
    with pytest.raises(aad.ConvergenceError, match=rf"spreads\[2\], the 4-year CDS.*{limit}"):
        fit(MATURITIES, [0.008, 0.011, spread])


def test_black_karasinski_recovers_the_model_behind_the_quotes():
    true = pricers.BlackKarasinski(
        0.015, [-3, -4, -3.5], [0.9, 0.4], 0.2, MATURITIES, [0.5, 1.5], 0.03, 0.3
    )
    options = [
        pricers.CreditDefaultSwapOption(0.5, 3, 0.02),
        pricers.CreditDefaultSwapOption(1.5, 4, 0.015, "receiver"),
    ]
    fitted = fit_black_karasinski(
        *(MATURITIES, true.par_spread(MATURITIES), 0.03, 0.3),
        **OPTIONS,
        option_strikes=[0.02, 0.015],
        option_kind=["payer", "receiver"],
        option_prices=[true.price(option) for option in options],
        reversion=0.2,
        hazard=0.015,
    )
    assert_allclose(fitted.mean, true.mean, rtol=1e-4)
    assert_allclose(fitted.vol, true.vol, rtol=2e-4)


@on_any_lattice
@pytest.mark.parametrize("seed", range(8))
def test_rough_vols_and_far_strikes_are_fitted_from_the_default_start(seed):
    rng, maturities, expiries = np.random.default_rng(seed), [1, 2, 4], np.array([0.25, 1, 2])
    settings = {"hazard": np.exp(rng.uniform(-6, -2)), "reversion": 0.1, **GRID}
    mean, vol = np.log(settings["hazard"]) + rng.normal(0, 3, 3), rng.uniform(0.15, 1.2, 3)
    true = pricers.BlackKarasinski(
        mean=mean, vol=vol, mean_times=maturities, vol_times=expiries, **settings
    )
    strikes = true.par_spread(4, start=expiries) * np.exp(rng.normal(0, 0.2, 3) * expiries**0.5)
    kinds = rng.choice(["payer", "receiver"], 3)
    options = map(pricers.CreditDefaultSwapOption, expiries, [4] * 3, strikes, kinds)
    quotes = {"option_strikes": strikes, "option_prices": [true.price(x) for x in options]}
    terms = {"option_expiries": expiries, "option_maturities": 4, "option_kind": kinds}
    fit = fit_black_karasinski(
        maturities, true.par_spread(maturities), **quotes, **terms, **settings
    )
    assert_allclose(fit.vol, vol, rtol=1e-7)


@pytest.mark.parametrize("kind", ["payer", "receiver"])
@pytest.mark.filterwarnings("ignore:.*in percent:aad.AccuracyWarning")
def test_a_vol_quote_means_blacks_formula_on_the_bootstrapped_curve(kind):
    market = pricers.DeterministicHazard(fit_hazard([1, 4], [0.01, 0.014], 0.03), 0.03)
    free, dear = (market.price(pricers.CreditDefaultSwap(4, s, start=1)) for s in (0, 1))
    side = "call" if kind == "payer" else "put"
    black = pricers.black_scholes(free / (free - dear), 0.018, 1, 0, 0.55, kind=side)
    quote = {"option_strikes": 0.018, "option_vols": 0.55, "option_kind": kind}
    model = fit_black_karasinski(
        [1, 4], [0.01, 0.014], 0.03, option_expiries=1, option_maturities=4, **quote, **GRID
    )
    price = model.price(pricers.CreditDefaultSwapOption(1, 4, 0.018, kind))
    assert price == pytest.approx((free - dear) * black, rel=1e-9)


def test_a_quoted_swap_has_risk_to_its_own_spread_alone():
    swap = pricers.CreditDefaultSwap(4, SPREADS[2])

    def model(spreads, vols):
        return fit_black_karasinski([1, 2, 4], spreads, **OPTIONS, option_vols=vols, **GRID)

    quotes = {"spreads": SPREADS, "vols": [0.6, 0.55]}
    risk, fitted = aad.greeks(lambda **q: model(**q).price(swap), quotes), model(**quotes)
    annuity = fitted.price(pricers.CreditDefaultSwap(4, 0)) / SPREADS[2]
    assert_allclose(risk.greeks["spreads"], [0, 0, annuity], atol=1e-7)
    assert_allclose(risk.greeks["vols"], 0, atol=1e-9)


@on_any_lattice
def test_the_fit_has_derivatives_in_every_mode():
    def price(p):
        quote = {"option_expiries": 0.5, "option_maturities": 1, "option_vols": p[1]}
        grid = {"nodes": 41, "steps_per_year": 4}
        model = fit_black_karasinski(1, p[0] / 10, p[2], frequency=2, **quote, **grid)
        return 100 * model.price(pricers.CreditDefaultSwapOption(0.25, 1, 0.021, frequency=2))

    check_derivatives(price, [0.2, 0.6, 0.03], tolerance=1e-6, step=1e-5)


@pytest.mark.parametrize(
    ("quotes", "message"),
    [
        ({"option_vols": [0.9, 0.2]}, r"option_vols\[1\], the 1.5-year option.*vol of 0.01 since"),
        (
            {"option_prices": [0.5, 0.01]},
            r"option_prices\[0\], the 0.5-year option.*vol of 3 since",
        ),
        ({"option_vols": 0.5, "hazard": 2.0}, r"spreads\[0\], the 1-year CDS"),
    ],
)
def test_a_quote_that_black_karasinski_cannot_fit_is_named(quotes, message):
    with pytest.raises(aad.ConvergenceError, match=message):
        fit_black_karasinski(MATURITIES, SPREADS, **OPTIONS, **quotes, **GRID)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"spreads": [80, 110, 140]}, r"spreads\[0\] must be a decimal"),
        ({"spreads": [0.01, 0.02]}, "spreads has 2 entries, but maturities has 3"),
        ({"maturities": [1, 3, 2]}, r"maturities\[2\] must be above"),
        ({"recovery": 1}, "recovery must be below 1"),
        ({"vol": 0.5}, "give either option quotes"),
        ({"option_prices": 0.01}, "either option_vols or option_prices"),
        ({"option_maturities": [3, 9]}, r"option_maturities\[1\] must be at most"),
        ({"option_maturities": None}, "option_maturities must be a number"),
        ({"option_kind": "call"}, "option_kind must be one of"),
        ({"reversion": 0}, "reversion must be at least"),
    ],
)
def test_bad_input_is_named(change, message):
    usual = {"maturities": MATURITIES, "spreads": SPREADS, **OPTIONS, "option_vols": 0.5}
    with pytest.raises((ValueError, TypeError), match=message):
        fit_black_karasinski(**usual | change)


SHORT = {"option_expiries": [1 / 52, 0.25], "option_maturities": 4}


@pytest.mark.parametrize(
    ("settings", "quote"),
    [
        ({"vol": 0.8, "nodes": 11}, r"spreads\[1\], the 2.1-year CDS"),
        ({"vol": 0.8, "steps_per_year": 1}, r"spreads\[\d\]"),
        ({**SHORT, "option_vols": [0.2, 0.22], **GRID}, r"option_vols\[0\].* by -\d\d\.\d%"),
    ],
)
def test_a_lattice_too_coarse_for_the_quotes_is_reported(settings, quote):
    with pytest.warns(aad.AccuracyWarning, match=f"too coarse.*misses {quote}"):
        fit_black_karasinski(MATURITIES, SPREADS, **settings)


@pytest.mark.parametrize("vol", [0.08, 0.2])
def test_an_option_of_a_week_is_repriced_and_is_its_own_hedge(vol):
    """Quoted by price, the search starts from a vol at which the lattice resolves more kinks."""
    true = pricers.BlackKarasinski(0.015, -3.5, vol, 0.01)
    spreads, strike = true.par_spread(MATURITIES), true.par_spread(4, start=0.1)
    options = [pricers.CreditDefaultSwapOption(t, 4, strike) for t in SHORT["option_expiries"]]

    def first_price(prices):
        quotes = {**SHORT, "option_strikes": strike, "option_prices": prices}
        return fit_black_karasinski(MATURITIES, spreads, **quotes, hazard=0.015).price(options[0])

    prices = np.array([true.price(option) for option in options])
    value, hedge = aad.value_and_grad(first_price)(prices)
    assert value == pytest.approx(prices[0], rel=1e-5)
    assert_allclose(hedge, [1, 0], atol=1e-4)
