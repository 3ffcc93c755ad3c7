"""Counterparty risk of interest rate swaps."""

import numpy as np
import pytest
from scipy.special import ndtr, ndtri

import aad
import calibration
import pricers
from pricers import CVA, DVA, CounterpartyModel, DeterministicHazard, Exposure, Ratings, Swap

FORWARDS, TIMES = np.linspace(0.025, 0.055, 8), np.arange(1, 9) / 2
LOADINGS = np.column_stack([np.ones(7), np.linspace(-0.9, 0.5, 7)])
RATES = pricers.LiborMarketModel(FORWARDS, 0.3, 0.5, LOADINGS, shift=0.01)
HAZARD = DeterministicHazard(pricers.HazardCurve([1.2, 9], [0.01, 0.06]), recovery=0.3)
MODEL = CounterpartyModel(RATES, HAZARD)
BOOK = [
    Swap(4, 0.035, notional=3.0),
    Swap(2.5, 0.05, "receiver", frequency=1),
    Swap(2, 0.04, "receiver", 2.0, start=1.5),
]


def price(model, product, paths=2048):
    return pricers.monte_carlo(model, product, paths)


def chain(correlation=0.0):
    """One rating, with a hazard rate of 4%."""
    return Ratings([[ndtri(-np.expm1(-0.02))]], 1, 0.3, correlation)


@pytest.mark.parametrize("kind", ["payer", "receiver"])
def test_one_swap_is_its_strip_of_swaptions_on_the_same_paths(kind):
    weights = -0.7 * np.diff(HAZARD.survival(TIMES[:-1]), prepend=1)
    strip = pricers.Portfolio([pricers.Swaption(t, 4 - t, 0.04, kind) for t in TIMES[:-1]], weights)
    cva = CVA([Swap(4, 0.04, kind)])
    ours = aad.greeks(lambda rates: price(CounterpartyModel(rates, HAZARD), cva), {"rates": RATES})
    theirs = aad.greeks(lambda rates: price(rates, strip), {"rates": RATES})
    assert ours.value == pytest.approx(theirs.value, rel=1e-11)
    for name in "forwards", "vols":
        greek, expected = (getattr(risk.greeks["rates"], name) for risk in (ours, theirs))
        assert greek == pytest.approx(expected, rel=1e-9)


def test_the_net_exposure_is_todays_value_of_the_later_payments():
    bonds = np.append(1, np.cumprod(1 / (1 + FORWARDS / 2)))
    floating = -np.diff(bonds)
    paid = 3 * (floating - 0.035 / 2 * bonds[1:])
    paid[:5] += 0.05 * np.array([0.5, 0, 1, 0, 1]) * bonds[1:6] - floating[:5]
    paid[3:7] += 2 * (0.04 / 2 * bonds[4:8] - floating[3:7])
    risk = aad.greeks(lambda: price(MODEL, Exposure(BOOK, "net", discounted=True), 40_000), {})
    later = paid.sum() - np.cumsum(paid)
    assert np.all(np.abs(risk.value - later) <= 4 * risk.value_stderr + 1e-15)


def test_a_threshold_caps_the_exposure_of_each_path():
    values = pricers.path_values(MODEL, Exposure(BOOK, "net"), 512)
    capped = pricers.path_values(MODEL, Exposure(BOOK, "net", threshold=0.03), 512)
    assert capped == pytest.approx(np.clip(values, -0.03, 0.03))
    profile = price(MODEL, Exposure(BOOK, threshold=0.03, discounted=True))
    expected = -0.7 * np.diff(HAZARD.survival(TIMES), prepend=1) @ profile
    assert price(MODEL, CVA(BOOK, threshold=0.03)) == pytest.approx(expected)
    assert 0 == price(MODEL, CVA(BOOK, threshold=0)) < expected < price(MODEL, CVA(BOOK))


def test_our_dva_is_their_cva():
    ours = CounterpartyModel(RATES, chain(0.4), own=HAZARD)
    theirs = CounterpartyModel(RATES, HAZARD, own=chain(0.4))
    dva = price(ours, DVA([Swap(3, 0.04)], threshold=0.01))
    assert dva == pytest.approx(price(theirs, CVA([Swap(3, 0.04, "receiver")], threshold=0.01)))


def test_an_independent_chain_of_one_rating_is_a_hazard_rate():
    flat = CounterpartyModel(RATES, DeterministicHazard(0.04, recovery=0.3))
    assert price(CounterpartyModel(RATES, chain()), CVA(BOOK)) == pytest.approx(
        price(flat, CVA(BOOK))
    )


