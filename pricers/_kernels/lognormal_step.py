"""CORRELATE and PROP in one, for lognormal assets that take a single step."""

import numpy as np

from aad.extend import Layout, Numeric, PathKernel


def lognormal_step_twin(
    spot: Numeric, drift: Numeric, scale: Numeric, factor: Numeric, z: Numeric
) -> Numeric:
    """The prices x[asset], with the lower triangle of `factor` to correlate the normals."""
    return spot * np.exp(drift + scale * (np.tril(factor) @ z))


def _layout(spot: Numeric, drift: Numeric, scale: Numeric, factor: Numeric, z: Numeric) -> Layout:
    rows, columns = np.tril_indices(len(z))
    return Layout((1, len(z)), [spot, drift, scale[rows] * factor[rows, columns]], [z], z.shape)


lognormal_step = PathKernel("lognormal_step", lognormal_step_twin, _layout)
