"""Default times under piecewise-constant hazard rates."""

import numpy as np

import aad
from aad.extend import Layout, Numeric, PathKernel


def default_time_twin(hazards: Numeric, ends: Numeric, w: Numeric) -> Numeric:
    """The time at which each name's survival probability has fallen to N(-w).

    `hazards` is [name, piece], and `ends` has the end of each piece but the last.
    """
    tau, left, start = 0.0, -np.log(aad.norm_cdf(-w)), 0.0
    for piece in range(ends.shape[1]):
        length = ends[:, piece] - start
        tau = tau + np.clip(left / hazards[:, piece], 0.0, length)
        left, start = left - hazards[:, piece] * length, ends[:, piece]
    return tau + np.maximum(left, 0.0) / hazards[:, -1]


def _layout(hazards: Numeric, ends: Numeric, w: Numeric) -> Layout:
    return Layout(hazards.shape, [np.hstack([hazards, ends])], [w], w.shape)


default_time = PathKernel("default_time", default_time_twin, _layout)
