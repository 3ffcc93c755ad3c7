"""Habits of pricers in the wild: rough solvers, penalties, caches, and errors that say where."""

import array
import datetime
import math
import operator
import warnings
from decimal import ROUND_HALF_UP, Decimal

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, interpolate, ndimage, optimize, sparse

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
        (lambda x: ndimage.gaussian_filter1d(x * np.ones(5000), 1).sum(), "gaussian_filter1d"),
        (lambda x: np.random.default_rng(1).triangular(0, x, 3), "triangular"),
        (lambda x: next(np.nditer(x * np.ones(2))), "nditer"),
        (lambda x: sparse.diags([x, 1.0], [0, 1], shape=(3, 3)).indptr, "indptr"),
        (lambda x: np.zeros(x), "an integer is needed"),
        (lambda x: x.hex(), "hex"),
        (lambda x: dict.fromkeys([x]), "unhashable"),
        (lambda x: [1.0, 2.0] * np.random.rand(x), "wrt="),
        (lambda x: array.array("d", [0]).append(x), "beyond aad.adapt|append"),
    ],
)
def test_a_refusal_names_the_line_and_the_cause(f, named):
    with pytest.raises(TypeError, match=named) as caught:
        slope(f, 2.0)
    assert f"test_habits.py, line {f.__code__.co_firstlineno}" in str(caught.value)


def in_single_precision(x):
    buffer = np.zeros(2, np.float32)
    buffer[0] = np.float32(x)
    return buffer.astype("float32").sum() * x


def by_rows(x):
    book = pd.DataFrame({"name": ["a", "b"], "amount": [x, x * x]})
    last = book.apply(lambda row: row.amount, axis=1).iloc[-1]
    return sum(row["amount"] for _, row in book.iterrows()) + last - book.values[:, 1].sum()


def filled_in_later(x):
    book = pd.DataFrame({"value": [None, None]})
    book.loc[1, "value"] = x
    return book.value.astype(float).sum() * pd.Series([x], dtype=float)[0]


def row_of_a_sparse_matrix(x):
    matrix = sparse.diags([x, 1.0, 5.0], [-1, 0, 1], shape=(3, 3)).tocsr()
    return (matrix[1, :] @ np.array([x, 0, 0]))[0]


def unpacked(x):
    parameters = np.zeros(2)
    parameters[:] = x

    def each():
        yield from parameters

    return (operator.mul(*parameters) + math.prod(each())) / 2


def kept_off_zero(x):
    time = np.asarray(x)
    time[time == 0] = 1e-9
    np.testing.assert_allclose(time, 1.5)
    return time * time


def without_the_masked(x):
    values = np.ma.masked_greater(x * np.array([x, x, 9 * x]), 5)
    return (np.mean(np.asanyarray(values)) + np.ma.polyfit([0, 1, 2], values, 1)[1]) / 2


SQUARES = [
    lambda x: x * x * isinstance(interpolate.interp1d([0, 1], [x, x]), interpolate.interp1d),
    lambda x: x * x * (not isinstance(sparse.diags([x, x]), np.ndarray | list)),
    without_the_masked,
    lambda x: (lambda curve: curve[max(curve)])({x: x * x, 1.0: 0.0}),
    unpacked,
    kept_off_zero,
    lambda x: np.polynomial.polynomial.polyroots([-x * x, 1, -x * x, 1])[-1].real,
    lambda x: math.prod(pd.Series([x]).map(lambda y: (y, y))[0]),
    in_single_precision,
    by_rows,
    filled_in_later,
    row_of_a_sparse_matrix,
    lambda x: float(Decimal(str(x)) * Decimal(x) * Decimal("1.0")),
    lambda x: sum(key * weight for key, weight in {x: x, 2.0: 0}.items()),
    lambda x: sum({x * x, 0.0}),
    lambda x: np.block([[x * np.eye(2), np.array([[x * x], [0]])]])[0, 2],
    lambda x: np.array(x).tolist() * np.array([x, 1]).compress([True]).view(np.ndarray)[0],
]


