"""Hessians of smooth functions that are written through a corner, at the corner."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import aad

ZERO, EYE = np.zeros(2), np.eye(2)
SCALES = np.array([1.0, 3.0])


@pytest.mark.parametrize(
    ("f", "expected"),
    [
        (lambda x: np.linalg.norm(x) ** 2, 2 * EYE),
        (lambda x: np.cos(2 * np.linalg.norm(x * SCALES)), -4 * np.diag(SCALES**2)),
        (lambda x: np.linalg.norm(x) * np.linalg.norm(x), 2 * EYE),
        (lambda x: (np.linalg.norm(np.stack([x, x + 1]), axis=1) ** 2).sum(), 4 * EYE),
        (lambda x: np.hypot(x[0], 3 * x[1]) ** 2, np.diag([2, 18])),
        (lambda x: abs(x[0] + 2j * x[1]) ** 2, np.diag([2, 8])),
        (lambda x: abs(x[0] - x[1]) ** 2, [[2, -2], [-2, 2]]),
        (lambda x: np.exp(-(np.abs(x) ** 2)) @ SCALES, -2 * np.diag(SCALES)),
        (lambda x: aad.abs(x[0]) ** 2 + np.fabs(x[1]) ** 3, np.diag([2, 0])),
        (lambda x: abs(x[0]) * (1 + x[1]), 0 * EYE),  # a true kink
        (lambda x: np.sqrt(np.maximum(x - 1, 0)).sum() ** 2, 0 * EYE),
        (lambda x: (np.sqrt((1 + x[0]) ** 2 * np.arange(2)) ** 2).sum(), np.diag([2, 0])),
    ],
)
def test_the_hessian_is_exact(f, expected):
    assert_allclose(aad.hessian(f)(ZERO), expected, atol=1e-14)
    assert_allclose(aad.hvp(f, ZERO, SCALES), expected @ SCALES, atol=1e-14)


@pytest.mark.parametrize(
    "root",
    [
        np.std,
        lambda x: ((x * x).cumsum() ** 0.5)[1],
        lambda x: np.sqrt(x @ x),
        lambda x: aad.sqrt(x @ (EYE + 0.5) @ x / 2),
        lambda x: np.sqrt(x**2 + 2 * x[0] ** 2)[1],
    ],
)
def test_another_root_of_squares_gives_a_warning(root):
    with pytest.warns(aad.AccuracyWarning, match="sum of squares") as given:
        aad.hessian(lambda x: root(x) ** 2)(ZERO)
    assert given[0].filename == __file__
    assert_array_equal(aad.grad(lambda x: root(x) ** 2)(ZERO), ZERO)


def test_an_infinite_slope_shows():
    assert not np.isfinite(aad.hessian(lambda x: np.sqrt(x) ** 2)(0.0))
