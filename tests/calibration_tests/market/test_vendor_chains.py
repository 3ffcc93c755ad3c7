"""One made-up market, as each vendor would write it. Its prices come from SciPy and QuantLib."""

import datetime as dt
from types import SimpleNamespace

import numpy as np
import pytest
from scipy.stats import norm

from calibration import read_quotes

TODAY, SPOT, RATE, DIVIDEND = dt.date(2024, 3, 8), 480.0, 0.052, 0.013  # a Friday
EXPIRIES, STRIKES = [dt.date(2024, 4, 5), dt.date(2024, 9, 6)], [440, 460, 475, 490, 520]
MARKET = {"spot": SPOT, "rate": RATE, "dividend": DIVIDEND}


def smile(strike):
    return 0.22 - 0.3 * np.log(strike / SPOT)


def black(forward, strike, spread, kind):
    sign, d1 = 1 if kind == "call" else -1, np.log(forward / strike) / spread + spread / 2
    return sign * (forward * norm.cdf(sign * d1) - strike * norm.cdf(sign * (d1 - spread)))


def quote(expiry, strike, kind, hours=0.0, root="XSP", today=TODAY):
    years = ((expiry - today).days + hours / 24) / 365
    forward, vol = SPOT * np.exp((RATE - DIVIDEND) * years), smile(strike)
    price = np.exp(-RATE * years) * black(forward, strike, vol * np.sqrt(years), kind)
    letter = kind[0].upper()
    return SimpleNamespace(
        **{"expiry": expiry, "strike": strike, "kind": kind, "letter": letter, "iv": vol},
        **{"years": years, "days": (expiry - today).days, "forward": forward, "price": price},
        both=f"{price - 0.05:.6f},{price + 0.05:.6f}",
        occ=f"{root}{expiry:%y%m%d}{letter}{strike * 1000:08d}",
        month=chr(ord("A") + expiry.month - 1 + 12 * (kind == "put")),
    )


def pairs(expiries=EXPIRIES, **terms):
    return [[quote(t, k, x, **terms) for x in ("call", "put")] for t in expiries for k in STRIKES]


def long(header, row, **terms):
    return "\n".join([header, *(row.format(q=q) for both in pairs(**terms) for q in both)]) + "\n"


def wide(header, row, **terms):
    return "\n".join([header, *(row.format(c=c, p=p) for c, p in pairs(**terms))]) + "\n"


def cboe(stamp, **terms):
    return wide(
        f'\nMINI INDEX,Last: 480,Change: 1\n"Date: {stamp}",Bid: 0,Ask: 0\n'
        "Expiration Date,Calls,Last Sale,Bid,Ask,Volume,IV,Strike,Puts,Last Sale,Bid,Ask,Volume,IV",
        "{c.expiry:%a %b %d %Y},{c.occ},0,{c.both},7,{c.iv},{c.strike},{p.occ},0,{p.both},9,{p.iv}",
        **terms,
    )


