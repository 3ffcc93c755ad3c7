"""Sobol direction numbers, and the Brownian bridge that makes good use of them."""

from collections import deque
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from aad._types import Numeric

MOST_POINTS = 1 << 24  # in one bin
MOST_DIMENSIONS = 21_201  # as many as Joe and Kuo's table has
_SKIP = 1 << 26  # SciPy skips points by making them, and Ctrl-C waits for that


@lru_cache(maxsize=8)
def directions(dimensions: int, bits: int) -> NDArray[np.uint32]:
    """[dimension, 32], with their bits reversed, for the first 2**bits points.

    SciPy's points are in Gray-code order, where point 2**(k + 1) - 1 is direction k alone.
    """
    if dimensions > MOST_DIMENSIONS:
        raise ValueError(f"Sobol points allow at most {MOST_DIMENSIONS:,} normals on a path")
    if 1 << bits > MOST_POINTS:
        raise ValueError(f"Sobol points allow at most {MOST_POINTS:,} paths in each bin")
    from scipy.stats import qmc

    engine = qmc.Sobol(dimensions, scramble=False, bits=30)
    table = np.zeros((dimensions, 32), np.uint32)
    for k in range(bits):
        while gap := 2 ** (k + 1) - 1 - engine.num_generated:
            engine.fast_forward(min(gap, _SKIP // dimensions))
        point = engine.random(1)[0]
        for digit in range(k + 1):
            table[:, k] |= ((point * 2 ** (digit + 1)).astype(np.uint32) & 1) << digit
    table.flags.writeable = False  # the cache shares it
    return table


def brownian_bridge(z: Numeric) -> Numeric:
    """Independent normals again, arranged so that the first fix the coarse shape of their sum.

    The first axis is time. z[0] sets the end of the walk, z[1] its middle, and so on. Those are
    the dimensions in which Sobol points are most even.
    """
    n = len(z)
    walk = {0: 0.0, n: z[0] * n**0.5}
    gaps, used = deque([(0, n)]), 1
    while gaps:
        left, right = gaps.popleft()
        if right - left > 1:
            middle = (left + right) // 2
            weight = (middle - left) / (right - left)
            spread = (weight * (right - middle)) ** 0.5
            walk[middle] = walk[left] * (1 - weight) + walk[right] * weight + z[used] * spread
            used += 1
            gaps += (left, middle), (middle, right)
    return np.stack([walk[k + 1] - walk[k] for k in range(n)])
