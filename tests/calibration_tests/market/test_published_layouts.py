"""Made-up figures, in layouts that central banks, vendors and their users write."""

import datetime as dt

import numpy as np
import pytest
from numpy.testing import assert_allclose

import pricers
from calibration import read_curve, read_quotes, read_rate_quotes, read_spreads

TIMES, RATES = [0.25, 1.5, 10], [0.0011, 0.0023, 0.0047]


def ecb(*series):
    rows = ["KEY,DATA_TYPE_FM,TIME_PERIOD,OBS_VALUE", "YC.BETA0,BETA0,2021-03-02,7"]
    for k, name in enumerate(series):
        for tenor, rate in ("10Y", 0.47), ("1Y6M", 0.23), ("3M", 0.11):
            rows.append(f"YC.{name}_{tenor},{name}_{tenor},2021-03-02,{rate + k}")
    return "\n".join(rows)


@pytest.mark.parametrize(
    ("text", "kind"),
    [
        (ecb("SR", "PY", "IF"), "zero"),
        (ecb("PY", "IF"), "par"),
        ("Instrument,Quote\nDeposit 3M,0.11%\nSwap 18M,0.23%\nSwap 10Y,0.47%", "par"),
        ("Type,Tenor,Rates\nM,3M,0.0011\nS,18M,0.0023\nS,10Y,0.0047", "par"),
        ("Tenor,Ticker,Yield\n3M,EUSAC,0.11%\n18M,EUSA1F,0.23%\n10Y,EUSA10,0.47%", "par"),
        (",zero rate\n3M,0.0011\n18M,0.0023\n10Y,0.0047", "zero"),
        ("Date;D0;Spot %\n2021-03-02;3M;0.11\n2021-03-02;18M;0.23\n2021-03-02;10J;0.47", "zero"),
        ("date,zero.3M,zero.1Y6M,zero.10YR\n2021-03-02,0.0011,0.0023,0.0047", "zero"),
        (
            "Series Description,at 3-month,at 18-month,at 10-year\nMultiplier:,1,1,1\n"
            "Time Period,RIFLGFCM03_N.B,RIFLGFCM18_N.B,RIFLGFCY10_N.B\n"
            "2021-03-01,ND,ND,ND\n2021-03-02,0.11,0.23,0.47",
            "par",
        ),
    ],
)
def test_tenors_and_kinds_come_from_labels(file, text, kind):
    quotes = read_curve(file(text))
    assert quotes.kind == kind
    assert_allclose([quotes.maturities, quotes.values], [TIMES, RATES])


def test_the_ecbs_forward_rates_are_integrated(file):
    assert read_curve(file(ecb("IF"))).values[1] == pytest.approx(
        (0.25 * 0.0011 + 1.25 * 0.0017) / 1.5
    )


def test_fras_and_futures_are_not_par_rates_and_the_day_count_is_the_files(file):
    rows = "Deposit,3M,3.6", "IborFRA,6M,3.9", "Future,9M,95.8", "IborSwap,2Y,7.2"
    path = file("\n".join(["type,tenor,rate,day_count", *(f"{row},ACT_360" for row in rows)]))
    with pytest.warns(UserWarning, match="2 FRAs or futures"):
        quotes = read_curve(path)
    assert_allclose([quotes.maturities, quotes.values], [[0.25, 2], [0.0365, 0.073]])


def test_a_history_of_one_rate_is_not_a_curve(file):
    path = file("Date,Rate\n2025-06-02,4.3\n2025-06-03,4.31\n2025-06-04,4.29")
    with pytest.raises(ValueError, match="those of a history"):
        read_curve(path, date="2025-06-02")


def test_a_holidays_thin_row_gets_a_warning(file):
    path = file("Date,2 Yr,5 Yr,10 Yr\n2024-02-15,4,4,4\n2024-02-16,4,4,4\n2024-02-19,,4,#N/A")
    with pytest.warns(UserWarning, match="only 1 of the usual 3"):
        read_curve(path, date="2024-02-19")


@pytest.mark.parametrize(
    ("read", "text"),
    [
        (read_curve, "maturity,rate\n1,4.3\n3,4.3\n6,4.2\n12,4"),
        (read_spreads, "Date,3,6,9\n2025-06-02,40,50,60"),
        (read_rate_quotes, "expiry,length,black_vol\n3,1,0.2\n6,1,0.2"),
        (lambda x: read_quotes(x, 100, 0.0), "expiry,strike,vol\n1,99,.2\n3,99,.2\n6,99,.2"),
    ],
)
def test_times_that_look_like_months_get_a_warning(file, read, text):
    with pytest.warns(UserWarning, match="If they are months, use --columns table.csv:months="):
        read(file(text))


def test_spreads_by_numbered_columns_and_with_a_row_of_zeros(file):
    wide = read_spreads(file("Date,Ticker,PX1,PX5\n2015-01-02,A,21,55"))
    assert_allclose([wide.maturities, wide.spreads], [[1, 5], [0.0021, 0.0055]])
    both = file("Maturity,DF,Spread\n0,0,0\n1,0.97,21\n5,0.86,55")
    assert "'DF' is used only if" in read_spreads(both).notes[1]
    assert_allclose(read_curve(both).values, [0.97, 0.86])


