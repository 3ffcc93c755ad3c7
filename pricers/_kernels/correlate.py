"""CORRELATE: independent normals to correlated ones."""

import numpy as np

import aad
from aad.extend import Floats, Layout, Numeric, PathKernel, is_constant, peek

_NO_VARIANCE = 1e-10  # of what is left of a member, once those before it are known


def correlate_twin(factor: Numeric, z: Numeric) -> Numeric:
    """w[step] = L z[step], where L is the lower triangle of `factor`."""
    return z @ np.tril(factor).T


def _layout(factor: Numeric, z: Numeric) -> Layout:
    return Layout(z.shape, [factor[np.tril_indices(len(factor))]], [z], z.shape)


correlate = PathKernel("correlate", correlate_twin, _layout)


def correlation_factor(correlation: Numeric) -> Numeric:
    """A lower-triangular L with L L' = correlation, which may be singular if it has no Greeks."""
    try:
        return aad.linalg.cholesky(correlation)
    except aad.SingularError:
        if not is_constant(correlation):
            raise aad.SingularError(
                "correlation is singular (some assets move as one), so it has no Greeks. Leave it "
                "out with wrt=, or move it off the boundary"
            ) from None
    return _semidefinite_factor(peek(correlation))


def _semidefinite_factor(correlation: Floats) -> Floats:
    factor = np.zeros_like(correlation)
    for j in range(len(factor)):
        rest = correlation[j:, j] - factor[j:, :j] @ factor[j, :j]
        if rest[0] > _NO_VARIANCE:
            factor[j:, j] = rest / np.sqrt(rest[0])
    return factor
