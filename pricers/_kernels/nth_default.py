"""The nth default: its time, and a recovery that does not jump when two names swap places."""

import numpy as np

import aad
from aad.extend import Layout, Numeric, PathKernel

MOST_RANK = 64


def nth_default_twin(
    recovery: Numeric, times: Numeric, n: int, width: float, horizon: float
) -> Numeric:
    """[tau, recovery]. A time after `horizon` counts as `horizon`."""
    smallest: list[Numeric] = [horizon] * n
    for time in times:
        for k, kept in enumerate(smallest):
            smallest[k], time = aad.minimum(kept, time), aad.maximum(kept, time)
    tau = smallest[-1]
    if width:
        weights = aad.maximum(1 - ((times - tau) / width) ** 2, 0.0) ** 2
    else:
        weights = aad.where(times == tau, 1.0, 0.0)
    return np.stack([tau, weights @ recovery / aad.maximum(weights.sum(), 0.5)])


def _layout(recovery: Numeric, times: Numeric, n: int, width: float, horizon: float) -> Layout:
    return Layout([len(times), n], [recovery, [1 / width, horizon]], [times], (2,))


nth_default = PathKernel("nth_default", nth_default_twin, _layout)