FIRST = {"expiries": EXPIRIES[:1]}
NSE = wide(
    "CALLS,,PUTS\n,OI,CHNG IN OI,IV,LTP,BID QTY,BID,ASK,STRIKE,BID QTY,BID,ASK,LTP,IV,OI,",
    ',"2,54,729",-,-,-,"1,950",{c.both},{c.strike}.00,65,{p.both},-,-,"7,431",',
    **FIRST,
)
BARCHART_END = '"Downloaded from Barchart.com as of 03-08-2024 06:15pm CST"\n'
OPTION_METRICS = long(
    "secid,date,exdate,cp_flag,strike_price,best_bid,best_offer,impl_volatility,exercise_style",
    "7,08MAR2024,{q.expiry:%d%b%Y},{q.letter},{q.strike}000,{q.both},{q.iv},E",
)
PLAIN = long("years,strike,type,bid,ask", "{q.years},{q.strike},{q.kind},{q.both}")
YAHOO = long(
    "contractSymbol,lastTradeDate,strike,bid,ask,impliedVolatility,timetoMaturity",
    "{q.occ},2024-03-08 20:59:00+00:00,{q.strike},{q.both},{q.iv},{q.days}",
)
LAYOUTS = {
    "cboe": (cboe("March 8, 2024 at 5:02 PM EST"), {}),
    "cboe on a sunday": (cboe("10 March 2024 at 07:34 GMT-4"), {}),
    "cboe in german": (cboe("9. März 2024 um 10:00 GMT-5"), {"date": "2024-03-09"}),
    "cboe in the session": (cboe("March 8, 2024 at 11:30 AM EST", hours=4.5), {}),
    "cboe overnight": (cboe("March 8, 2024 at 4:00 AM EST", hours=12), {}),
    "cboe on good friday": (cboe("March 29, 2024 at 1:00 PM EDT", today=dt.date(2024, 3, 28)), {}),
    "cboe at the open": (cboe("March 8, 2024 at 5:02 PM EST", hours=-6.5, root="SPX"), {}),
    "cboe of 2020": (
        wide(
            "^XSP (Mini),480.00,0.5\nMar 08 2024 @ 17:10 ET,Bid,479,Ask,481,Size,1x1,Vol,\n"
            "Expiration Date,Calls,Last Sale,Bid,Ask,Vol,Strike,Puts,Last Sale,Bid,Ask,Vol",
            "{c.expiry:%m/%d/%Y},{c.occ},0,{c.both},3,{c.strike}.000,{p.occ},0,{p.both},4",
        ),
        {},
    ),
    "cboe of 2018": (
        wide(
            "XSP (MINI INDEX),480.00,+2.17,\nMar 08 2024 @ 19:06 ET,\n"
            "Calls,Last Sale,Bid,Ask,Vol,Open Int,Puts,Last Sale,Bid,Ask,Vol,Open Int,",
            "{c.expiry:%y %b} {c.strike}.00 (XSP{c.expiry:%y%d}{c.month}{c.strike}-E),0,"
            "{c.both},1,2,{p.expiry:%y %b} {p.strike}.00 (XSP{p.expiry:%y%d}{p.month}{p.strike}),0,"
            "{p.both},1,2,",
        ),
        {},
    ),
    "yfinance": (YAHOO, {}),
    "yfinance of a stock, in european prices": (YAHOO.replace("XSP", "ACME"), {}),
    "optionmetrics": (OPTION_METRICS, {"spot": SPOT}),
    "optionmetrics with no spot": (OPTION_METRICS, {}),
    "optionmetrics with symbols": (
        long(
            "date,symbol,exdate,cp_flag,strike_price,best_bid,best_offer,am_settlement",
            "20240308,SPX {q.expiry:%y%m%d}{q.letter}{q.strike}000,{q.expiry:%Y%m%d},{q.letter},"
            "{q.strike}000,{q.both},1",
            hours=-6.5,
        ),
        {},
    ),
    "optionsdx": (
        wide(
            "[QUOTE_DATE], [UNDERLYING_LAST], [EXPIRE_DATE], [DTE], [C_IV], [C_SIZE], [C_BID], "
            "[C_ASK], [STRIKE], [P_BID], [P_ASK], [P_IV], [STRIKE_DISTANCE_PCT]",
            "2024-03-08, 480, {c.expiry}, {c.days}, {c.iv}, 1 x 2, {c.both}, {c.strike}, {p.both}, "
            "{p.iv}, 0.1",
        ),
        {},
    ),
    "barchart": (
        long(
            "Strike,Moneyness,Bid,Ask,Latest,Change,IV,Type,Time",
            "{q.strike}.00,+1.5%,{q.both},1,unch,{q.iv:.2%},{q.kind},03/07/24",
            **FIRST,
        )
        + BARCHART_END,
        {"expiry": "2024-04-05"},
    ),
    "barchart side by side": (
        wide("Type,Bid,Ask,Strike,Type,Bid,Ask", "Call,{c.both},{c.strike},Put,{p.both}", **FIRST)
        + BARCHART_END,
        {"expiry": EXPIRIES[0]},
    ),
    "barchart screener": (
        long(
            "Symbol,Price~,Exp Date,Type,Strike,Bid,Ask",
            "$XSP,480,{q.expiry:%m/%d/%y},{q.kind},{q.strike},{q.both}",
        )
        + BARCHART_END,
        {},
    ),
    "nse": (NSE, {"date": TODAY, "expiry": "28d"}),
    "nse bhavcopy": (
        long(
            "INSTRUMENT,SYMBOL,EXPIRY_DT,STRIKE_PR,OPTION_TYP,CLOSE,CONTRACTS,TIMESTAMP\n"
            "FUTIDX,NIFTY,05-Apr-2024,0,XX,481,5,08-MAR-2024\n"
            "OPTIDX,NIFTY,05-Apr-2024,500,CE,33,0,08-MAR-2024\n"
            "OPTSTK,INFY,05-Apr-2024,1500,CE,33,9,08-MAR-2024",
            "OPTIDX,NIFTY,{q.expiry:%d-%b-%Y},{q.strike},{q.letter}E,{q.price},12,08-MAR-2024",
        ),
        {"underlying": "nifty"},
    ),
    "bloomberg": (
        long(
            "Ticker,PX_BID,PX_ASK", "XSP US {q.expiry:%m/%d/%y} {q.letter}{q.strike} Index,{q.both}"
        ),
        {"date": TODAY},
    ),
    "bloomberg's monitor": (
        wide(
            "Calls,,,,Puts\nStrike,Ticker,Bid,Ask,Strike,Ticker,Bid,Ask\n5-Apr-24 (28d); CSize 100",
            "{c.strike},XSP 4/5/24 C{c.strike},{c.both},{p.strike},XSP 4/5/24 P{p.strike},{p.both}",
            **FIRST,
        ),
        {"date": TODAY},
    ),
    "sides at the end": (
        wide("days,K,price_call,price_put", "{c.days},{c.strike},{c.price},{p.price}"),
        {},
    ),
    "merged by pandas": (
        wide("symbol_x,bid_x,ask_x,symbol_y,bid_y,ask_y", "{c.occ},{c.both},{p.occ},{p.both}"),
        {"date": TODAY},
    ),
    "a flag for calls": (
        PLAIN.replace("call", "True").replace("put", "False").replace("type", "is_call"),
        {},
    ),
    "the spot under price": (
        long("days,strike,type,Price,Last", "{q.days},{q.strike},{q.kind},480,{q.price}"),
        {},
    ),
    "no recent trade": (YAHOO.replace("03-08", "02-20").replace("timetoMaturity", "dte"), {}),
    "sides with no names": (
        wide("bid,ask,dte,strike,bid,ask", "{p.both},{c.days},{c.strike},{c.both}"),
        {},
    ),
    "a rate in percent": (
        long("T (days),K,Option,Mid,S0,r,q", "{q.days},{q.strike},{q.kind},{q.price},480,5.2,1.3"),
        {},
    ),
    "vols by tenor": (long("tenor,K,iv", "{q.days}D,{q.strike},{q.iv}"), MARKET),
    "other headings": (
        long("Tage,Basis,Art,Geld,Brief", "{q.days},{q.strike},{q.letter},{q.both}"),
        {"columns": {"days": "Tage", "strike": "basis", "Art": "type", "bid": 4, "ask": "Brief"}},
    ),
    "no headings": (
        PLAIN.partition("\n")[2],
        {"columns": "years=1,strike=2,type=3,bid=4,ask=5"},
    ),
}


