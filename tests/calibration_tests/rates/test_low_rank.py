import itertools
import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.optimize import minimize

import aad
from aad._correlation import from_pairs, pair_indices
from aad_cli._reproduce.wu.correlation import rebonato_matrix
from calibration import forward_correlation, load_model, low_rank_correlation
from oracles import check_derivatives, differences

INDEFINITE = np.array([[1.0, 1, 0], [1, 1, 1], [0, 1, 1]])


def test_the_distance_for_wu_s_table_1():
    fit = low_rank_correlation(rebonato_matrix(), 3)
    assert fit.optimal
    assert fit.distance == pytest.approx(0.3725350, abs=5e-8)


@pytest.mark.parametrize("method", ["dual", "angles"])
@pytest.mark.parametrize(
    ("rank", "distance"),
    [
        (1, 4.7681548),
        (2, 2.2576266),
        (3, 1.4996951),
        (4, 0.9922257),
        (6, 0.4073803),
        (10, 8.222e-4),
    ],
)
def test_sterling_distances(gbp, rank, distance, method):
    fit = low_rank_correlation(gbp.matrix, rank, method=method)
    assert fit.distance == pytest.approx(distance, abs=5e-8)
    assert np.linalg.norm(fit.matrix - gbp.matrix) == pytest.approx(distance, abs=5e-8)
    assert np.linalg.matrix_rank(fit.matrix) == rank
    assert fit.optimal == (rank != 3)  # at rank 3, eigenvalues tie at the dual's optimum
    assert (fit.lower_bound < fit.distance) == (rank == 3)


@pytest.mark.parametrize("rank", [5, 7, 8, 9, 11])
def test_the_two_methods_agree_at_the_other_ranks(gbp, rank):
    dual, angles = (low_rank_correlation(gbp.matrix, rank, method=m) for m in ("dual", "angles"))
    assert_allclose(dual.matrix, angles.matrix, atol=1e-7)


def test_an_indefinite_matrix_gives_highams_answer():
    """Higham, "Computing the nearest correlation matrix", has 0.7607 and 0.1573."""
    fit = low_rank_correlation(INDEFINITE, 3)
    assert_allclose(fit.matrix[0], [1, 0.7607, 0.1573], atol=5e-5)
    assert fit.optimal
    assert fit.loadings.shape == (3, 3)


def test_weights_match_a_direct_search(gbp):
    matrix, weights = gbp.matrix[:6, :6], np.array([9, 4, 1, 1, 0.5, 0.2])

    def squared(angles):
        return weights @ (np.cos(np.subtract.outer(angles, angles)) - matrix) ** 2 @ weights

    best = minimize(squared, np.linspace(0, 1, 6), tol=1e-12).fun ** 0.5
    assert low_rank_correlation(matrix, 2, weights).distance == pytest.approx(best, rel=1e-8)


@pytest.mark.parametrize(("size", "rank"), [(1, 1), (4, 1), (5, 2), (6, 3), (4, 4)])
def test_the_identity_gives_a_tight_frame(size, rank):
    """Every eigenvalue ties. The Welch bound gives the distance."""
    fit = low_rank_correlation(np.eye(size), rank)
    assert fit.distance == pytest.approx((size**2 / rank - size) ** 0.5, abs=1e-7)


