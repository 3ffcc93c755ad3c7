"""Newton's method where each quote has its own unknown, so that a failure can name the quote."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from aad._implicit.equations import Function
from aad._implicit.solution import Solution, _inverse
from aad._types import Floats, Numeric
from aad._values.point import Point

_ITERATIONS = 60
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
    function, (low, high), u = Function(misfit, (), lambda u: u), bounds, start
    retried = np.zeros(len(u), bool)
    for _ in range(_ITERATIONS):
        equations = function.at(u)
        at = equations.point()
        jacobian = np.asarray(equations.kernel.adjoint(at, np.eye(len(u)))[0])
        side = (u >= high).astype(float) - (u <= low)
        for count in leading, len(u):
            step, held = _step(jacobian, at.y, side, count)
            size = np.abs(step) / longest_step
            if size.max() > _NEAR:
                break
        if size.max() < _SOLVED and (dipped := held & (side * at.y > 0) & ~retried).any():
            # It has slid down the wrong side of a dip: its quote lies the other way.
            u, retried = np.clip(u - dipped * side * longest_step, low, high), retried | dipped
            continue
        if size.max() < _SOLVED:
            culprit = int(np.argmax(held)) if held.any() else None
            return Outcome(u + step, at.y, jacobian, culprit, at_bound=True)
        u = np.clip(u + step / max(size.max(), 1), low, high)
    culprit = int(np.argmax(held if held.any() else size))
    return Outcome(at.x[0], at.y, jacobian, culprit, bool(held.any()))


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


class _Root(Solution):
    """At the solution itself, it has no need to work out the Jacobian."""

    known: Floats

    def _inverse(self, at: Point) -> Floats:
        if all(np.array_equal(*pair) for pair in zip(at.x, self._solved.x, strict=True)):
            return self.known
        return super()._inverse(at)


def as_node(
    misfit: Callable[[Numeric], Numeric], outcome: Outcome, bounds: tuple[Floats, Floats]
) -> Numeric:
    """A solution, with derivatives by the implicit function theorem.

    This is `aad.implicit.at_root` with Newton's last Jacobian. The risk to all the quotes then
    costs one more valuation of them, and its adjoint.
    """
    equations = Function(misfit, (), lambda u: u).at(outcome.unknowns)
    root = _Root(equations, np.ones(len(outcome.unknowns)), bounds)
    root.known = _inverse(outcome.jacobian)
    return root(*equations.theta)
