"""From a term structure to the losses that each period of a tree must have.

A zero's yield and yield vol fix its prices at the two nodes of period 1, whatever the tree does
later (equations 2 and 3 of Lyuu, "A General Computational Method for Calibration Based on
Differential Trees"). So those are found first, and the tree is then fitted to prices alone.
"""

import math

import numpy as np

import aad
from aad import ConvergenceError
from aad.extend import Floats, Numeric
from calibration._trees.term_structure import TermStructure
from pricers._internal import Elementwise, depth_of, mean_depth
from pricers._internal import compounding_yield_of as yield_of


def no_solution(period: int, dt: float, why: str) -> ConvergenceError:
    """`period` counts from 0, as in `rates(j)`."""
    return ConvergenceError(
        f"no Black-Derman-Toy tree fits period {period}, from {period * dt:.6g} to "
        f"{(period + 1) * dt:.6g} years, which prices zero number {period + 1}: {why}"
    )


class _DownYields(Elementwise):
    """Of (depth, ratio): the yield y at which the zeros that yield y and ratio * y have a mean
    price of that depth."""

    name = "the yields at the nodes of period 1"

    def __init__(self, times: Floats, per_year: float) -> None:
        self._times, self._per_year = times, per_year

    def _equation(self, ratio: Numeric, y: Numeric) -> tuple[Numeric, Numeric, Numeric]:
        """The depth of the mean price, and its derivatives to y and to the ratio."""
        down, up = (depth_of(each, self._times, self._per_year) for each in (y, ratio * y))
        odds = np.exp(down - up)
        by_down = self._times / (1 + y / self._per_year) / (1 + odds)
        by_up = self._times / (1 + ratio * y / self._per_year) * odds / (1 + odds)
        return mean_depth(down, up), by_down + by_up * ratio, by_up * y

    def forward(self, *x: Floats) -> Floats:
        depth, ratio = x
        y: Floats = yield_of(depth, self._times, self._per_year) / ratio
        for _ in range(200):  # the depth is concave in y, so Newton's method climbs to the root
            reached, slope, _ = self._equation(ratio, y)
            step: Floats = (depth - reached) / slope
            y = y + step
            if np.all(np.abs(step) <= 1e-9 * y):
                return y
        raise ConvergenceError("yield_vols are too high for the yields to be split between nodes")

    def slopes(self, x: Numeric, y: Numeric) -> Numeric:
        _, by_y, by_ratio = self._equation(x[1], y)
        return np.stack([1 / by_y, -by_ratio / by_y])

    def curvature(self, x: Floats, y: Floats) -> Floats:
        x_dual = aad.Dual(x, np.broadcast_to(np.eye(2)[:, None], (*x.shape, 2)))
        tangents: Floats = self.slopes(x_dual, aad.Dual(y, self.slopes(x, y).T)).tangent
        return np.moveaxis(tangents, -1, 0)


def _require(holds: Numeric, first: int, dt: float, why: str) -> None:
    if not np.all(holds):
        raise no_solution(first + int(np.argmin(holds)), dt, why)


def targets(quotes: TermStructure) -> tuple[Numeric, Numeric]:
    """The losses [period, 2], and the tree [2, period] with what is known of it: period 0, and
    the gaps if the short rate's vols are given."""
    (yields, vols), times, dt = quotes.on_periods(), quotes.times, quotes.dt
    positive = "and the model's rates are all positive"
    depths = depth_of(np.maximum(yields, 0.0), times, quotes.per_year)
    forwards = np.diff(depths, prepend=0.0)
    _require(forwards > 0, 0, dt, f"the yields give it a forward rate of zero or less, {positive}")
    _require(forwards < 30, 0, dt, "the yields discount it to nothing. Are they decimals?")

    known = aad.zeros((2, len(times)), like=[yields[0], *vols[:1]])
    known[0, 0] = np.log(np.expm1(depths[0]))
    if quotes.yield_vols is None:
        known[1, 1:] = vols * math.sqrt(dt)
        steps = np.stack([forwards[1:]] * 2, axis=1)
    else:
        gaps = vols * math.sqrt(dt)
        _require(gaps < 30, 1, dt, "its yield vol is too high for so long a period")
        ratios = np.exp(2 * gaps)  # yield vol * sqrt(dt) = log(y_up / y_down) / 2
        # Today's price is the mean of the two nodes' prices, discounted over period 0.
        down = _DownYields(times[:-1], quotes.per_year)(depths[1:] - depths[0], ratios)
        later = depth_of(np.stack([down, ratios * down]), times[:-1], quotes.per_year)
        steps = np.diff(later, axis=1, prepend=0.0).T
        for node, (where, how) in enumerate([("down", "rise"), ("up", "fall")]):
            why = f"the yield vols {how} so fast that its forward rate at the {where} node is zero"
            _require(steps[:, node] > 0, 1, dt, f"{why} or less, {positive}")
        _require(steps[:, 1] < 30, 1, dt, "its yield vol discounts it to nothing at the up node")
    return np.concatenate([np.zeros((1, 2)), -np.expm1(-steps)]), known
