"""Default times under piecewise-constant hazard rates."""

import numpy as np

from aad._simulation.path_kernel import Layout, PathKernel
from aad._types import Numeric


def default_time_twin(hazards: Numeric, ends: Numeric, exponentials: Numeric) -> Numeric:
    """The time at which each name's integrated hazard reaches its exponential variate.

    `hazards` is [name, piece], and `ends` has the end of each piece but the last.
    """
    tau, left, start = 0.0, exponentials, 0.0
    for piece in range(ends.shape[1]):
        length = ends[:, piece] - start
        tau = tau + np.clip(left / hazards[:, piece], 0.0, length)
        left, start = left - hazards[:, piece] * length, ends[:, piece]
    return tau + np.maximum(left, 0.0) / hazards[:, -1]


def _layout(hazards: Numeric, ends: Numeric, exponentials: Numeric) -> Layout:
    return Layout(hazards.shape, [np.hstack([hazards, ends])], [exponentials], exponentials.shape)


default_time = PathKernel("default_time", default_time_twin, _layout)
