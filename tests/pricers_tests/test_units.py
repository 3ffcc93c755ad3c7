"""A number that looks typed in percent gives a warning that names it."""

import pytest

import aad
import calibration
import pricers

IN_PERCENT = {
    r"vol\[1\] is 30": lambda: pricers.Lognormal([100, 90], [0.2, 30]),
    "rate is 4.5": lambda: pricers.Lognormal(100, 0.2, 4.5),
    r"rates\[0\] is -0.6": lambda: pricers.DiscountCurve([1, 2, 5], [-0.6, 0.2, 1.1]),
    "theta is 4": lambda: pricers.Heston(100, 0.04, 1, 4, 0.5, -0.5),
    r"vols\[0, 0\] is 22": lambda: pricers.LocalVol(100, [1], [90, 110], [[22, 18]]),
    r"forwards\[0\] is 3": lambda: pricers.LiborMarketModel([3, 3.5], 0.2),
    "strike is 3.25": lambda: pricers.Swaption(1, 5, 3.25),
    "spread is 120": lambda: pricers.NthToDefault(1, 5, 120),
    "spread is 1.2": lambda: pricers.CreditDefaultSwap(5, 1.2),
    "hazard is 2": lambda: pricers.DeterministicHazard(2),
    "coupon is 5": lambda: pricers.Bond(10, 5),
    "vol is 20,": lambda: pricers.black_scholes(100, 100, 1, 0.02, 20),
    "dividend is 2": lambda: pricers.binomial(100, 100, 0.1, 0.02, 0.9, 2),
    "rate is 3": lambda: pricers.finite_difference(100, 100, 0.1, 3, 0.9),
    r"yields\[0\] is 4": lambda: calibration.fit_bdt([4, 4.2], short_rate_vols=0.1),
}


@pytest.mark.parametrize("start", IN_PERCENT)
def test_percent_is_noticed(start):
    with pytest.warns(aad.AccuracyWarning, match=f"^{start}.*divide it by 100"):
        IN_PERCENT[start]()


def test_a_wild_market_or_one_wild_point_is_not_percent():
    assert pricers.Lognormal(100, 2.5, 0.45).vol == 2.5
    assert pricers.LocalVol(100, [1], [10, 90, 110], [[6, 0.3, 0.2]]).vols[0, 0] == 6
