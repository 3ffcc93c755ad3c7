"""Second derivatives of a function that does not simulate, from a ladder of steps.

For a smooth function, a narrow difference of its gradient is exact. But a grid with early exercise,
or a mean of kinked payoffs, is a fine polygon around a smooth curve. A narrow step then stays
between two corners and misses the curvature, which is all in the corners. A step that spans many
corners sees it.

So one wide step is always tried. Where it disagrees with the narrow one, the step is halved from
32% down. Each rung's error is judged from its neighbours, and the answer is the most precise rung
that agrees with the good rungs above it.
"""

from collections.abc import Callable, Set
from functools import cache
from typing import NamedTuple

import numpy as np

from aad._types import Flags, Floats

#: From a variable's value to the function's gradient, with the function's own value last.
#: It is all NaN outside the domain.
Line = Callable[[float], Floats]

NARROW = 5e-5
_TOP, _TRIAL = 0.32, 0.08
_SAME = 3e-3  # estimates that differ by less agree
_INFORMATIVE = 0.12  # a rung that is less certain than this says nothing about those below it
_HOPELESS = 0.5  # and one less certain than this is no better than the narrow step
_SMOOTH = 0.02  # a rung this certain vouches for the narrow step, if the two agree
_SETTLED = 1e-4
_MOST_RUNGS, _RUNGS_OVER_JUMPS = 26, 16


class Column(NamedTuple):
    """The derivatives of the gradient to one variable."""

    values: Floats
    errors: Floats  # likely ones, and infinite if the point is on a corner
    floors: Floats  # below which a value is next to nothing
    step: float  # of the second derivative to the variable itself


def _errors(rungs: Floats, floor: float) -> Floats:
    """Of rungs[rung, estimator], from the changes to the wider rung and to the narrower one.

    Once the changes start to swing, they are the noise of the corners. That only grows as the step
    shrinks, so narrower rungs that happen to agree are no better.
    """
    changes = np.nan_to_num(np.diff(rungs, axis=0), nan=np.inf)
    sizes = np.abs(changes)
    errors = np.concatenate([4 * sizes[:1], sizes[:-1] / 3 + sizes[1:], 2 * sizes[-1:]])
    for gap in range(2, len(rungs)):  # a step's bias falls fourfold with each halving, at best
        bias = np.nan_to_num(np.abs(rungs[gap:] - rungs[:-gap])) / (4**gap - 1)
        errors[gap:] = np.maximum(errors[gap:], bias)
    swings = (np.sign(changes[1:]) != np.sign(changes[:-1])) & (sizes[1:] > sizes[:-1] / 2)
    swings &= sizes[1:] < _INFORMATIVE * (np.abs(rungs[2:]) + floor)
    errors[2:] = np.maximum(errors[2:], np.maximum.accumulate(np.where(swings, sizes[1:], 0)))
    return errors


def _best_rung(rungs: Floats, errors: Floats, floor: float) -> tuple[int, ...]:
    """The position in rungs[rung, estimator] of the best estimate that the wider ones allow."""
    doubts = np.nan_to_num(errors / (np.abs(rungs) + floor), nan=np.inf)
    # A step wider than the whole distribution sees a steady nothing, as for a one-day option.
    sure = np.where(doubts < _INFORMATIVE, np.abs(rungs), 0).max(axis=1)
    doubts[np.abs(rungs) < np.maximum.accumulate(sure[::-1])[::-1, None] / 10] = np.inf
    low, high, allowed = -np.inf, np.inf, []
    for at in np.ndindex(rungs.shape):
        if doubts[at] < _INFORMATIVE and low <= rungs[at] <= high:
            allowed.append(at)
            reach = 2 * errors[at] + _SAME * (abs(rungs[at]) + floor)
            low, high = max(low, float(rungs[at] - reach)), min(high, float(rungs[at] + reach))
    return min(allowed or np.ndindex(rungs.shape), key=lambda at: doubts[at])


def _reach(size: float) -> float:
    """A rate near zero moves by as much as any other rate, but no step takes it through zero."""
    return min(max(size, 0.01), 3 * size)


def trial_step(size: float) -> float:
    """The one wide step that is always tried."""
    return _TRIAL * _reach(size)


def slope_over_jumps(difference: Callable[[float], float], size: float) -> tuple[float, float]:
    """The best step for a function with many small jumps, and the likely error as a part of the
    slope. `difference` gives the slope by a step."""
    steps = _TOP * _reach(size) / 2 ** np.arange(_RUNGS_OVER_JUMPS)
    rungs = np.array([[difference(step)] for step in steps])
    # Once a step is too narrow to reach a jump, it only repeats the slope between them.
    off = np.abs(rungs[:, 0] - rungs[-1, 0]) > _SAME * np.abs(rungs[:, 0])
    count = 1 + max(np.flatnonzero(off).tolist(), default=-1)
    if not count:
        return steps[-1], 0.0
    errors = _errors(rungs, 1e-300)
    best = _best_rung(rungs[:count], errors[:count], 1e-300)
    return steps[best[0]], float(errors[best] / (abs(rungs[best]) + 1e-300))


