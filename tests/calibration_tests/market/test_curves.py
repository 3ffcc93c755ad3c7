import datetime as dt

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import aad
import calibration
import pricers
from calibration import fit_curve, read_curve, read_spreads

MONTHS = np.array([1, 6, 12, 18, 36, 84, 240])
PAR = np.array([0.0531, 0.0502, 0.0461, 0.0425, 0.0371, 0.0389, 0.0447])


@pytest.mark.parametrize("frequency", [1, 2, 4])
def test_the_bootstrap_is_quantlibs(frequency):
    ql = pytest.importorskip("QuantLib")
    ql.Settings.instance().evaluationDate = today = ql.Date(15, 1, 2025)
    basis, rules = ql.Thirty360(ql.Thirty360.BondBasis), (ql.Unadjusted, ql.Unadjusted)

    def par_bond(months, rate):
        end, period = today + ql.Period(int(months), ql.Months), ql.Period(frequency)
        dates = ql.Schedule(
            today, end, period, ql.NullCalendar(), *rules, ql.DateGeneration.Backward, False
        )
        price = ql.QuoteHandle(ql.SimpleQuote(100))
        return ql.FixedRateBondHelper(price, 0, 100, dates, [rate], basis, ql.Unadjusted)

    theirs = ql.PiecewiseLogLinearDiscount(today, list(map(par_bond, MONTHS, PAR)), basis)
    times = [0.04, 0.3, 1.5, 2.2, 6.9, 13, 20]
    ours = fit_curve(MONTHS / 12, PAR, frequency).discount(times)
    assert_allclose(ours, [theirs.discount(t) for t in times], rtol=1e-10)


@settings(max_examples=20, deadline=None, derandomize=True)
@given(st.floats(-0.01, 0.2), st.lists(st.floats(-0.002, 0.002), min_size=4, max_size=4))
def test_each_par_rate_holds_on_its_curve(level, moves):
    lengths, rates = [0.5, 2, 5, 12], level + np.array(moves)
    curve = fit_curve(lengths, rates, 2)
    assert_allclose(calibration.swap_rate(curve, 0, lengths, 2), rates, atol=1e-14)


def test_greeks_reach_the_par_rates_through_other_calibrations():
    def value(rates):
        curve = fit_curve(MONTHS / 12, rates, 2)
        hazard = calibration.fit_hazard([1, 5], [0.01, 0.03], curve)
        swap = pricers.DeterministicHazard(hazard, curve).price(pricers.CreditDefaultSwap(4, 0.01))
        tree = calibration.fit_bdt(curve, short_rate_vols=0.2, dt=0.5)
        return 100 * swap + tree.price(pricers.Bond(9, 0.05, 2))

    steps = 1e-6 * np.eye(len(PAR))
    bumped = [(value(PAR + step) - value(PAR - step)) / 2e-6 for step in steps]
    assert_allclose(aad.grad(value)(PAR), bumped, rtol=1e-6, atol=1e-6)


def test_a_maturity_has_a_greek_too():
    def value(last):
        return fit_curve([1, last], [0.02, 0.05]).discount(3.0)

    assert aad.grad(value)(4.3) == pytest.approx((value(4.3001) - value(4.2999)) / 2e-4, rel=1e-6)


def test_a_tree_on_the_curve_prices_par_bonds_at_par():
    tree = calibration.fit_bdt(fit_curve(MONTHS / 12, PAR, 2), np.linspace(0.2, 0.15, 7), 0.5)
    assert tree.price(pricers.Bond(7, PAR[5], 2)) == pytest.approx(100, abs=1e-8)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([1, 2], [4, 5]), "par_rates.*a decimal"),
        (([2, 1], 0.04), "maturities"),
        (([1, 2], [0.04] * 3), "3 entries"),
        (([1], [0.04], 0), "frequency"),
        (([29, 30], [0.01, 0.5]), "no curve fits the 30-year"),
    ],
)
def test_bad_quotes_are_named(arguments, message):
    with pytest.raises(ValueError, match=message):
        fit_curve(*arguments)


