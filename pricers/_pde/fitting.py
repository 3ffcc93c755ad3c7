"""A grid that is fitted to one model's `Outlook`: how it moves, and where its nodes are dense.

With little drift the grid rests, and otherwise it keeps pace with the mean. But a barrier stays
where it is, and so does the edge of early exercise. Against those the grid rests until the mean is
so many deviations away that they no longer matter, and only then follows. If a barrier lies ahead,
the grid stops when it gets there, and the paths run on into it.

Places are measured along the model's axis from the start, and times as parts of the horizon.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from aad.extend import Floats
from pricers._pde.outlook import Outlook, rounded, rounded_ratio

# These four are in deviations.
_RESTS_WITHIN = 2.0  # a grid rests if the mean goes no further
_LAG = 5.0  # how far the mean must be from a barrier that it is leaving
_MARGIN = 7.0  # and from one that it has not come to yet
_REACH = 30.0  # of a free end: a local vol can make the tails long, and far nodes are few

# Nodes to each width of a `Focus`, on a grid of the usual fineness.
_IN_THE_BODY, _AT_THE_START, _AT_A_BARRIER = 60, 24, 24
_STEPS_PER_DEVIATION = 0.3  # of the usual number, while the paths drift across the grid
_STEPS_PER_WATCH = 0.03, 0.08  # likewise: the least, for many dates, and the most


class Focus(NamedTuple):
    """It adds density / sqrt(width**2 + (x - place)**2) nodes to each unit of length."""

    place: float
    width: float
    density: float


def packed(low: float, high: float, foci: list[Focus], fineness: float, least: int) -> Floats:
    """Nodes from `low` to `high`, evenly spaced in the count that the foci add up to."""
    place, width, density = np.array(foci).T[..., None]

    def count(x: Floats) -> Floats:
        return np.asarray((density * np.arcsinh((x - place) / width)).sum(axis=0))

    first, last = np.arcsinh((low - place) / width), np.arcsinh((high - place) / width)
    samples = np.unique(place + width * np.sinh(first + (last - first) * np.linspace(0, 1, 100)))
    counts = count(samples)
    nodes = max(math.ceil((counts[-1] - counts[0]) * fineness), least)
    wanted = np.linspace(counts[0], counts[-1], nodes)
    x = np.interp(wanted, counts, samples)
    for _ in range(2):  # Newton's method
        x -= (count(x) - wanted) / (density / np.hypot(width, x - place)).sum(axis=0)
    x[0], x[-1] = low, high
    return np.asarray(x)


@dataclass(frozen=True, eq=False)
class Fitting:
    outlook: Outlook
    start: float  # the only place that is absolute, with `barrier`
    first_date: float
    barrier: Floats  # its lower and upper levels, infinite if there is none
    watches: Floats | None  # the barrier's dates, unless it is watched all the time
    american: bool
    logarithmic: bool

    @cached_property
    def pins_barrier(self) -> bool:
        """Whether the barrier keeps its nodes. One that paths can pass far between two dates is
        instead laid over the grid anew on each date."""
        if np.isinf(self.barrier).all():
            return False
        if self.watches is None or self.outlook.travel() <= _RESTS_WITHIN:
            return True
        strides = np.diff(self.outlook.move_by(np.concatenate([[0], self.watches, [1]])))
        inside = self.barrier[0] < self.start < self.barrier[1]
        return bool(inside and np.abs(strides).max() < self.outlook.deviation)

    @property
    def lags(self) -> bool:
        return self.pins_barrier or self.american

    def _free_shift(self, parts: Floats) -> Floats:
        """How far the grid would have moved, with no barrier ahead."""
        move = self.outlook.move_by(parts)
        if not self.lags:
            return move if self.outlook.travel() > _RESTS_WITHIN else 0 * move
        most = _LAG * self.outlook.widening * self.outlook.deviation_by(parts)
        return move - np.clip(move, -most, most)

    @cached_property
    def _departure(self) -> float:
        """About when the grid starts to move, or 1 if it never does."""
        parts = np.union1d(self.outlook.parts[:-1], 0.97 * 0.5 ** np.arange(24))
        return float(parts[self._free_shift(parts) != 0].min(initial=1.0))

    @property
    def moves(self) -> bool:
        return self._departure < 1

    @cached_property
    def _layer(self) -> float:
        """The distance over which a value recovers from a barrier that the drift leads from."""
        travel = min(self.outlook.travel(), _LAG)
        return rounded_ratio(float(self.outlook.deviation_by(self._departure)) / (1 + 2 * travel))

    @cached_property
    def _start_width(self) -> float:
        """The scale of the finest detail that the paths meet soon after the start."""
        on_dates = self.pins_barrier and self.watches is not None  # its own nodes see to that
        first = float(self.outlook.deviation_by(1.0 if on_dates else self.first_date))
        first = rounded_ratio(max(first, 1e-3 * self.outlook.deviation))
        return min(first / 4, self._layer) if self.american else first

    @cached_property
    def _barrier_width(self) -> float:
        width = min(self._layer, (self.barrier[1] - self.barrier[0]) / 4)
        return rounded_ratio(width if self.watches is None else min(width, self._between_watches()))

    def _between_watches(self) -> float:
        assert self.watches is not None
        gap = max(np.diff(self.watches, prepend=0.0).min(), 1e-5)
        return rounded_ratio(self.outlook.deviation * math.sqrt(gap))

    @cached_property
    def origin(self) -> float:
        """The start, rounded."""
        return float(rounded(self.start, self._start_width / 2))

    @cached_property
    def levels(self) -> Floats:
        """The barrier's levels, rounded, if it keeps its nodes."""
        if not self.pins_barrier:
            return np.array([-np.inf, np.inf])
        return np.asarray(rounded(self.barrier, self._barrier_width / 16) - self.origin)

    def _range(self, shifts: Floats) -> Floats:
        """The lowest and the highest place on the grid that the mean comes to."""
        places = self.outlook.moves - shifts
        ends = np.array([places.min(), places.max()])
        return np.asarray(rounded(ends, self.outlook.deviation / 4))

    @cached_property
    def edges(self) -> Floats:
        """Where the barrier's nodes are. They may start short of it, and get there later."""
        if not self.moves:
            return self.levels
        margin = _MARGIN * self.outlook.widening * self.outlook.deviation
        low, high = self._range(self._free_shift(self.outlook.parts)) + np.array([-margin, margin])
        return np.where(np.isinf(self.levels), self.levels, np.clip(self.levels, low, high))

    def shift(self, parts: Floats) -> Floats:
        room = self.levels - np.where(np.isfinite(self.levels), self.edges, 0.0)
        return np.asarray(np.clip(self._free_shift(parts), *room))

    def nodes(self, bounds: Floats, fineness: float, least: int) -> Floats:
        """A grid that rests stays within the `bounds`."""
        deviation = self.outlook.deviation
        first, last = np.clip(self._range(self.shift(self.outlook.parts)), *self.edges)
        reach = min(_REACH * deviation, 3 + 5 * deviation if self.logarithmic else np.inf)
        ends = np.array([min(first, 0) - reach, max(last, 0) + reach])
        if not self.moves:
            ends = np.clip(ends, *bounds)
        if self.watches is None:
            ends = np.where(np.isfinite(self.edges), self.edges, ends)

        width, density = deviation + (last - first) / 2, float(_IN_THE_BODY)
        if self.watches is not None and not self.pins_barrier:
            density = np.clip(6 * deviation / self._between_watches(), density, 4 * density)
        foci = [Focus((first + last) / 2, width, density * width / deviation)]
        if self._start_width < 0.9 * deviation:
            foci.append(Focus(0.0, self._start_width, _AT_THE_START))
        for edge in self.edges[np.isfinite(self.edges)]:
            foci.append(Focus(edge, self._barrier_width, _AT_A_BARRIER))
        return packed(ends[0], ends[1], foci, fineness, least)

    def stops(self) -> Floats:
        """Times that mark out the short spells in which the paths cross the grid."""
        if not (self.moves and self.lags):
            return np.zeros(0)
        doublings = 0.47 * 0.5 ** np.arange(math.ceil(1 - math.log2(self._departure)))
        around = self.outlook.widening * self.outlook.deviation * np.arange(-13.5, 14, 3)
        marks = self.levels[np.isfinite(self.levels), None] + around
        return np.append(doublings, self.outlook.crossings(marks.ravel()))

    def pace(self, parts: Floats) -> Floats:
        """The least part of the steps for each interval between these times."""
        outlook = self.outlook
        variances = outlook.deviation_by(parts) ** 2
        added = np.diff(variances)
        by_variance = added / np.minimum(variances[-1], 6 * variances[1:] + 1e-300)
        gone = _MARGIN * outlook.widening * outlook.deviation
        places = outlook.move_by(parts) - self.shift(parts)
        places = np.clip(places, self.edges[0] - gone, self.edges[1] + gone)
        by_drift = np.abs(np.diff(places)) * (_STEPS_PER_DEVIATION / outlook.deviation)
        if self.watches is None:
            return np.asarray(np.maximum(by_variance, by_drift))
        passed = np.interp(parts, np.append(0, self.watches), np.arange(len(self.watches) + 1))
        by_dates = np.diff(passed) * np.clip(4 / len(self.watches), *_STEPS_PER_WATCH)
        return np.asarray(np.max([by_variance, by_drift, by_dates], axis=0))
