"""Newton's method where each quote has its own unknown, so that a failure can name the quote."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from aad._internal import Function
from aad.extend import Floats, Numeric
from calibration._solvers.newton import Line, damped_newton

_STEPS = 59
_NEAR = 0.1  # of the longest step
_TINY = 1e-30  # gives a direction to an unknown on which nothing depends
_SOLVED = 1e-8  # convergence is quadratic, so the step after one this short is lost in rounding


class Outcome(NamedTuple):
    """`culprit` is None for a solution. `at_bound` says that only its bound keeps it from one."""

    unknowns: Floats
    misfit: Floats
    jacobian: Floats
    culprit: int | None = None
    at_bound: bool = False


class _Iterate(NamedTuple):
    unknowns: Floats
    misfit: Floats
    jacobian: Floats
    step: Floats
    held: Any  # on a bound
    retried: Any  # thrown back from a bound, which each may be once
    settled: bool


def newton(
    misfit: Callable[[Numeric], Numeric],
    start: Floats,
    bounds: tuple[Floats, Floats],
    longest_step: Floats,
    leading: int,
) -> Outcome:
    """An unknown that presses on its bound is held there, and its equation is left out.

    While the `leading` equations are far from solved, only their own unknowns move: an option's
    misfit says little about its vol until the forward spread is about right.
    """
    function = Function(misfit, (), lambda u: u)
    low, high = bounds

    def iterate(u: Floats, retried: Any) -> _Iterate:
        equations = function.at(u)
        at = equations.point()
        jacobian = np.asarray(equations.kernel.adjoint(at, np.eye(len(u)))[0])
        side = (u >= high).astype(float) - (u <= low)
        for count in leading, len(u):
            step, held = _step(jacobian, at.y, side, count)
            size = float(np.max(np.abs(step) / longest_step))
            if size > _NEAR:
                break
        # An unknown that has slid down the wrong side of a dip has its quote the other way.
        dipped = held & (side * at.y > 0) & ~retried
        if size < _SOLVED and dipped.any():
            back = -side * dipped * longest_step
            return _Iterate(u, at.y, jacobian, back, held, retried | dipped, settled=False)
        return _Iterate(u, at.y, jacobian, step / max(size, 1), held, retried, size < _SOLVED)

    def line_from(at: _Iterate) -> Line[_Iterate]:
        """Every step is accepted: `longest_step` is all the damping."""
        return lambda part: iterate(np.clip(at.unknowns + part * at.step, low, high), at.retried)

    first = iterate(start, np.zeros(len(start), bool))
    at = damped_newton(first, line_from, lambda at: at.settled, most_steps=_STEPS, most_tries=1)
    unknowns = np.clip(at.unknowns + at.step, low, high) if at.settled else at.unknowns
    if at.held.any():
        return Outcome(unknowns, at.misfit, at.jacobian, int(np.argmax(at.held)), at_bound=True)
    restless = None if at.settled else int(np.argmax(np.abs(at.step) / longest_step))
    return Outcome(unknowns, at.misfit, at.jacobian, restless)


def _step(jacobian: Floats, misfit: Floats, side: Floats, count: int) -> tuple[Floats, Any]:
    """The step in the first `count` unknowns, and those that are held. `side` is 1 or -1 for an
    unknown on its upper or lower bound."""
    held = np.zeros(len(misfit), bool)
    while True:
        step, free = np.zeros(len(misfit)), np.flatnonzero(~held[:count])
        block = jacobian[np.ix_(free, free)]
        step[free] = -np.linalg.solve(block + _TINY * np.eye(len(free)), misfit[free])
        if not (outward := side * step > 0).any():
            return step, held
        held[np.argmax(outward)] = True
