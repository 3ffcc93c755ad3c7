"""A tree's periods, and zero-coupon yields as depths. A depth is -log of the zero-coupon price."""

import math
from typing import Any

import numpy as np

from aad.extend import Floats, Numeric, checks
from pricers._trees.bonds import SAME_TIME, fixed_time


class Periods:
    """Of `dt` years each. Yields are compounded `per_year` times a year: once a period by default,
    and infinitely often for "continuous"."""

    MOST = 100_000

    def __init__(self, dt: Numeric, compounding: Any = None) -> None:
        self.dt = fixed_time("dt", dt)
        if compounding is None:
            self.per_year = 1 / self.dt
        elif not isinstance(compounding, str):
            self.per_year = float(checks.integer("compounding", compounding, 1))
        elif compounding == "continuous":
            self.per_year = math.inf
        else:
            raise ValueError(
                f"compounding must be a number of times a year or 'continuous', not {compounding!r}"
            )

    def ends(self, last: float) -> Floats:
        """The end of each period, up to the first that reaches the time `last`."""
        return self.dt * np.arange(1.0, max(math.ceil((last - SAME_TIME) / self.dt), 1) + 1)

    def depths(self, yields: Numeric, times: Numeric) -> Numeric:
        n = self.per_year
        return times * (yields if math.isinf(n) else n * np.log1p(yields / n))

    def yields(self, depths: Numeric, times: Numeric) -> Numeric:
        rates, n = depths / times, self.per_year
        return rates if math.isinf(n) else n * np.expm1(rates / n)


def mean_depth(down: Numeric, up: Numeric) -> Numeric:
    """The depth of the mean of two prices, the second of which is the lower."""
    return down - np.log1p(np.expm1(down - up) / 2)
