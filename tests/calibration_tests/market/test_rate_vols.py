import numpy as np
import pytest
from numpy.testing import assert_allclose

import aad
import calibration
import pricers
from calibration import RateQuotes, read_rate_quotes

CURVE = pricers.DiscountCurve([1, 10], [0.045, 0.038])
NAMES = ["swaption 6Mx1Y", "swaption 6Mx5Y", "swaption 2Yx1Y", "swaption 2Yx5Y"]
BLACK, NORMAL = [0.24, 0.22, 0.23, 0.2], [0.0104, 0.0098, 0.0101, 0.0092]
SWAPTIONS = {
    "grid": ("expiry,1Y,5Y\n6Mo,24%,22%\n2Yr,23%,20%\n", {}, BLACK),
    "bare percent": (",1,5\n0.5,24,22\n2,23,20\n", {}, BLACK),
    "labels last": ("1Y,5Y,expiry\n24%,22%,6M\n23%,20%,2Y\n", {}, BLACK),
    "turned": ("Tenor,6M,2Y\n1Y,0.24,0.23\n5Y,0.22,0.2\n", {}, BLACK),
    "bare basis points": ("Tenor,12M,60M\n6M,104,98\n24M,101,92\n", {}, NORMAL),
    "normal decimals": ("Expiry\\Tenor,1Y,5Y\n6M,0.0104,0.0098\n2Y,0.0101,0.0092\n", {}, NORMAL),
    "titled": ("ATM normal vols\n,1Y,5Y\n6M,1.04,0.98\n2Y,1.01,0.92\n", {}, NORMAL),
    "pairs": ("swaption,vol_bp\n6Mx1Y,104\n6M5Y,98\n2Y x 1Y,101\n2y5y,92\n", {}, NORMAL),
    "pairs along the top": ("Date,6Mx1Y,6Mx5Y,2Yx1Y,2Yx5Y\n2024-03-08,104,98,101,92\n", {}, NORMAL),
    "with rows of strikes": (
        "Expiry,,1Y,5Y\n6Mo,Vol,104,98\n,Strike,4,4\n2Yr,Vol,101,92\n,Strike,4,4\n",
        {},
        NORMAL,
    ),
    "a cube": (
        "expiration,tenor,-100,0,100\n0.5,1,30,24,1\n0.5,5,30,22,1\n2,1,30,23,1\n2,5,30,20,1\n",
        {},
        BLACK,
    ),
    "a history": (
        "date,option_tenor,swap_tenor,normal_vol\n2024-03-07,6M,1Y,1\n2024-03-08,6M,1Y,104\n"
        "2024-03-08,6M,5Y,98\n2024-03-08,2Y,1Y,101\n2024-03-08,2Y,5Y,92\n",
        {"date": "2024-03-08"},
        NORMAL,
    ),
}


@pytest.mark.parametrize("name", SWAPTIONS)
def test_every_layout_gives_the_same_swaptions(file, name):
    text, options, vols = SWAPTIONS[name]
    quotes = read_rate_quotes(file(text), CURVE, **options)
    found = quotes.vols if vols is BLACK else quotes.normal_vols
    assert dict(zip(quotes.names, found, strict=True)) == pytest.approx(
        dict(zip(NAMES, vols, strict=True))
    )


@pytest.mark.parametrize(
    "text",
    [
        "tenor,swap rates,discounts,flat vols,fwd vols\n1,0.04,0.96,0.2,0\n3,0.04,0.88,0.23,0\n",
        "Maturity,STK,ATM,2%,6%\n1Y,4.5,20,31,25\n3Y,4,23,32,26\n",
        "Cap vols\nExpiry,Vol\n1Y,20%\n3Y,23%\n",
    ],
)
def test_every_layout_gives_the_same_caps(file, text):
    quotes = read_rate_quotes(file(text), CURVE)
    assert (quotes.names, quotes.vols.tolist(), quotes.strikes) == (
        ["cap 1Y", "cap 3Y"],
        [0.2, 0.23],
        None,
    )


