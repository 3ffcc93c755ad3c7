import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import aad
from aad._kernels.cholesky import cholesky_twin
from oracles import check_derivatives, on_paths


@given(st.integers(1, 12), st.integers(0, 1000))
def test_the_cholesky_kernel_matches_its_twin_and_lapack(n, seed):
    root = np.random.default_rng(seed).standard_normal((n, n))
    a = root @ root.T + n * np.eye(n)
    assert_allclose(aad.linalg.cholesky(a), np.linalg.cholesky(a), rtol=0, atol=1e-13)
    assert_allclose(aad.linalg.cholesky(a), cholesky_twin(a), rtol=0, atol=1e-13)
    expected = aad.jacobian(cholesky_twin)(a)
    for mode in "adjoint", "tangent":
        assert_allclose(aad.jacobian(aad.linalg.cholesky, mode=mode)(a), expected, 0, 1e-12)


def test_cholesky_runs_on_a_path():
    def f(z):
        return np.linalg.cholesky(z @ z.T + np.eye(3))

    z = np.random.default_rng(0).standard_normal((3, 3, 2))
    assert_allclose(on_paths(f, z)[..., 1], f(z[..., 1]), atol=1e-14)


def test_matrices_without_an_answer_are_named():
    a = aad.Tape().input([[1.0, 2.0], [2.0, 4.0]])
    with pytest.raises(np.linalg.LinAlgError, match="leading 2 by 2"):
        np.linalg.cholesky(a)
    with pytest.raises(aad.SingularError):
        np.linalg.inv(a)
    with pytest.raises(ValueError, match="square"):
        aad.linalg.cholesky(a[:1])
    with pytest.raises(ValueError, match=r"a\[0, 0\] must be finite"):
        aad.linalg.cholesky([[np.inf]])
    with pytest.raises(aad.PathDependenceError, match="det cannot run"):
        aad.expectation(np.linalg.det, (2, 2))


def test_a_singular_matrix_has_a_determinant_gradient():
    check_derivatives(np.linalg.det, [[1, 2, 3], [2, 4, 6], [1, 0, 1]], second=False)


def test_repeated_eigenvalues():
    a = 0.3 + 0.7 * np.eye(3)
    check_derivatives(lambda a: np.log(np.linalg.eigvalsh(a)).sum(), a, second=False)
    check_derivatives(lambda a: np.linalg.eigh(a)[1][:, -1] ** 2, a, second=False)

    def square_root(a):
        values, vectors = np.linalg.eigh(a)
        return (vectors * np.sqrt(values) @ vectors.T)[0, 1]

    with pytest.raises(aad.SingularError, match="repeated eigenvalue"):
        aad.grad(square_root)(a)
    assert np.isnan(aad.jvp(square_root, a, np.ones((3, 3)))[1])
