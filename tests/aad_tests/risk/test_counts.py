"""Counts, seeds and flags among the parameters get no Greek, and whole prices still do."""

import math

import numpy as np
import pytest

import aad


def bond(face, rate, years):
    flows = np.zeros(years)
    flows[years - 1] = face
    return sum(flows[k] * math.exp(-rate * (k + 1)) for k in range(years))


BOND = {"face": 100, "rate": 0.04, "years": 3}
DISCOUNT = math.exp(-0.12)


@pytest.mark.parametrize("method", ["adjoint", "tangent", "bump"])
def test_a_count_is_left_out_and_a_whole_price_is_not(method):
    risk = aad.greeks(aad.adapt(bond), BOND, method)
    assert risk.greeks == pytest.approx({"face": DISCOUNT, "rate": -300 * DISCOUNT}, rel=1e-6)


def test_compare_and_gammas_leave_it_out_too():
    assert "years" not in aad.compare(aad.adapt(bond), BOND).to_csv()
    assert "years" not in str(aad.gammas(aad.adapt(bond), BOND))


def test_counts_inside_a_parameter_need_no_adapt():
    def forward(market, grid, side):
        draws = np.random.default_rng(market["seed"]).random(grid)
        return {1: 2.0, 2: -2.0}[side] * market["spot"] * draws.sum() / grid[0]

    params = {"market": {"spot": 50, "seed": 7}, "grid": [3, 2], "side": 2}
    risk = aad.greeks(forward, params)
    assert risk.greeks == {"market": {"spot": pytest.approx(forward(**params) / 50), "seed": None}}


def test_a_count_that_is_asked_for_is_an_error():
    with pytest.raises(TypeError, match="an integer is needed"):
        aad.greeks(aad.adapt(bond), BOND, wrt=["years"])


def test_an_unsupported_function_does_not_cost_an_integer_its_greek():
    with pytest.raises(aad.ConversionError):
        aad.greeks(lambda rate, n: math.exp(rate) * len(range(n)), {"rate": 1, "n": 2})