def assert_is_the_smile(quotes, within=2e-6):
    assert sorted(set(quotes.strikes)) == pytest.approx(STRIKES)
    assert quotes.implied_vols == pytest.approx(smile(quotes.strikes), abs=within)
    growth = np.exp((RATE - DIVIDEND) * quotes.expiries)
    assert quotes.forwards == pytest.approx(SPOT * growth, rel=within)


@pytest.mark.parametrize("name", LAYOUTS)
def test_every_vendor_gives_the_same_smile(file, name):
    text, options = LAYOUTS[name]
    assert_is_the_smile(read_quotes(file(text), **options))


def test_the_expiry_may_be_in_the_files_name(file):
    quotes = read_quotes(file(NSE, "option-chain-ED-NIFTY-05-Apr-2024.csv"), date=TODAY)
    assert_is_the_smile(quotes)
    assert "The expiry is the one in the file's name." in quotes.notes


def test_a_weekend_download_is_dated_and_says_so(file):
    quotes = read_quotes(file(LAYOUTS["cboe on a sunday"][0]))
    assert (quotes.date, quotes.spot) == (TODAY, SPOT)
    assert any("close of Friday 2024-03-08" in note for note in quotes.notes)


def test_a_stale_spot_gives_way_to_a_short_chains_forward_unless_it_is_given(file):
    text = cboe("March 8, 2024 at 5:02 PM EST", **FIRST).replace("Last: 480", "Last: 500")
    quotes = read_quotes(file(text))
    assert_is_the_smile(quotes)
    assert quotes.spot == pytest.approx(SPOT, rel=2e-3)
    assert read_quotes(file(text), 485).spot == 485


