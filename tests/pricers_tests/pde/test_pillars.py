"""Time steps land wherever a curve or a surface changes."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import aad
from pricers import DiscountCurve, black_scholes, dupire, finite_difference

DAY = 1 / 365


class Buckets:
    """A vol that is vols[k] up to times[k], as a fitted surface declares it."""

    def __init__(self, times, vols):
        self.pillars, self.vols, self.stepwise = np.array(times[:-1]), vols, True

    def __call__(self, spot, time):
        return self.vols[np.searchsorted(self.pillars, time)]


@pytest.mark.parametrize("solver", [finite_difference, dupire])
@pytest.mark.parametrize("opens", [0.0, 0.3712, 2 - 1.01 * DAY])
def test_a_bucket_of_one_day_gets_its_variance_and_its_vega(solver, opens):
    times = [opens + 1e-6, opens + DAY, 2.0]

    def ours(vols):
        return solver(100, 103, 2.0, 0.03, Buckets(times, vols))

    def exact(vols):
        return black_scholes(100, 103, 2.0, 0.03, np.sqrt(vols**2 @ np.diff([0, *times]) / 2))

    vols = np.array([0.03, 1.2, 0.05])
    (value, vegas), expected = (aad.value_and_grad(f)(vols) for f in (ours, exact))
    assert value == pytest.approx(expected[0], rel=3e-4)
    assert_allclose(vegas, expected[1], rtol=3e-3, atol=1e-3)


@pytest.mark.parametrize("solver", [finite_difference, dupire])
def test_each_rate_and_each_pillar_of_two_curves_has_its_greek(solver):
    def ours(times, rates, yields):
        curves = DiscountCurve(times, rates), DiscountCurve([0.41, 0.413, 3], yields)
        return solver(100, 95, 1.3, curves[0], 0.3, curves[1])

    def exact(times, rates, yields):
        curves = DiscountCurve(times, rates), DiscountCurve([0.41, 0.413, 3], yields)
        rate, dividend = (curve.integral(1.3) / 1.3 for curve in curves)
        return black_scholes(100, 95, 1.3, rate, 0.3, dividend)

    params = {"times": [0.1, 0.77, 2], "rates": [0.06, 0.03, -0.01], "yields": [0, 0.02, 0.01]}
    risk, expected = aad.greeks(ours, params), aad.greeks(exact, params)
    for name in params:
        assert_allclose(risk.greeks[name], expected.greeks[name], rtol=3e-4, atol=2e-3)