@settings(max_examples=25)
@given(st.integers(2, 6), st.integers(1, 6), st.integers(0, 10**6), st.booleans())
def test_any_estimate_gives_a_correlation_matrix_and_a_true_bound(size, rank, seed, weighted):
    generator, rank = np.random.default_rng(seed), min(rank, size)
    matrix = from_pairs(generator.uniform(-1, 1, size * (size - 1) // 2), size, 1.0)
    weights = generator.uniform(0.2, 3, size) if weighted else np.ones(size)
    fit = low_rank_correlation(matrix, rank, weights)
    assert fit.loadings.shape == (size, rank)
    assert np.all(np.diag(fit.matrix) == 1)
    assert_allclose(fit.loadings @ fit.loadings.T, fit.matrix, atol=1e-13)
    assert fit.lower_bound <= fit.distance
    for signs in itertools.product([1, -1], repeat=size):
        rival = (weights @ (np.outer(signs, signs) - matrix) ** 2 @ weights) ** 0.5
        assert fit.distance <= rival + 1e-9


@pytest.mark.parametrize("rank", [1, 2, 4])
def test_derivatives_to_the_pairs_and_the_weights(gbp, rank):
    def fitted(x):
        fit = low_rank_correlation(from_pairs(x[:6], 4, 1.0), rank, x[6:])
        return np.concatenate([fit.loadings.ravel(), fit.matrix.ravel(), [fit.distance]])

    pairs = gbp.matrix[::3, ::3][pair_indices(4)]
    check_derivatives(fitted, np.append(pairs, [2, 1, 0.5, 1]), second=False)


@pytest.mark.parametrize("method", ["dual", "angles"])
def test_derivatives_where_the_dual_fails(gbp, method):
    direction = from_pairs(np.random.default_rng(1).uniform(-1, 1, 55), 11, 0.0)

    def loadings(t):
        return low_rank_correlation(gbp.matrix + t * direction, 3, method=method).loadings

    assert_allclose(aad.jacobian(loadings)(0.0), differences(loadings, 0.0), atol=1e-7)


def test_derivatives_with_an_unused_factor_and_with_factors_of_equal_size():
    def fitted(pairs):
        return low_rank_correlation(from_pairs(pairs, 3, 1.0), 3).matrix

    check_derivatives(fitted, [0.9, 0.0, 0.9], second=False)
    check_derivatives(fitted, [0.5, 0.5, 0.5], second=False)


def test_no_derivative_is_given_where_there_is_none():
    def total(rho, rank):
        return low_rank_correlation(from_pairs(rho * np.ones(6), 4, 1.0), rank).matrix[0, 1]

    with pytest.raises(aad.SingularError, match="does not move smoothly"):
        aad.grad(total)(0.5, 3)
    with pytest.raises(aad.SecondOrderError, match="low_rank_correlation"):
        aad.hessian(total)(0.5, 4)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"matrix": [[1, 0.5]]}, r"square matrix, not of shape \(1, 2\)"),
        ({"matrix": [[1, 0.5], [0.4, 1]]}, r"matrix\[0, 1\] must be equal to its mirror"),
        ({"matrix": [[0.9, 0], [0, 1]]}, r"matrix\[0, 0\] must be 1, not 0.9"),
        ({"matrix": [[1, np.nan], [np.nan, 1]]}, "finite"),
        ({"matrix": np.eye(401)}, "up to 400 rows"),
        ({"rank": 4}, "rank must be from 1 to 3, not 4"),
        ({"weights": [1, 0, 1]}, r"weights\[1\] must be above 0"),
        ({"weights": [1, 1]}, "weights has 2 entries"),
        ({"method": "pca"}, "method must be one of"),
    ],
)
def test_bad_input_is_named(change, message):
    with pytest.raises(ValueError, match=message):
        low_rank_correlation(**{"matrix": INDEFINITE, "rank": 2} | change)


def test_a_saved_result_loads_and_a_damaged_one_does_not(tmp_path):
    fit, path = low_rank_correlation(INDEFINITE, 2), tmp_path / "fit.json"
    fit.save(path)
    loaded = load_model(path)
    assert repr(loaded) == repr(fit)
    assert np.array_equal(loaded.loadings, fit.loadings)
    fields = {key: x for key, x in json.loads(path.read_text()).items() if key != "checksum"}
    path.write_text(json.dumps(fields).replace('"loadings": [[0.', '"loadings": [[1.'))
    with pytest.raises(ValueError, match="product of its loadings"):
        load_model(path)


def test_forwards_take_the_bucket_of_their_time_to_reset(gbp):
    rows = [0, 1, 1, 2, 2, 3, 3, 4, 4, 5, 5, 6, 6, 6, 6, 7]
    assert np.array_equal(forward_correlation(gbp.matrix, gbp.terms, 16), gbp.matrix[rows][:, rows])
    assert forward_correlation(gbp.matrix, gbp.terms, 150, 1 / 12)[0, -1] == gbp.matrix[0, -1]
    with pytest.raises(ValueError, match="terms has 2 entries"):
        forward_correlation(gbp.matrix, [1, 2], 4)
