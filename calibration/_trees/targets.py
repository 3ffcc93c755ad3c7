"""From a term structure to the losses that each period of a tree must have.

A zero's yield and yield vol fix its prices at the two nodes of period 1, whatever the tree does
later (equations 2 and 3 of Lyuu, "A General Computational Method for Calibration Based on
Differential Trees"). So those are found first, and the tree is then fitted to prices alone.
"""

import math

import numpy as np

import aad
from aad import ConvergenceError
from aad.extend import Elementwise, Floats, Numeric
from calibration._trees.term_structure import TermStructure
from pricers._internal import Periods, mean_depth

_ROUNDING = 1e-8  # how far below zero a gap may come out when it is zero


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

    def __init__(self, times: Floats, periods: Periods) -> None:
        self._times, self._periods = times, periods

    def _equation(self, ratio: Numeric, y: Numeric) -> tuple[Numeric, Numeric, Numeric]:
        """The depth of the mean price, and its derivatives to y and to the ratio."""
        times, per_year = self._times, self._periods.per_year
        down, up = self._periods.depths(y, times), self._periods.depths(ratio * y, times)
        odds = np.exp(down - up)  # the up node's price over the down node's
        by_down = times / (1 + y / per_year) / (1 + odds)
        by_up = times / (1 + ratio * y / per_year) * odds / (1 + odds)
        return mean_depth(down, up), by_down + by_up * ratio, by_up * y

    def forward(self, *x: Floats) -> Floats:
        depth, ratio = x
        y: Floats = self._periods.yields(depth, self._times) / ratio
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


def check_tree(gaps: Floats, solved: int, quotes: TermStructure) -> None:
    """Of a tree whose first `solved` periods have their losses."""
    why = "the yield vols fall so fast that the short rate would need a negative vol"
    _require(~(gaps[:solved] < -_ROUNDING), 0, quotes.dt, why)
    if solved == len(gaps):
        return
    why = "its rates are spread too widely to give its yield; lower short_rate_vols"
    if quotes.yield_vols is not None:
        why = (
            "no spacing of its rates is wide enough for its yield vol (the short rate's vol "
            f"is {gaps[solved - 1] / quotes.dt**0.5:.3g} in the period before). Yield vols must "
            "fall at long maturities; lower them, or give short_rate_vols"
        )
    raise no_solution(solved, quotes.dt, why)


def _require(holds: Numeric, first: int, dt: float, why: str) -> None:
    if not np.all(holds):
        raise no_solution(first + int(np.argmin(holds)), dt, why)


def targets(quotes: TermStructure) -> tuple[Numeric, Numeric]:
    """The losses [period, 2], and the tree [2, period] with what is known of it: period 0, and
    the gaps if the short rate's vols are given."""
    (yields, vols), times, dt = quotes.on_periods(), quotes.times, quotes.dt
    positive = "and the model's rates are all positive"
    depths = quotes.periods.depths(np.maximum(yields, 0.0), times)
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
        down = _DownYields(times[:-1], quotes.periods)(depths[1:] - depths[0], ratios)
        later = quotes.periods.depths(np.stack([down, ratios * down]), times[:-1])
        steps = np.diff(later, axis=1, prepend=0.0).T
        for node, (where, how) in enumerate([("down", "rise"), ("up", "fall")]):
            why = f"the yield vols {how} so fast that its forward rate at the {where} node is zero"
            _require(steps[:, node] > 0, 1, dt, f"{why} or less, {positive}")
        _require(steps[:, 1] < 30, 1, dt, "its yield vol discounts it to nothing at the up node")
    return np.concatenate([np.zeros((1, 2)), -np.expm1(-steps)]), known