def test_morning_and_evening_options_are_not_spliced(file):
    stamp = "March 8, 2024 at 5:02 PM EST"
    morning = cboe(stamp, hours=-6.5, root="SPX").splitlines(keepends=True)[4:]
    quotes = read_quotes(file(cboe(stamp, root="SPXW") + "".join(morning)))
    assert_is_the_smile(quotes)
    assert len(set(quotes.expiries)) == 2
    assert quotes.set_aside["of the day's other settlement"] == 20


@pytest.mark.parametrize("own_forwards", [True, False])
def test_premiums_in_coins_are_converted_at_the_forward(file, own_forwards):
    lines = ["instrument_name,mark_price,timestamp" + ",underlying_price" * own_forwards]
    for expiry, forward in zip(EXPIRIES, (61_000, 69_000), strict=True):
        years = ((expiry - TODAY).days - 0.5) / 365  # quoted at 20:00, and they expire at 08:00
        for strike in 55_000, 60_000, 65_000, 75_000:
            for kind in "call", "put":
                coins = black(forward, strike, 0.7 * np.sqrt(years), kind) / forward
                symbol = f"BTC-{expiry.day}{expiry:%b%y}-{strike}-{kind[0]}".upper()
                lines.append(f"{symbol},{coins},2024-03-08 20:00:00" + f",{forward}" * own_forwards)
    quotes = read_quotes(file("\n".join(lines)))
    assert quotes.implied_vols == pytest.approx([0.7] * 8)
    assert sorted(set(quotes.forwards.round(3))) == [61_000, 69_000]


@pytest.fixture(scope="module")
def american_rows():
    ql = pytest.importorskip("QuantLib")
    ql.Settings.instance().evaluationDate = today = ql.Date.from_date(TODAY)
    curves = (ql.FlatForward(today, x, ql.Actual365Fixed()) for x in (DIVIDEND, RATE))
    market = ql.QuoteHandle(ql.SimpleQuote(SPOT)), *map(ql.YieldTermStructureHandle, curves)
    rows = []
    for q in (q for both in pairs(root="ACME") for q in both):
        vol = ql.BlackConstantVol(today, ql.NullCalendar(), q.iv, ql.Actual365Fixed())
        process = ql.BlackScholesMertonProcess(*market, ql.BlackVolTermStructureHandle(vol))
        payoff = ql.PlainVanillaPayoff(getattr(ql.Option, q.kind.title()), q.strike)
        option = ql.VanillaOption(payoff, ql.AmericanExercise(today, ql.Date.from_date(q.expiry)))
        option.setPricingEngine(ql.QdFpAmericanEngine(process))
        rows.append((q, f"{option.NPV() - 0.05},{option.NPV() + 0.05}"))
    return rows


