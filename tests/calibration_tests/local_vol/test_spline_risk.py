"""Risk to the quotes, through the spline kernel's optimality conditions."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

import aad
import pricers
from aad_cli._reproduce.coleman_li_wang import index
from calibration import OptionQuotes, fit_spline_kernel
from calibration._local_vol.kernel.risk import _solved

#: They hold arbitrage, so the residuals are far from zero.
MARCH, VOLS = index.quotes_of("March 2004")
GRID = {"nodes": 61, "steps": 16}
BARRIER = pricers.PdeBarrier(upper=1300)


def barrier_on(fit):
    return pricers.finite_difference(
        fit.spot, 1100, 0.8, fit.rate, fit, fit.dividend, barrier=BARRIER, **GRID
    )


def barrier(prices, **options):
    return barrier_on(fit_spline_kernel(replace(MARCH, prices=prices), **GRID, **options))


def assert_matches_refits(f, params, wrt=None):
    """Along one random direction for each parameter."""
    adjoint, tangent = (aad.greeks(f, params, method) for method in ("adjoint", "tangent"))
    for name in wrt or params:
        x = params[name]
        move = 1e-6 * np.random.default_rng(0).uniform(0.5, 1.5, np.shape(x)) * x
        refits = (f(**params | {name: x + move}) - f(**params | {name: x - move})) / 2
        parts = adjoint.greeks[name] * move
        assert np.sum(parts) == pytest.approx(refits, abs=1e-4 * np.abs(parts).max()), name
        assert_allclose(tangent.greeks[name], adjoint.greeks[name], rtol=1e-6)


def test_single_quotes_greeks_match_bumping_and_refitting():
    chosen, greeks = np.eye(24)[::3], aad.grad(barrier)(MARCH.prices)
    bumped = [barrier(MARCH.prices + h) - barrier(MARCH.prices - h) for h in 1e-4 * chosen]
    assert_allclose(chosen @ greeks, np.divide(bumped, 2e-4), atol=2e-5 * np.abs(greeks).max())


@pytest.mark.parametrize("options", [{}, {"weights": 1, "rho": 1}, {"weights": 1 / MARCH.prices}])
def test_greeks_to_vols_spot_and_curves_match_refitting(options):
    def price(vols, spot, rates, dividend):
        market = {"rate": pricers.DiscountCurve([0.5, 1.5], rates), "dividend": dividend}
        quotes = OptionQuotes.from_vols(spot, MARCH.expiries, MARCH.strikes, vols, **market)
        return barrier_on(fit_spline_kernel(quotes, **GRID, **options))

    params = {"vols": VOLS, "spot": 1149.1, "rates": np.array([0.01, 0.012]), "dividend": 0.016}
    assert_matches_refits(price, params, ["vols"] if options else None)


@pytest.mark.filterwarnings("ignore:the spline kernel cannot be trusted")
def test_greeks_hold_where_the_floor_keeps_the_vol_up():
    quotes = OptionQuotes.from_vols(100, 1, [90, 95, 100, 105], [0.26, 0.23, 0.19, 0.145])

    def price(prices):
        return fit_spline_kernel(replace(quotes, prices=prices), **GRID).local_vol(130, 0.5)

    assert 0.02 < price(quotes.prices) < 0.25 * quotes.implied_vols.mean()
    assert_matches_refits(price, {"prices": quotes.prices})


def test_simulated_greeks_match_refitting_and_their_errors_are_honest():
    asian, q = pricers.AsianOption(strike=1150, times=[0.4, 0.8]), MARCH

    def price(prices, seed=1):
        fit = fit_spline_kernel(replace(q, prices=prices), **GRID)
        return pricers.monte_carlo(fit.model(nodes=15), asian, 2048, seed, bins=16)

    assert_matches_refits(price, {"prices": q.prices})
    one, other = (
        aad.greeks(price, {"prices": q.prices, "seed": k}, wrt=["prices"]) for k in (2, 3)
    )
    errors = np.hypot(one.stderr["prices"], other.stderr["prices"])
    assert 0.3 < np.std((one.greeks["prices"] - other.greeks["prices"]) / errors) < 2.5


def test_a_quote_that_is_fitted_exactly_is_its_own_hedge():
    def prices(quoted):
        quotes = OptionQuotes(100, 1, [90, 100, 110], quoted)
        return fit_spline_kernel(quotes, **GRID).model_prices

    assert_allclose(aad.jacobian(prices)([14.0, 8.0, 3.9]), np.eye(3), atol=2e-3)


def test_dual_numbers_go_through():
    move = np.cos(np.arange(24))
    dual = barrier(aad.Dual(MARCH.prices, move[:, None]))
    assert_allclose(dual.tangent, aad.grad(barrier)(MARCH.prices) @ move, rtol=1e-7)


def test_training_points_that_stand_in_for_each_other_give_no_quiet_greek():
    points = [(k + gap, t) for k in (1000, 1100, 1200) for gap in (0, 1e-7) for t in (0, 1)]
    with pytest.warns(RuntimeWarning, match="on the verge of being a support vector"):
        aad.grad(barrier)(MARCH.prices, training_points=points)


@pytest.mark.parametrize("hessian", [[[1, 1], [1, 1]], [[1, 0], [0, -1]], [[1, 0.1], [0, 1]]])
def test_a_hessian_that_is_singular_indefinite_or_lost_in_rounding_is_refused(hessian):
    with pytest.raises(aad.SingularError, match="do not pin down"):
        _solved(np.array(hessian, float), np.eye(2))


def test_what_has_no_derivative_is_refused():
    with pytest.raises(aad.ConvergenceError, match="it has no Greeks"):
        aad.grad(barrier)(MARCH.prices, max_iterations=2)
    with pytest.raises(aad.SecondOrderError, match="spline kernel fit has no second"):
        aad.hvp(
            lambda p: fit_spline_kernel(replace(MARCH, prices=p), **GRID)(1100, 1),
            MARCH.prices,
            VOLS,
        )
    with pytest.raises(aad.BranchChangedError):
        aad.record(barrier, MARCH.prices)(MARCH.prices * 1.001)
