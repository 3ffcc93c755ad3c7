"""Finding the decisions at which a function jumps, or loses a derivative.

The tape tells which decisions a small move of the inputs would change. If there are none, that is
all. Otherwise the function is recorded again on both sides, along one direction for all the inputs.
So the cost does not grow with the number of inputs. If the two changes in its value are what the
slopes predict, the check ends. Otherwise `zoom` halves the worse interval, and the first decision
that differs between its ends gives the line.

Jumps that cancel are excused: see `noise`. An exercise rule from a regression is never quite the
best one, so it is reported only if its jumps surely add up to over 3% of the slope. An input with
no derivative at all is excused in neither way.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from aad._errors import AccuracyWarning, DiscontinuityWarning
from aad._guards.gaps import Gaps, Mask, Near
from aad._guards.line import Look, Subject
from aad._guards.noise import Missing
from aad._guards.sides import across_ties
from aad._guards.zoom import Interval, find_jump
from aad._tape import sweeps
from aad._tape.decisions import Kind
from aad._types import Floats
from aad._values.callers import Site
from aad._warnings import Notice


class _Reach(NamedTuple):
    """How far to look, as a relative move of the inputs.

    Paths, nodes and rounding make many small jumps, which stand for a slope. A lone `if` that is
    some way off leaves the derivative right.
    """

    crowd: float
    rounding: float
    lone: float


_REACH = _Reach(0.04, 0.04, 0.01)
_REACH_IF_NUMBER_LOST = _Reach(0.25, 0.1, 0.06)
_REACH_IF_ELEMENTS_LOST = _Reach(0.25, 0.1, 0.001)  # a mask on an array drops some as a rule
_BESIDE = 1e-3  # just off a special point

_PART_OF_SLOPE, _PART_OF_VALUE = 5e-3, 1e-6  # a missing slope below either does not matter
_PART_UNDER_A_FIT, _PART_AS_NOISE = 0.03, 0.06
_LARGE_TAPE = 100_000  # nodes

UNSEEDED = (
    "the function gives different results for the same inputs, as it does if its random numbers "
    "have no seed, so {} cannot be checked. Fix its seed inside it, for example with "
    "rng = np.random.default_rng(1)"
)


def jumps(subject: Subject, only_lost: bool = False) -> Notice | None:
    """The warning that the function deserves, if any.

    An input is *lost* if the result's derivative to it is exactly zero.
    """
    if not subject.decisions or not np.isfinite(subject.values).all():
        return None
    with np.errstate(all="ignore"):
        lost = subject.gradient == 0
        if only_lost and not lost.any():
            return None
        gaps = Gaps(subject)
        direction = gaps.direction(gaps.movers)
        speeds = gaps.speeds(direction)
        special = gaps.special(speeds)
        subject.across_ties = () if only_lost else across_ties(gaps, direction, speeds)
        # abs(x) has no slope at 0, so there the tape cannot tell which inputs move the gap.
        unknown = special.any() or bool(subject.decisions.elsewhere)
        movers = (gaps.movers | unknown) & ~gaps.settings(special) & np.isfinite(subject.gradient)
        for is_lost in (True,) if only_lost else (True, False):
            if notice := _Search(gaps, movers & (lost == is_lost), is_lost, only_lost).run():
                return notice
    return None


def lines(sites: Sequence[Site]) -> str:
    return " or ".join(f"line {line} of {file}" for file, line in sorted(sites))


class _Search:
    """Along one direction, in which the chosen inputs move."""

    def __init__(self, gaps: Gaps, chosen: Mask, lost: bool, hurried: bool) -> None:
        self.gaps, self.subject, self.chosen = gaps, gaps.subject, chosen
        self.lost, self.hurried = lost, hurried
        self.direction = gaps.direction(chosen)

    def run(self, splits: int = 3) -> Notice | None:
        if not self.direction.any():
            return None
        speeds = self.gaps.speeds(self.direction)
        special = self.gaps.special_sites(speeds)
        near = self._near(speeds, special)
        if not near.sites:
            return None
        sides = [look for t in (-near.reach, near.reach) if (look := self._look_toward(t))]
        if not sides:
            return self._in_halves(splits)
        start = self.subject.start(self.direction)
        scale = max(self.subject.scale(self.direction), *(abs(look.slope) for look in sides))
        least = max(_PART_OF_SLOPE * scale, _PART_OF_VALUE * self.subject.magnitude)
        intervals = [Interval.between(start, look, least) for look in sides]
        fitted = not self.lost and self.gaps.follow_a_fit(near)
        if fitted:
            self._note_clear_step(near)
        if any(each.matters for each in intervals):
            if not self.subject.is_repeatable:
                what = f"whether it jumps at {lines(near.sites)}"
                return Notice(AccuracyWarning(UNSEEDED.format(what)), *near.sites[0])
            if fitted:
                return self._jump(near.sites) if self._outweigh_a_fit(intervals, scale) else None
            if sites := self._zoom(intervals, near):
                if not self._cancel(intervals, scale, near):
                    return self._jump(sites)
                self._note_clear_step(near)
                return None
        if special and not self.subject.step:
            return self._at_special_point(start, special, 2 * least)
        return None

    def _note_clear_step(self, near: Near) -> None:
        spacing = near.reach / max(near.changes, 1)  # each input has its own nearest decision
        step = min(spacing / 1000, near.nearest / 10)
        self.subject.clear_step = float(np.clip(step, 1e-11, 1e-5))

    def _reach(self) -> _Reach:
        if not self.lost:
            return _REACH
        numbers = (leaf for leaf in self.subject.variables.leaves if leaf.size == 1)
        whole = any(self.chosen[leaf.part].any() for leaf in numbers)
        return _REACH_IF_NUMBER_LOST if whole else _REACH_IF_ELEMENTS_LOST

    def _near(self, speeds: Floats, special: list[Site]) -> Near:
        gaps, elsewhere = self.gaps, self.subject.decisions.elsewhere
        reach = self._reach()
        of_few = np.where(gaps.kind == Kind.ROUNDING, reach.rounding, reach.lone)
        near = gaps.near(speeds, np.where(gaps.crowded, reach.crowd, of_few))
        at_least = reach.crowd if elsewhere else min(reach.lone, _REACH.lone)
        sites = sorted({*near.sites, *special, *elsewhere})
        return near._replace(reach=max(near.reach, at_least), sites=sites)

    def _look_toward(self, t: float) -> Look | None:
        """The function's domain may end sooner."""
        return self.subject.look(self.direction, t) or self.subject.look(self.direction, t / 8)

    def _in_halves(self, splits: int) -> Notice | None:
        """Some of the inputs cannot move, such as weights that must add up to 1. Others may."""
        positions = np.flatnonzero(self.chosen)
        for half in np.array_split(positions, 2) if splits and positions.size > 1 else ():
            chosen = np.isin(np.arange(self.chosen.size), half)
            if notice := _Search(self.gaps, chosen, self.lost, self.hurried).run(splits - 1):
                return notice
        return None

    def _zoom(self, intervals: list[Interval], near: Near) -> list[Site]:
        """Deep enough to leave one decision, unless that is costly and the line is known."""
        subject, tape = self.subject, self.subject.base.tape
        known = len(near.sites) == 1 and not tape.values_read
        hasty = known and sweeps.width(tape) > _LARGE_TAPE and not subject.step
        found = find_jump(subject, self.direction, intervals, hasty, 0 if self.hurried else 4)
        if found is None:
            return []
        slope = max(abs(each.missing_slope) for each in intervals)
        if subject.step and abs(found.surprise) < slope * subject.step / 20:
            return []  # one step crosses many such jumps
        site = subject.first_change(found.low, found.high)
        return [site] if site else sorted(subject.decisions.elsewhere)

    def _outweigh_a_fit(self, intervals: list[Interval], scale: float) -> bool:
        """An exercise rule is never quite the best, so its jumps do not cancel exactly."""
        limit = _PART_UNDER_A_FIT * scale
        if abs(np.mean([each.missing_slope for each in intervals])) < limit:
            return False
        return Missing.on(self.subject, self.direction, intervals).is_surely_over(limit)

    def _cancel(self, intervals: list[Interval], scale: float, near: Near) -> bool:
        """Whether the jumps are only noise, also along a second line in case that is chance."""
        subject, limit = self.subject, _PART_AS_NOISE * scale
        if self.lost or self.gaps.loop_over_paths(near):
            return False  # leaving such a loop early may shift all the random numbers after it
        if abs(np.mean([each.missing_slope for each in intervals])) > 3 * limit:
            return False
        if not Missing.on(subject, self.direction, intervals).is_noise_under(limit):
            return False
        if self.chosen.sum() == 1:
            return True
        other = np.where(np.cumsum(self.chosen) % 2, self.direction, -self.direction)
        sides = filter(None, (subject.look(other, t) for t in (-near.reach, near.reach)))
        intervals = [Interval.between(subject.start(other), look, 0.0) for look in sides]
        least = _PART_OF_SLOPE * scale
        return bool(intervals) and not Missing.on(subject, other, intervals).is_surely_over(least)

    def _at_special_point(self, start: Look, sites: list[Site], least: float) -> Notice | None:
        """The slope at a kink lies between those beside it. That of a special case need not."""
        subject, direction = self.subject, self.direction
        beside = [look for t in (-_BESIDE, _BESIDE) if (look := subject.look(direction, t))]
        changes = np.array([look.slope - start.slope for look in beside])
        if not beside or not ((changes > least).all() or (changes < -least).all()):
            return None
        for look, change in zip(beside, changes, strict=True):
            further = subject.look(direction, 2 * look.t)
            if further is None or abs(change) <= 3 * abs(further.slope - look.slope):
                return None  # curvature explains it
        changed = {subject.first_change(start, look) for look in beside}
        sites = [site for site in sites if site in changed] or sites
        message = (
            f"the decision at {lines(sites)} takes a special case at exactly these inputs, whose "
            f"derivatives differ from the function's on either side{self._consequence()}. Write "
            "the special case with the right slope, or move the input a little. If it is a "
            "solver that stops at its first guess, use aad.implicit.root"
        )
        return Notice(DiscontinuityWarning(message), *sites[0])

    def _consequence(self) -> str:
        if not self.lost:
            return ""
        movers = self.chosen & self.gaps.movers
        names = self.subject.names(movers if movers.any() else self.chosen)
        return f", so the derivative to {names} comes out as 0"

    def _jump(self, sites: list[Site]) -> Notice:
        if self.subject.step:
            message = (
                f"the result jumps where the decision at {lines(sites)} changes, and no step "
                "that was tried spans enough jumps for a stable Greek. Choose one with bump=, or "
                "use smoothing (aad.smooth_step(s - k, width) for s > k)"
            )
            return Notice(DiscontinuityWarning(message), *sites[0])
        message = (
            f"the result jumps where the decision at {lines(sites)} changes, and derivatives "
            f"leave out the effect of moving a jump{self._consequence()}. For a payoff, use "
            "smoothing (aad.smooth_step(s - k, width) for s > k), likelihood ratios, or "
            "aad.greeks with method='bump'. For a search, use "
            "aad.implicit.root. Round a result only after differentiating it"
        )
        return Notice(DiscontinuityWarning(message), *sites[0])
