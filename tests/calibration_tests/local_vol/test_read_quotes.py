"""One market, in each layout that people have it in."""

import datetime
import io
from collections import namedtuple
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import aad
import calibration
import pricers
from calibration import read_quotes

CHAIN = Path(__file__).parents[3] / "examples/data/made-up-chain.csv"
TODAY = datetime.date(2025, 10, 1)
MARKET = {"spot": 100.0, "rate": 0.04, "dividend": 0.01}
DAYS, STRIKES = [73, 365], [80.0, 90.0, 100.0, 110.0, 120.0]


def smile(strike, years):
    return 0.2 - 0.1 * np.log(strike / 100) + 0.01 * years


def market(days=DAYS, strikes=STRIKES, rate=0.04, dividend=0.01):
    def quote(days, strike, kind):
        vol = smile(strike, days / 365)
        price = float(pricers.black_scholes(100, strike, days / 365, rate, vol, dividend, kind))
        expiry = TODAY + datetime.timedelta(days)
        symbol = f"XYZ{expiry:%y%m%d}{kind[0].upper()}{round(strike * 1000):08d}"
        return (
            days / 365,
            days,
            expiry,
            symbol,
            strike,
            kind,
            price,
            price * 0.99,
            price * 1.01,
            vol,
        )

    rows = [quote(d, k, kind) for d in days for k in strikes for kind in ("call", "put")]
    names = "maturity days expiry contractSymbol strike type price bid ask iv"
    return pd.DataFrame(rows, columns=names.split())


ALL = market()
CALLS, PUTS = ALL[ALL.type == "call"], ALL[ALL.type == "put"]
SIDES = ALL[["maturity", "strike", "type", "bid", "ask"]]
PRICES = CALLS[["maturity", "strike", "price"]]
VOL_GRID = CALLS.pivot(index="maturity", columns="strike", values="iv")
PRICE_GRID = CALLS.pivot(index="maturity", columns="strike", values="price")


def side_by_side(heading):
    sides = [
        half[["bid", "ask"]].rename(columns=lambda name, kind=kind: heading(kind, name))
        for kind, half in (("put", PUTS), ("call", CALLS))
    ]
    parts = [sides[0], CALLS[["maturity", "strike"]], sides[1]]
    return pd.concat([part.reset_index(drop=True) for part in parts], axis=1)


def yahoo(half):
    traded = pd.Timestamp("2025-10-01 19:59", tz="UTC").tz_convert("+05:30") - pd.to_timedelta(
        half.index % 3, "D"
    )
    own = {"lastTradeDate": traded, "lastPrice": 1.0, "impliedVolatility": 1e-5, "currency": "USD"}
    return half[["contractSymbol", "strike", "bid", "ask"]].assign(**own)


def text_of(frame, **options):
    return frame.to_csv(**{"index": False} | options)


LAYOUTS = {
    "bids and asks": (SIDES, {"spot": 100}),
    "no spot": (SIDES, {"dividend": 0.01}),
    "rate only": (SIDES, {"spot": 100, "rate": 0.04}),
    "dividend only": (SIDES, {"spot": 100, "dividend": 0.01}),
    "calls": (PRICES, MARKET),
    "puts": (PUTS[["days", "strike", "price"]], MARKET | {"kind": "put"}),
    "vols": (CALLS[["maturity", "strike", "iv"]], MARKET),
    "vols in percent": (CALLS[["maturity", "strike"]].assign(Vol=CALLS.iv * 100), MARKET),
    "vols by choice": (ALL.assign(bid=1.0, ask=2.0), MARKET | {"use": "vol"}),
    "dates": (ALL[["expiry", "strike", "type", "price"]], {"spot": 100, "date": TODAY}),
    "market columns": (PRICES.assign(**MARKET), {}),
    "forward columns": (
        PRICES.assign(
            forward=100 * np.exp(0.03 * CALLS.maturity), discount=np.exp(-0.04 * CALLS.maturity)
        ),
        {"spot": 100},
    ),
    "market above": ("# Spot: 100\nRate,4%\nDividend yield = 0.01\n" + text_of(PRICES), {}),
    "curves": (
        PRICES,
        {
            "spot": 100,
            "rate": calibration.SplineCurve([1, 2], np.exp([-0.04, -0.08])),
            "dividend": pricers.DiscountCurve([1], [0.01]),
        },
    ),
    "side by side": (side_by_side(lambda kind, name: f"{kind}_{name}"), {"spot": 100}),
    "under groups": ("Puts,,,,Calls,\n" + text_of(side_by_side(lambda _, x: x)), {"spot": 100}),
    "yfinance": (
        namedtuple("Options", "calls puts underlying")(yahoo(CALLS), yahoo(PUTS), {}),
        {"spot": 100},
    ),
    "yfinance saved": (text_of(yahoo(ALL), index=True), {"spot": 100}),
    "european": ("Kurse\n\n" + text_of(SIDES, sep=";", decimal=",").upper(), {"spot": 100}),
    "vol grid": (VOL_GRID, MARKET),
    "vol grid turned": (text_of(VOL_GRID.T, index=True), MARKET),
    "vol grid in percent": (text_of(100 * VOL_GRID, index=True), MARKET),
    "vol grid by moneyness": (
        text_of(VOL_GRID.rename(columns="{:g}%".format, index={0.2: "73D", 1: "1Y"}), index=True),
        MARKET,
    ),
    "vol grid with decimal commas": (
        "Desk;1 Oct\n" + VOL_GRID.rename(index={0.2: "0.2Y", 1: "1Y"}).to_csv(sep=";", decimal=","),
        MARKET,
    ),
    "price grid": (text_of(PRICE_GRID, index=True), MARKET),
    "price grid by date": (
        text_of(CALLS.pivot(index="strike", columns="expiry", values="price"), index=True),
        MARKET | {"date": "1 Oct 2025"},
    ),
    "put grid": (
        "Put prices\n" + PUTS.pivot(index="days", columns="strike", values="price").to_csv(),
        MARKET,
    ),
}


