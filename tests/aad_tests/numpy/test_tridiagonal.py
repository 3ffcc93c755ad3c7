import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import aad
from aad._binding import tridiagonal as binding
from aad._kernels.tridiagonal import tridiagonal_twin
from aad.linalg import solve_tridiagonal
from oracles import check_derivatives, on_paths


def system(n, batch=(), dominance=3.0, seed=0):
    rng = np.random.default_rng(seed)
    lower, diag, upper, rhs = (rng.uniform(-1, 1, (*batch, k)) for k in (n - 1, n, n - 1, n))
    return [lower, diag + dominance, upper, rhs]


def dense(lower, diag, upper):
    return np.diag(lower, -1) + np.diag(diag) + np.diag(upper, 1)


def of_flat(solve, parts):
    """`solve` as a function of one vector, and that vector."""
    ends = np.cumsum([part.size for part in parts])[:-1]

    def f(x):
        return solve(*(a.reshape(p.shape) for a, p in zip(np.split(x, ends), parts, strict=True)))

    return f, np.concatenate([part.ravel() for part in parts])


@settings(max_examples=60)
@given(st.integers(1, 30), st.integers(1, 11), st.sampled_from([0.0, 3.0]), st.integers(0, 999))
def test_each_system_is_solved_with_a_small_backward_error(n, count, dominance, seed):
    parts = system(n, (count,), dominance, seed)
    for *bands, rhs, y in zip(*parts, solve_tridiagonal(*parts), strict=True):
        assert np.abs(dense(*bands) @ y - rhs).max() <= 1e-13 * max(np.abs(y).max(), 1)


def test_lanes_give_the_bits_of_one_system_at_a_time(isa):
    parts = system(23, (11,))
    alone = [solve_tridiagonal(*one) for one in zip(*parts, strict=True)]
    assert_array_equal(solve_tridiagonal(*parts), alone)


@pytest.mark.parametrize("mode", ["adjoint", "tangent"])
@pytest.mark.parametrize("dominance", [3.0, 0.0])
def test_the_kernel_agrees_with_its_twin(isa, mode, dominance):
    parts = system(7, (3,), dominance)
    (kernel, x), (twin, _) = of_flat(solve_tridiagonal, parts), of_flat(tridiagonal_twin, parts)
    assert_allclose(kernel(x), twin(x), rtol=1e-12)
    expected = aad.jacobian(twin)(x)
    assert_allclose(aad.jacobian(kernel, mode=mode)(x), expected, atol=1e-12 * abs(expected).max())


@pytest.mark.parametrize("n", [1, 2, 6])
def test_derivatives_add_up_over_systems_that_share_a_matrix(n):
    check_derivatives(*of_flat(solve_tridiagonal, [*system(n)[:3], system(n, (2, 3))[3]]))


@pytest.mark.parametrize("pivot", [0.0, 1e-18, 1e-9])
def test_a_zero_or_tiny_pivot_is_pivoted_away(pivot):
    parts = system(4)
    parts[1][0] = pivot
    expected = np.linalg.solve(dense(*parts[:3]), parts[3])
    assert_allclose(solve_tridiagonal(*parts), expected, rtol=1e-13)
    check_derivatives(*of_flat(solve_tridiagonal, parts), tolerance=1e-6, step=1e-5)


def test_a_singular_matrix_is_refused():
    with pytest.raises(aad.SingularError, match="of system 1 is singular"):
        solve_tridiagonal([1.0, 1.0], [[3, 3, 3], [1, 2, 1]], [1.0, 1.0], [1, 2, 3])
    with pytest.raises(aad.SingularError):
        solve_tridiagonal([], [0.0], [], [1.0])
    with pytest.raises(aad.SingularError):  # where rounding hides the zero
        solve_tridiagonal([0.3], [0.1, 2.1], [0.7], [1.0, 1.0])


def test_a_solve_is_one_node_with_an_output_for_each_equation():
    with aad.Tape() as tape:
        y = solve_tridiagonal(*map(tape.input, system(50)))
    assert len(y._engine.calls) == 1
    assert y._engine.core.size <= 5 * 50


def test_long_batches_run_in_pieces(monkeypatch):
    parts = system(9, (37,))
    whole = solve_tridiagonal(*parts)
    monkeypatch.setattr(binding, "_PIECE", 50)
    assert_array_equal(solve_tridiagonal(*parts), whole)


def test_a_number_stands_for_a_whole_diagonal():
    assert_allclose(solve_tridiagonal(-1, 2, -1, np.ones(3)), [1.5, 2, 1.5])
    assert solve_tridiagonal(-1, 2, -1, np.ones((0, 3))).shape == (0, 3)


def test_it_runs_on_simulated_paths():
    *bands, _ = system(4)
    normals = np.random.default_rng(1).standard_normal((4, 5))
    solved = on_paths(lambda z: solve_tridiagonal(*bands, z), normals)
    assert_allclose(solved, np.linalg.solve(dense(*bands), normals), rtol=1e-12)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([1, 1, 1], [3, 3, 3], [1, 1], [1, 1, 1]), "lower must have 2 entries"),
        (([1], [3, 3], [1], [1, np.nan]), r"rhs\[1\] must be finite"),
        (([], [], [], []), "number of equations"),
        ((1, 3, 1, 1), "must be a list"),
        ((np.ones((2, 1)), np.ones((3, 2)), [1], [1, 1]), "do not broadcast"),
    ],
)
def test_bad_input_is_named(arguments, message):
    with pytest.raises(ValueError, match=message):
        solve_tridiagonal(*arguments)
