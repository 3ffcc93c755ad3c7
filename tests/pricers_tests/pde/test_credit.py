from dataclasses import replace
from functools import partial
from itertools import pairwise

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import quad

import aad
import pricers
from benchmarks import pde_workloads as workloads
from oracles import assert_within_errors, check_derivatives
from pricers import (
    BlackKarasinski,
    CreditDefaultSwap,
    CreditDefaultSwapOption,
    DefaultableBond,
    DefaultableBondOption,
    DeterministicHazard,
)

MODEL = BlackKarasinski(0.02, [-3, -4.5], [0.7, 0.5], 0.3, [2, 5], [1.1, 5], rate=0.03)
PRODUCTS = [
    DefaultableBond(4.3, 0.05),
    CreditDefaultSwap(5, 0.01, start=0.6),
    DefaultableBondOption(1, 5, 1.01, 0.05, "put"),
    CreditDefaultSwapOption(1.5, 4.2, 0.017),
]


def test_a_swap_and_a_bond_match_their_integrals_over_the_default_time():
    h, r, model = 0.03, 0.04, DeterministicHazard(0.03, 0.04, 0.35)
    dates = np.append(0, np.arange(0.1, 5.2, 0.25))
    coupons = np.diff(dates) @ np.exp(-(h + r) * dates[1:])
    default = h / (h + r) * -np.expm1(-(h + r) * 5.1)
    accrued = sum(
        quad(lambda t, a=a: (t - a) * h * np.exp(-(h + r) * t), a, b)[0] for a, b in pairwise(dates)
    )
    # Defaults at mid-period are out by 1e-5 in each leg: (r^2 / 24 + r h / 12) / 16, and the like.
    assert model.par_spread(5.1) == pytest.approx(0.65 * default / (coupons + accrued), rel=3e-5)
    swap = 0.65 * default - 0.01 * (coupons + accrued)
    assert model.price(CreditDefaultSwap(5.1, 0.01)) == pytest.approx(swap, rel=5e-5)
    bond = 0.06 * coupons + np.exp(-(h + r) * 5.1) + 0.35 * default
    assert model.price(DefaultableBond(5.1, 0.06, 4)) == pytest.approx(bond, rel=1e-6)


@pytest.mark.parametrize(("reversion", "nodes", "steps"), [(0.3, 301, 48), (50, 2401, 1000)])
def test_with_no_vol_the_intensity_follows_its_ode(reversion, nodes, steps):
    def hazard(t):
        return np.exp(-3 + (np.log(0.02) + 3) * np.exp(-reversion * t))

    expected = [np.exp(-quad(hazard, 0, t)[0]) for t in (0, 1, 7)]
    model = BlackKarasinski(0.02, -3, 0, reversion, nodes=nodes, steps_per_year=steps)
    assert_allclose(model.survival([0, 1, 7]), expected, rtol=1e-5)


@pytest.mark.parametrize("product", PRODUCTS)
def test_a_still_intensity_prices_as_a_flat_hazard_does(product):
    still = BlackKarasinski(0.04, np.log(0.04), 0.0, 0.1, rate=0.03)
    expected = DeterministicHazard(0.04, 0.03).price(product)
    assert expected > 0.005
    assert still.price(product) == pytest.approx(expected, abs=1e-6)


def test_survival_and_its_greeks_match_monte_carlo():
    def simulated(hazard, mean, vol, dt=0.05):
        def path(z):
            x, total = aad.log(hazard), hazard * dt / 2
            for k in range(80):
                level, decay = mean[int(k >= 40)], np.exp(-0.3 * dt)
                noise = vol[int(k >= 22)] * np.sqrt((1 - decay**2) / 0.6) * z[k]
                x = level + (x - level) * decay + noise
                total = total + aad.exp(x) * dt * (0.5 if k == 79 else 1)
            return aad.exp(-total)

        return aad.expectation(path, normals=80, paths=200_000)

    params = {"hazard": 0.02, "mean": MODEL.mean, "vol": MODEL.vol}
    risk, ours = (
        aad.greeks(simulated, params),
        aad.greeks(lambda **p: replace(MODEL, **p).survival(4), params),
    )
    assert_within_errors(risk.value, risk.value_stderr, ours.value)
    for name in params:
        assert_within_errors(risk.greeks[name], risk.stderr[name], ours.greeks[name])


def test_a_bond_option_matches_the_general_solver_on_its_own_grid():
    x, option = np.linspace(-10, 1, 551), DefaultableBondOption(1, 4, 0.85)
    model = BlackKarasinski(0.02, -3.5, 0.6, 0.2, rate=0.03, recovery=0)

    def dynamics(start):
        return pricers.OneFactor(
            start, lambda x, t: 0.2 * (-3.5 - x), 0.6, lambda x, t: np.exp(x) + 0.03, []
        )

    bond = pricers.backward_pde(dynamics(x), lambda x: 1.0, 3, x)
    expected = pricers.forward_pde(dynamics(np.log(0.02)), 1, x) @ np.maximum(bond - 0.85, 0)
    assert model.price(option) == pytest.approx(expected, rel=3e-4)


def test_options_obey_parity():
    payer = CreditDefaultSwapOption(1.5, 4.2, 0.017)
    difference = MODEL.price(payer) - MODEL.price(replace(payer, kind="receiver"))
    assert difference == pytest.approx(MODEL.price(CreditDefaultSwap(4.2, 0.017, start=1.5)))


