from dataclasses import replace

import numpy as np
import pytest

import aad
import pricers
from calibration import OptionQuotes

EXPIRIES, STRIKES = np.array([0.5, 0.5, 2.0]), np.array([90.0, 110.0, 100.0])
VOLS, KINDS = np.array([0.25, 0.18, 0.2]), ["put", "call", "call"]
CURVE = pricers.DiscountCurve([0.5, 2.0], [0.02, 0.04])
RATES = [0.02, 0.02, 0.04]


def quotes(vols=VOLS, spot=100.0, rate=CURVE):
    return OptionQuotes.from_vols(spot, EXPIRIES, STRIKES, vols, KINDS, rate, 0.01)


def test_vols_become_black_scholes_prices_and_come_back():
    terms = zip(STRIKES, EXPIRIES, RATES, VOLS, KINDS, strict=True)
    expected = [pricers.black_scholes(100, k, t, r, v, 0.01, kind) for k, t, r, v, kind in terms]
    market = quotes()
    assert len(market) == 3
    assert market.prices == pytest.approx(expected, rel=1e-12)
    assert market.implied_vols == pytest.approx(VOLS, rel=1e-10)
    assert market.discounts == pytest.approx(np.exp(-EXPIRIES * RATES))
    assert market.forwards == pytest.approx(100 * np.exp(EXPIRIES * (np.array(RATES) - 0.01)))


def test_vegas_are_the_slopes_of_recorded_prices():
    bumped = (quotes(VOLS + 1e-6).prices - quotes(VOLS - 1e-6).prices) / 2e-6
    assert quotes().vegas == pytest.approx(bumped, rel=1e-7)
    assert aad.grad(lambda v: quotes(v).prices.sum())(VOLS) == pytest.approx(bumped, rel=1e-7)


def test_properties_are_plain_when_the_market_is_recorded():
    with aad.Tape() as tape:
        curve = pricers.DiscountCurve(CURVE.times, tape.input(CURVE.rates))
        market = quotes(spot=tape.input(100.0), rate=curve)
        for name in "forwards", "discounts", "implied_vols", "vegas":
            assert getattr(market, name).tolist() == pytest.approx(getattr(quotes(), name))


def test_quotes_can_be_a_parameter():
    greek = aad.grad(lambda q: q.spot * q.prices[1])(replace(quotes(), set_aside={"expired": 2}))
    assert greek.prices.tolist() == [0, 100, 0]


def test_a_price_with_no_vol_gets_nan_and_no_vega():
    market = quotes()
    vols = market.vols_of([market.prices, [-1.0, 200.0, np.nan]])
    assert vols[0] == pytest.approx(VOLS)
    assert np.isnan(vols[1]).all()
    assert replace(market, prices=[0.0, 200.0, 0.1]).vegas.tolist() == [0, 0, 0]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"kinds": "straddle"}, "kinds must be one of"),
        ({"prices": [1, 2]}, "do not broadcast"),
        ({"prices": [1, -2, 3]}, r"prices\[1\] must be at least 0"),
        ({"expiries": 0}, "expiries must be above 0"),
        ({"bids": 1.0}, "both bids and asks"),
        ({"bids": 2.0, "asks": [3, 1, 3]}, r"asks\[1\] must be at least its bid"),
    ],
)
def test_bad_quotes_are_refused(change, message):
    with pytest.raises(ValueError, match=message):
        replace(quotes(), **change)


def test_black_scholes_prices_have_no_arbitrage():
    expiries, strikes = (x.ravel() for x in np.meshgrid([0.1, 0.5, 2], np.arange(50, 200, 10)))
    kinds = np.where(strikes < 100, "put", "call")
    assert OptionQuotes.from_vols(100, expiries, strikes, 0.2, kinds, CURVE, 0.1).arbitrage() == []


@pytest.mark.parametrize(
    ("expiries", "strikes", "prices", "kinds", "kind", "amount"),
    [
        (1, [100, 110], [5, 5.5], "call", "vertical", 0.5),
        (1, [90, 100], [16, 5], "call", "vertical", 1),
        (1, [90, 100, 120], [2, 9, 1.5], ["put", "call", "call"], "butterfly", 0.5),
        ([1, 2], 100, [8, 7], ["put", "call"], "calendar", 1),
        ([1, 2, 3, 3], [100, 150, 90, 110], [10, 0.1, 14, 4], "call", "calendar", 1),
    ],
)
def test_each_arbitrage_is_found_with_its_size(expiries, strikes, prices, kinds, kind, amount):
    market = OptionQuotes(100, expiries, strikes, prices, kinds)
    (found,) = market.arbitrage()
    assert (found.kind, found.amount, found.tradable) == (kind, pytest.approx(amount), True)
    wide = replace(market, bids=0.8 * market.prices, asks=1.2 * market.prices)
    assert [each.tradable for each in wide.arbitrage()] == [False]