@pytest.fixture
def read(tmp_path):
    def read(source, **options):
        if isinstance(source, str):
            (tmp_path / "quotes.csv").write_text(source)
            source = tmp_path / "quotes.csv"
        return read_quotes(source, **options)

    return read


def assert_is_the_market(quotes):
    assert quotes.spot == pytest.approx(100)
    assert quotes.expiries == pytest.approx(CALLS.maturity)
    assert quotes.strikes == pytest.approx(CALLS.strike)
    assert quotes.forwards == pytest.approx(100 * np.exp(0.03 * quotes.expiries), rel=1e-9)
    assert quotes.discounts == pytest.approx(np.exp(-0.04 * quotes.expiries), rel=1e-9)
    assert quotes.implied_vols == pytest.approx(CALLS.iv, abs=1e-8)


@pytest.mark.parametrize("name", LAYOUTS)
def test_every_layout_gives_the_same_market(read, name):
    source, options = LAYOUTS[name]
    assert_is_the_market(read(source, **options))


def test_a_workbook_gives_it_too(tmp_path):
    with pd.ExcelWriter(tmp_path / "book.xlsx") as book:
        ALL.drop(columns=["maturity", "days"]).to_excel(book, sheet_name="Chain", startrow=2)
        VOL_GRID.to_excel(book, sheet_name="Vols", startcol=2)
    assert_is_the_market(read_quotes(tmp_path / "book.xlsx", 100, sheet="chain", date=TODAY))
    assert_is_the_market(read_quotes(tmp_path / "book.xlsx#Vols", **MARKET))


def test_the_side_that_is_out_of_the_money_is_used(read):
    quotes = read(SIDES, spot=100)
    assert quotes.kinds.tolist() == ["put", "put", "put", "call", "call"] * 2
    assert quotes.set_aside == {"in the money": 10}
    assert quotes.asks == pytest.approx(1.01 * quotes.prices)


def test_vols_at_the_bid_and_the_ask_become_prices(read):
    table = CALLS[["maturity", "strike"]].assign(bid_iv=CALLS.iv - 0.01, ask_iv=CALLS.iv + 0.01)
    quotes = read(table, **MARKET)
    assert_is_the_market(quotes)
    assert quotes.vols_of(quotes.bids) == pytest.approx(CALLS.iv - 0.01)


def test_bad_quotes_are_counted_with_their_reasons(read):
    bad = "0,100,call,1,2\n-1,100,put,1,2\n1,200,call,0,0.1\n1,130,call,2,1\n1,140,call,n/a,1\n"
    bad += "1,120,call,0.1,9\n1,50,call,10,11\n1,200,put,90,99\n"
    quotes = read(text_of(SIDES) + bad, spot=100)
    assert_is_the_market(quotes)
    once = dict.fromkeys(["zero bid", "crossed", "incomplete", "duplicate", "no implied vol"], 1)
    assert quotes.set_aside == {"expired": 2, "in the money": 11, **once}


def test_one_day_is_picked_from_several(read):
    table = ALL[["expiry", "strike", "type", "price"]]
    days = pd.concat([table.assign(date=TODAY), table.assign(date="2025-09-30", price=1.0)])
    with pytest.raises(ValueError, match="rows of 2 days.*--date"):
        read(days, spot=100)
    quotes = read(days, spot=100, date=TODAY)
    assert_is_the_market(quotes)
    assert quotes.set_aside["of another day"] == 20