@pytest.mark.parametrize("given", [{"spot": SPOT}, {"spot": SPOT, "rate": RATE}, MARKET])
def test_american_prices_give_their_own_vols_and_rates(file, american_rows, given):
    path = file("symbol,bid,ask\n" + "\n".join(f"{q.occ},{both}" for q, both in american_rows))
    quotes = read_quotes(path, date=TODAY, **given)
    assert_is_the_smile(quotes, within=3e-4)
    assert any("are American" in note for note in quotes.notes)
    naive = read_quotes(path, SPOT, RATE, date=TODAY, exercise="european")
    assert np.abs(naive.implied_vols - smile(naive.strikes)).max() > 2e-3


def test_american_prices_show_in_parity_even_with_no_symbols(file, american_rows):
    rows = (f"{q.days},{q.strike},{q.kind},{both}" for q, both in american_rows)
    assert_is_the_smile(
        read_quotes(file("\n".join(["days,strike,type,bid,ask", *rows])), SPOT), 3e-4
    )


def test_a_stocks_puts_that_show_nothing_are_european_with_a_warning(file, american_rows):
    rows = (f"{q.occ},{both}" for q, both in american_rows if q.kind == "put")
    path = file("\n".join(["symbol,bid,ask", *rows]))
    with pytest.warns(UserWarning, match="single stock.*--exercise"):
        read_quotes(path, date=TODAY, **MARKET)
    assert_is_the_smile(read_quotes(path, date=TODAY, **MARKET, exercise="american"), 3e-4)


@pytest.mark.parametrize(
    ("top", "spot", "parts"),
    [
        ("tenor,0.9,1,1.2", 480, [0.9, 1, 1.2]),
        ("tenor,90,100,120", 480, [0.9, 1, 1.2]),
        ("tenor/moneyness,90,100,120", 110, [0.9, 1, 1.2]),
        ("tenor,-10%,ATM,20%", 480, [0.9, 1, 1.2]),
        ("log moneyness,-0.1,0,0.2", 480, np.exp([-0.1, 0, 0.2])),
        ("T \\ K/F,0.9,1,1.2", 480, np.exp(0.02) * np.array([0.9, 1, 1.2])),
    ],
)
def test_a_grid_may_be_by_moneyness(file, top, spot, parts):
    quotes = read_quotes(file(f"{top}\n6M,25,21,19\n"), spot, 0.04)
    assert quotes.strikes == pytest.approx(spot * np.array(parts))
    assert quotes.implied_vols == pytest.approx([0.25, 0.21, 0.19])


def test_a_grid_may_have_dates_and_forwards_beside_its_tenors(file):
    quotes = read_quotes(file("Expiry,Exp Date,ImpFwd,90%,110%\n1Y,7 Mar 2025,490,25,19\n"), 480, 0)
    assert (quotes.strikes, quotes.forwards) == (
        pytest.approx([432, 528]),
        pytest.approx([490] * 2),
    )


def test_a_grid_saved_by_pandas_does_not_have_its_row_numbers_for_times(file):
    quotes = read_quotes(file(",T,K=440,K=520\n0,0.1,0.25,0.2\n1,0.5,0.25,0.2\n"), 480, 0)
    assert quotes.expiries.tolist() == [0.1, 0.1, 0.5, 0.5]


def test_a_long_table_may_be_by_moneyness(file):
    quotes = read_quotes(file("days,moneyness,iv\n73,90,25\n73,105,20\n"), 480, 0.04)
    assert (quotes.strikes.tolist(), quotes.expiries.tolist()) == ([432, 504], [0.2, 0.2])


