"""The smoothed indicator that a path stays clear of a barrier on each of its dates."""

import numpy as np

import aad
from aad.extend import WIDTH, Layout, Numeric, PathKernel, finer


def stays_clear_twin(barrier: Numeric, side: int, width: Numeric, prices: Numeric) -> Numeric:
    """`side` is 1 for a barrier above and -1 for one below. Only the twin takes a width of 0."""
    return np.prod(aad.smooth_step(side * (barrier - prices), width))


def _layout(barrier: Numeric, side: int, width: Numeric, prices: Numeric) -> Layout:
    return Layout([len(prices), 1], [barrier, side * finer(WIDTH) / width], [prices], ())


stays_clear = PathKernel("stays_clear", stays_clear_twin, _layout)
