"""A surface goes straight into the three pricers, which must agree on it."""

from dataclasses import dataclass

import numpy as np
import pytest
from numpy.testing import assert_allclose

import aad
import calibration
import pricers
from calibration._local_vol.surface import Region
from oracles import assert_methods_agree, assert_within_errors

RATE = pricers.DiscountCurve([0.5, 2], [0.02, 0.04])
DIVIDEND = pricers.DiscountCurve([0.3, 1], [0.05, 0.01])


@dataclass(frozen=True, eq=False)
class Skew(calibration.LocalVolSurface):
    level: float = 0.2
    _region = Region(60, 150, 1.0)

    def _raw(self, strike, time):
        return self.level - 0.25 * np.log(strike / 100) + 0.05 * time


def test_it_is_flat_outside_its_region_and_positive():
    surface = Skew(100, 0.0, 0.0)
    assert_allclose(surface([0, 1e6], 9), surface([60, 150], 1))
    crossing = Skew(100, 0.0, 0.0, level=0.0)
    assert_allclose(crossing.local_vol([100, 120], 0), [1e-4, 0.25 * np.log(1.2)])


def test_the_three_pricers_agree_under_curves():
    surface, strikes = Skew(100, RATE, DIVIDEND), np.array([80.0, 100, 125])
    forward = pricers.dupire(100, strikes, 1.2, RATE, surface, DIVIDEND)
    backward = pricers.finite_difference(100, strikes, 1.2, RATE, surface, DIVIDEND)
    assert_allclose(backward, forward, atol=2e-3)
    calls = pricers.Payoff([1.2], lambda x: aad.maximum(x[0, 0] - strikes, 0.0))
    risk = aad.greeks(lambda: pricers.monte_carlo(surface, calls, 2**15, sampler="sobol"), {})
    assert_within_errors(risk.value, risk.value_stderr, forward, 1e-3)


def test_simulated_greeks_match_bumps():
    def price(spot, level, dividends, expiry):
        surface = Skew(spot, 0.03, pricers.DiscountCurve([0.3, 1], dividends), level)
        square = pricers.Payoff([expiry], lambda x: x[0, 0] ** 2)
        return pricers.monte_carlo(surface.model(nodes=21), square, 256)

    params = {"spot": 101.0, "level": 0.2, "dividends": [0.05, 0.01], "expiry": 0.35}
    assert_methods_agree(price, params)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Skew(-1, 0, 0), "spot must be above 0"),
        (lambda: Skew(100, 0, 0)(100, -1), "time must be at least 0"),
        (lambda: Skew(100, 0, 0)([1, 2], [1, 2, 3]), "do not broadcast"),
        (lambda: Skew(100, 0, 0).model(0), "steps_per_year must be"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()
