"""SciPy's interpolators in one variable.

Each is first made from plain numbers, which checks the arguments. The stand-in then holds the same
curve as recorded `Pieces`. An interpolator made from plain numbers may be read at recorded points.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from aad._adapt.holding import Holder, moves, numbers, stripped
from aad._adapt.refusals import refusal
from aad._adapt.stand_ins.scipy import splines
from aad._adapt.stand_ins.scipy.searching import arguments
from aad._adapt.stand_ins.scipy.splines import BSpline, Condition, Pieces, column
from aad._adapt.table import replaces
from aad._types import Numeric

Original = Callable[..., Any]
Given = dict[str, Any]

_MODULE = "scipy.interpolate"
_NAMED_CONDITIONS: dict[Any, list[Condition]] = {
    None: [], "not-a-knot": [], "natural": [(2, 0.0)], "clamped": [(1, 0.0)],
}  # fmt: skip
_DEGREES = {"linear": 1, "slinear": 1, "quadratic": 2, "cubic": 3}


def made(original: Original, args: tuple[Any, ...], kwargs: Given) -> tuple[Any, Given]:
    """The plain interpolator, and the arguments by name."""
    return original(*stripped(args), **stripped(kwargs)), arguments(original, args, kwargs)


def _data(given: Given) -> tuple[Numeric, Numeric, int]:
    """x, y along its first axis, and the axis that it came along."""
    y = numbers(given["y"])
    axis = given.get("axis", 0) % y.ndim
    return numbers(given["x"]), np.moveaxis(y, axis, 0), axis


def _conditions(bc_type: Any, what: str) -> list[list[Condition]]:
    def at_end(end: Any) -> list[Condition]:
        if isinstance(end, str) and end == "periodic":
            raise refusal(f"A periodic {what}")
        if end is None or isinstance(end, str):
            return _NAMED_CONDITIONS[end]
        return [end] if isinstance(end[0], int | np.integer) else list(end)

    return [*map(at_end, [bc_type] * 2 if bc_type is None or isinstance(bc_type, str) else bc_type)]


def _like(plain: Any, pieces: Pieces, axis: int) -> Pieces:
    if isinstance(plain.extrapolate, str):
        raise refusal(f"A periodic {type(plain).__name__}")
    return replace(pieces, axis=axis, extrapolate=plain.extrapolate)


@replaces(_MODULE, "CubicSpline make_interp_spline")
def _spline(original: Original, /, *args: Any, **kwargs: Any) -> Pieces:
    plain, given = made(original, args, kwargs)
    x, y, axis = _data(given)
    left, right = _conditions(given["bc_type"], original.__name__)
    k = given.get("k", min(3, len(x) - 1 + len(left) + len(right)))
    if given.get("t") is not None or k == 0:
        raise refusal("make_interp_spline with t= or k=0")
    pieces = splines.interpolating(x, y, k, left, right).pieces()
    if original.__name__ == "CubicSpline" and k == 3:  # whose pieces start at every point
        pieces = splines.hermite(x, y, pieces(x, 1))
    return _like(plain, pieces, axis)


def _pchip_slopes(widths: Numeric, chords: Numeric) -> Numeric:
    """Fritsch and Butland's weighted harmonic means, with Moler's rule at the ends."""
    if len(chords) == 1:
        return np.concatenate([chords, chords])

    def at_end(h0: Numeric, h1: Numeric, m0: Numeric, m1: Numeric) -> Numeric:
        slope = ((2 * h0 + h1) * m0 - h0 * m1) / (h0 + h1)
        overshoots = (m0 * m1 <= 0) & (abs(slope) > 3 * abs(m0))
        return np.where(slope * m0 <= 0, 0.0, np.where(overshoots, 3 * m0, slope))

    w1, w2 = 2 * widths[1:] + widths[:-1], widths[1:] + 2 * widths[:-1]
    product = chords[:-1] * chords[1:]
    is_monotone = product > 0
    mean = (w1 + w2) * product / np.where(is_monotone, w1 * chords[1:] + w2 * chords[:-1], 1.0)
    first = at_end(widths[:1], widths[1:2], chords[:1], chords[1:2])
    last = at_end(widths[-1:], widths[-2:-1], chords[-1:], chords[-2:-1])
    return np.concatenate([first, np.where(is_monotone, mean, 0.0), last])


def _akima_slopes(chords: Numeric, is_modified: bool) -> Numeric:
    m = chords
    if len(m) == 1:
        return np.concatenate([m, m])
    for _ in range(2):
        m = np.concatenate([2 * m[:1] - m[1:2], m, 2 * m[-1:] - m[-2:-1]])
    changes = abs(m[1:] - m[:-1]) + is_modified * abs(m[1:] + m[:-1]) / 2
    ahead, behind = changes[2:], changes[:-2]
    is_bent = ahead + behind > 1e-9 * stripped(ahead + behind).max()
    weighted = (ahead * m[1:-2] + behind * m[2:-1]) / np.where(is_bent, ahead + behind, 1.0)
    return np.where(is_bent, weighted, (m[3:] + m[:-3]) / 2)


@replaces(_MODULE, "PchipInterpolator Akima1DInterpolator CubicHermiteSpline")
def _hermite(original: Original, /, *args: Any, **kwargs: Any) -> Pieces:
    plain, given = made(original, args, kwargs)
    x, y, axis = _data(given)
    widths = column(np.diff(x), y)
    chords = np.diff(y, axis=0) / widths
    if "dydx" in given:
        slopes = np.moveaxis(numbers(given["dydx"]), axis, 0)
    elif original.__name__ == "PchipInterpolator":
        slopes = _pchip_slopes(widths, chords)
    else:
        slopes = _akima_slopes(chords, given.get("method") == "makima")
    return _like(plain, splines.hermite(x, y, slopes), axis)


@replaces(f"{_MODULE}.PPoly", "__call__ integrate")
@replaces(f"{_MODULE}.BSpline", "__call__ integrate")
def _of_plain_pieces(original: Original, plain: Any, /, *args: Any, **kwargs: Any) -> Numeric:
    from scipy.interpolate import PPoly

    if not isinstance(plain, PPoly) and not hasattr(plain, "tck"):
        raise refusal(type(plain).__name__)
    pieces = Pieces(plain.x, plain.c) if isinstance(plain, PPoly) else BSpline(*plain.tck).pieces()
    return getattr(_like(plain, pieces, plain.axis), original.__name__)(*args, **kwargs)


class Interp1d(Holder):
    def __init__(self, plain: Any, x: Numeric, y: Numeric, kind: Any, fill_value: Any) -> None:
        """`y` runs along its first axis."""
        order = np.argsort(stripped(x), kind="stable")
        self._plain, self._y, self._kind = plain, y[order], _DEGREES.get(kind, kind)
        self.x, self.y, self.fill_value = x[order], np.moveaxis(self._y, 0, plain.axis), fill_value
        self._pieces = None
        if self._kind == 1:
            chords = np.diff(self._y, axis=0) / column(np.diff(self.x), y)
            self._pieces = Pieces(self.x, np.stack([chords, self._y[:-1]]), is_broken_line=True)
        elif self._kind and not isinstance(self._kind, str):
            self._pieces = splines.interpolating(self.x, self._y, self._kind, [], []).pieces()

    def _step(self, points: Numeric) -> Numeric:
        x, kind, last = self.x, self._kind, len(self.x) - 1
        if kind in ("nearest", "nearest-up"):
            side: Any = "left" if kind == "nearest" else "right"
            return self._y[np.searchsorted((x[1:] + x[:-1]) / 2, points, side=side)]
        if kind == "next":
            return self._y[np.minimum(np.searchsorted(x, points), last)]
        return self._y[splines.piece_of(x, points, 0, last)]

    def __call__(self, x: Any) -> Numeric:
        x = numbers(x)
        expected = self._plain(stripped(x))  # which may refuse a point outside
        points = x.reshape(-1)
        values = self._step(points) if self._pieces is None else self._pieces(points)
        if not isinstance(self.fill_value, str) and not self._plain.bounds_error:
            is_pair = isinstance(self.fill_value, tuple) and len(self.fill_value) == 2
            below, above = map(numbers, self.fill_value if is_pair else [self.fill_value] * 2)
            values = np.where(column(points < self.x[0], values), below, values)
            values = np.where(column(points > self.x[-1], values), above, values)
        axis = self._plain.axis % self._y.ndim
        values = values.reshape(x.shape + values.shape[1:])
        values = np.moveaxis(values, range(x.ndim), range(axis, axis + x.ndim))
        return np.where(np.isnan(expected), np.nan, values) if np.isnan(expected).any() else values


@replaces(_MODULE, "interp1d")
def _interp1d(original: Original, /, *args: Any, **kwargs: Any) -> Interp1d:
    plain, given = made(original, args, kwargs)
    return Interp1d(plain, *_data(given)[:2], given["kind"], given["fill_value"])


@replaces(f"{_MODULE}.interp1d", "__call__")
def _of_plain_interp1d(original: Original, plain: Any, x: Any) -> Numeric:
    if not hasattr(plain, "fill_value"):
        raise refusal(type(plain).__name__)
    kind = plain._spline.k if plain._kind == "spline" else plain._kind
    fill_value = plain.fill_value
    return Interp1d(plain, plain.x, np.moveaxis(plain.y, plain.axis, 0), kind, fill_value)(x)


@dataclass(frozen=True, eq=False)
class Fitpack(Holder):
    """As SciPy's UnivariateSpline."""

    pieces: Pieces
    ext: Any = 0

    def __call__(self, x: Any, nu: int = 0, ext: Any = None) -> Numeric:
        x, ext = numbers(x), self.ext if ext is None else ext
        first, last = self.pieces.x[0], self.pieces.x[-1]
        if ext in (2, "raise") and np.any((x < first) | (x > last)):
            raise ValueError("Found x value not in the domain")
        values = self.pieces(np.clip(x, first, last) if ext in (3, "const") else x, nu)
        return np.where((x < first) | (x > last), 0.0, values) if ext in (1, "zeros") else values

    def derivative(self, n: int = 1) -> Fitpack:
        return Fitpack(self.pieces.derivative(n), 1 if self.ext in (3, "const") else self.ext)

    def antiderivative(self, n: int = 1) -> Fitpack:
        return Fitpack(self.pieces.antiderivative(n), self.ext)

    def integral(self, a: Any, b: Any) -> Numeric:
        """The spline counts as zero outside its points."""
        return self.pieces.integrate(*np.clip(numbers([a, b]), self.pieces.x[0], self.pieces.x[-1]))


