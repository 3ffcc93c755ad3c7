"""The nth-to-default swap against quadrature over one common factor."""

import numpy as np
import pytest

import aad
from oracles import assert_methods_agree, assert_same_greeks, assert_within_errors
from pricers import GaussianCopula, HazardCurve, NthToDefault, monte_carlo

PARAMS = {
    "hazard": [[0.03, 0.06], [0.1, 0.05], [0.08, 0.12], [0.05, 0.05]],
    "recovery": [0.1, 0.8, 0.3, 0.6],
    "loadings": [0.3, 0.5, 0.6, 0.7],
    "rate": 0.03,
    "spread": 0.02,
}


def curves(hazard):
    return [HazardCurve([2, 5], row) for row in hazard]


def simulated(hazard, recovery, loadings, rate, spread, n, accrued, paths=1_000_000, width=0.1):
    correlation = np.where(np.eye(4, dtype=bool), 1, np.outer(loadings, loadings))
    model = GaussianCopula(curves(hazard), correlation, rate, recovery)
    return monte_carlo(model, NthToDefault(n, 5, spread, 4, accrued, width), paths)


def quadrature(hazard, recovery, loadings, rate, spread, n, accrued):
    """Given the factor, names are independent. Time is cut in 400 pieces."""
    factor, weights = np.polynomial.hermite_e.hermegauss(24)
    edges = np.linspace(0, 5, 401)
    middles = (edges[1:] + edges[:-1]) / 2

    def defaulted(t):  # [name, factor, time]
        level = aad.norm_ppf(1 - np.stack([curve.survival(t) for curve in curves(hazard)]))
        b = loadings[:, None, None]
        return aad.norm_cdf((level[:, None] - b * factor[:, None]) / np.sqrt(1 - b * b))

    def exactly(count, chances):
        law = [1.0] + [0.0] * count
        for p in chances:
            law = [law[k] * (1 - p) + (law[k - 1] * p if k else 0) for k in range(count + 1)]
        return law[count]

    before, during = defaulted(middles), np.diff(defaulted(edges[1:]), prepend=0)
    nth = np.stack([during[i] * exactly(n - 1, np.delete(before, i, 0)) for i in range(4)])
    nth = np.einsum("ift,f->it", nth, weights / weights.sum())
    discounts, dates = np.exp(-rate * middles), np.arange(1, 21) / 4
    annuity = (1 - np.cumsum(nth.sum(0))[19::20]) @ np.exp(-rate * dates) / 4
    annuity = annuity + accrued * nth.sum(0) @ (discounts * (middles % 0.25))
    return (1 - recovery) @ nth @ discounts - spread * annuity


@pytest.mark.parametrize(("n", "accrued"), [(1, False), (2, True), (3, False)])
def test_every_greek_is_unbiased_with_unequal_recoveries(n, accrued):
    params = PARAMS | {"n": n, "accrued": accrued}
    risk, exact = (aad.greeks(f, params, wrt=PARAMS) for f in (simulated, quadrature))
    assert_same_greeks(risk, exact, bias=1e-3)
    sharp = aad.greeks(simulated, params | {"width": 0}, wrt=[])
    assert_within_errors(sharp.value, sharp.value_stderr, exact.value)


def test_without_smoothing_the_greeks_warn():
    with pytest.warns(aad.DiscontinuityWarning):
        aad.greeks(
            simulated, PARAMS | {"n": 1, "accrued": False, "paths": 9, "width": 0}, wrt=PARAMS
        )


def test_one_name_is_a_credit_default_swap():
    def price(hazard):
        return monte_carlo(
            GaussianCopula([hazard], [[1]], 0, 0.4), NthToDefault(1, 2.1, 0.01, 1, True)
        )

    def exact(hazard):
        return (1 - np.exp(-2.1 * hazard)) * (0.6 - 0.01 / hazard)

    assert_same_greeks(*(aad.greeks(f, {"hazard": 0.2}) for f in (price, exact)))


def test_curves_of_different_lengths_and_their_knots():
    def price(times, rates, flat, correlation):
        hazard = [HazardCurve(times, rates), flat, HazardCurve([1, 9], [0.2, 0.1])]
        model = GaussianCopula(hazard, correlation, 0.02, [0.2, 0.4, 0.6])
        return monte_carlo(model, NthToDefault(2, 5, 0.02, width=0.5), 300)

    params = {"times": [1, 3, 4], "rates": [0.1, 0.3, 0.2], "flat": 0.2}
    assert_methods_agree(price, params | {"correlation": aad.Correlation(0.3 + 0.7 * np.eye(3))})


def test_a_name_that_cannot_default():
    def price(hazard):
        return monte_carlo(
            GaussianCopula(hazard, 0.3, 0, [0.4, 0.2]), NthToDefault(2, 5, 0.01), 999
        )

    assert price([0, 0.1]) == pytest.approx(-0.05)
    with pytest.raises(ValueError, match="hazard rate of 0 has no pathwise Greek"):
        aad.greeks(price, {"hazard": [0, 0.1]})


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: GaussianCopula([0.1, -0.1], 0, 0, 0.4), r"hazard\[1\]"),
        (lambda: GaussianCopula([0.1, 0.1], 0, 0, [0.4] * 3), "recovery is for 3 names"),
        (lambda: GaussianCopula(0.1, 0, 0, 40), "recovery must be at most 1"),
        (lambda: monte_carlo(GaussianCopula([1, 1], 0, 0, 0), NthToDefault(3, 5, 0)), "n is 3"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()