TIMES, RATES = [0.5, 2, 10], [0.051, 0.043, 0.0455]
FACTORS = np.exp(-np.multiply(TIMES, RATES))
DAY = {"date": "2024-03-08"}
CURVES = {
    "percent": ("tenor(y),zero_cpn_yield\n0.5,5.1\n2,4.3\n10,4.55\n", {}, "zero"),
    "basis points": ("Term;Rate (bp)\n10 YR;455\n6 MO;510\n2 YR;430\n", {}, "zero"),
    "days": ("days,rate\n0,0.05\n182.5,0.051\n730,0.043\n3650,0.0455\n", {}, "zero"),
    "months": ("maturity_months,spot rate\n6,5.1%\n24,4.3%\n36,n/a\n120,4.55%\n", {}, "zero"),
    "swaps": ("term,bid,ask\n6M,5.09,5.11\n2Y,4.28,4.32\n10Y,4.55,4.55\n", {}, "par"),
    "units apart": ("Term,Unit,Mid\n6,MO,5.1\n2,YR,4.3\n10,YR,4.55\n", {}, "par"),
    "a title that only names a treasury": (
        "# From a paper on Treasury bonds\nmaturity,yield\n0.5,5.1\n2,4.3\n10,4.55\n",
        {},
        "zero",
    ),
    "months along the top": (
        "Zero rates\nday,6,24,120\n2024-03-08,5.1,4.3,4.55\n",
        {"columns": "months=1"},
        "zero",
    ),
    "par column": ("tenor,Swap Rate\n6M,0.051\n2Y,0.043\n10Y,0.0455\n", {}, "par"),
    "told": ("t,r\n0.5,5.1\n2,4.3\n10,4.55\n", {"curve_kind": "par"}, "par"),
    "treasury": (
        'Date,"2 Mo","6 Mo","2 Yr","10 Yr"\n03/08/2024,,5.1,4.3,4.55\n03/07/2024,5,5,4,4\n',
        DAY,
        "par",
    ),
    "treasury in lower case": ("date,6_mo,2_yr,10_yr\n2024-03-08,5.1,4.3,4.55\n", {}, "par"),
    "fred at a weekend": (
        "observation_date,DGS6MO,DGS2,DGS10\n2024-03-07,5,4,4\n2024-03-08,5.1,4.3,4.55\n"
        "2024-03-09,.,.,.\n",
        {"date": "2024-03-10"},
        "par",
    ),
    "bank of england": (
        ",UK nominal spot curve,,\n,,,\nMaturity,,,\nyears:,0.50,2.00,10.00\n#VALUE!,,,\n"
        "07 Mar 24,5,4,4\n08 Mar 24,5.1,4.3,4.55\n",
        DAY,
        "zero",
    ),
    "bank of england's short end": (
        ",UK OIS spot curve,,\nmonths:,6,24,120\nyears:,0.5,2,10\n08 Mar 24,5.1,4.3,4.55\n",
        {},
        "zero",
    ),
    "a long history": (
        "date,tenor,zero\n08/03/2024,6M,5.1\n08/03/2024,2Y,4.3\n08/03/2024,10Y,4.55\n"
        "07/03/2024,6M,5\n07/03/2024,2Y,5\n",
        DAY,
        "zero",
    ),
    "a column for each day": (
        "tenor,2024-03-07,2024-03-08\n6M,1,5.1\n2Y,1,4.3\n10Y,1,4.55\n",
        DAY,
        "zero",
    ),
    "tenors beside their dates": (
        "tenor,date,zero rate\n6M,2024-09-08,5.1\n2Y,2026-03-08,4.3\n10Y,2034-03-08,4.55\n",
        {},
        "zero",
    ),
    "no headings": ("0.5,5.1\n2,4.3\n10,4.55\n", {"columns": "maturity=1,par_rate=2"}, "par"),
}


@pytest.mark.parametrize("name", CURVES)
def test_every_layout_gives_the_same_quotes(file, name):
    text, options, kind = CURVES[name]
    quotes = read_curve(file(text), **options)
    assert_allclose([quotes.maturities, quotes.values], [TIMES, RATES])
    assert (quotes.kind, quotes.frequency) == (kind, 2 if name[:4] in ("trea", "fred") else 1)


def test_par_rates_are_not_taken_for_zero_rates(file):
    curve = calibration.read_discount_curve(file("tenor,par rate\n1Y,2\n2Y,8\n"))
    assert curve.discount(2.0) == pytest.approx((1 - 0.08 / 1.02) / 1.08)
    on_360 = read_curve(file("tenor,par rate\n1Y,3.6\n"), day_count="act/360")
    assert on_360.curve().discount(1.0) == pytest.approx(1 / 1.0365)


def test_other_kinds_of_figure_give_their_discount_factors(file):
    def discounts(source, **options):
        return read_curve(source, **options).curve().discount([1.0, 2.0])

    dated = pd.DataFrame(
        {"date": pd.date_range("2025-01-01", periods=3, freq="365D"), "df": [1, 0.96, 0.9]}
    )
    assert_allclose(discounts(dated), [0.96, 0.9])
    annual = discounts(file("t,zero\n1,4\n2,5\n"), curve_frequency=1)
    assert_allclose(annual, [1 / 1.04, 1 / 1.05**2])
    forwards = file(",UK forward curve,\nyears:,1,2\n08 Mar 24,0.2,0.4\n")
    assert_allclose(discounts(forwards), np.exp([-0.002, -0.005]))
    assert_allclose(discounts(file("t,zero,df\n1,4,0.9608\n2,4,0.9231\n")), np.exp([-0.04, -0.08]))