SECOND = YAHOO.partition("\n")[2]


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (YAHOO.replace("XSP", "C") + SECOND.replace("XSP", "CAT"), {}, "not C, CAT.*--underlying"),
        (YAHOO, {"underlying": "SPY"}, "no quotes on 'SPY'; it has XSP"),
        (NSE, {"date": TODAY}, "--expiry YYYY-MM-DD"),
        (PLAIN, {"spot": 4.8}, "median strike is 99 times the spot"),
        (PLAIN, {"spot": 240}, "the spot is 240, but the quotes put it near 47"),
        (PLAIN.replace("strike", "Basis"), {}, "'Basis', 'type'.*--columns strike=HEADING"),
        (PLAIN, {"columns": {"type": "Art"}}, "no column 'Art'"),
        (PLAIN, {"columns": {"tipe": "type"}}, "not one of|no column 'tipe'"),
        (
            PLAIN.replace("call", "1").replace("put", "0").replace("type", "x"),
            {},
            "--columns type=",
        ),
        (YAHOO.replace(",440,", ",445,"), {}, "'445' is not what the row's contract symbol says"),
        (YAHOO.replace("timetoMaturity", "x"), {"date": "2023-03-08"}, "its own column has"),
        (
            long("ttm,strike,type,bid,ask", "{q.days},{q.strike},{q.kind},{q.both}", **FIRST),
            {},
            "days or",
        ),
        (
            long("days,strike,type,mid", "{q.days},{q.strike}00,{q.kind},{q.price}"),
            {},
            "not in one unit|absurd",
        ),
        ("tenor/delta,10,25,50,75\n1M,20,19,18,19\n", {"spot": 50}, "by delta"),
    ],
    ids=lambda x: "" if isinstance(x, str) and "\n" in x else None,
)
def test_a_file_that_would_be_misread_is_refused(file, text, options, message):
    with pytest.raises(ValueError, match=message):
        read_quotes(file(text), **options)


def test_one_of_several_underlyings_is_picked_and_adjusted_contracts_are_left(file):
    others = SECOND.replace("XSP", "CAT") + SECOND.replace("XSP", "XSP1")
    assert (
        read_quotes(file(YAHOO + others), underlying="xsp").set_aside["of another underlying"] == 40
    )
    assert_is_the_smile(read_quotes(file(YAHOO + SECOND.replace("XSP", "XSP1"))))


def test_a_dividend_that_parity_contradicts_gets_a_warning(file):
    with pytest.warns(UserWarning, match="put-call parity gives 489"):
        read_quotes(file(PLAIN), SPOT, RATE, 0.1)


def test_a_chain_with_no_header_is_asked_for_its_columns(file):
    with pytest.raises(ValueError, match=r"no column 'strike'; it has no header.*--columns"):
        read_quotes(file(PLAIN.partition("\n")[2]), **MARKET)


@pytest.mark.parametrize("clock", ["21:30 GMT+05:30", "12:30 GMT-0330", "16:00 UTC"])
def test_a_time_zone_may_be_off_the_hour(file, clock):
    """Each is 11:00 in New York, five hours before the close."""
    quotes = read_quotes(file(cboe(f"8 March 2024 at {clock}", hours=5)))
    assert quotes.expiries.min() == pytest.approx((28 + 5 / 24) / 365, abs=1e-12)


def test_vols_headed_as_basis_points_are_scaled(file):
    quotes = read_quotes(file("years,strike,vol (bp)\n1,460,2300\n1,500,2100\n"), **MARKET)
    assert quotes.implied_vols == pytest.approx([0.23, 0.21])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("-1\n", "no column 'strike'"),
        ("tenor,-10%,ATM,20%\n6M,,,\n", "a grid with no quotes"),
        ("years,strike,price\n1,480,1.7976931348623157e308\n", "line 2.*is not a number"),
    ],
)
def test_a_table_that_holds_no_quote_says_so(file, text, message):
    with pytest.raises(ValueError, match=message):
        read_quotes(file(text), **MARKET)
