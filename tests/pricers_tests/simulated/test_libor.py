import numpy as np
import pytest
from numpy.testing import assert_allclose

import aad
import pricers
from aad._refinement import varied
from aad_cli._reproduce.capriotti.algebraic import three_ways
from oracles import assert_methods_agree, assert_within_errors
from pricers import BermudanSwaption, LiborMarketModel, Portfolio, Swaption, monte_carlo

FORWARDS, VOLS = np.linspace(0.03, 0.06, 10), np.linspace(0.3, 0.15, 9)
LOADINGS = np.stack([np.ones(9), np.linspace(1, -1, 9), np.linspace(0, 0.5, 9)], axis=1)
SURFACE = np.random.default_rng(0).uniform(0.1, 0.3, (9, 10))
BONDS = 1 / np.cumprod(1 + 0.5 * FORWARDS)
MODELS = {
    "one factor": {},
    "log-euler in small steps": {"scheme": "log-euler", "substeps": 8},
    "three factors": {"loadings": LOADINGS},
    "surface": {"vols": SURFACE, "loadings": LOADINGS},
    "shifted": {"forwards": FORWARDS - 0.04, "shift": 0.03},
}


def model_of(**changes):
    return LiborMarketModel(**{"forwards": FORWARDS, "vols": VOLS, "tenor": 0.5} | changes)


def priced(model, trades, paths=200_000):
    book = Portfolio(trades, per_trade=True)
    return aad.greeks(lambda: monte_carlo(model, book, paths), {})


@pytest.mark.parametrize("name", MODELS)
def test_bonds_reprice_and_caplets_and_floorlets_match_black(name):
    model, live = model_of(**MODELS[name]), np.arange(1, 10)
    bonds = 1 / np.cumprod(1 + 0.5 * model.forwards)
    risk = priced(model, [pricers.ZeroBond(t) for t in np.arange(1, 11) / 2])
    assert_within_errors(risk.value, risk.value_stderr, bonds, 1e-14)

    squares = model.vols**2
    variances = 0.5 * (np.cumsum(squares) if squares.ndim == 1 else np.triu(squares, 1).sum(0)[1:])
    strike = model.forwards[4]
    for kind, strip in ("call", pricers.Cap), ("put", pricers.Floor):
        shifted = model.forwards[1:] + model.shift, strike + model.shift
        black = 0.5 * bonds[1:] * pricers.black_scholes(*shifted, 1, 0, variances**0.5, kind=kind)
        risk = priced(model, [strip(k / 2 + 0.5, strike, k / 2) for k in live] + [strip(5, strike)])
        assert_within_errors(risk.value, risk.value_stderr, np.append(black, black.sum()))


@pytest.mark.parametrize("frequency", [None, 1])
def test_payer_less_receiver_is_the_swap(frequency):
    trades = [Swaption(2, 3, 0.05, kind, frequency) for kind in ("payer", "receiver")]
    risk = aad.greeks(lambda: monte_carlo(model_of(), Portfolio(trades, [1, -1])), {})
    annuity = BONDS[5::2].sum() if frequency else BONDS[4:].sum() / 2
    assert_within_errors(risk.value, risk.value_stderr, BONDS[3] - BONDS[9] - 0.05 * annuity)


def test_a_swaption_that_expires_today_is_its_intrinsic_value():
    value = monte_carlo(model_of(), Swaption(0, 5, 0.01), 10)
    assert value == pytest.approx(1 - BONDS[9] - 0.005 * BONDS.sum())


@pytest.mark.parametrize("vols", [VOLS, SURFACE])
def test_every_parameter_s_greek_agrees_between_the_methods(vols):
    def price(strike, **model):
        book = Portfolio([Swaption(1, 4, strike), pricers.Cap(4, strike)])
        return monte_carlo(model_of(substeps=2, **model), book, 100, bins=2)

    params = {"forwards": FORWARDS, "vols": vols, "loadings": LOADINGS + 0.1, "shift": 0.01}
    assert_methods_agree(price, params | {"strike": 0.045})


def test_the_algebraic_recursions_give_the_same_greeks():
    forward, adjoint, ours = three_ways()
    assert_allclose([forward, adjoint], [ours, ours], rtol=0, atol=1e-13)


