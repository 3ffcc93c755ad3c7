"""Payoffs that jump warn; payoffs that only bend do not. Any other warning fails a test."""

import re

import numpy as np
import pytest
from scipy.stats import norm

import aad


def priced(payoff, steps=20):
    def price(spot):
        def path(z):
            x = spot * np.exp(np.cumsum(0.2 * z / np.sqrt(steps)))
            return payoff(x[-1], x)

        return aad.expectation(path, steps, paths=4000)

    return price


def knocked_out(s, x):
    alive = 1.0
    for price in x:
        alive = aad.where(price > 120, 0.0, alive)
    return alive * aad.maximum(s - 100, 0)


JUMPS = {
    "digital": lambda s, x: aad.where(s > 100, 1.0, 0.0),
    "indicator": lambda s, x: s > 100,
    "asset or nothing": lambda s, x: s * (s > 100),
    "far out of the money": lambda s, x: 1.0 * (s > 230),
    "narrow range": lambda s, x: (s > 100) & (s < 100.01),
    "small jump on a steep kink": lambda s, x: aad.where(s > 100, s - 99.999, 0),
    "barrier on the maximum": lambda s, x: (x.max() < 120) * aad.maximum(s - 100, 0),
    "barrier on each date": lambda s, x: np.all(x > 90) * aad.maximum(105 - s, 0),
    "barrier in a loop": knocked_out,
    "floor": lambda s, x: np.floor(s / 10),
    "sign": lambda s, x: np.sign(s - 100),
    "remainder": lambda s, x: s % 10,
    "one result of two": lambda s, x: [1e6 * s, s > 100],
}
KINKS = {
    "maximum": lambda s, x: aad.maximum(s - 100, 0),
    "where": lambda s, x: aad.where(s > 100, s - 100, 0),
    "where in logs": lambda s, x: aad.where(np.log(s / 100) > 0, s - 100, 0),
    "indicator times moneyness": lambda s, x: (s > 100) * (s - 100),
    "jumps that cancel": lambda s, x: aad.where(s > 100, s, 0) - 100 * (s >= 100),
    "on each date": lambda s, x: aad.where(x > 100, x - 100, 0).sum(),
    "sign times itself": lambda s, x: np.sign(s - 100) * (s - 100),
    "sort": lambda s, x: np.sort(x)[3],
    "smoothed digital": lambda s, x: aad.norm_cdf((s - 100) / 0.5),
    "unused comparison": lambda s, x: [s > 100, s][1],
}


@pytest.mark.parametrize("name", JUMPS)
def test_a_jump_warns(name):
    with pytest.warns(UserWarning) as caught:  # noqa: PT030  (a rare jump gives two kinds)
        aad.greeks(priced(JUMPS[name]), {"spot": 100.0})
    assert re.search(
        "smoothing.*likelihood ratio", str(caught.pop(aad.DiscontinuityWarning).message)
    )
    assert bool(len(caught)) == (name in ("far out of the money", "narrow range"))


@pytest.mark.parametrize("name", KINKS)
def test_a_kink_does_not(name):
    assert aad.greeks(priced(KINKS[name]), {"spot": 100.0}).greeks["spot"] != 0


def test_a_root_does_not_jump_though_its_delta_has_no_variance():
    root = priced(lambda s, x: aad.where(s > 100, abs(s - 100) ** 0.25, 0))
    with pytest.warns(aad.AccuracyWarning, match="heavy tail"):
        assert aad.greeks(root, {"spot": 100.0}).greeks["spot"] != 0


def test_a_daily_barrier_warns():
    with pytest.warns(aad.DiscontinuityWarning):
        aad.grad(priced(knocked_out, steps=252))(100.0)


def test_the_warning_names_the_line_that_jumps():
    def payoff(s, x):
        call = aad.where(s > 90, s - 90, 0)
        return call + aad.where(s > 110, 5, 0)

    with pytest.warns(aad.DiscontinuityWarning) as caught:
        priced(payoff)(aad.Dual(100.0, 1.0))
    line = payoff.__code__.co_firstlineno + 2
    assert [(warning.filename, warning.lineno) for warning in caught] == [(__file__, line)]
    assert f"line {line}" in str(caught[0].message)


def test_a_jump_that_no_input_moves_is_harmless():
    price = priced(JUMPS["digital"])
    assert aad.grad(lambda notional: notional * price(100.0))(2.0) == price(100.0)
    assert aad.greeks(price, {"spot": 100.0}, wrt=[]).value == price(100.0)


def test_bumping_a_jump_takes_a_step_that_paths_cross():
    risk = aad.greeks(priced(JUMPS["digital"]), {"spot": 100.0}, "bump")
    assert abs(risk.greeks["spot"] - norm.pdf(0) / 20) < 3 * risk.stderr["spot"] < 0.007
