"""The verdict claims only what was checked."""

import json
import logging
from functools import partial

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import aad
import pricers
from aad._report import sample, timing
from aad._risk.problem import Problem
from benchmarks.verdicts import CALL, call


def scaled_by(factors):
    """The identity, with an adjoint that is wrong by these factors."""
    return aad.custom_adjoint(lambda x: 1.0 * x, lambda x, y, y_b: factors * y_b)


def heston_asian(rate, rho, strike):
    model = pricers.Heston(100, 0.04, 1.5, 0.04, 0.3, rho, rate, steps_per_year=12)
    return pricers.monte_carlo(model, pricers.AsianOption(strike, [0.5, 1]), 2000)


def test_a_noisy_method_confirms_nothing_and_is_not_said_to_agree():
    comparison = aad.compare(heston_asian, {"rate": 0.02, "rho": -0.7, "strike": 100}, refine=False)
    assert comparison.ok
    assert comparison.counts == {"confirmed": 3, "not checked": 0, "contradicted": 0}
    assert comparison.outcomes["likelihood-ratio"]["rho"] == "not checked"
    assert comparison.within["likelihood-ratio"]["rho"] > 1
    # The strike is in no density, so the likelihood ratio only repeats the pathwise Greek.
    assert comparison.outcomes["likelihood-ratio"]["strike"] == "not checked"
    headline = comparison.verdict.splitlines()[0]
    assert "likelihood" not in headline
    assert headline.endswith("3 confirmed, 0 not checked, 0 contradicted.")
    assert json.loads(comparison.to_json())["outcomes"] == comparison.outcomes
    assert list(comparison.to_frame()["bump_outcome"]) == ["confirmed"] * 3


def test_with_only_a_noisy_method_nothing_is_checked_and_nothing_fails():
    methods = ["adjoint", "likelihood-ratio"]
    comparison = aad.compare(partial(call, paths=300), CALL, methods, ["vol"], refine=False)
    assert comparison.ok
    assert comparison.verdict.startswith("Not checked: no method is sharp enough")


@given(st.integers(0, 999), st.sampled_from([-2.2, 2.2]), st.sampled_from([500, 4000]))
@settings(max_examples=8)
def test_an_error_beyond_the_stated_tightness_is_contradicted(seed, multiple, paths):
    def run(factor):
        def price(spot):
            return call(scaled_by(factor)(spot), 0.2, 0.0, 1.0, paths=paths, seed=seed)

        return aad.compare(price, {"spot": 100.0}, ["adjoint", "bump"], refine=False)

    within = run(1.0).within["bump"]["spot"]
    assert within < 0.003
    # The allowance grows with a gap's own scatter, but never beyond this.
    assert run(1 + multiple * max(within, 0.002)).outcomes["overall"] == {"spot": "contradicted"}


def test_a_large_gap_that_passes_shows_the_step_that_closed_it():
    def f(x, y, z):
        return 3 * y + 2 * z + np.sin(1e5 * (x - 1.3)) / 1e5

    comparison = aad.compare(f, {"y": 1.0, "z": 2.0, "x": 1.3}, check=False)
    assert comparison.gaps["bump"]["x"] < -0.25
    assert comparison.outcomes["bump"]["x"] == "confirmed"
    assert comparison.within["bump"]["x"] < 2e-3
    *_, header, row = str(comparison).splitlines()
    assert header.startswith("Looked at closer")
    _, adjoint, step, bump, _, other_step, other_bump, *_ = row.split()
    assert float(other_step) < float(step) / 10
    assert float(other_bump) == pytest.approx(float(adjoint), rel=1e-3) != float(bump)
    assert "Gaps that passed on a closer look" in comparison.to_html()
    assert comparison._evidence.worst_gaps()[0] == (2, "bump")


