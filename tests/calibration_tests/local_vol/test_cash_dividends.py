"""Local vol fits to quotes on an asset that pays cash dividends."""

import numpy as np
import pytest

import aad
import calibration
import pricers

EXPIRIES = np.repeat([0.25, 0.5, 1.0, 2.0], 7)
STRIKES = np.round(100 * np.exp(np.tile(np.linspace(-0.35, 0.25, 7), 4) * np.sqrt(EXPIRIES)))
VOLS = 0.25 - 0.15 * np.log(STRIKES / 100) / EXPIRIES**0.3
AMOUNTS, QUOTE = np.array([2.0, 3.0, 2.5]), 17


def cash(amounts=AMOUNTS):
    return pricers.Dividends([0.3, 0.8, 1.3], amounts)


def quotes_at(amounts=AMOUNTS, spot=100.0, vols=VOLS):
    terms = EXPIRIES, STRIKES, vols, "put", 0.04, cash(amounts)
    return calibration.OptionQuotes.from_vols(spot, *terms)


def test_a_quote_s_vol_is_black_s_on_the_forward():
    left = 100 - 2 * np.exp(-0.04 * 0.3) - 3 * np.exp(-0.04 * 0.8)
    price = pricers.black_scholes(left, STRIKES[QUOTE], 1.0, 0.04, VOLS[QUOTE], kind="put")
    assert quotes_at().prices[QUOTE] == pytest.approx(price)
    assert quotes_at().implied_vols == pytest.approx(VOLS)


def test_prices_from_a_flat_vol_give_that_vol_back():
    prices = pricers.finite_difference(100, STRIKES, EXPIRIES, 0.04, 0.25, cash())
    fit = calibration.fit_local_vol(
        calibration.OptionQuotes(100, EXPIRIES, STRIKES, prices, "call", 0.04, cash())
    )
    vols = fit.local_vol(np.array([85.0, 100.0, 110.0]), np.array([[0.2], [0.7], [0.9], [1.8]]))
    assert np.abs(vols - 0.25).max() < 0.006
    assert np.abs(fit.vol_errors).max() < 3e-4


@pytest.mark.parametrize(("engine", "gap"), [(pricers.pde, 2e-3), (pricers.monte_carlo, 0.02)])
def test_a_quoted_option_has_its_quote_s_price_and_greeks(engine, gap):
    def price(amounts, spot):
        fit = calibration.fit_local_vol(quotes_at(amounts, spot))
        return engine(fit, pricers.EuropeanOption(STRIKES[QUOTE], 1.0, "put"))

    params = {"amounts": AMOUNTS, "spot": 100.0}
    risk = aad.greeks(price, params)
    quoted = aad.greeks(lambda amounts, spot: quotes_at(amounts, spot).prices[QUOTE], params)
    assert risk.value == pytest.approx(quoted.value, rel=gap)
    for name in params:
        assert risk.greeks[name] == pytest.approx(quoted.greeks[name], rel=gap, abs=1e-6)


def test_an_american_option_s_greeks_through_the_fit_are_those_of_refitting():
    def price(amounts):
        fit = calibration.fit_local_vol(quotes_at(amounts))
        return pricers.pde(fit, pricers.AmericanOption(95, 1.5))

    step = np.array([0, 1e-4, 0])
    bumped = (price(AMOUNTS + step) - price(AMOUNTS - step)) / 2e-4
    greeks = aad.greeks(price, {"amounts": AMOUNTS}).greeks
    assert greeks["amounts"][1] == pytest.approx(bumped, rel=1e-3)


def test_the_evolutionary_fit_refuses_them_by_name():
    with pytest.raises(TypeError, match="dividend"):
        calibration.fit_evolutionary(quotes_at())


def test_a_file_s_quotes_and_a_saved_fit_keep_the_cash(tmp_path):
    rows = [f"{t},{k},{vol}" for t, k, vol in zip(EXPIRIES, STRIKES, VOLS, strict=True)]
    (path := tmp_path / "vols.csv").write_text("\n".join(["expiry,strike,vol", *rows]))
    quotes = calibration.read_quotes(path, 100, 0.04, cash())
    assert quotes.implied_vols == pytest.approx(VOLS)
    fit = calibration.fit_local_vol(quotes)
    fit.save(tmp_path / "fit.json")
    loaded = calibration.load_model(tmp_path / "fit.json")
    assert loaded.dividend.amounts == pytest.approx(AMOUNTS)
    assert loaded.model_prices == pytest.approx(fit.model_prices)
    with pytest.raises(ValueError, match="dividend is Dividends"):
        calibration.read_quotes(path, 100, None, cash())
