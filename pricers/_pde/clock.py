"""The time grid: the stops that steps must land on, and the steps between them.

Only the numbers of steps are decided on plain values. Their lengths follow the dates, so a date
has a Greek like any other input.
"""

from collections.abc import Collection, Sequence
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from aad.extend import Floats, Numeric, checks, is_constant, peek
from pricers._binding.march import Plan

Indices: TypeAlias = NDArray[np.int64]

MOST_STEPS = 1_000_000
_MOST_CELLS = 2_000_000_000  # nodes times steps
_MOST_COEFFICIENTS = 50_000_000  # nodes times steps that have their own matrix
_BRIEF = 0.25  # of the length of the other steps
_ROUND_UP_FROM = 0.382  # not a half, on which round dates would sit, for a bump to tip them over


class Stops:
    """0, the dates, and the breaks before the last date, in order. Intervals lie between them.

    Recorded times that coincide stay apart, with an interval of no length between them. Its step
    changes no value, but it carries the derivative to each time.
    """

    def __init__(self, dates: Numeric, *breaks: Numeric) -> None:
        horizon = dates[np.argmax(dates)]
        groups = [np.zeros(1), dates, *(times[times < horizon] for times in breaks)]
        every = np.concatenate(groups)
        order = np.argsort(every, kind="stable")
        ranked = every[order]
        fresh = np.ones(len(order), bool)
        if is_constant(every):
            ranked = peek(ranked)
            fresh[1:] = ranked[1:] - ranked[:-1] > 1e-12
        self.times = ranked[fresh]
        position = np.empty_like(order)
        position[order] = fresh.cumsum() - 1
        ends = np.cumsum([len(group) for group in groups]).tolist()
        self.of_date, *self._of_break = (position[a:b] for a, b in pairwise(ends))

    def piece(self, group: int) -> Indices:
        """For each interval, how many of a group's breaks have gone by."""
        return self._of_break[group].searchsorted(np.arange(len(self.times) - 1), "right")

    def shares(self, steps: int, power: float = 1.0) -> Floats:
        """Each interval's part of the steps, if they are even in this power of time."""
        marks = peek(self.times) ** power
        return np.asarray((marks[1:] - marks[:-1]) * (steps / marks[-1]))

    def parts_of_next_date(self) -> Floats:
        """Each interval's length, as a part of the time from 0 to the date that follows it."""
        times, dates = peek(self.times), np.unique(self.of_date)
        following = dates[dates.searchsorted(np.arange(1, len(times))).clip(max=len(dates) - 1)]
        return np.asarray(np.diff(times) / times[following])


class _Layout(NamedTuple):
    """A layer is a run of steps with one matrix. Its times are parts of its interval."""

    interval: Indices  # of each layer
    first: Floats
    last: Floats
    implicit: Floats
    layer: Indices  # of each step, in marching order
    weight: Floats
    arrival: Indices  # of each stop: the step that ends on it, or -1 for the first


@lru_cache(maxsize=64)
def _layout(
    counts: tuple[int, ...],
    damped: tuple[int, ...],
    theta: float,
    steady: bool | tuple[bool, ...],
    backward: bool,
    brief: bool,
) -> _Layout:
    # Each array has an entry for each step, from today on. A damped step is taken as two halves.
    interval = np.repeat(np.arange(len(counts)), counts)
    count = np.array(counts)[interval]
    k = np.arange(len(interval)) - (np.cumsum(counts) - counts)[interval]  # in its interval
    halved = (count - 1 - k if backward else k) < np.array(damped)[interval]
    size = np.where(halved & brief, _BRIEF, 1.0)
    offset = np.cumsum(size) - size
    done, total = offset - offset[k == 0][interval], np.bincount(interval, size)[interval]
    implicit = np.where(halved, 0.5, theta) * size / total

    # A step opens a new layer unless it has the matrix of the one before it.
    whole = np.broadcast_to(steady, len(counts))[interval]
    opens = (k == 0) | (implicit != np.roll(implicit, 1)) | ~whole
    first, last = np.where(whole, 0.0, done / total), np.where(whole, 1.0, (done + size) / total)

    # From here on, each half of a damped step has an entry of its own.
    layer = np.repeat(opens.cumsum() - 1, 1 + halved)
    weight = np.repeat(np.where(halved, 1.0, 1 / theta), 1 + halved)
    before = np.append(0, np.cumsum(np.add(counts, damped)))
    per_layer = interval[opens], first[opens], last[opens], implicit[opens]
    if backward:
        return _Layout(*per_layer, layer[::-1].copy(), weight[::-1].copy(), len(layer) - before - 1)
    return _Layout(*per_layer, layer, weight, before - 1)


def step_counts(shares: Floats, least: int = 1) -> list[int]:
    """An interval of no length, or next to none, takes one step."""
    counts = (shares + (1 - _ROUND_UP_FROM)).astype(int)
    return list(np.maximum(counts, np.where(shares > 1e-3, least, 1)).tolist())