@pytest.mark.parametrize("f", SQUARES)
def test_each_way_to_a_square_has_its_slope(f):
    assert aad.value_and_grad(aad.adapt(f))(1.5) == pytest.approx((2.25, 3.0))


def test_decimal_rounding_goes_the_plain_way_and_is_a_jump():
    def f(x):
        return float(Decimal(str(x)).quantize(Decimal("0.01"), ROUND_HALF_UP))

    with pytest.warns(aad.DiscontinuityWarning):
        assert aad.greeks(aad.adapt(f), {"x": 0.125}).value == pytest.approx(0.13)


def test_dates_that_move_with_an_input_leave_the_other_greeks_right():
    def f(rate, years):
        return math.exp(-rate * datetime.timedelta(days=365 * years).days / 365)

    with pytest.warns(aad.LostDerivativeWarning, match="length of time"):
        risk = aad.greeks(aad.adapt(f), {"rate": 0.03, "years": 2.0})
    assert risk.greeks["rate"] == pytest.approx(-2 * math.exp(-0.06))


def test_a_fit_that_stops_early_is_finished_and_reported():
    def fitted(level):
        def error(p):
            return np.sqrt(1 + (p[0] - 3 * level) ** 2) + (p[1] - p[0]) ** 2 - 2

        return optimize.minimize(error, [-4.0, -4.0], options={"maxiter": 1}).x[1]

    with pytest.warns(aad.AccuracyWarning, match="Greeks are those of the solution"):
        assert slope(fitted, 1.3) == pytest.approx(3)


def test_a_loose_fit_of_parameters_that_cancel_has_the_greeks_of_a_tight_one():
    times = np.array([0.5, 1, 2, 3, 5, 7, 10])

    def curve(p, t):
        return p[0] + p[1] * np.exp(-p[2] * t)

    def fitted(rates, start):
        def errors(p):
            return curve(p, times) - rates

        return curve(optimize.least_squares(errors, start, xtol=1e-15, gtol=1e-15).x, 4.0)

    def stopped(rates):
        def error(p):
            return np.sum((curve(p, times) - rates) ** 2)

        return curve(optimize.minimize(error, [5.02, -3.01, 0.0502], tol=1e3).x, 4.0)

    rates = curve([5, -3, 0.05], times)
    moves = 1e-4 * np.eye(7)
    ends = [[fitted(rates + side * move, [5, -3, 0.05]) for move in moves] for side in (1, -1)]
    value, gradient = aad.value_and_grad(aad.adapt(stopped))(rates)
    assert value == pytest.approx(stopped(rates), rel=1e-12)
    np.testing.assert_allclose(gradient, np.subtract(*ends) / 2e-4, atol=1e-5)


def test_a_limit_moves_past_an_integrand_that_jumps_at_a_fixed_place():
    def area(end):
        return integrate.quad(lambda t: 0.02 if t < 0.4 else 0.07, 0, end)[0]

    assert aad.greeks(aad.adapt(area), {"end": 1.3}).greeks["end"] == pytest.approx(0.07)


def test_quad_drops_an_imaginary_part_as_it_does_for_numpys_numbers():
    def f(x):
        return integrate.quad(lambda u: np.exp(1j * u), 0, x)[0] * integrate.quad(g(x), 0, 1)[0]

    def g(x):
        return lambda u: x * np.exp(1j * u)

    with pytest.warns(np.exceptions.ComplexWarning):
        assert slope(f, 0.6) == pytest.approx((0.6 * math.cos(0.6) + math.sin(0.6)) * math.sin(1))


def test_a_division_by_zero_that_is_caught_is_checked():
    def f(x, time):
        try:
            return math.tanh(x / time) * x
        except ZeroDivisionError:
            return 0.0

    with pytest.warns(aad.AccuracyWarning, match="ZeroDivisionError"):
        aad.greeks(aad.adapt(f), {"x": 2.0, "time": 0.0}, wrt="x")
