"""Time-homogeneous correlations of forward rates, from those of a few buckets of the curve."""

import numpy as np
from numpy.typing import NDArray

from aad.extend import Numeric, checks
from calibration._market.rates.correlations import checked_estimate
from calibration._market.rates.schedule import MOST_PAYMENTS, fixed


def buckets(terms: Numeric, size: int, count: int, tenor: float) -> NDArray[np.intp]:
    """The bucket of the forward that is 1, 2, ..., `count` periods from its reset."""
    terms = checks.increasing("terms", fixed("terms", terms, zero=True))
    if len(terms) != size:
        raise ValueError(f"terms has {len(terms)} entries, but the correlation has {size} rows")
    to_reset = tenor * (np.arange(1, count + 1) + 1e-4)
    return np.maximum(np.searchsorted(terms, to_reset) - 1, 0)


def forward_correlation(
    matrix: Numeric, terms: Numeric, count: int, tenor: float = 0.25
) -> Numeric:
    """The correlations of the forwards that reset in 1, 2, ..., `count` periods.

    At a later date, the leading block applies to the live forwards.

    Args:
        matrix: The correlations of a few buckets of the curve.
        terms: The time to reset, in years, at which each bucket starts. The first also covers
            shorter times.
        count: The number of forwards.
        tenor: The length of each forward rate's period, in years.
    """
    matrix = checked_estimate("matrix", matrix)
    count = checks.integer("count", count, 1, MOST_PAYMENTS)
    rows = buckets(terms, len(matrix), count, float(fixed("tenor", tenor, most_dims=0)))
    return matrix[rows[:, None], rows]
