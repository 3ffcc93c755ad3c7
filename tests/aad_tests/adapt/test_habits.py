"""Habits of pricers in the wild: rough solvers, penalties, caches, and errors that say where."""

import array
import math
import warnings

import numpy as np
import pytest
from scipy import linalg, ndimage, optimize, sparse

import aad


def slope(f, x):
    return aad.grad(aad.adapt(f))(x)


def miss(quote):
    return lambda p: (np.ravel(p)[0] ** 3 - quote) ** 2


def with_gradient(quote):
    return lambda p: (miss(quote)(p), 6 * p**2 * (p**3 - quote))


CUBE_ROOTS = {
    "root of a size": lambda q: optimize.fsolve(lambda p: abs(p**3 - q), 1.5)[0],
    "root of a square": lambda q: optimize.newton(miss(q), 1.5, maxiter=200),
    "brute": lambda q: optimize.brute(miss(q), [slice(0.5, q, 0.25)])[0],
    "basinhopping": lambda q: optimize.basinhopping(miss(q), [1.5], 1, seed=1).x[0],
    "shgo": lambda q: optimize.shgo(miss(q), [(0.5, 2)]).x[0],
    "l_bfgs_b": lambda q: optimize.fmin_l_bfgs_b(with_gradient(q), [1.5])[0][0],
    "slsqp at a constraint": lambda q: optimize.fmin_slsqp(
        lambda p: p[0] ** 2, [1.5], ieqcons=[lambda p: p[0] ** 3 - q], iprint=0
    )[0],
}


@pytest.mark.parametrize("name", CUBE_ROOTS)
def test_each_way_to_a_cube_root_has_its_slope(name):
    assert slope(CUBE_ROOTS[name], 2.2) == pytest.approx(2.2 ** (-2 / 3) / 3, rel=1e-6)


def test_a_failed_attempt_matters_only_if_it_is_used():
    def attempts(quote):
        def equation(p):
            return p**3 - 3 * p - quote

        return [optimize.fsolve(equation, start, full_output=True) for start in (-1.2, 3.0)]

    def first_success(quote):
        return next(x[0] for x, _, status, _ in attempts(quote) if status == 1)

    assert attempts(2.5)[0][2] != 1
    assert slope(first_success, 2.5) == pytest.approx(1 / (3 * first_success(2.5) ** 2 - 3))
    with pytest.raises(aad.ConvergenceError, match="fsolve gave"):
        slope(lambda quote: optimize.fsolve(lambda p: p * p + quote, 1.0, full_output=1)[0][0], 2.5)


def test_the_best_point_of_a_grid_has_no_slope():
    with pytest.raises(aad.ConvergenceError, match="only by jumps"):
        slope(lambda q: optimize.brute(miss(q), [(0, 2)], finish=None), 2.2)


def test_a_fit_that_stops_against_a_penalty_is_refused():
    def fitted(level):
        def error(p):
            return 100 if p[0] > level else (p[0] - 1.005 * level) ** 2

        return level + optimize.fmin(error, [0.5], xtol=1e-8, disp=False)[0]

    with pytest.raises(aad.ConvergenceError, match="penalty"):
        slope(fitted, 1.3)


def test_a_cache_keyed_by_a_hash_keeps_calls_apart():
    cache = {}

    def discount(rate):
        key = hash(("flat", frozenset({"rate": rate}.values())))
        if key not in cache:
            cache[key] = math.exp(-2 * rate)
        return cache[key]

    plain = discount(0.03)
    assert [slope(discount, 0.03) for _ in range(2)] == pytest.approx([-2 * plain] * 2)


def test_a_write_that_a_library_cannot_see_is_reported():
    def f(x):
        matrix = sparse.identity(3, format="csr")
        matrix.data[1] = x
        return (matrix @ np.ones(3)).sum()

    with warnings.catch_warnings(record=True):
        warnings.simplefilter("always")
        risk = aad.greeks(aad.adapt(f), {"x": 0.4})
    assert "but 2.4 in a plain call" in risk.warnings[0]


@pytest.mark.parametrize(
    ("f", "named"),
    [
        (lambda x: ndimage.gaussian_filter1d(x * np.ones(5), 1), "gaussian_filter1d"),
        (lambda x: linalg.blas.ddot(x * np.ones(2), np.ones(2)), "ddot"),
        (lambda x: sparse.diags([x, 1.0], [0, 1], shape=(3, 3)).indptr, "indptr"),
        (lambda x: np.zeros(x), "an integer is needed"),
        (lambda x: x.hex(), "hex"),
        (lambda x: len({x, 2.0}), "unhashable"),
        (lambda x: [1.0, 2.0] * np.random.rand(x), "wrt="),
        (lambda x: array.array("d", [0]).append(x), "beyond aad.adapt|append"),
    ],
)
def test_a_refusal_names_the_line_and_the_cause(f, named):
    with pytest.raises(TypeError, match=named) as caught:
        slope(f, 2.0)
    assert f"test_habits.py, line {f.__code__.co_firstlineno}" in str(caught.value)