def test_a_bermudan_lies_between_its_best_european_and_perfect_foresight():
    model = model_of(loadings=LOADINGS)
    europeans = [Swaption(t, 5 - t, 0.05) for t in np.arange(2, 10) / 2]
    bermudan, *others = priced(model, [BermudanSwaption(1, 4, 0.05), *europeans]).value
    foresight = pricers.path_values(model, Portfolio(europeans, per_trade=True)).max(axis=1).mean()
    assert 1.15 * max(others) < bermudan < foresight
    last = priced(model, [BermudanSwaption(4.5, 0.5, 0.05), europeans[-1]]).value
    assert last[0] == pytest.approx(last[1], rel=1e-12)


def test_a_bermudan_with_two_dates_matches_exercise_against_black():
    """On the first date, what is left is one caplet, whose value is known."""

    def optimal(forwards, vols):
        model = model_of(forwards=forwards, vols=vols)

        def path(z):
            curves = pricers.RatesScenario(model.tenor, model.curves([4], 6, z), [4])
            bonds, last = curves.deflators(4, 6), curves.forwards[4][5]
            swap = bonds[4] - bonds[6] - 0.045 * (bonds[5] + bonds[6]) / 2
            return aad.maximum(
                swap, bonds[6] / 2 * pricers.black_scholes(last, 0.045, 0.5, 0, vols[0])
            )

        return aad.expectation(path, (4, 1), 400_000)

    def price(forwards, vols):
        model = model_of(forwards=forwards, vols=vols)
        return monte_carlo(model, BermudanSwaption(2, 1, 0.045, regression_paths=100_000), 400_000)

    params = {"forwards": FORWARDS, "vols": VOLS}
    risk, best = aad.greeks(price, params), aad.greeks(optimal, params)
    assert_within_errors(risk.value, risk.value_stderr, best.value)
    for name in params:  # a regressed boundary is near the best one, not on it
        assert_allclose(risk.greeks[name], best.greeks[name], atol=0.03 * best.greeks[name].max())


def test_a_fixed_rule_s_greeks_are_those_of_bumping_it():
    swaption = BermudanSwaption(1, 4, 0.05).with_rule(model_of())

    def price(forwards, vols):
        return monte_carlo(model_of(forwards=forwards, vols=vols), swaption, 100, bins=2)

    assert_methods_agree(price, {"forwards": FORWARDS, "vols": VOLS})


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: model_of(forwards=-FORWARDS), r"forwards\[0\] must be above -shift"),
        (lambda: model_of(vols=VOLS[:3]), "vols has 3 entries"),
        (lambda: model_of(vols=-VOLS), r"vols\[0\] must be at least 0"),
        (lambda: model_of(loadings=np.ones((9, 65))), "loadings"),
        (lambda: model_of(scheme="euler"), "scheme"),
        (lambda: monte_carlo(model_of(vols=SURFACE[:2]), Swaption(2, 1, 0)), "covers 2 periods"),
        (lambda: monte_carlo(model_of(), Swaption(1.1, 1, 0)), "expiry must be a whole number"),
        (lambda: monte_carlo(model_of(), Swaption(3, 3, 0)), "forwards covers only 5"),
        (lambda: monte_carlo(model_of(), pricers.Cap(0.5, 0)), "after the start"),
        (lambda: aad.grad(lambda t: Swaption(t, 1, 0))(1.0), "expiry sets a schedule"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises((TypeError, ValueError), match=message):
        call()


def test_a_model_s_discount_curve_goes_through_its_bonds():
    curve = LiborMarketModel(FORWARDS, VOLS, 0.5).discount_curve()
    assert_allclose(curve.discount(0.5 * np.arange(1, 11)), BONDS, rtol=1e-14)


def test_black_s_formula_for_a_cap_has_no_time_step_to_halve():
    def price():
        return pricers.closed_form(LiborMarketModel(FORWARDS, VOLS, 0.5), pricers.Cap(4, 0.045))

    with varied(aad.extend.STEP) as variation:
        halved = price()
    assert halved == price()
    assert not variation.possible