def test_of_a_caps_strikes_the_nearest_to_the_money_is_used(file):
    path = file("Maturity/Strike,2,4,4.5,6\n1Y,31,24,20,25\n9Y,32,23,22,26\n")
    with pytest.warns(UserWarning, match="6 further from the money"):
        quotes = read_rate_quotes(path, CURVE, vol_unit="percent")
    assert_allclose([quotes.strikes, quotes.vols], [[0.045, 0.04], [0.2, 0.23]])


def test_an_expiry_off_the_grid_is_set_aside_or_fitted_on_a_finer_one(file):
    path = file("expiry,tenor,black_vol\n1M,1Y,0.24\n3M,1Y,0.235\n")
    with pytest.warns(UserWarning, match="1 off the grid"):
        assert read_rate_quotes(path).names == ["swaption 3Mx1Y"]
    assert len(read_rate_quotes(path, tenor=1 / 12)) == 2


@pytest.mark.parametrize(
    ("rate", "options", "message"),
    [
        (0.04, {"vol_unit": "percent"}, "about 23% Black.*--vol-unit bp"),
        (0.01, {}, "--vol-unit percent.*--vol-unit bp"),
        (0.04, {"vol_unit": "percent", "vol_type": "normal"}, "absurd"),
    ],
)
def test_basis_points_are_not_taken_for_percent(file, rate, options, message):
    with pytest.raises(ValueError, match=message):
        read_rate_quotes(file("expiry,tenor,vol\n1Y,1Y,92\n"), rate, **options)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("maturity,caplet vol\n1,0.2\n", "at which each caplet fixes"),
        ("Maturity,2,3,4\n2Y,0.3,0.25,0.2\n", "could be of swaptions.*or of caps"),
    ],
)
def test_a_table_that_could_be_of_other_options_is_refused(file, text, message):
    with pytest.raises(ValueError, match=message):
        read_rate_quotes(file(text), CURVE)


def test_normal_vols_have_quantlibs_prices():
    ql = pytest.importorskip("QuantLib")
    quotes = RateQuotes([2, 0], [5, 0.75], normal_vols=[0.009, 0.012], strikes=0.05, frequency=1)
    annuity, rate = CURVE.discount(np.arange(3.0, 8)).sum(), calibration.swap_rate(CURVE, 2, 5, 1)
    swaption = ql.bachelierBlackFormula(ql.Option.Call, 0.05, rate, 0.009 * 2**0.5, annuity)
    cap = sum(
        ql.bachelierBlackFormula(
            ql.Option.Call, 0.05, forward, 0.012 * t**0.5, 0.25 * CURVE.discount(t + 0.25)
        )
        for t, forward in zip((0.25, 0.5), calibration.forward_rates(CURVE, 3)[1:], strict=True)
    )
    assert_allclose(quotes.black_prices(CURVE), [swaption, cap], rtol=1e-12)
    black = calibration.black_swaption(CURVE, 2, 5, 0.05, quotes.black_vols(CURVE)[0], frequency=1)
    assert black == pytest.approx(swaption, rel=1e-10)


def test_greeks_reach_the_normal_vols_and_the_par_rates():
    def vol(x):
        quotes = RateQuotes([1, 0], [2, 2], normal_vols=x[:2])
        model = calibration.fit_lmm(calibration.fit_curve([1, 3], x[2:]), quotes)
        return calibration.swaption_vol(model, 1.5, 1)

    at = np.array([0.0095, 0.009, 0.045, 0.04])
    bumped = [(vol(at + step) - vol(at - step)) / 2e-7 for step in 1e-7 * np.eye(4)]
    assert_allclose(aad.grad(vol)(at), bumped, rtol=1e-5)


def test_a_tolerance_accepts_quotes_that_disagree_by_their_rounding():
    quotes = RateQuotes(1, 0.25, [0.2, 0.2001])
    assert not calibration.fit_lmm(0.04, quotes, tolerance=1e-3).exact
    with pytest.raises(calibration.InconsistentQuotesError):
        calibration.fit_lmm(0.04, quotes, tolerance=1e-4)


@pytest.mark.parametrize("cells", [",,", "0,0,0"])
def test_a_grid_of_caps_with_no_vols_says_so(file, cells):
    with pytest.raises(ValueError, match="has no vols"):
        read_rate_quotes(file(f"Maturity,ATM,2%,6%\n1Y,{cells}\n3Y,{cells}\n"), 0.04)
