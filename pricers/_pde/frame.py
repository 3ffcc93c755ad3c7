"""A grid that moves with the drift, and a model as it is seen from that grid.

From a grid that keeps pace with the mean, the equation has no drift left. So it stays accurate
however low the vol is. The move is only a change of variable: whatever part of the drift it leaves
is still in the equation, and so the Greeks need no derivative of the move itself.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from aad.extend import Floats, Numeric, peek
from pricers._pde.clock import Clock
from pricers._pde.grid import Axis, read_at
from pricers._pde.one_factor import Coefficients, Dynamics, Reading
from pricers._pde.smoothing import Payoff

_TABLE_NODES = 801  # on which a function is read, across all that the grid sweeps


class Frame(NamedTuple):
    """`shift(times)` is how far the grid has moved along its axis by then."""

    axis: Axis
    shift: Callable[[Floats], Floats] | None = None

    def placed(self, x: Numeric, times: Numeric) -> Numeric:
        """Where the nodes that start at `x` are at these times."""
        return x if self.shift is None else self.axis.moved(x, self.shift(peek(times)))

    def origin(self, points: Numeric, times: Numeric) -> Numeric:
        """Where the nodes start that are at `points` at these times."""
        return points if self.shift is None else self.axis.moved(points, -self.shift(peek(times)))

    def confined(self, payoff: Payoff) -> Payoff:
        """The payoff, held flat where the nodes have moved beyond the caller's grid."""
        if self.shift is None or self.axis.logarithmic:
            return payoff
        return lambda x: payoff(self.axis.kept(x))


@dataclass(frozen=True)
class Member:
    """One model of a batch, with a vol of at least `least_vol`, on the nodes of a `Frame`."""

    model: Dynamics
    at: tuple[int, ...]
    batch: tuple[int, ...]
    frame: Frame
    least_vol: float

    def coefficients(self, x: Numeric, clock: Clock) -> Coefficients:
        read = self._read if self.frame.shift is None else self._carried
        drift, vol, killing = read(x, clock)
        if np.abs(vol.plain()).min() < self.least_vol:
            vol = Reading(np.maximum(abs(vol.table()), self.least_vol))
        return Coefficients(drift, vol, killing)

    def _read(self, x: Numeric, clock: Clock) -> Coefficients:
        return self.model._coefficients(x, clock).member(self.at, self.batch)

    def _carried(self, x: Numeric, clock: Clock) -> Coefficients:
        """Functions are promised their nodes as a row. So they are read on a fixed row, and the
        moving nodes are linear in between."""
        axis, shift = self.frame
        assert shift is not None
        first, last = clock.ends()
        before, after = shift(peek(first)), shift(peek(last))
        places = axis.along(peek(x)) + (before + after) / 2
        row = np.linspace(axis.kept(places.min()), axis.kept(places.max()), _TABLE_NODES)
        on_the_row = self._read(axis.back(row), clock)
        drift, vol, killing = (Reading(read_at(each.table(), row, places)) for each in on_the_row)
        length = last - first
        speed = (after - before) / (length + (peek(length) == 0))
        return Coefficients(Reading(drift.values - speed), vol, killing)
