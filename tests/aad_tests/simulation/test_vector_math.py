"""The vector functions on every instruction set, in ulps from libm or from 100-bit values."""

import math

import mpmath
import numpy as np
import pytest
import scipy.special
from numpy.testing import assert_allclose, assert_array_equal

import aad
from oracles import on_paths

RANDOM = np.random.default_rng(0)
TINY = np.finfo(float).tiny
EDGES = np.array([0, 5e-324, 1e-310, TINY, 1e-200, 1, 26.5, 38, 708.5, 709.7, 710, 745, 746, 1e308])
EDGES = np.concatenate([EDGES, -EDGES, [np.inf, -np.inf, np.nan]])


def spread(low, high, n=20_000):
    """Evenly spread points, and points of every size down to 1e-18."""
    small = RANDOM.choice([-1, 1], n) * 10 ** RANDOM.uniform(-18, 1, n)
    return np.append(RANDOM.uniform(low, high, n), small[(low < small) & (small < high)])


def ulps(actual, expected):
    return np.max(np.abs(actual - expected) / np.spacing(np.abs(expected)))


def replayed(f, *x):
    return on_paths(lambda z: f(*z), np.array(x))


@pytest.mark.parametrize(
    ("f", "libm", "x", "most"),
    [
        (np.exp, math.exp, spread(-745, 709), 1),
        (np.expm1, math.expm1, spread(-40, 40), 2),
        (np.log, math.log, np.exp(spread(-740, 709)) * (1 + 1e-15), 1),
        (np.log1p, math.log1p, spread(-1, 50), 2),
        (np.tanh, math.tanh, spread(-25, 25), 4),
        (np.sqrt, math.sqrt, spread(0, 1e6), 0),
        (aad.erf, math.erf, spread(-7, 7), 2),
        (aad.erfc, math.erfc, spread(-7, 27), 8),
    ],
    ids=lambda value: getattr(value, "__name__", ""),
)
def test_within_a_few_ulps_of_libm(f, libm, x, most, isa):
    assert ulps(replayed(f, x), np.array([libm(value) for value in x])) <= most


def test_power_is_within_two_ulps_of_libm(isa):
    x, y = np.exp(RANDOM.uniform(-12, 12, 50_000)), RANDOM.uniform(-4, 4, 50_000)
    x[::2], y[::2] = 1 + RANDOM.uniform(-0.3, 0.4, 25_000), RANDOM.uniform(-90, 90, 25_000)
    assert ulps(replayed(np.power, x, y), np.array(list(map(math.pow, x, y)))) <= 2


@pytest.mark.parametrize(
    ("f", "exact", "x", "most"),
    [
        (aad.norm_pdf, mpmath.npdf, spread(-37, 37, 1000), 3),
        (aad.norm_cdf, mpmath.ncdf, spread(-37, 9, 1000), 7),
        (scipy.special.expit, mpmath.sigmoid, spread(-700, 40, 1000), 3),
    ],
    ids=["norm_pdf", "norm_cdf", "expit"],
)
def test_within_a_few_ulps_of_exact(f, exact, x, most, isa):
    with mpmath.workprec(100):
        assert ulps(replayed(f, x), np.array([float(exact(value)) for value in x])) <= most


def test_the_inverse_normal_is_within_a_few_ulps_of_scipy(isa):
    p = np.concatenate([spread(0, 1), 1 - spread(1e-15, 1), [1e-300]])
    assert ulps(replayed(aad.norm_ppf, p), scipy.special.ndtri(p)) <= 10


FUNCTIONS = [np.exp, np.expm1, np.log, np.log1p, np.tanh, np.sqrt, np.abs, scipy.special.expit]
FUNCTIONS += [aad.erf, aad.erfc, aad.norm_pdf, aad.norm_cdf, aad.norm_ppf]


@pytest.mark.parametrize("f", FUNCTIONS, ids=lambda f: f.__name__)
def test_infinities_nan_zeros_and_subnormals_are_as_in_libm(f, isa):
    actual = replayed(f, EDGES)
    scalar = np.array([f(aad.Dual(x, 0)).value for x in EDGES])
    assert_allclose(actual, scalar, rtol=1e-13, atol=1e-323)
    assert_array_equal(np.signbit(actual[scalar == 0]), np.signbit(scalar[scalar == 0]))


@pytest.mark.parametrize("f", [np.power, np.maximum, np.minimum, np.divide])
def test_the_edges_of_two_arguments(f, isa):
    x, y = (grid.ravel() for grid in np.meshgrid(EDGES, EDGES))
    with np.errstate(all="ignore"):
        assert_allclose(replayed(f, x, y), f(x, y), rtol=1e-15, atol=1e-323)