@pytest.mark.parametrize("product", PRODUCTS)
def test_the_default_grid_is_close_to_the_limit(product):
    coarse, fine, finest = (
        replace(MODEL, nodes=300 * k + 1, steps_per_year=48 * k).price(product) for k in (1, 2, 4)
    )
    assert coarse == pytest.approx(finest, rel=2e-4)
    assert (coarse - fine) / (fine - finest) == pytest.approx(4, rel=0.3)
    assert MODEL.price(product, "forward") == pytest.approx(coarse, rel=1e-11)


@pytest.mark.parametrize("product", [DefaultableBond(5), CreditDefaultSwapOption(1, 5, 0.015)])
def test_the_courses_table_agrees_in_all_four_columns(product):
    columns = []
    for equation in "backward", "forward":
        price = partial(workloads.black_karasinski, product=product, method=equation)
        for method in "adjoint", "bump":
            risk = aad.greeks(price, workloads.intensity(), method, bump=aad.Bump(absolute=1e-4))
            columns.append(np.append(risk.greeks["mean"], risk.greeks["vol"]))
    assert np.count_nonzero(columns[0]) == 20
    for column in columns[1:]:
        assert_allclose(column, columns[0], rtol=1e-4, atol=1e-10)


@pytest.mark.parametrize("method", ["backward", "forward"])
def test_every_input_has_its_derivatives(method):
    def price(p):
        curve = pricers.DiscountCurve([1, 3], p[:2])
        grid = {"nodes": 41, "steps_per_year": 5}
        model = BlackKarasinski(p[2], p[3:5], p[5], p[6], [p[7], 3], None, curve, p[8], **grid)
        return model.price(CreditDefaultSwapOption(*p[9:], frequency=2), method)

    point = [0.02, 0.03, 0.05, -3, -2.5, 0.6, 0.3, 1.45, 0.4, 0.8, 2.1, 0.035]
    check_derivatives(price, point, step=1e-5, second=False)


def test_second_derivatives():
    def price(p):
        model = BlackKarasinski(p[0], -3, p[1], 0.3, nodes=31, steps_per_year=4)
        return model.price(DefaultableBond(2, 0.05))

    check_derivatives(price, [0.05, 0.6], step=1e-5)


def test_a_maturity_on_a_knot_and_a_coupon_date_has_the_greek_from_below():
    def price(maturity):
        return MODEL.price(CreditDefaultSwap(maturity, 0.01))

    slope = (price(2) - price(2 - 1e-6)) / 1e-6
    assert aad.grad(price)(2.0) == pytest.approx(slope, rel=1e-6)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: replace(MODEL, hazard=0), "hazard must be above 0"),
        (lambda: replace(MODEL, vol=[0.5, -1]), r"vol\[1\] must be at least 0"),
        (lambda: replace(MODEL, mean_times=None), "mean has 2 entries, but mean_times is missing"),
        (lambda: replace(MODEL, nodes=100), "nodes must be odd"),
        (lambda: replace(MODEL, mean=[40, 40]).survival(5), "mean must keep the intensity"),
        (lambda: MODEL.survival(-1), "t must be at least 0"),
        (lambda: MODEL.price(PRODUCTS[0], "sideways"), "method must be one of"),
        (lambda: MODEL.price("bond"), "product must be"),
        (lambda: DeterministicHazard(0.01, recovery=1.2), "recovery must be at most 1"),
        (lambda: CreditDefaultSwapOption(5, 5, 0.01), "maturity must be after 5"),
        (lambda: CreditDefaultSwapOption(1, 5, 0.01, "call"), "kind must be one of"),
        (lambda: DefaultableBond(5, frequency=0), "frequency must be from 1 to 12"),
    ],
)
def test_bad_input_is_named(make, message):
    with pytest.raises((ValueError, TypeError), match=message):
        make()


@pytest.mark.parametrize(("expiry", "vol", "mean"), [(1 / 365, 0.5, -3.0), (2.0, 0.02, -1.5)])
def test_an_option_that_the_lattice_cannot_resolve_is_priced_on_a_finer_grid(expiry, vol, mean):
    """Over so small a deviation, the swap is linear in log h, and Bachelier's formula holds."""
    model, kept = BlackKarasinski(0.02, mean, vol, 0.1, rate=0.03), np.exp(-0.1 * expiry)
    strike = model.par_spread(expiry + 1, start=expiry)
    swap = CreditDefaultSwap(expiry + 1, strike, start=expiry)
    slope = aad.grad(lambda h: replace(model, hazard=h).price(swap))(0.02) * 0.02 / kept
    exact = slope * vol * np.sqrt((1 - kept**2) / 0.2) * aad.norm_pdf(0.0)
    option = CreditDefaultSwapOption(expiry, expiry + 1, strike)
    assert model.price(option) == pytest.approx(exact, rel=1e-3)


def test_a_maturity_on_a_knot_of_a_hazard_curve_is_a_kink_that_compare_names():
    model = pricers.DeterministicHazard(pricers.HazardCurve([1, 3, 5], [0.01, 0.02, 0.045]), 0.03)

    def price(maturity):
        return model.price(CreditDefaultSwap(maturity, 0.012))

    below, above = ((price(3 + step) - price(3.0)) / step for step in (-1e-6, 1e-6))
    assert above > 10 * abs(below)
    assert aad.grad(price)(3.0) == pytest.approx((below + above) / 2, rel=0.02)
    assert "has a kink at maturity" in str(aad.compare(price, {"maturity": 3.0}))
