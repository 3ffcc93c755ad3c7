"""Surfaces that are cubic B-splines in the strike, and piecewise linear in time."""

from dataclasses import dataclass, field

import numpy as np

from aad.extend import Floats, Numeric, checks, set_checked
from calibration._local_vol.splines import b_splines, hats, warped
from calibration._local_vol.surface import LEAST_VOL, LocalVolSurface, Region

_MOST_KNOTS, _MOST_TIMES = 60, 30
MOST_VOL = 20.0


@dataclass(frozen=True, eq=False)
class Basis:
    """`knots` strikes from `low` to `high`, even in asinh(log(strike / centre) / width).

    So they are closest near the money, where the quotes are.
    """

    low: float
    high: float
    centre: float
    width: float
    knots: int
    times: Floats

    def __post_init__(self) -> None:
        for name in "low", "high", "centre", "width":
            bounds = {"at_least": 1e-6, "at_most": 1e3} if name == "width" else {"above": 0}
            value = checks.fixed(name, getattr(self, name), most_dims=0, **bounds)
            set_checked(self, **{name: value})
        checks.require("high", self.high, self.high > self.low * (1 + 1e-6), "above low")
        times = checks.increasing("times", checks.fixed("times", self.times), at_least=0)
        checks.integer("the number of times", len(times), 1, _MOST_TIMES)
        set_checked(self, knots=checks.integer("knots", self.knots, 2, _MOST_KNOTS), times=times)

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.times), self.knots + 2

    def _warped(self, strike: Numeric) -> Numeric:
        return warped(strike, self.centre, self.width)

    @property
    def spacing(self) -> float:
        return float(self._warped(self.high) - self._warped(self.low)) / (self.knots - 1)

    def in_strike(self, strike: Numeric) -> Numeric:
        place = self._warped(np.clip(strike, self.low, self.high)) - self._warped(self.low)
        return b_splines(place / self.spacing, self.knots)

    def in_time(self, time: Numeric) -> Numeric:
        return hats(time, self.times)


@dataclass(frozen=True, eq=False, repr=False)
class BSplineSurface(LocalVolSurface):
    """A member of an ensemble: a local vol with `coefficients[time, spline]`.

    The vol is a weighted mean of the coefficients nearby, so it lies within their range.
    """

    coefficients: Numeric
    _basis: Basis = field(metadata=checks.FIXED)

    def __post_init__(self) -> None:
        super().__post_init__()
        coefficients = checks.numeric("coefficients", self.coefficients, at_least=LEAST_VOL)
        if coefficients.shape != self._basis.shape:
            raise ValueError(
                f"coefficients must have shape {self._basis.shape}, not {coefficients.shape}"
            )
        set_checked(self, coefficients=coefficients)

    @property
    def _region(self) -> Region:
        basis = self._basis
        return Region(basis.low, basis.high, basis.times[-1], basis.times[0])

    def _raw(self, strike: Numeric, time: Numeric) -> Numeric:
        slices = self._basis.in_time(time) @ self.coefficients
        return (slices * self._basis.in_strike(strike)).sum(axis=-1)

    def __repr__(self) -> str:
        times, splines = np.shape(self.coefficients)
        return f"BSplineSurface(spot {self.spot}, {times} times, {splines} splines)"
