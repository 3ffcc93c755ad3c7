"""The tensor spline kernel, and the coordinates that it is written in."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

import pricers
from aad.extend import Floats, Numeric, checks, set_checked
from calibration._local_vol.splines import hats, unwarped, warped
from calibration._local_vol.surface import Region

_MOST_POINTS = 1000
#: The constant function. Were it 1, a level would cost more than a slope, and the wings would sag.
_CONSTANT = 100
_SHIFT = 137  # likewise. Shifts can add up to the constant, so the two must not tie in cost
_STRETCH = 4  # of the strike's axis: the longer it is, the less a smile's curvature costs


def spline_kernel(s: Numeric, knots: Floats) -> Numeric:
    """1 + s k + the integral of (s - t)+ (k - t)+ over t > 0, for each knot k along a last axis."""
    s = np.expand_dims(s, -1)
    least = np.minimum(s, knots)
    return 1 + s * knots + least * least * ((s + knots) / 2 - least * (2 / 3))


def checked_points(points: Numeric) -> Floats:
    checked: Floats = np.asarray(checks.fixed("training_points", points, at_least=0))
    if checked.ndim != 2 or checked.shape[1] != 2 or not 1 <= len(checked) <= _MOST_POINTS:
        raise ValueError(
            f"training_points must be from 1 to {_MOST_POINTS:,} pairs of (strike, time), not an "
            f"array of shape {checked.shape}"
        )
    checks.require("training_points", checked, (checked > 0) | [False, True], "a strike above 0")
    if len(np.unique(checked, axis=0)) < len(checked):
        raise ValueError("training_points must not list a point twice")
    return checked


@dataclass(frozen=True)
class Axes:
    """Coordinates that start from 0 at the strike `low` and at time 0, and have no units.

    They are even in log strike within about `width` of `centre`, and in time up to about `unit`.
    Further out they grow as logarithms, since surfaces vary ever more slowly there.
    """

    low: float
    high: float
    centre: float
    width: float
    last: float
    unit: float

    def __post_init__(self) -> None:
        for name, x in vars(self).items():
            number = checks.fixed(name, x, at_least=1e-100, at_most=1e100, most_dims=0)
            set_checked(self, **{name: number})
        checks.require("high", self.high, self.high > self.low, f"above low, {self.low}")

    @property
    def region(self) -> Region:
        return Region(self.low, self.high, self.last)

    def _warped(self, strike: Numeric) -> Numeric:
        return warped(strike, self.centre, self.width)

    def across(self, strike: Numeric) -> Numeric:
        inside = np.clip(strike, self.low, self.high)
        return _STRETCH * (self._warped(inside) - self._warped(self.low))

    def along(self, time: Numeric) -> Numeric:
        return np.log1p(np.minimum(time, self.last) / self.unit)

    def strikes(self, low: float, high: float, count: int) -> Floats:
        """From `low` to `high`, evenly spaced in the coordinate."""
        even = np.linspace(self._warped(low), self._warped(high), count)
        return np.clip(unwarped(even, self.centre, self.width), low, high)

    def times(self, count: int) -> Floats:
        """From 0 to the last, evenly spaced in the coordinate."""
        even = np.linspace(0, np.log1p(self.last / self.unit), count)
        return np.minimum(self.unit * np.expm1(even), self.last)


@dataclass(frozen=True, eq=False)
class Basis:
    """The constant, and then one product of two kernels for each training point.

    The last `shifts` points are different. Each shifts the whole smile by a hat function of time,
    which is 1 at the point's time and 0 at its neighbours'. Kernels that close together would be
    too nearly collinear to solve for.
    """

    axes: Axes
    points: Floats  # [point, (strike, time)]
    shifts: int = 0

    def __post_init__(self) -> None:
        set_checked(self, shifts=checks.integer("shifts", self.shifts, 0, len(self.points)))
        if self.shifts:
            checks.increasing("the shifts' times", self._shift_times)
        lowest, highest = [self.axes.low, 0], [self.axes.high, self.axes.last]
        inside = (self.points >= lowest) & (self.points <= highest)
        checks.require("training_points", self.points, inside, "within the axes")

    def __len__(self) -> int:
        return 1 + len(self.points)

    @property
    def is_for_chain(self) -> bool:
        """Whether it was laid out for a real chain, and not as in the paper."""
        return self.shifts > 0

    @property
    def _shift_times(self) -> Floats:
        return self.points[len(self.points) - self.shifts :, 1]

    @property
    def times(self) -> Floats:
        """Those of the training points."""
        return np.unique(self.points[:, 1])

    @cached_property
    def _table(self) -> tuple[Floats, Floats, Any, Any]:
        """The distinct knots on each axis, and each function's. A knot at 0 gives the constant."""
        strikes, times = self.points[: len(self.points) - self.shifts].T
        across, column = np.unique(np.append(0, self.axes.across(strikes)), return_inverse=True)
        along, row = np.unique(np.append(0, self.axes.along(times)), return_inverse=True)
        column = np.append(column, np.zeros(self.shifts, int))
        return across, along, column, np.append(row, len(along) + np.arange(self.shifts))

    @property
    def _sizes(self) -> Floats:
        kernels = len(self.points) - self.shifts
        return np.repeat([_CONSTANT, 1.0, _SHIFT], [1, kernels, self.shifts])

    def _space(self, strike: Numeric) -> Numeric:
        return spline_kernel(self.axes.across(strike), self._table[0])

    def _time(self, time: Numeric) -> Numeric:
        kernels = spline_kernel(self.axes.along(time), self._table[1])
        if not self.shifts:
            return kernels
        return np.concatenate([kernels, hats(time, self._shift_times)], axis=-1)

    def surface(self, coefficients: Numeric) -> pricers.BasisSurface:
        across, along, column, row = self._table
        place = np.full((len(along) + self.shifts, len(across)), len(self))
        place[row, column] = np.arange(len(self))
        weights = np.append(coefficients * self._sizes, 0.0)[place]  # 0 where there is no point
        return pricers.BasisSurface(weights, self._space, self._time)

    def values(self, coefficients: Numeric, strike: Numeric, time: Numeric) -> Numeric:
        """Over a row of strikes and a column of times this is one product, to keep a tape short."""
        in_time = self._time(time) @ self.surface(coefficients).weights
        in_space = self._space(strike)
        if np.ndim(strike) == 1 and np.shape(time)[1:] == (1,):
            return in_time[:, 0] @ in_space.T
        return np.sum(in_time * in_space, axis=-1)

    def design(self, strikes: Floats, times: Floats) -> Floats:
        """Each function's value at each (strike, time), as [..., function]."""
        *_, column, row = self._table
        in_space, in_time = self._space(strikes)[..., column], self._time(times)[..., row]
        return np.asarray(in_space * in_time * self._sizes)
