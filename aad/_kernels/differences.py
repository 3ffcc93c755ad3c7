"""Derivatives of functions that have no formula for them, by Richardson extrapolation."""

import functools
from collections.abc import Callable
from typing import Any

import numpy as np

from aad._errors import UnsupportedError
from aad._kernels.pointwise import Pointwise, times
from aad._types import Floats, Numeric
from aad._values.engine import peek
from aad._values.kernel import Kernel
from aad._values.point import PerArgument, Point

_HALVINGS, _ORDERS = 14, 3
#: An estimate's error as a part of the slope. Below the first it is final; past the second, NaN.
_EXACT, _TRUSTED = 1e-11, 1e-5
_FIRST_STEP = 2.0**-10  # of an input's size, for a function of which nothing is known
_MOST_INPUTS = 2000


def _extrapolated(moved: Callable[[Any], Floats], value: Floats, step: Any, size: Any) -> Floats:
    """The slope of `moved` at 0, where it is `value`. Changes far below `size` count for none.

    Central differences are taken at ever smaller steps. The one that changes least is the answer.
    """
    best, least_change = np.full(value.shape, np.nan), np.full(value.shape, np.inf)
    floor = 1e-6 * size / step
    coarser: list[Floats] = []
    for _ in range(_HALVINGS):
        up, down = moved(step), moved(-step)
        row = [(up - down) / (2 * step)]
        for order, earlier in enumerate(coarser[:_ORDERS], 1):
            row.append(row[-1] + (row[-1] - earlier) / (4**order - 1))
        if coarser:
            rounding = 1e-15 * (np.abs(up) + np.abs(down)) / step
            change = np.abs(row[-1] - coarser[-1])
            has_vanished = (up == down) & ((change > 0) | ((up == 0) & (value != 0)))
            is_better = (change + rounding < least_change) & ~has_vanished
            best = np.where(is_better, row[-1], best)
            least_change = np.where(is_better, change + rounding, least_change)
            if np.all((least_change <= _EXACT * np.abs(best) + 2 * rounding) | np.isnan(value)):
                break
        coarser, step = row, step / 2
    return np.where(least_change <= _TRUSTED * (np.abs(best) + floor), best, np.nan)


def _pointwise_slope(function: Callable[..., Any], k: int, *args: Floats) -> Floats:
    def moved(shift: Any) -> Floats:
        return np.asarray(function(*args[:k], args[k] + shift, *args[k + 1 :]))

    value, step = moved(0.0), np.where(np.abs(args[k]) < 1e-8, 1, np.abs(args[k])) / 8
    return _extrapolated(moved, value, step, 8 * np.abs(value))


def by_differences(function: Callable[..., Any], k: int, *args: Numeric) -> Numeric:
    """The derivative of an element-wise function to argument k. It has derivatives in turn."""
    slope = functools.partial(_pointwise_slope, function, k)
    return pointwise_by_differences("a slope by differences", slope, *args)


def pointwise_by_differences(name: str, function: Callable[..., Any], *args: Numeric) -> Numeric:
    slopes = [lambda y, *x, k=k: by_differences(function, k, *x) for k in range(len(args))]
    return Pointwise(name, function, slopes)(*args)


class Differenced(Kernel):
    """Any function from one vector to another. `sizes` has the scale of each input."""

    def __init__(self, name: str, function: Callable[[Floats], Floats], sizes: Floats) -> None:
        self.name, self.function, self.sizes = name, function, sizes
        self.noise_factor = 1.0  # how much more than rounding the function's values are out by
        self._last: tuple[bytes, Floats] | None = None

    def forward(self, *x: Floats) -> Floats:
        return self.function(x[0])

    def _slopes(self, x: Floats, value: Floats, k: int) -> Floats:
        def moved(shift: float) -> Floats:
            try:
                return self.function(x + shift * (np.arange(len(x)) == k)).reshape(value.shape)
            except (ValueError, ArithmeticError, RuntimeError, Warning):  # its domain ends sooner
                return np.full(value.shape, np.nan)

        if not np.isfinite(x[k]):
            return np.zeros(value.shape)
        size = np.abs(value[np.isfinite(value)]).max(initial=0)
        return _extrapolated(moved, value, _FIRST_STEP * self.sizes[k], self.noise_factor * size)

    def _jacobian(self, x: Floats) -> Floats:
        """[input, result], flat."""
        if len(x) > _MOST_INPUTS:
            raise self._refusal(f"{len(x):,} inputs are too many for differences")
        if self._last is None or self._last[0] != x.tobytes():
            with np.errstate(all="ignore"):
                value = self.function(x)
                rows = [self._slopes(x, value, k) for k in range(len(x))]
            self._last = x.tobytes(), np.concatenate(rows)
        return self._last[1]

    def _refusal(self, reason: str) -> UnsupportedError:
        return UnsupportedError(
            f"{self.name} has no derivative rule in aad, and {reason}. Write it with supported "
            "functions, or give it a rule with aad.stand_in"
        )

    def adjoint(self, at: Point, y_b: Numeric) -> PerArgument:
        if isinstance(y_b, np.ndarray) and not y_b.any():
            return [None]
        jacobian = Differenced(self.name, self._jacobian, self.sizes)
        jacobian.noise_factor = 1 / _FIRST_STEP
        slopes = jacobian(at.x[0])
        x_b = times(y_b[:, None], slopes.reshape(len(self.sizes), -1)).sum(axis=-1)
        if np.isnan(peek(x_b)).any() and np.isfinite(peek(y_b)).all():
            raise self._refusal("its differences do not settle here")
        return [x_b]

    def tangent(self, at: Point, x_d: PerArgument) -> Floats:
        slopes = self._jacobian(at.x[0]).reshape(len(self.sizes), -1)
        return np.asarray(times(np.asarray(x_d[0])[..., None], slopes).sum(axis=1))
