"""The surface by Lagrange multipliers: Newton's method on a convex dual. (Wu, section 3.2.)

With no prior, the Lagrangian of (x'Ax)^2 is extreme at the top eigenvector of the pencil
B(d) x = lambda A x, where B(d) = sum d[q] G[q] and x'Ax = lambda. The dual is lambda^2 - 2 d'h.

With a prior, the same condition reads (alpha A - B(d)) x = alpha p, for an alpha above the top
eigenvalue. Only mu = d / alpha matters, so the search is over mu, and the dual is x'p - mu'h.

Either way the gradient is a multiple of the misfit x'Gx - h, and the Hessian has a closed form.
"""

from contextlib import suppress
from typing import NamedTuple

import numpy as np

from aad.extend import Floats
from calibration._rates.surface.factors import Factors, Newton
from calibration._rates.surface.problem import Problem, Solution
from calibration._solvers.newton import Line, damped_newton

#: The largest relative error in a variance that counts as an exact fit.
EXACT = 1e-12
_WARM_UP = 3
_NEWTON_STEPS = 60
_TRIES = 12
_ENOUGH = 1e-2  # of the fall that the gradient promises
_SHORT_STEPS = 6  # this many in a row mean a kink, where the top eigenvalues meet


class _Point(NamedTuple):
    d: Floats
    value: float  # the dual, scaled so that its gradient is the misfit
    x: Floats
    scale: float  # lambda, or 1 with a prior
    blocks: list[Floats]
    factors: Factors | None = None
    length: float = 1.0  # the part of Newton's step that led here
    short_steps: int = 0


def _top_eigenpair(
    problem: Problem, factors: Factors, above: float, x: Floats
) -> tuple[float, Floats]:
    """By Lanczos on (above A - B)^-1 A, whose largest eigenvalue is 1 / (above - lambda)."""
    from scipy.sparse.linalg import ArpackError, LinearOperator, eigsh

    if len(x) == 1:
        return above - 1 / float(factors.solve(problem.smooth(np.ones(1)))[0]), np.ones(1)
    smooth = LinearOperator((len(x),) * 2, problem.smooth, dtype=float)
    inverse = LinearOperator((len(x),) * 2, factors.solve, dtype=float)
    try:  # in this mode eigsh uses only the shape of its first argument
        gap, vectors = eigsh(
            smooth, 1, smooth, 0.0, v0=x, ncv=min(len(x), 6), maxiter=200, tol=1e-14, OPinv=inverse
        )
    except ArpackError as error:
        raise np.linalg.LinAlgError("the top eigenvalues are too close to separate") from error
    return above - float(gap[0]), vectors[:, 0]


