"""Piecewise polynomials and B-splines whose knots, values and arguments may all be recorded."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from aad._adapt.holding import moves, numbers, stripped
from aad._adapt.opaque import Change, Rebuildable, substituted
from aad._adapt.stand_ins.scipy.sparse_matrix import Sparse
from aad._types import Numeric

#: A derivative's order and its value, at one end of a spline.
Condition = tuple[int, Numeric]


def column(x: Numeric, like: Numeric) -> Numeric:
    """`x` with axes of length one, so that its own line up with the first of `like`'s."""
    return x.reshape(x.shape + (1,) * (like.ndim - x.ndim))


def piece_of(knots: Numeric, x: Numeric, first: int, last: int, side: Any = "right") -> Any:
    """For each x, the last knot before it, but none outside `first` to `last`."""
    return np.clip(np.searchsorted(knots, x, side=side) - 1, first, last)


@dataclass(frozen=True, eq=False)
class Pieces(Rebuildable):
    """As SciPy's PPoly: c[j, i] multiplies (x - self.x[i]) ** (degree - j) on piece i."""

    x: Numeric
    c: Numeric
    axis: int = 0
    extrapolate: Any = True
    is_broken_line: bool = False

    def __call__(self, x: Any, nu: int = 0, extrapolate: Any = None) -> Numeric:
        if nu:
            return self.derivative(nu)(x, extrapolate=extrapolate)
        x = numbers(x)
        points = x.reshape(-1)
        values = self._from_side(points, "right")
        if (
            self.is_broken_line
            and moves(points, self.x)
            and np.isin(stripped(points), stripped(self.x)).any()
        ):
            values = (values + self._from_side(points, "left")) / 2  # as np.interp does at a knot
        if not (self.extrapolate if extrapolate is None else extrapolate):
            is_outside = (points < self.x[0]) | (points > self.x[-1])
            values = np.where(column(is_outside, values), np.nan, values)
        values = values.reshape(x.shape + values.shape[1:])
        return np.moveaxis(values, range(x.ndim), range(self.axis, self.axis + x.ndim))

    def _from_side(self, points: Numeric, side: str) -> Numeric:
        piece = piece_of(self.x, points, 0, len(self.x) - 2, side)
        highest, *lower = self.c[:, piece]
        offset, values = column(points - self.x[piece], highest), highest
        for coefficient in lower:
            values = values * offset + coefficient
        return values

    def rebuilt(self, change: Change) -> Any:
        from scipy.interpolate import PPoly

        c, x = substituted(change, (self.c, self.x))
        return PPoly.construct_fast(c, x, self.extrapolate, self.axis)

    def _powers(self) -> Numeric:
        return column(np.arange(len(self.c) - 1.0, -1, -1), self.c)

    def derivative(self, nu: int = 1) -> Pieces:
        if nu <= 0:
            return self.antiderivative(-nu) if nu else self
        c = (self.c * self._powers())[: max(len(self.c) - 1, 1)]
        return replace(self, c=c, is_broken_line=False).derivative(nu - 1)

    def antiderivative(self, nu: int = 1) -> Pieces:
        if nu <= 0:
            return self.derivative(-nu)
        c = self.c / (self._powers() + 1)
        widths = column(np.diff(self.x), c[0])
        areas = np.sum(c * widths ** (self._powers() + 1), axis=0)
        before = np.cumsum(areas, axis=0) - areas
        return replace(self, c=np.concatenate([c, before[None]])).antiderivative(nu - 1)

    def integrate(self, a: Any, b: Any, extrapolate: Any = None) -> Numeric:
        area = self.antiderivative()
        return area(b, extrapolate=extrapolate) - area(a, extrapolate=extrapolate)


def hermite(x: Numeric, y: Numeric, slopes: Numeric) -> Pieces:
    """The cubics with these values and slopes at the knots."""
    widths = column(np.diff(x), y)
    chords = np.diff(y, axis=0) / widths
    excess = (slopes[:-1] + slopes[1:] - 2 * chords) / widths
    square = (chords - slopes[:-1]) / widths - excess
    return Pieces(x, np.stack([excess / widths, square, slopes[:-1], y[:-1]]))


@dataclass(frozen=True, eq=False)
class BSpline:
    """Knots t, coefficients c along their first axis, and the degree k."""

    t: Numeric
    c: Numeric
    k: int

    def __call__(self, x: Numeric, nu: int = 0) -> Numeric:
        """De Boor's algorithm, at a vector of points."""
        if nu:
            return self._derivative()(x, nu - 1)
        t, k = self.t, self.k
        span = piece_of(t, x, k, len(t) - k - 2)
        values = [self.c[span - k + j] for j in range(k + 1)]
        for level in range(1, k + 1):
            for j in range(k, level - 1, -1):
                left, right = t[span - k + j], t[span + 1 + j - level]
                share = column((x - left) / (right - left), values[j])
                values[j] = values[j - 1] + share * (values[j] - values[j - 1])
        return values[k]

    def _derivative(self) -> BSpline:
        t, k = self.t, self.k
        count = len(t) - k - 1
        widths = t[k + 1 : k + count] - t[1:count]
        widths = np.where(stripped(widths) == 0, np.inf, widths)
        return BSpline(t[1:-1], k * np.diff(self.c[:count], axis=0) / column(widths, self.c), k - 1)

    def pieces(self) -> Pieces:
        inner = self.t[self.k : len(self.t) - self.k]
        breaks = inner[np.unique(stripped(inner), return_index=True)[1]]
        terms, spline = [self(breaks[:-1])], self
        for order in range(1, self.k + 1):
            spline = spline._derivative()
            terms.append(spline(breaks[:-1]) / math.factorial(order))
        return Pieces(breaks, np.stack(terms[::-1]))


def basis(t: Numeric, k: int) -> BSpline:
    """All the B-splines on these knots, along a last axis."""
    return BSpline(t, np.eye(len(t) - k - 1), k)


def knots_for(x: Numeric, k: int, is_free: tuple[bool, bool] = (True, True)) -> Numeric:
    """At an end with no condition, the first points inside are no knots ("not-a-knot")."""
    inside = x[1:-1] if k % 2 or not all(is_free) else ((x[1:] + x[:-1]) / 2)[1:-1]
    left, right = ((k - 1) // 2 * free for free in is_free)
    return np.concatenate([x[[0] * (k + 1)], inside[left : len(inside) - right], x[[-1] * (k + 1)]])


def interpolating(
    x: Numeric, y: Numeric, k: int, left: list[Condition], right: list[Condition]
) -> BSpline:
    """The spline through the points. An equation has only k + 1 terms, so the system is banded."""
    t = knots_for(x, k, (not left, not right))
    count = len(t) - k - 1
    # B-splines that are k + 1 apart never overlap, so one column serves for all of them.
    sums = BSpline(t, np.eye(k + 1)[np.arange(count) % (k + 1)], k)
    points, terms, values = [x], [sums(x)], [y]
    for end, conditions in ((x[:1], left), (x[-1:], right)):
        for order, value in conditions:
            points.append(end)
            terms.append(sums(end, order))
            values.append(np.broadcast_to(numbers(value), y.shape[1:])[None])
    first = piece_of(stripped(t), stripped(np.concatenate(points)), k, count - 1)[:, None] - k
    columns = first + (np.arange(k + 1) - first) % (k + 1)
    rows = np.repeat(np.arange(count), k + 1)
    matrix = Sparse(rows, columns.ravel(), np.concatenate(terms).ravel(), (count, count))
    return BSpline(t, matrix.solve(np.concatenate(values)), k)
