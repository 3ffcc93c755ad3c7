"""SciPy's interpolators on grids, as volatility surfaces use them."""

import itertools
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from aad._adapt.holding import Holder, moves, numbers, stripped
from aad._adapt.refusals import refusal
from aad._adapt.stand_ins.scipy import splines
from aad._adapt.stand_ins.scipy.interpolation import made
from aad._adapt.table import replaces
from aad._types import Numeric

Original = Callable[..., Any]

_MODULE = "scipy.interpolate"


@dataclass(frozen=True, eq=False)
class Surface(Holder):
    """A product of B-splines. Beyond its grid it is flat, as FITPACK's is."""

    knots: tuple[Numeric, Numeric]
    degrees: tuple[int, int]
    c: Numeric

    def __call__(self, x: Any, y: Any, dx: int = 0, dy: int = 0, grid: bool = True) -> Numeric:
        x, y = (numbers(x), numbers(y)) if grid else np.broadcast_arrays(numbers(x), numbers(y))
        (tx, ty), (kx, ky) = self.knots, self.degrees
        rows = splines.BSpline(tx, self.c, kx)(np.clip(x.reshape(-1), tx[0], tx[-1]), dx)
        weights = splines.basis(ty, ky)(np.clip(y.reshape(-1), ty[0], ty[-1]), dy)
        return rows @ weights.T if grid else np.sum(rows * weights, axis=1).reshape(x.shape)

    def ev(self, xi: Any, yi: Any, dx: int = 0, dy: int = 0) -> Numeric:
        return self(xi, yi, dx, dy, grid=False)


@replaces(_MODULE, "RectBivariateSpline")
def _rectangular(original: Original, /, *args: Any, **kwargs: Any) -> Surface:
    given = made(original, args, kwargs)[1]
    if given["s"] or any(end is not None for end in given["bbox"]):
        raise refusal("RectBivariateSpline with smoothing or bbox=")
    x, y, z = (numbers(given[name]) for name in "xyz")
    along_x = splines.interpolating(x, z, given["kx"], [], [])
    along_y = splines.interpolating(y, along_x.c.T, given["ky"], [], [])
    return Surface((along_x.t, along_y.t), (along_x.k, along_y.k), along_y.c.T)


@replaces(f"{_MODULE}.RectBivariateSpline", "__call__ ev")
def _of_plain_surface(original: Original, plain: Any, /, *args: Any, **kwargs: Any) -> Numeric:
    tx, ty = plain.get_knots()
    c = plain.get_coeffs().reshape(len(tx) - plain.degrees[0] - 1, -1)
    return getattr(Surface((tx, ty), plain.degrees, c), original.__name__)(*args, **kwargs)


class LinearOnGrid(Holder):
    def __init__(self, plain: Any, grid: Any, values: Any, fill_value: Any) -> None:
        if plain.method != "linear":
            raise refusal(f"RegularGridInterpolator with method={plain.method!r}")
        self._plain, self.fill_value = plain, fill_value
        self.grid, self.values = [numbers(axis) for axis in grid], numbers(values)
        for k, axis in enumerate(self.grid):
            if stripped(axis[0]) > stripped(axis[-1]):
                self.grid[k], self.values = axis[::-1], np.flip(self.values, k)

    def __call__(self, xi: Any) -> Numeric:
        shape = self._plain(stripped(xi)).shape  # which may refuse a point outside
        if isinstance(xi, tuple) and len(xi) > 1:
            xi = np.stack(np.broadcast_arrays(*map(numbers, xi)), axis=-1)
        points = numbers(xi).reshape(-1, len(self.grid)).T
        sides, is_outside = [], np.zeros(points.shape[1], bool)
        for axis, x in zip(self.grid, points, strict=True):
            cell = splines.piece_of(axis, x, 0, len(axis) - 2)
            share = (x - axis[cell]) / (axis[cell + 1] - axis[cell])
            sides.append([(cell, 1 - share), (cell + 1, share)])
            is_outside |= (x < axis[0]) | (x > axis[-1])
        total: Numeric = 0.0
        for corner in itertools.product(*sides):
            term = self.values[tuple(cell for cell, _ in corner)]
            for _, weight in corner:
                term = term * splines.column(weight, term)
            total = total + term
        if self.fill_value is not None:
            total = np.where(splines.column(is_outside, total), self.fill_value, total)
        return np.reshape(total, shape)


@replaces(_MODULE, "RegularGridInterpolator")
def _regular(original: Original, /, *args: Any, **kwargs: Any) -> LinearOnGrid:
    plain, given = made(original, args, kwargs)
    return LinearOnGrid(plain, given["points"], given["values"], given["fill_value"])


@replaces(f"{_MODULE}.RegularGridInterpolator", "__call__")
def _of_plain_regular(original: Original, plain: Any, xi: Any) -> Numeric:
    return LinearOnGrid(plain, plain.grid, plain.values, plain.fill_value)(xi)


@replaces(_MODULE, "griddata")
def _griddata(original: Original, /, *args: Any, **kwargs: Any) -> Numeric:
    """It is linear in the values, so SciPy's result for each unit vector gives the weights."""
    expected, given = made(original, args, kwargs)
    values = numbers(given["values"])
    if moves(given["points"], given["xi"]) or values.ndim > 1:
        raise refusal("griddata at recorded points")
    weights = original(**stripped(given) | {"values": np.eye(len(values)), "fill_value": np.nan})
    is_outside = np.isnan(weights[..., 0]).reshape(expected.shape)
    inside = (np.nan_to_num(weights) @ values).reshape(expected.shape)
    return np.where(is_outside, given["fill_value"], inside)
