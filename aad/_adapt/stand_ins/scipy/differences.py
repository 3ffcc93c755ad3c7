"""Derivatives of special functions that have no formula, by Richardson extrapolation."""

import functools
from collections.abc import Callable
from typing import Any

import numpy as np

from aad._kernels.pointwise import Pointwise
from aad._types import Floats, Numeric

_HALVINGS = 14
_TRUSTED = 1e-5  # an estimate's error, as a part of the slope. Beyond it, the slope is NaN


def _extrapolated(function: Callable[..., Any], k: int, *args: Floats) -> Floats:
    """Central differences at ever smaller steps. The one that changes least is the answer."""
    x = args[k]
    step = np.where(np.abs(x) < 1e-8, 1.0, np.abs(x)) / 8
    best, least_change = np.full(x.shape, np.nan), np.full(x.shape, np.inf)
    coarser: list[Floats] = []
    for _ in range(_HALVINGS):
        up, down = (function(*args[:k], x + h, *args[k + 1 :]) for h in (step, -step))
        row = [(up - down) / (2 * step)]
        for order, earlier in enumerate(coarser[:3], 1):
            row.append(row[-1] + (row[-1] - earlier) / (4**order - 1))
        if len(coarser) == 4:
            rounding = 1e-15 * (np.abs(up) + np.abs(down)) / step
            change = np.abs(row[-1] - coarser[-1]) + rounding
            is_better = (change < least_change) & ((up != down) | (row[-1] == coarser[-1]))
            best = np.where(is_better, row[-1], best)
            least_change = np.where(is_better, change, least_change)
        coarser, step = row, step / 2
    floor = 1e-6 * np.abs(function(*args)) / (step * 2**_HALVINGS)
    return np.where(least_change <= _TRUSTED * (np.abs(best) + floor), best, np.nan)


def by_differences(function: Callable[..., Any], k: int, *args: Numeric) -> Numeric:
    """The derivative of an element-wise function to argument k. It has derivatives in turn."""
    slope = functools.partial(_extrapolated, function, k)
    slopes = [lambda y, *x, j=j: by_differences(slope, j, *x) for j in range(len(args))]
    return Pointwise("a slope by differences", slope, slopes)(*args)
