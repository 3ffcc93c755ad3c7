"""Schedules, and swaps on today's curves."""

import datetime

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import aad
import calibration
import pricers
from pricers import Schedule, Swap
from validation.cases import swaps as case

MATURITIES, PAR_RATES = [0.5, 1.5, 4, 10], np.array([0.05, 0.041, 0.03, 0.045])
CURVE = calibration.fit_curve(MATURITIES, PAR_RATES)
RUNNING = Schedule("2025-05-28", "2023-01-10", "5Y", 2)


@settings(max_examples=150, deadline=None)
@given(
    st.dates(datetime.date(2025, 6, 2), datetime.date(2029, 1, 1)),
    st.integers(1, 130),
    st.sampled_from([1, 2, 4, 12]),
    st.sampled_from(list(case.DAY_COUNTS)),
)
def test_a_schedule_is_quantlibs(start, months, frequency, day_count):
    terms = start.isoformat(), f"{months}M", frequency
    ours, theirs = case.our_schedule(*terms, day_count), list(case.their_schedule(*terms))
    assert list(map(str, ours.dates)) == [date.ISO() for date in theirs]
    accruals = map(case.DAY_COUNTS[day_count].yearFraction, theirs[:-1], theirs[1:])
    assert ours.accruals == pytest.approx(list(accruals), abs=1e-14)


@pytest.mark.parametrize("terms", case.SWAPS)
def test_a_ladder_is_quantlibs(terms):
    risk = aad.greeks(lambda par: case.our_value(par, *terms), {"par": case.PAR_RATES})
    assert risk.value == pytest.approx(case.their_value(case.PAR_RATES, *terms), abs=1e-12)
    bumps = 1e-6 * np.eye(len(case.PAR_RATES))
    up, down = ([case.their_value(case.PAR_RATES + x, *terms) for x in s * bumps] for s in (1, -1))
    assert risk.greeks["par"] == pytest.approx(np.subtract(up, down) / 2e-6, abs=1e-7)


def test_each_quoted_swap_is_at_par_and_has_risk_to_its_own_quote_only():
    swaps = [Swap(length, rate) for length, rate in zip(MATURITIES, PAR_RATES, strict=True)]
    assert [swap.par_rate(CURVE) for swap in swaps] == pytest.approx(PAR_RATES, abs=1e-14)
    risk = aad.greeks(
        lambda par: pricers.swap_values(swaps, calibration.fit_curve(MATURITIES, par)),
        {"par": PAR_RATES},
    )
    annuities = [Swap(length, 0).value(CURVE) for length in MATURITIES] / PAR_RATES
    assert risk.greeks["par"] == pytest.approx(np.diag(annuities), abs=1e-12)


def test_a_floating_leg_has_its_own_dates_and_curve():
    swap = Swap(1.5, 0.03, "receiver", 7.0, start=2, frequency=1, floating=4)
    floating = np.expm1(0.05 / 4) * np.exp(-0.02 * (2 + np.arange(1, 7) / 4)).sum()
    fixed = 0.03 * (0.5 * np.exp(-0.02 * 2.5) + np.exp(-0.02 * 3.5))
    assert swap.value(0.02, projection=0.05) == pytest.approx(7 * (fixed - floating))


@pytest.mark.parametrize("projection", [None, 0.02])
def test_a_running_swap_pays_its_fixing(projection):
    assert list(map(str, RUNNING.dates[:2])) == ["2025-01-10", "2025-07-10"]
    bonds = np.exp(-0.02 * RUNNING.times[1:])
    floating = 0.06 * 181 / 360 * bonds[0] + bonds[0] - bonds[-1]
    values = pricers.swap_values([Swap(1, 0), Swap(RUNNING, 0.03, fixing=0.06)], 0.02, projection)
    assert values == pytest.approx([-np.expm1(-0.02), floating - 0.03 * RUNNING.accruals @ bonds])


def test_a_swap_has_one_value_on_a_curve_and_in_a_model():
    model = pricers.LiborMarketModel(calibration.forward_rates(CURVE, 30), 0.3)
    swap = Swap(4.25, 0.02, "receiver", 3.0, start=1.5, frequency=2)
    assert pricers.monte_carlo(model, swap, 64) == pytest.approx(swap.value(CURVE), abs=1e-14)


def test_a_swap_can_be_a_parameter():
    swap = Swap(case.our_schedule(case.SPOT, "3Y"), 0.03, notional=5.0)
    risk = aad.greeks(lambda swap: swap.value(CURVE), {"swap": swap})
    assert risk.greeks["swap"].notional == pytest.approx(risk.value / 5)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Schedule("2025-02-30", "2025-03-03", "1Y"), "today must be a date"),
        (lambda: Schedule("2025-03-03", 20250303, "1Y"), "start must be a date"),
        (lambda: Schedule("2025-03-03", "2025-03-03", 10), "end, unless it is a tenor"),
        (lambda: Schedule("2025-03-03", "2020-03-03", "5Y"), "end must be after"),
        (lambda: Schedule("2025-03-03", "2027-03-03", "2026-01-05"), "end must be after"),
        (lambda: Schedule("2025-03-03", "2025-03-03", "1Y", 5), "frequency must be 1, 2, 3"),
        (lambda: Schedule("2025-03-03", "2025-03-03", "1Y", 1, "act/act"), "day_count must"),
        (lambda: Schedule("2025-03-03", "2025-03-03", "1Y", holidays=[3]), "each of holidays"),
        (lambda: Swap(0, 0.03), "length must be above 0"),
        (lambda: Swap(5, 0.03, "call"), "kind must be one of"),
        (lambda: Swap(RUNNING, 0.03), "give fixing"),
        (lambda: Swap(5, 0.03, fixing=0.03), "give fixing"),
        (lambda: Swap(RUNNING, 0.03, frequency=2), "start and frequency are the Schedule's"),
        (lambda: Swap(RUNNING, 0.03, floating=case.our_schedule(case.SPOT, "1Y")), "floating must"),
        (lambda: calibration.fit_curve([RUNNING], 0.03), "that start then or later"),
        (lambda: calibration.fit_curve([RUNNING], 0.03, 2), "frequency is each Schedule's"),
    ],
)
def test_bad_terms_are_named(make, message):
    with pytest.raises(ValueError, match=message):
        make()