class Ladder:
    def __init__(self, line: Line, x: float, sizes: Floats, own: int, grids: Set[str]) -> None:
        """`own` is the variable's place in the gradient, and `sizes` has every one's scale.

        `grids` says what the function's grids are like. A "rough" one ripples even where it has no
        corners. A "sawing" one also has a value that is rougher than its Greeks, so only those are
        differenced.
        """
        self._on_grid, self._saws = bool(grids - {"smooth"}), "sawing" in grids
        self._line, self._x, self._own = cache(line), x, own
        self._size = size = sizes[own]
        self._reach = _reach(size)
        #: Curvature that would change the gradient by 2% over the variable's size is next to none.
        #: So is any that is lost in the rounding of the value.
        gradient, value = np.abs(self._at(0)[:-1]), abs(self._at(0)[-1])
        self._floor = (0.02 * gradient + 1e-6 * value / sizes) / size + 1e-300

    def _at(self, move: float) -> Floats:
        return self._line(self._x + move)

    def _central(self, step: float) -> Floats:
        return (self._at(step) - self._at(-step))[:-1] / (2 * step)

    def _by_values(self, step: float) -> float:
        """This weighs the corners by a tent, not a box, and so feels their spacing far less."""
        return float((self._at(step) - 2 * self._at(0) + self._at(-step))[-1] / step**2)

    def _agree(self, a: Floats, b: Floats, part: float = _SAME) -> Flags:
        return np.asarray(np.abs(a - b) <= part * (np.abs(b) + self._floor))

    def _clear_on_one_side(self, narrow: Floats) -> Flags:
        """Whether there is no corner for a long way on one side, as deep in an exercise region."""
        clear = np.zeros(narrow.shape, bool)
        for side in 1, -1:
            steps = side * 2 * trial_step(self._size) / 2 ** np.arange(5)
            slopes = np.array([(self._at(step) - self._at(0))[:-1] / step for step in steps])
            for order in 1, 2, 3:  # Richardson's extrapolation to a step of 0
                slopes = (2**order * slopes[1:] - slopes[:-1]) / (2**order - 1)
            clear |= self._agree(slopes, narrow).all(axis=0)
        return clear

    def _has_corner(self, entry: int, narrow: float, step: float) -> bool:
        """Zooms in on where the gradient leaves its tangent. Across a corner, it still jumps."""
        low, high = -step, step
        while True:
            middle = (low + high) / 2
            off = [self._at(move)[entry] - narrow * move for move in (low, middle, high)]
            left, right = np.diff(off)
            if high - low < min(self._size * NARROW / 8, step / 64):
                return not abs(left - right) < abs(left + right) / 2
            low, high = (low, middle) if abs(left) > abs(right) else (middle, high)

    def _steps(self) -> Floats:
        """Down to the narrow step, and further until the differences settle."""
        steps = [_TOP * self._reach]
        while len(steps) < _MOST_RUNGS:
            steps.append(steps[-1] / 2)
            if steps[-1] <= NARROW * self._size:
                finest = self._central(steps[-1])
                if self._agree(self._central(steps[-2]), finest, _SETTLED / 10).all():
                    break
        return np.array(steps)

    def _entry(self, entry: int, steps: Floats, rungs: Floats) -> tuple[float, float, float]:
        """The value, error and step of an entry whose wide and narrow differences disagree."""
        finest, floor, count = rungs[-1], self._floor[entry], len(rungs)
        if abs(finest) > 1.9 * abs(rungs[-2]) > 3.6 * abs(rungs[-3]) > floor:
            return finest, np.inf, steps[-1]
        off = np.abs(rungs - finest) / (abs(finest) + floor)
        if off[-2] <= _SETTLED:
            # The rungs below these only repeat the narrow step, so their agreement proves nothing.
            count = 1 + max(np.flatnonzero(off > _SAME).tolist(), default=-1)
            if not (count and (self._on_grid or self._has_corner(entry, finest, steps[count - 1]))):
                return finest, 0.0, steps[-1]
        estimates = rungs[:, None]
        if entry == self._own and not self._saws:
            estimates = np.column_stack([rungs, [self._by_values(step) for step in steps]])
        errors = _errors(estimates, floor)
        best = _best_rung(estimates[:count], errors[:count], floor)
        value, error = estimates[best], errors[best]
        if error > _HOPELESS * (abs(value) + floor):
            return finest, abs(finest) + floor, steps[-1]
        if count < len(rungs) and abs(value - finest) <= error < _SMOOTH * (abs(value) + floor):
            return finest, error, steps[-1]
        return value, error, steps[best[0]]

    def column(self, narrow: Floats) -> Column:
        """`narrow` is the difference with the narrow step, one-sided if it has to be."""
        values, errors = narrow.copy(), np.zeros(narrow.shape)
        used = np.full(narrow.shape, NARROW * self._size)
        wide, half = (self._central(part * trial_step(self._size)) for part in (1, 0.5))
        open_ = ~self._agree((4 * half - wide) / 3, narrow)
        if open_.any() and np.isfinite(self._central(NARROW * self._size)).all():
            open_ &= ~self._clear_on_one_side(narrow)
            steps = self._steps() if open_.any() else np.zeros(0)
            rungs = np.array([self._central(step) for step in steps])
            for k in np.flatnonzero(open_).tolist():
                values[k], errors[k], used[k] = self._entry(k, steps, rungs[:, k])
        return Column(values, errors, self._floor, used[self._own])