@pytest.mark.parametrize(
    ("text", "name", "message"),
    [
        (
            "maturity,rate\n1,0.10\n3,0.18\n5,0.35\n",
            "a.csv",
            "decimals: 10%, 18%, 35%.*--rate-unit",
        ),
        ("maturity,rate\n1,-0.12\n3,0.05\n", "a.csv", "in percent: -0.12%, 0.05%"),
        ("date,1Y,2Y\n2024-03-08,4,5\n", "a.csv", "read as par rates.*--curve-kind"),
        ("maturity,rate\n1,4\n3,5\n", "usd-swaps.csv", "read as zero rates.*--curve-kind"),
        ("t,zero,df\n1,4,0.9608\n2,4,0.9\n", "a.csv", "line 3.*5.27%.*'zero' has 4.00%"),
    ],
)
def test_a_doubtful_reading_is_shown_in_a_warning(file, text, name, message):
    with pytest.warns(UserWarning, match=message):
        read_curve(file(text, name))


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (CURVES["treasury"][0], {}, "2 days.*--date"),
        (CURVES["treasury"][0], {"date": "2024-05-20"}, "no row of 2024-05-20"),
        ("maturity,rate\n30,4\n365,4\n", {}, "days or years.*days=maturity"),
        ("maturity,rate\n7,4\n14,4\n30,4\n60,4\n90,4\n", {}, "days or years"),
        ("day,6,24,120\n2024-03-08,5,4,4\n", {}, "months or years"),
        ("maturity,df\n0,0.9\n1,0.8\n", {}, "must be 1"),
        ("maturity,rate\n1,4\n2,-40\n", {}, "-84%, which is absurd"),
        ("maturity,rate\n1,433\n", {}, "--rate-unit"),
        ("Laufzeit,Zins\n1,4\n", {}, r"\['Laufzeit', 'Zins'\].*--columns maturity="),
    ],
)
def test_a_curve_that_would_be_misread_is_refused(file, text, options, message):
    with pytest.raises(ValueError, match=message):
        read_curve(file(text), **options)


SPREADS = {
    "heading": ("Tenor,CDS_Spread\n6M,0.0045\n5Y,0.012\n", {}),
    "bare basis points": ("Maturity,Par Spread\n0.5,45\n5,120\n", {}),
    "percent": ("maturity,spread\n0.5,0.45\n5,1.2\n", {"spread_unit": "percent"}),
    "bid and ask": ("tenor,bid,ask\n6M,40,50\n5Y,118,122\n", {}),
    "a wide history": ("Date,6M,5Y\n2024-03-07,1,2\n2024-03-08,45,120\n", DAY),
    "a long history": (
        "date,spread,name,seniority,horizon\n"
        + "".join(
            f"2024-03-0{day},{spread * scale},{name},{tier},{tenor}\n"
            for tenor, spread in (("6  months", 0.0045), ("5  years", 0.012))
            for day, name, tier, scale in (
                (8, "A", "Sr", 1),
                (7, "A", "Sr", 2),
                (8, "A", "Sub", 3),
                (8, "B", "Sr", 4),
            )
        ),
        DAY | {"name": "a,sr"},
    ),
    "a row for each name": (
        "Date,Ticker,Spread6m,Spread5y,Recovery\n08-Mar-24,A,0.45%,1.2%,25%\n08-Mar-24,B,1%,2%,40%\n",
        {"name": "A"},
    ),
    "names in the headings": ("Date,A 6M,A 5Y,B 6M\n2024-03-08,45,120,7\n", {"name": "A"}),
    "tenors by hand": ("Date,P,Q\n2024-03-08,45,120\n", {"columns": "6M=P,5Y=Q"}),
    "a column for each name": ("tenor,Peru,Chile\n0.5,45,1\n5,120,2\n", {"name": "peru"}),
}


@pytest.mark.parametrize("name", SPREADS)
def test_every_layout_gives_the_same_spreads(file, name):
    text, options = SPREADS[name]
    quotes = read_spreads(file(text), **options)
    assert_allclose([quotes.maturities, quotes.spreads], [[0.5, 5], [0.0045, 0.012]])
    assert quotes.recovery == (0.25 if "Recovery" in text else None)
    assert quotes.date in (None, dt.date(2024, 3, 8))


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("percent", {}, "0.45 to 1.2, with no unit.*--spread-unit"),
        ("a long history", DAY, "several of 'name': A, B.*--name"),
        ("a long history", DAY | {"name": "A"}, 'name="A,Sr"'),
        ("a row for each name", {"name": "C"}, "no name 'C'; it has A, B"),
        ("a column for each name", {}, 'name="Peru"'),
    ],
)
def test_spreads_that_are_unclear_are_refused(file, name, options, message):
    with pytest.raises(ValueError, match=message):
        read_spreads(file(SPREADS[name][0]), **options)