@pytest.mark.parametrize("estimator", ["integrated", "sampled"])
def test_wrong_way_risk_is_the_quadratures_whatever_the_factors_sign(estimator):
    """One horizon, two periods and four steps away. Under a tiny vol the swap's value is linear."""
    rates = pricers.LiborMarketModel([0.04] * 3, 0.001, 1.0, [[-3, 4], [-3, 4]], substeps=2)
    party = Ratings([[-1.0]], 1, 0.0, correlation=-0.6)
    model = CounterpartyModel(rates, party, horizons=[2], estimator=estimator)
    risk = aad.greeks(lambda: price(model, CVA([Swap(1, 0.04, start=2)]), 100_000), {})
    z = np.arange(0.0005, 8, 0.001)
    mean = 0.001 * np.sum(z * aad.norm_pdf(z) * ndtr((-1 + 0.6 * z) / 0.8))
    expected = 0.04 * 0.001 * 2**0.5 * mean / 1.04**3
    assert abs(risk.value - expected) < 4 * risk.value_stderr + 2e-3 * expected


def test_loadings_by_period_give_the_same_wrong_way_risk():
    to_reset = np.maximum(np.arange(8) - np.arange(7)[:, None] - 1, 0)
    surface = pricers.LiborMarketModel(FORWARDS, 0.3, 0.5, LOADINGS[to_reset], shift=0.01)
    first, second = (price(CounterpartyModel(m, chain(-0.5)), CVA(BOOK)) for m in (RATES, surface))
    assert first == pytest.approx(second)


def test_each_rating_has_its_own_threshold():
    """Only rating 1 can default, so only its threshold counts."""
    model = CounterpartyModel(RATES, Ratings([[-1.5, 1.0], [-40, -1.0]], 2))
    cva = price(model, CVA(BOOK, threshold=[0.02, 0.0]))
    assert cva == pytest.approx(price(model, CVA(BOOK, threshold=0.02)))
    assert cva > 0


def test_a_hazard_rate_serves_for_commodity_swaps_too():
    futures, cva = pricers.FuturesCurve(TIMES, 70, 0.3), CVA([pricers.CommoditySwap(3, 68)])
    flat = CounterpartyModel(futures, DeterministicHazard(0.04, recovery=0.3), 0.03)
    assert price(flat, cva) == pytest.approx(price(CounterpartyModel(futures, chain(), 0.03), cva))


def test_a_swap_that_ends_by_the_first_horizon_has_no_cva():
    assert price(CounterpartyModel(RATES, chain(0.3)), CVA([Swap(0.5, 0.01)])) == 0


QUOTES = {"par": [0.03, 0.036, 0.04], "vols": [0.3, 0.27], "spreads": [0.006, 0.015]}


def quoted_cva(par, vols, spreads, executor=None):
    curve = calibration.fit_curve([1, 2, 4], par)
    rates = calibration.fit_lmm(curve, calibration.RateQuotes([1, 2], [3, 2], vols, tenor=0.5))
    hazard = DeterministicHazard(calibration.fit_hazard([2, 4], spreads, curve))
    return pricers.monte_carlo(CounterpartyModel(rates, hazard), CVA(BOOK), 4096, executor=executor)


def test_the_risks_to_the_quotes_are_those_of_bumping_and_refitting():
    risk, bumped = aad.greeks(quoted_cva, QUOTES), aad.greeks(quoted_cva, QUOTES, "bump")
    for name in QUOTES:
        assert risk.greeks[name] == pytest.approx(bumped.greeks[name], rel=2e-3)
        assert risk.stderr[name] == pytest.approx(bumped.stderr[name], rel=0.05)


def test_a_cluster_gives_the_same_bits(dask_client):
    here = aad.greeks(quoted_cva, QUOTES)
    there = aad.greeks(lambda **quotes: quoted_cva(**quotes, executor=dask_client), QUOTES)
    assert (here.value, here.value_stderr) == (there.value, there.value_stderr)
    for name in QUOTES:
        assert np.array_equal(here.greeks[name], there.greeks[name])
        assert np.array_equal(here.stderr[name], there.stderr[name])


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: CVA([Swap(1.3, 0.04)]), "length must be a whole number of tenors"),
        (lambda: CVA([Swap(1, 0.04, start=0.2)]), "start must be a whole number of tenors"),
        (lambda: CVA([Swap(1, 0.04, frequency=4)]), "frequency must be a whole number of tenors"),
        (lambda: CVA([Swap(1, 0.04, floating=1)]), "floating must be the model's 2"),
        (lambda: CVA([Swap(pricers.Schedule(*["2025-03-03"] * 2, "1Y"), 0.04)]), "is a Schedule"),
        (lambda: CVA([Swap(5, 0.04)]), "forwards covers only 4"),
        (lambda: CVA(BOOK, threshold=-1), "threshold must be at least 0"),
        (lambda: CVA(BOOK, threshold=[1, 2]), "threshold has 2 entries for 1 ratings"),
        (lambda: CVA([pricers.CommoditySwap(1, 70)]), "swaps must be Swaps on a Libor"),
        (lambda: DVA(BOOK), "own="),
        (lambda: CounterpartyModel(RATES, HAZARD, 0.03), "rate is for a FuturesCurve"),
        (lambda: CounterpartyModel(RATES, 0.02), "counterparty must be Ratings or"),
    ],
)
def test_what_cannot_be_priced_is_named(make, message):
    with pytest.raises((ValueError, TypeError), match=message):
        price(MODEL, make())