@pytest.mark.filterwarnings("ignore::aad.AccuracyWarning")
@pytest.mark.parametrize(
    ("f", "ok"),
    [
        (lambda x: aad.expectation(lambda z: 0 * x * z, (), 100), False),
        (lambda x: aad.expectation(lambda z: aad.maximum(x + z - 50, 0), (), 100), False),
        (lambda x: aad.maximum(x - 5, 0), True),
        (lambda x: x - 1, True),
    ],
)
def test_a_price_of_zero_is_never_agreement(f, ok):
    comparison = aad.compare(f, {"x": 1.0})
    assert "Agreement" not in comparison.verdict
    assert comparison.ok == ok


def test_a_worthless_trade_among_others_is_not_checked():
    comparison = aad.compare(lambda x: np.stack([x * x, aad.maximum(x - 5, 0)]), {"x": 1.0})
    assert list(comparison.outcomes["overall"].values()) == ["confirmed", "not checked"]
    assert comparison.verdict.startswith("Agreement in part: 1 of 2")


def test_warnings_come_first():
    with pytest.warns(aad.AccuracyWarning):
        comparison = aad.compare(partial(call, paths=500), CALL | {"spot": 20.0}, wrt=["spot"])
    assert comparison.verdict.splitlines()[1].startswith("Warning: ")
    assert comparison.counts["confirmed"] == 0
    html = comparison.to_html()
    assert html.index('id="warnings"') < html.index('id="subject"') < html.index('id="verdict"')


def test_a_sample_bumps_only_its_inputs_and_claims_only_those():
    weights, calls = np.arange(1.0, 41), []

    def f(x, y):
        calls.append(1)
        return weights @ np.sin(x) * y

    comparison = aad.compare(f, {"x": np.linspace(0, 0.1, 40), "y": 2.0}, sample=5)
    assert len(calls) < 41 * 2 + 20 + 2 * 2 * timing._MOST_TURNS
    assert len(comparison.sample) == 5
    assert {"x[39]", "y"} <= set(comparison.sample)
    confirmed = [k for k, x in comparison.outcomes["overall"].items() if x == "confirmed"]
    assert (comparison.ok, confirmed) == (True, comparison.sample)
    assert "Only 5 of the 41 inputs" in comparison.verdict
    for method in "tangent", "bump":
        greeks = comparison.results[method].greeks["x"]
        assert np.isfinite(greeks).sum() == 4
        assert greeks[39] == pytest.approx(80 * np.cos(0.1))
    assert "nan" not in str(comparison)
    assert "The sample: " in comparison.to_html()


def test_a_sample_still_finds_a_wrong_greek_in_it():
    wrong = scaled_by(np.array([1, 1, 1.02]))
    comparison = aad.compare(lambda x: wrong(x) @ np.arange(3.0), {"x": np.ones(3)}, sample=1)
    assert comparison.wrong == ["x[2]"]


def test_a_long_comparison_says_how_long(caplog, monkeypatch):
    params = {"x": np.ones(30)}
    with caplog.at_level(logging.WARNING, "aad"):
        aad.compare(lambda x: x.sum(), params)
        assert not caplog.text
        monkeypatch.setattr(sample, "_LONG", 0)
        aad.compare(lambda x: x.sum(), params)
    assert "will take about" in caplog.text
    assert "sample=10" in caplog.text


def test_a_timing_is_repeated_until_its_best_comes_up_twice(monkeypatch):
    times = iter([0.02, 0.09, 0.05, 0.03, 0.0201, 0.01, 0.021, 0.0102])  # a run, then the price
    monkeypatch.setattr(timing, "_seconds", lambda run: next(times))
    watch = timing.Stopwatch(Problem(lambda x: x, {"x": 1.0}, None), price=0.2)
    assert (watch.best(print, first=0.3), watch.price) == (0.02, 0.01)
    assert next(times, None) is None


def test_a_refused_price_does_not_count_in_a_bump_s_time():
    def at_its_bound(x):
        if np.any(x > 1):
            raise ValueError("x must be at most 1")
        return np.sum(x**2)

    bumps = aad.compare(at_its_bound, {"x": np.ones(3)})._evidence.runs.bumps["bump"]
    assert list(bumps.prices["bump"]) == [2, 2, 2]  # two steps down, and none of those up