class _EigenDual:
    def __init__(self, problem: Problem) -> None:
        self.problem = problem

    def start(self) -> _Point:
        """The multipliers of the smoothest surface that fits the quotes to first order.

        From a blind start the top eigenvector sits on a single quote, and the first steps are tiny.
        """
        problem = self.problem
        x, d = np.ones(len(problem.pull)), 0 * problem.variances
        for _ in range(_WARM_UP):
            misfit = problem.model_variances(x) - problem.variances
            newton = Newton(problem, x, 0 * d, 0 * x, 1e-6)
            dx, d = newton.solve(-problem.smooth(x), misfit / 2)
            x = x + dx
        roughness = float(x @ problem.smooth(x))  # which is lambda at the optimum
        for excess in 1e-2 * 4.0 ** np.arange(20):
            with suppress(np.linalg.LinAlgError):
                return self._below(roughness * d, roughness * (1 + excess), x)
        raise np.linalg.LinAlgError("no bound on the top eigenvalue")

    def _below(self, d: Floats, ceiling: float, guess: Floats) -> _Point:
        problem, blocks = self.problem, self.problem.blocks(d)
        top, x = _top_eigenpair(problem, Factors(problem, blocks, ceiling), ceiling, guess)
        if top <= 0:
            raise np.linalg.LinAlgError("no positive eigenvalue")
        size = np.sqrt(top / (x @ problem.smooth(x)))  # Y = sqrt(lambda) u, with u'Au = 1 (44, 48)
        x = x * np.copysign(size, x.sum())
        half_dual = top**2 / 2 - float(d @ problem.variances)
        return _Point(d, half_dual, x, top, blocks)

    def trial(self, d: Floats, at_most: float, guess: Floats) -> _Point:
        """A dual of at most this value caps lambda. The factorisation at the cap either fails,
        which rejects the step, or gives the eigensolver a close shift."""
        square = 2 * (at_most + float(d @ self.problem.variances))
        if square <= 0:
            raise np.linalg.LinAlgError("the dual rises")
        return self._below(d, square**0.5, guess)

    def hessian(self, at: _Point) -> Floats:
        """Equation 49, 2 (Gx)' U Phi^-1 U' (Gx), which is the Hessian of half the dual.

        It needs no U: the top eigenvector has a term of its own, and one solve sums the others.
        """
        problem = self.problem
        slopes = problem.slopes(at.x)  # column q is G[q] x
        along = at.x @ slopes / at.scale
        across = slopes - np.outer(problem.smooth(at.x), along)
        factors = Factors(problem, at.blocks, at.scale, at.scale * problem.anchor(at.x))
        of_top = np.outer(along, along)  # Phi is 2 lambda there (50)
        of_others = 2 * across.T @ factors.solve(across)  # and lambda - lambda[i] elsewhere
        return np.asarray(of_top + of_others)


class _PriorDual:
    def __init__(self, problem: Problem) -> None:
        self.problem = problem

    def start(self) -> _Point:
        return self.trial(0 * self.problem.variances, np.inf, self.problem.pull)

    def trial(self, d: Floats, at_most: float, guess: Floats) -> _Point:
        problem, blocks = self.problem, self.problem.blocks(d)
        factors = Factors(problem, blocks)
        x = factors.solve(problem.pull)  # (A - B(mu)) x = p: equation 42 over alpha
        value = float(x @ problem.pull - d @ problem.variances)
        if value > at_most:
            raise np.linalg.LinAlgError("the dual rises")
        return _Point(d, value, x, 1.0, blocks, factors)

    def hessian(self, at: _Point) -> Floats:
        assert at.factors
        slopes = self.problem.slopes(at.x)
        return np.asarray(2 * slopes.T @ at.factors.solve(slopes))


def minimise_dual(problem: Problem) -> Solution | None:
    """The global optimum, or None if the dual has a kink, no minimum, or a negative vol there."""
    dual = _PriorDual(problem) if problem.pull.any() else _EigenDual(problem)

    def misfit_of(at: _Point) -> Floats:
        return problem.model_variances(at.x) - problem.variances

    def is_exact(at: _Point) -> bool:
        return bool(np.abs(misfit_of(at) / problem.variances).max() <= EXACT)

    def is_done(at: _Point) -> bool:
        return is_exact(at) or at.short_steps == _SHORT_STEPS

    def line_from(at: _Point) -> Line[_Point]:
        gradient = misfit_of(at)
        step = -np.linalg.lstsq(dual.hessian(at), gradient, rcond=1e-14)[0]
        rounding = 1e-11 * (abs(at.value) + np.abs(at.d) @ problem.variances)

        def line(part: float) -> _Point | None:
            length = part * min(1.0, 4 * at.length)
            at_most = float(at.value + _ENOUGH * length * (gradient @ step) + rounding)
            try:
                trial = dual.trial(at.d + length * step, at_most, at.x)
            except np.linalg.LinAlgError:
                return None
            short_steps = at.short_steps + 1 if length < 0.1 else 0
            return trial._replace(length=length, short_steps=short_steps)

        return line

    try:
        at = damped_newton(
            dual.start(), line_from, is_done, most_steps=_NEWTON_STEPS, most_tries=_TRIES
        )
    except np.linalg.LinAlgError:
        return None
    if not is_exact(at) or at.x.min() <= 0:
        return None
    return Solution(at.x, at.d / at.scale, np.zeros(len(at.x)), 0.0)
