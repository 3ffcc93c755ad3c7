"""The surface where the dual gives none: the top eigenvalues tie, a vol would be negative, or the
quotes contradict each other.

An interior-point method minimises  x'Ax / 2 - x'p + |misfit|^2 / (4 slack) - barrier sum log x,
while the slack and the barrier shrink. That ends at the closest fit. If the quotes are consistent,
a few more Newton steps with no slack make it exact.
"""

from typing import NamedTuple

import numpy as np

from aad import ConvergenceError
from aad.extend import Floats
from calibration._rates.surface.dual import EXACT
from calibration._rates.surface.factors import Newton
from calibration._rates.surface.problem import Problem, Solution
from calibration._solvers.newton import Line, damped_newton

#: (slack, barrier), for quotes scaled to a mean variance of 1.
_STAGES = (
    (1e-2, 1e-3),
    (1e-3, 3e-4),
    (1e-4, 1e-4),
    (1e-5, 1e-4),
    (1e-6, 1e-4),
    (1e-6, 1e-6),
    (1e-6, 1e-8),
    (1e-6, 1e-10),
    (1e-6, 1e-13),
)
_NEWTON_STEPS = 300  # in one stage
_EXACT_STEPS = 20


class _Iterate(NamedTuple):
    solution: Solution
    damping: float = 0.0  # of the step that led here
    settled: bool = False


def _room(x: Floats, step: Floats) -> float:
    """The longest part of the step, up to all of it, that keeps x positive."""
    return 1 / max(1.0, float(np.max(-step / x)) / 0.995)


def _convex_newton(problem: Problem, at: Solution, damping: float) -> tuple[Newton, float]:
    """Adds as much of A to the Hessian as it takes to make the step go downhill."""
    while damping < 1e20:
        try:
            newton = Newton(problem, *at, scale=1 + damping)
            if newton.convex:
                return newton, damping
        except np.linalg.LinAlgError:
            pass
        damping = max(4 * damping, 1e-3)
    raise ConvergenceError("the vol surface did not converge: no step goes downhill")


def _step(problem: Problem, newton: Newton, at: Solution, barrier: float) -> tuple[Floats, ...]:
    """Newton's step in x, mu and z."""
    x, multipliers, z, slack = at
    force = problem.pull + barrier / x + problem.slopes(x) @ multipliers - problem.smooth(x)
    misfit = problem.model_variances(x) - problem.variances
    dx, dmu = newton.solve(force, (misfit + slack * multipliers) / 2)
    dz = (barrier - z * dx) / x - z  # from x z = barrier, to first order
    return dx, dmu, dz


def _minimise(problem: Problem, at: Solution, barrier: float, tolerance: float) -> Solution:
    slack = at.slack

    def merit(x: Floats) -> float:
        if x.min() <= 0:
            return np.inf
        misfit = problem.model_variances(x) - problem.variances
        roughness = x @ (problem.smooth(x) / 2 - problem.pull)
        return float(roughness + misfit @ misfit / (4 * slack) - barrier * np.log(x).sum())

    def line_from(last: _Iterate) -> Line[_Iterate]:
        x, multipliers, z, _ = at = last.solution
        eased = last.damping / 4 if last.damping > 1e-3 else 0.0
        newton, damping = _convex_newton(problem, at, eased)
        dx, dmu, dz = _step(problem, newton, at, barrier)
        # The constraints curve away from a straight step, so the search bends with them.
        bend = newton.solve(0 * x, problem.model_variances(dx) / 2)[0]
        longest, before = _room(x, dx), merit(x)

        def line(part: float) -> _Iterate | None:
            length = part * longest
            new_x = np.maximum(x + length * dx + length**2 * bend, 0.005 * x)
            if not merit(new_x) <= before + 1e-12 * (1 + abs(before)):
                return None
            new_z = np.clip(z + _room(z, dz) * dz, 1e-6 * barrier / new_x, 1e12 * barrier / new_x)
            settled = np.abs(dx).max() <= tolerance and length > 0.5 and not damping
            moved = Solution(new_x, multipliers + length * dmu, new_z, slack)
            return _Iterate(moved, damping, settled)

        return line

    last = damped_newton(
        _Iterate(at), line_from, lambda it: it.settled, most_steps=_NEWTON_STEPS, most_tries=40
    )
    if not last.settled:
        raise ConvergenceError(
            "the vol surface did not converge. Check the quotes for a wrong number, or give a prior"
        )
    return last.solution


def _made_exact(problem: Problem, at: Solution, barrier: float) -> Solution | None:
    for _ in range(_EXACT_STEPS):
        # A trace of slack in the matrix, but none in the equations, allows for repeated quotes.
        newton = Newton(problem, *at._replace(slack=1e-11))
        x, multipliers, z, _ = at = at._replace(slack=0.0)
        dx, dmu, dz = _step(problem, newton, at, barrier)
        length = _room(x, dx)
        at = Solution(x + length * dx, multipliers + length * dmu, z + _room(z, dz) * dz, 0.0)
        error = np.abs(problem.model_variances(at.vols) / problem.variances - 1).max()
        if error <= EXACT and np.abs(dx).max() <= 1e-8:
            return at
        if not error < 1:
            break
    return None


def minimise_primal(problem: Problem) -> Solution:
    """A local optimum that fits exactly, or else the closest fit, whose slack is not zero."""
    flat = np.ones(len(problem.pull))
    at = Solution(flat, 0 * problem.variances, _STAGES[0][1] * flat, 0.0)
    for slack, barrier in _STAGES:
        tolerance = 1e-8 if (slack, barrier) == _STAGES[-1] else 1e-2
        at = _minimise(problem, at._replace(slack=slack), barrier, tolerance)
    try:
        return _made_exact(problem, at, barrier) or at
    except np.linalg.LinAlgError:
        return at
