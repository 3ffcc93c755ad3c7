"""Where a diffusion is heading, and how far it spreads on the way. Grids are fitted to this.

Everything here is plain numbers, on the model's `Axis`. The measure that matters is the travel in
deviations: the drift's integral over the root of the variance. Central differences carry a kink
across a few deviations well, and across many of them with ripples.
"""

import math
from typing import NamedTuple

import numpy as np

from aad.extend import Floats, Numeric, is_constant, peek
from pricers._pde.clock import Clock
from pricers._pde.grid import read_at
from pricers._pde.one_factor import Coefficients

_MOST_TRAVEL = 1000  # deviations; a lower vol than that is treated as having it
_LEAST_DEVIATION = 1e-6  # of the grid's span
_NEARBY = np.array([-6.0, -3.0, 3.0, 6.0])  # deviations from the centre
_MOST_WIDENING = 3.0


def rounded(x: Numeric, size: float) -> Numeric:
    """To a multiple of the power of two below `size`, so that a bump seldom changes it."""
    unit = 2.0 ** math.floor(math.log2(size) + 0.382)
    return np.floor(x / unit + 0.382) * unit


def rounded_ratio(x: float) -> float:
    """Up to a power of the fourth root of two, or a hair down to one."""
    return float(2.0 ** (math.ceil(4 * math.log2(x) - 0.1) / 4))


class Outlook(NamedTuple):
    """The mean move and the variance, at increasing parts of the horizon from 0 to 1."""

    parts: Floats
    moves: Floats
    variances: Floats
    widening: float  # how much higher the vol is a few deviations away
    least_vol: float

    @property
    def deviation(self) -> float:
        return math.sqrt(self.variances[-1])

    def move_by(self, parts: Numeric) -> Floats:
        return np.asarray(np.interp(parts, self.parts, self.moves))

    def deviation_by(self, parts: Numeric) -> Floats:
        return np.asarray(np.sqrt(np.interp(parts, self.parts, self.variances)))

    def travel(self) -> float:
        """The most deviations by which it has moved at any time."""
        return float(np.max(np.abs(self.moves[1:]) / np.sqrt(self.variances[1:])))

    def crossings(self, levels: Floats) -> Floats:
        """The parts of the horizon at which the mean move passes any of these."""
        gaps = self.moves - levels[:, None]
        level, k = np.nonzero(gaps[:, :-1] * gaps[:, 1:] < 0)
        before, after = gaps[level, k], gaps[level, k + 1]
        return np.asarray(self.parts[k] + np.diff(self.parts)[k] * before / (before - after))


def _path(nodes: Floats, drift: Floats, start: float, dt: Floats) -> tuple[Floats, Floats]:
    """The mean move at each step's end, and the rate at which each step pulls paths together."""
    if drift.shape[1] == 1:
        return np.cumsum(drift[:, 0] * dt), np.zeros(len(dt))
    slopes = np.gradient(drift, nodes, axis=1)
    x, moves, pulls = start, [], []
    for speeds, slope, step in zip(drift, slopes, dt, strict=True):
        pull = max(-np.interp(x, nodes, slope), 0.0)
        x += np.interp(x, nodes, speeds) * _faded(step, pull)
        moves.append(x - start)
        pulls.append(pull)
    return np.array(moves), np.array(pulls)


def _faded(time: float, rate: float) -> float:
    """The integral of exp(-rate t) up to `time`."""
    return -math.expm1(-rate * time) / rate if rate * time > 1e-12 else time


def _variances(vols: Floats, pulls: Floats, dt: Floats) -> Floats:
    if not pulls.any():
        return np.cumsum(vols * vols * dt)
    variances = [0.0]
    for vol, pull, step in zip(vols, pulls, dt, strict=True):
        left = variances[-1] * math.exp(-2 * pull * step)
        variances.append(left + vol * vol * _faded(step, 2 * pull))
    return np.array(variances[1:])


def outlook_of(coefficients: Coefficients, nodes: Floats, start: float, clock: Clock) -> Outlook:
    """Of one model, from its coefficients at these nodes and the clock's layers.

    Its two scales are rounded. A small bump of an input then leaves the fitted grid as it was, so
    that the Greeks are the derivatives of the price that is computed.
    """
    layers, dt = clock.steps_in_order()
    layers, dt = layers[dt > 0], dt[dt > 0]
    drift, vol = (
        np.broadcast_to(table, (len(clock.implicit), table.shape[1]))[layers]
        for table in (coefficients.drift.plain(), coefficients.vol.plain())
    )
    times = np.cumsum(dt)
    moves, pulls = _path(nodes, drift, start, dt)
    middles = start + moves - np.diff(moves, prepend=0.0) / 2

    least = max(np.abs(moves).max() / _MOST_TRAVEL, _LEAST_DEVIATION * (nodes[-1] - nodes[0]))
    least_vol = rounded_ratio(least / math.sqrt(times[-1]))
    vols = np.maximum(np.abs(read_at(vol, nodes, middles[:, None])[:, 0]), least_vol)
    variances = _variances(vols, pulls, dt)
    nearby = read_at(vol, nodes, middles[:, None] + _NEARBY * np.sqrt(variances)[:, None]).T
    widening = math.sqrt(np.clip((nearby**2 @ dt).max() / (vols**2 @ dt), 1, _MOST_WIDENING**2))

    deviation = rounded_ratio(math.sqrt(variances[-1]))
    variances = variances * (deviation**2 / variances[-1])
    if furthest := np.abs(moves).max():
        moves = moves * (rounded(furthest, deviation / 4) / furthest)
    parts, moves, variances = (np.append(0.0, x) for x in (times / times[-1], moves, variances))
    return Outlook(parts, moves, variances, rounded_ratio(widening), least_vol)


def hold(x: Numeric, within: Numeric) -> None:
    """Makes a recording notice when `x` has moved too far for a grid that was fitted to it."""
    if not is_constant(x):
        np.less_equal(abs(x - peek(x)), within)
