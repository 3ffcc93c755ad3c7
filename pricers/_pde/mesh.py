"""The nodes and steps on which an equation is solved: the usual ones, or ones fitted to the model.

The usual grid is the caller's, or a default that ignores the vol. It is the faster, and one serves
a whole batch. Each model that it does not suit is solved on a grid of its own.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

import aad
from aad.extend import Floats, Numeric, is_random, peek, warn_at_caller
from pricers._pde.barrier import PdeBarrier
from pricers._pde.clock import Clock, Indices
from pricers._pde.fitting import Fitting
from pricers._pde.frame import Frame, Member
from pricers._pde.grid import MOST_NODES, Axis
from pricers._pde.one_factor import Coefficients, Dynamics
from pricers._pde.outlook import hold, outlook_of, rounded
from pricers._pde.plain import PLAIN, seen
from pricers._pde.stepping import Stepping, changes_of
from pricers._pde.suitability import USUAL_NODES, suits

_WIDEST = 12.0  # deviation of the log price


class Grid(NamedTuple):
    """The usual grid. A fitted one is as fine as it is, and if the caller `chose` it, no coarser
    than the default."""

    x: Numeric
    logarithmic: bool
    chosen: bool

    def axis(self) -> Axis:
        if self.logarithmic:
            return Axis(True)
        nodes = seen(self.x)
        return Axis(False, nodes[0], nodes[-1])


class Mesh(NamedTuple):
    x: Numeric  # the nodes, today
    frame: Frame
    clock: Clock
    stops: Indices  # of each date
    start: Numeric
    coefficients: Coefficients
    pinned: PdeBarrier | None  # the barrier at its place among `x`, if it keeps to those nodes


@dataclass(frozen=True, eq=False)
class Equation:
    """A model, and all else that bears on the choice of a mesh."""

    model: Dynamics
    dates: Numeric
    grid: Grid
    stepping: Stepping
    barrier: PdeBarrier | None = None
    exercised_early: bool = False

    def solved(self, solve: Callable[[Mesh], Numeric], own_axes: int = 0) -> Numeric:
        """`solve` gives the batch's axes, and then `own_axes` more."""
        model, x = self.model, self.grid.x
        clock, stops = self.stepping.clock(model, self.dates, len(x))
        coefficients, frame = model._coefficients(x, clock), Frame(self.grid.axis())
        usual = Mesh(x, frame, clock, stops, model.start, coefficients, self.barrier)
        batch, suited = coefficients.batch(model.start), self._suited(usual)
        if suited.all():
            return solve(usual)
        suited = np.broadcast_to(suited, batch)
        result = solve(usual) if suited.any() else 0.0
        for at in map(tuple, np.argwhere(~suited)):
            own = solve(self._fitted(usual, at, batch))
            chosen = np.zeros(batch + (1,) * own_axes, bool)
            chosen[at] = True
            result = aad.where(chosen, own, result) if batch else own
        return result

    @property
    def _on_dates(self) -> bool:
        return self.barrier is not None and self.barrier.times is not None

    def _levels(self, axis: Axis) -> list[Numeric]:
        lower, upper = (getattr(self.barrier, side, None) for side in ("lower", "upper"))
        return [
            -np.inf if lower is None else axis.along(lower),
            np.inf if upper is None else axis.along(upper),
        ]

    def _suited(self, usual: Mesh) -> Numeric:
        drift, vol, _ = coefficients = usual.coefficients
        given = drift.values, vol.values, usual.start
        if any(not isinstance(each, PLAIN) and is_random(each) for each in given):
            return np.True_
        if self._on_dates:  # the cut on each date needs dense nodes, and one right on the level
            return np.False_
        # The default grid moves with the spot. The edge of exercise would slide between its nodes,
        # and make the delta ragged.
        if self.exercised_early and not self.grid.chosen:
            return np.False_
        axis = usual.frame.axis
        nodes, start = axis.along(seen(usual.x)), axis.along(seen(usual.start))
        tally = usual.clock.tally(usual.stops)
        enclosed = self.barrier and not (self.barrier.lower is None or self.barrier.upper is None)
        free = not (self.grid.chosen or enclosed)
        with np.errstate(over="ignore", invalid="ignore"):  # the solve names the cause
            suited = suits(coefficients, nodes, start, tally, self.stepping.steps, free)
        return suited if self.barrier is None else suited | ~self.barrier._inside(usual.start)

    def _fitted(self, usual: Mesh, at: tuple[int, ...], batch: tuple[int, ...]) -> Mesh:
        axis, horizon = usual.frame.axis, self.dates[np.argmax(self.dates)]
        start = np.broadcast_to(usual.start, batch)[at] if batch else usual.start
        fitting = self._fitting(usual, usual.coefficients.member(at, batch), start)
        x, pinned = self._nodes(fitting, axis)

        years = float(peek(horizon))
        frame = Frame(axis, (lambda t: fitting.shift(t / years)) if fitting.moves else None)
        breaks, pillars, steady = changes_of(self.model)
        stops = self.stepping.stops(self.dates, breaks, pillars, fitting.stops() * horizon)
        clock, of_date = replace(self.stepping, brief=self._on_dates).through(
            stops, steady, len(x), lambda t: fitting.pace(t / years), fitting.moves
        )
        # With no vol at all, the cells next to a barrier could never be narrow enough.
        least_vol = fitting.outlook.least_vol if fitting.lags else 0.0
        coefficients = Member(self.model, at, batch, frame, least_vol).coefficients(x, clock)
        return Mesh(x, frame, clock, of_date, start, coefficients, pinned)

    def _fitting(self, usual: Mesh, coefficients: Coefficients, start: Numeric) -> Fitting:
        axis, dates, barrier = usual.frame.axis, peek(self.dates), self.barrier
        place, horizon = axis.along(start), dates.max()
        nodes = axis.along(peek(usual.x))
        outlook = outlook_of(coefficients, nodes, float(peek(place)), usual.clock)
        levels = self._levels(axis)
        for held in place, *levels:
            hold(held, outlook.deviation / 8)
        hold(coefficients.drift.values, outlook.deviation / horizon / 2)
        hold(self.dates, dates / (4 + 2 * outlook.travel()))

        watched = None if barrier is None else barrier.times
        fitting = Fitting(
            outlook,
            start=float(peek(place)),
            first_date=dates.min() / horizon,
            barrier=np.array([peek(level) for level in levels]),
            watches=None if watched is None else np.minimum(peek(watched) / horizon, 1),
            american=self.stepping.american,
            logarithmic=axis.logarithmic,
        )
        vols = coefficients.vol.values
        hold(vols, np.abs(peek(vols)) * (0.1 if fitting.moves else 0.6))
        _warn_if_it_leaves(fitting, axis)
        if axis.logarithmic and outlook.deviation > _WIDEST:
            warn_at_caller(
                f"the vol times the root of the expiry is {outlook.deviation:.3g}, so prices on "
                "the grid span too many powers of ten to keep their digits",
                aad.AccuracyWarning,
            )
        return fitting

    def _nodes(self, fitting: Fitting, axis: Axis) -> tuple[Numeric, PdeBarrier | None]:
        """The fitted nodes, and the barrier among them. They were laid out from rounded numbers,
        and are now moved a little, to meet the caller's ends and the barrier exactly."""
        usual = max(len(self.grid.x), USUAL_NODES * self.grid.chosen)
        fineness = min(usual, MOST_NODES / 10) / USUAL_NODES
        bounds = rounded(np.array([axis.low, axis.high]), fitting.outlook.deviation / 16)
        offsets = fitting.nodes(bounds - fitting.origin, fineness, usual)
        places, last = fitting.origin + offsets, len(offsets) - 1
        pins, on_grid = {}, {}
        for k, (side, level) in enumerate(zip(("lower", "upper"), self._levels(axis), strict=True)):
            if not fitting.moves and offsets[k * last] == bounds[k] - fitting.origin:
                pins[k * last] = self.grid.x[-k]
            if np.isinf(fitting.edges[k]):
                continue
            place = level + (fitting.edges[k] - fitting.levels[k])
            on_grid[side], nearest = axis.back(place), int(np.abs(places - peek(place)).argmin())
            if not self._on_dates:
                pins[k * last] = place
            elif 0 < nearest < last:
                pins[nearest] = place
        pinned = replace(self.barrier, **on_grid) if self.barrier and on_grid else None
        return axis.back(_through(places, pins)), pinned


def _through(places: Floats, pins: dict[int, Numeric]) -> Numeric:
    """The nodes, with the pinned ones at their places and those between moved in proportion."""
    anchors, moved = sorted({0, *pins, len(places) - 1}), places
    for k, place in pins.items():
        share = np.interp(np.arange(len(places)), anchors, np.equal(anchors, k))
        moved = moved + share * (place - places[k])
    return moved


def _warn_if_it_leaves(fitting: Fitting, axis: Axis) -> None:
    means = fitting.start + fitting.outlook.moves
    means = np.clip(means, *fitting.barrier) if fitting.watches is None else means
    beyond = np.abs(means - axis.kept(means))
    if beyond.max() > fitting.outlook.deviation / 4:
        warn_at_caller(
            f"the drift carries the state to {means[beyond.argmax()]:.6g}, off the grid, which "
            f"runs from {axis.low:.6g} to {axis.high:.6g}. Give a wider grid",
            aad.AccuracyWarning,
        )