def damped_counts(
    shares: Floats, counts: Sequence[int], rannacher: int, rough: Collection[int], backward: bool
) -> list[int]:
    """How many of each interval's steps are damped, on leaving the `rough` stops."""
    damped, owed = [0] * len(counts), 0
    for k in range(len(counts))[:: -1 if backward else 1]:
        if k + backward in rough:
            owed = rannacher
        if owed:
            damped[k] = min(owed, counts[k])
            if shares[k] >= _ROUND_UP_FROM:  # a sliver damps next to nothing
                owed -= damped[k]
    return damped


class Tally(NamedTuple):
    """A clock's layers and dates in plain numbers, for adding up a coefficient over time."""

    spans: Floats  # the time that each layer covers
    longest_steps: Floats  # of each layer
    last_layer: Indices  # before each date, in order
    next_date: Indices  # after each layer
    dates: Floats

    def integral(self, rates: Numeric) -> Numeric:
        """[..., date], from rates[..., layer] or one rate for all. One date gives no axis."""
        if len(self.dates) == 1:
            return rates @ (self.dates if rates.shape[-1] == 1 else self.spans)
        if rates.shape[-1] == 1:
            return rates * self.dates
        return (rates * self.spans).cumsum(axis=-1)[..., self.last_layer]


class Clock:
    """The steps between some stops. An interval with `steady` coefficients has one matrix."""

    def __init__(
        self,
        times: Numeric,
        counts: Sequence[int],
        damped: Sequence[int],
        theta: float,
        nodes: int,
        steady: bool | Sequence[bool],
        backward: bool,
        brief: bool = False,
    ) -> None:
        steps = checks.integer("the number of steps", sum(counts), 1, 2 * MOST_STEPS)
        if nodes * steps > (most := _MOST_CELLS if steady is True else _MOST_COEFFICIENTS):
            raise ValueError(f"nodes times steps must be at most {most:,}, not {nodes * steps:,}")
        steady = steady if isinstance(steady, bool) else tuple(steady)
        self._backward = backward
        self._tally: tuple[Indices, Tally] | None = None
        self._last_plan: tuple[object, Plan] | None = None
        self._layout = _layout(tuple(counts), tuple(damped), theta, steady, backward, brief)
        self.interval, self._never = self._layout.interval, np.full(len(self._layout.layer), -1)
        self._opening, self._closing = times[self.interval], times[self.interval + 1]
        self._length = self._closing - self._opening
        self.implicit = self._length * self._layout.implicit

    def middle(self) -> Numeric:
        """The time at which each layer's coefficients are read, as a column."""
        middle = (self._layout.first + self._layout.last) / 2
        return (self._opening + self._length * middle)[:, None]

    def ends(self) -> tuple[Numeric, Numeric]:
        """The times between which each reading holds, as columns. A stop is met exactly."""
        first, last = (
            (self._opening * (1 - part) + self._closing * part)[:, None]
            for part in (self._layout.first, self._layout.last)
        )
        return first, last

    def steps_in_order(self) -> tuple[Indices, Floats]:
        """Each step's layer and plain length, from today on."""
        layer, order = self._layout.layer, slice(None, None, -1 if self._backward else 1)
        return layer[order], (peek(self.implicit)[layer] * self._layout.weight)[order]

    def tally(self, stops: Indices) -> Tally:
        """For the dates at these stops. A clock that is used again keeps it."""
        if self._tally is None or self._tally[0] is not stops:
            last = self.interval.searchsorted(np.unique(stops).clip(1)) - 1
            spans = np.bincount(*self.steps_in_order()).astype(float)
            next_date = last.searchsorted(np.arange(len(self.interval)))
            steps, dates = 2 * peek(self.implicit), spans.cumsum()[last]
            self._tally = stops, Tally(spans, steps, last, next_date, dates)
        return self._tally[1]

    def arrivals(self) -> Floats:
        """The plain time that each step of a backward march arrives at."""
        _, lengths = self.steps_in_order()
        return np.append(0.0, lengths[:-1].cumsum())[::-1]

    def moving_arrivals(self) -> Numeric:
        """Those times, with their derivatives to the dates."""
        lengths = (self.implicit[self._layout.layer] * self._layout.weight)[::-1]
        return np.append(0.0, lengths[:-1].cumsum())[::-1]

    def _rows(self, stops: Indices | Sequence[int]) -> Indices:
        """For each step, the position in `stops` of the one that it ends on, or -1."""
        if not len(stops):
            return self._never
        rows = self._never.copy()
        rows[self._layout.arrival[stops]] = np.arange(len(stops))
        return rows

    def plan(
        self,
        report: Indices | Sequence[int],
        event: Indices | Sequence[int] = (),
        exercise: Indices | Sequence[int] = (),
        *,
        american: bool = False,
        transposed: bool = False,
    ) -> Plan:
        """From the stops at which each thing happens. None of them is the first of the march.

        Each event and each chance to exercise has a row of its own, unless one serves them all.
        A clock that is used again keeps its last plan.
        """
        key = tuple(report), tuple(event), tuple(exercise), american, transposed
        if (last := self._last_plan) and last[0] == key:
            return last[1]
        floors = np.arange(len(self._never)) if american else self._rows(exercise)
        layout = self._layout
        rows = self._rows(event), floors, self._rows(report)
        plan = Plan(layout.weight, layout.layer, *rows, transposed, american)
        self._last_plan = key, plan
        return plan
