"""Zero-coupon yields and their depths. A depth is -log of the zero-coupon price."""

import math
from typing import Any

import numpy as np

from aad.extend import Numeric, checks


def checked_compounding(compounding: Any, dt: float) -> float:
    """Times a year: once a period by default, and infinite for "continuous"."""
    if compounding is None:
        return 1 / dt
    if isinstance(compounding, str):
        if compounding != "continuous":
            raise ValueError(
                f"compounding must be a number of times a year or 'continuous', not {compounding!r}"
            )
        return math.inf
    return float(checks.integer("compounding", compounding, 1))


def depth_of(yields: Numeric, times: Numeric, per_year: float) -> Numeric:
    return times * (yields if math.isinf(per_year) else per_year * np.log1p(yields / per_year))


def yield_of(depths: Numeric, times: Numeric, per_year: float) -> Numeric:
    rates = depths / times
    return rates if math.isinf(per_year) else per_year * np.expm1(rates / per_year)


def mean_depth(down: Numeric, up: Numeric) -> Numeric:
    """The depth of the mean of two prices, the second of which is the lower."""
    return down - np.log1p(np.expm1(down - up) / 2)