def test_a_cube_with_an_unknown_heading_is_not_taken_for_caps(file):
    path = file("model,start,tenor,-100,0,100\nblack,1,2,44,34,30\nblack,3,5,42,31,29")
    with pytest.raises(ValueError, match="expiry=start"):
        read_rate_quotes(path, 0.04)
    quotes = read_rate_quotes(path, 0.04, columns={"expiry": "start"})
    assert_allclose([quotes.expiries, quotes.lengths, quotes.vols], [[1, 3], [2, 5], [0.34, 0.31]])


def test_a_history_of_swaptions_can_have_its_columns_named(file):
    path = file(",A Curncy,,B Curncy,\n14/11/2023,116,36,114,41\n15/11/2023,112,35,109,40")
    quotes = read_rate_quotes(path, 0.04, columns="3Mx10Y=2,1Yx5Y=4", date="2023-11-15")
    found = quotes.expiries, quotes.lengths, quotes.normal_vols
    assert_allclose(found, [[0.25, 1], [10, 5], [0.0112, 0.0109]])


def chain(header, row):
    def price(strike, kind):
        return pricers.black_scholes(100, strike, 46 / 365, 0.04, 0.25, kind=kind)

    rows = (row.format(k=k, c=price(k, "call"), p=price(k, "put")) for k in (92.5, 99, 104, 110))
    return "\n".join([header, *rows])


@pytest.mark.parametrize(
    "text",
    [
        chain("Symbol,Mid,Symbol,Mid", "XSP2518G{k},{c},XSP2518S{k},{p}"),
        chain(
            "Calls,,Puts,\nStrike,Mid,Strike,Mid\n18-Jul-25 (46d),,18-Jul-25 (46d),",
            "{k},{c},{k},{p}",
        ),
        "Exp Date,90.0%,100.0%,110.0%\n,90,100,110\n18 Jul 2025,25,25,25",
    ],
)
def test_bare_cboe_codes_and_bloombergs_extra_lines(file, text):
    quotes = read_quotes(file(text), 100, 0.04, date="2025-06-02")
    assert_allclose(quotes.implied_vols, 0.25)
    assert set(quotes.set_aside) <= {"in the money"}


def test_an_effective_date_outranks_the_last_trade(file):
    header = "Effective Date,Expiry,Last Trade Date,Price of Underlying,Strike,Price"
    quotes = read_quotes(
        file(chain(header, "2025-06-02,2025-07-18,2025-06-03,100,{k},{c}")), rate=0.04
    )
    assert quotes.date == dt.date(2025, 6, 2)
    assert_allclose(quotes.implied_vols, 0.25)


def test_zeroed_bids_and_asks_point_to_the_last_prices(file):
    text = chain("Days,Last Day Traded,Strike,Last,Bid,Ask", "46,2025-06-02,{k},{c},0,0")
    path = file(
        text + "\n46,2025-06-03,101,3.3176,0,0\n46,2025-04-01,90,20,19,21\n46,2025-05-03,120,9,0,0"
    )
    with pytest.raises(ValueError, match="market is shut"):
        read_quotes(path, 100, 0.04)
    quotes = read_quotes(path, 100, 0.04, use="price")
    assert_allclose(quotes.implied_vols, np.full(5, 0.25), atol=1e-3)


def test_american_quotes_that_defeat_parity_ask_for_the_rate(file):
    gaps = {90: 10.4, 96: 4.1, 100: -0.1, 103: -3.2}
    rows = [
        f"XYZ2518G{k},{max(x, 0) + 0.5},XYZ2518S{k},{max(-x, 0) + 0.5}" for k, x in gaps.items()
    ]
    with pytest.raises(ValueError, match="early exercise hides the rate"):
        read_quotes(file("\n".join(["Symbol,Mid,Symbol,Mid", *rows])), date="2025-06-02")


@pytest.mark.parametrize("last", ["T", "IBM"])
def test_a_history_with_a_column_for_each_name_needs_its_tenor(file, last):
    path = file(f"Date,ACME,{last}\n1/11/2019,68,43\n1/14/2019,70,41\n1/15/2019,72,45")
    with pytest.raises(ValueError, match="5Y=HEADING"):
        read_spreads(path, date="2019-01-11", name="ACME")
    quotes = read_spreads(path, date="2019-01-14", columns="5Y=ACME")
    assert_allclose([quotes.maturities, quotes.spreads], [[5], [0.007]])


@pytest.mark.parametrize(
    ("letter", "holds", "unit"), [("V", "vols", 100), ("N", "normal_vols", 1e4)]
)
def test_bloombergs_tickers_give_a_swaptions_terms_and_type(file, letter, holds, unit):
    tickers = (f"USS{letter}{code} BBIR Curncy" for code in ("0C2", "0110", "101", "1F5"))
    quotes = read_rate_quotes(file(",".join(["Date", *tickers]) + "\n2016/1/4,38,34,31,40"), 0.02)
    assert_allclose([quotes.expiries, quotes.lengths], [[0.25, 1, 10, 1.5], [2, 10, 1, 5]])
    assert_allclose(unit * getattr(quotes, holds), [38, 34, 31, 40])


def test_a_header_may_be_a_comment_and_a_column_may_give_the_frequency(file):
    quotes = read_curve(file("# days,parRate,pay_frequency\n73,0.03,1\n730,0.04,2"))
    assert (quotes.kind, quotes.frequency, quotes.maturities.tolist()) == ("par", 2, [0.2, 2])
