import numpy as np
import pytest

import aad
from aad._kernels import cholesky
from oracles import check_derivatives


@pytest.fixture(autouse=True)
def _every_matrix_is_large(monkeypatch):
    monkeypatch.setattr(cholesky, "_LARGE", 0)


def test_lapacks_factor_has_the_right_derivatives():
    x = np.random.default_rng(1).standard_normal((4, 4))
    check_derivatives(lambda x: np.linalg.cholesky(x @ x.T + np.eye(4)), x)
    check_derivatives(np.linalg.cholesky, x + 6 * np.eye(4))  # only the lower triangle counts


@pytest.mark.parametrize("wrong", [-1.0, np.nan])
def test_the_block_that_is_not_positive_definite_is_named(wrong):
    with pytest.raises(aad.SingularError, match="its leading 2 by 2 block"):
        cholesky.Cholesky().forward(np.diag([1.0, wrong, 1.0]))