@pytest.mark.parametrize("through_pandas", [False, True])
def test_cboes_export_needs_no_arguments(through_pandas):
    """The file's forwards are 5000 exp(0.028 t), whatever its last price, and its rate is 4%."""
    if through_pandas:
        frame = pd.read_csv(io.StringIO(CHAIN.read_text()), skiprows=3)
        quotes = read_quotes(frame, 4991.37, date=TODAY)
    else:
        quotes = read_quotes(CHAIN)
    assert (quotes.spot, quotes.date) == (4991.37, TODAY)
    assert np.unique(quotes.expiries) * 365 == pytest.approx([51, 107, 198, 352])
    assert quotes.forwards == pytest.approx(5000 * np.exp(0.028 * quotes.expiries), abs=0.3)
    assert quotes.discounts == pytest.approx(np.exp(-0.04 * quotes.expiries), abs=6e-4)
    assert quotes.set_aside["expired"] == 4
    assert not [each for each in quotes.arbitrage() if each.tradable]


WIDE = np.arange(60.0, 141.0, 5)


@settings(max_examples=15, deadline=None, derandomize=True)
@given(st.floats(-0.02, 0.15), st.floats(0, 0.08), st.sets(st.integers(0, 16), max_size=4))
def test_stale_quotes_do_not_move_parity(rate, dividend, stale):
    table = market([200], WIDE, rate, dividend)[["maturity", "strike", "type", "price"]]
    table.loc[table.strike.isin(WIDE[list(stale)]) & (table.type == "call"), "price"] += 1.5
    quotes = read_quotes(table, 100)
    assert (quotes.rate, quotes.dividend) == pytest.approx((rate, dividend), abs=1e-8)


def test_a_short_expiry_borrows_its_rate_from_the_others():
    table = market([2, 365], np.arange(98.0, 102.5, 0.5))[["maturity", "strike", "type", "price"]]
    table.loc[table.maturity < 1, "price"] += np.random.default_rng(1).uniform(0, 0.02, 18)
    assert read_quotes(table, 100).rate.rates == pytest.approx([0.04, 0.04], abs=0.002)


def test_a_rate_that_nothing_gives_is_zero_with_a_warning(read):
    with pytest.warns(UserWarning, match="taken as 0; give rate="):
        assert read(PRICES, spot=100).discounts.tolist() == [1] * 10


@pytest.mark.parametrize(
    ("source", "options", "message"),
    [
        (PRICES, {"rate": 0.04}, "give spot="),
        (VOL_GRID, {}, "give spot="),
        (PRICES, MARKET | {"rate": 4}, r"rate must be a decimal \(5% is 0.05\)"),
        (PUTS[["maturity", "strike", "price"]], MARKET, 'rise with the strike.*kind="put"'),
        (PRICES, MARKET | {"use": "mid"}, "no column of bid and ask"),
        (ALL[["expiry", "strike", "price"]], MARKET, "not the day from which.*--date"),
        (PRICES.assign(maturity=CALLS.days), MARKET, "head the column 'days'"),
        (PRICES.assign(spot=CALLS.strike), {}, "one asset on one day"),
        (SIDES.assign(bid=0.0), MARKET, "every quote was set aside: 20 zero bid"),
        (SIDES.assign(type="future"), MARKET, "line 1, column 'type': 'future' is not call or put"),
        ("maturity,strike,price\n1,100,about 5\n", MARKET, "line 2, .*'about 5' is not a number"),
        ("maturity,strike,vol\n1,100,3\n", MARKET, "percent or decimals.*--vol-unit"),
        ("expiry,strike,vol\n02/03/2026,100,0.2\n", MARKET | {"date": TODAY}, "--date-order"),
        ("maturity,strike,bid,ask,bid,ask\n1,100,1,2,3,4\n", MARKET, "call_bid and put_bid"),
        (",90,110\n1,0.2,0.2\nsoon,0.2,0.2\n", MARKET, "line 3, .*not a time or a strike"),
        (",95,100,105\n1,12,9,7\n", MARKET, "prices or vols.*--use"),
        (",0.9,1.1\n1,0.2,0.2\n", MARKET, "percentages of it such as 90%"),
        (",0.9,1.1\n1,0.2,0.2\n", {"spot": 1}, "heading the first column maturity or strike"),
        (yahoo(ALL).replace("XYZ(.*P)", r"ABC\1", regex=True), MARKET, "one asset, not ABC, XYZ"),
    ],
)
def test_what_is_missing_or_unclear_is_named(read, source, options, message):
    with pytest.raises(ValueError, match=message):
        read(source, **options)


def test_a_recorded_spot_is_refused_with_the_way_to_its_greek():
    with pytest.raises(TypeError, match=r"dataclasses.replace\(quotes, spot="):
        aad.grad(lambda spot: read_quotes(SIDES, spot).prices.sum())(100.0)
