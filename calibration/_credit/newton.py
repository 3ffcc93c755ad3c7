"""Newton's method where each quote has its own unknown, so that a failure can name the quote."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from aad._implicit.equations import Function
from aad._implicit.solution import Solution, _inverse
from aad._types import Floats, Numeric
from aad._values.point import Point

_ITERATIONS, _HALVINGS = 60, 8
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
) -> Outcome:
    """Each misfit must rise with its own unknown. `misfit` raises ValueError outside its domain.

    An unknown that presses on its bound is held there, and its equation is left out.
    """
    function, (low, high) = Function(misfit, (), lambda u: u), bounds
    u, equations = start, function.at(start)
    for _ in range(_ITERATIONS):
        at = equations.point()
        jacobian = np.asarray(equations.kernel.adjoint(at, np.eye(len(u)))[0])
        held = ((u <= low) & (at.y > 0)) | ((u >= high) & (at.y < 0))
        step, free = np.zeros(len(u)), np.flatnonzero(~held)
        try:
            step[free] = -np.linalg.solve(jacobian[np.ix_(free, free)], at.y[free])
        except np.linalg.LinAlgError:
            return Outcome(
                u, at.y, jacobian, int(free[np.argmin(np.abs(jacobian).max(axis=1)[free])])
            )
        # Past the top of its own curve, Newton's step would lead an unknown away from its bound.
        lost = ~held & (np.diag(jacobian) <= 0)
        step[lost] = -(np.sign(at.y) * longest_step)[lost]
        size = np.abs(step) / longest_step
        if size.max() < _SOLVED:
            culprit = int(np.argmax(held)) if held.any() else None
            return Outcome(u + step, at.y, jacobian, culprit, at_bound=True)
        step /= max(size.max(), 1)
        for halving in range(_HALVINGS):
            moved = np.clip(u + step / 2**halving, low, high)
            try:
                equations, u = function.at(moved), moved
                break
            except ValueError:
                continue
        else:
            break
    return Outcome(
        u, at.y, jacobian, int(np.argmax(held if held.any() else size)), bool(held.any())
    )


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