def _fitted(given: Given, knots: Any, name: str) -> BSpline:
    """FITPACK's spline through the points."""
    x, y, k = numbers(given["x"]), numbers(given["y"]), given["k"]
    interpolates = given.get("s", 0) == 0 or (
        given["s"] is None and name == "splrep" and given["w"] is None
    )
    ends_at_the_points = [knots[k], knots[-1]] == stripped([x[0], x[-1]])
    if interpolates and ends_at_the_points and given.get("t") is None and not given.get("per"):
        return splines.interpolating(x, y, k, [], [])
    raise refusal(f"{name} with smoothing, with knots or ends of your own, or with per=")


@replaces(_MODULE, "splrep")
def _splrep(original: Original, /, *args: Any, **kwargs: Any) -> Any:
    plain, given = made(original, args, kwargs)
    spline = _fitted(given, (plain[0] if given["full_output"] else plain)[0], "splrep")
    tck = spline.t, np.append(spline.c, np.zeros(spline.k + 1)), spline.k
    return (tck, *plain[1:]) if given["full_output"] else tck


def _from_tck(tck: Any) -> Pieces:
    if isinstance(tck, Pieces):
        return tck
    t, c, k = getattr(tck, "tck", tck)
    return BSpline(numbers(t), numbers(c), k).pieces()


@replaces(_MODULE, "splev")
def _splev(original: Original, x: Any, tck: Any, der: int = 0, ext: int = 0) -> Numeric:
    return Fitpack(_from_tck(tck))(x, der, ext)


@replaces(_MODULE, "splint")
def _splint(original: Original, a: Any, b: Any, tck: Any) -> Numeric:
    return Fitpack(_from_tck(tck)).integral(a, b)


@replaces(_MODULE, "UnivariateSpline InterpolatedUnivariateSpline")
def _univariate(original: Original, /, *args: Any, **kwargs: Any) -> Any:
    plain, given = made(original, args, kwargs)
    if not moves(args, kwargs):
        return plain
    return Fitpack(_fitted(given, plain._eval_args[0], original.__name__).pieces(), given["ext"])


@replaces(f"{_MODULE}.UnivariateSpline", "__call__ integral")
def _of_plain_univariate(original: Original, plain: Any, /, *args: Any, **kwargs: Any) -> Numeric:
    spline = Fitpack(_from_tck(plain._eval_args), plain.ext)
    return getattr(spline, original.__name__)(*args, **kwargs)
