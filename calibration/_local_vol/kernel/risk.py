"""The fitted coefficients as a function of the market, by the implicit function theorem.

With q = |r|^2 / 2, the support vectors' coefficients solve G = dq/dx + rho sign(x) = 0, and the
others stay at zero for as long as |dq/dx| < rho for them. So dx = -(dG/dx)^-1 (dG/dmarket).

Both matrices hold second derivatives of q, with the residuals' curvature. They are central
differences of its adjoint gradient: the PDE's own second-order sweep runs in Python, and would
take many times as long as the fit.
"""

from typing import Any

import numpy as np

import aad
from aad import BranchChangedError, SingularError
from aad._internal import Function, one_blas_thread, task
from aad.extend import Floats, Numeric, PerArgument, Point, peek, warn_at_caller
from calibration._local_vol.kernel.objective import Objective
from calibration._solvers.first_order import FirstOrderSolver, zero_filled

_STEP = 2e-5  # the most that a difference moves the vol, as a part of the vol's floor
_ASYMMETRY = 1e-2  # the most that rounding may leave in the Hessian, once that is scaled to 1
#: This near to a change of support is on it: as a part of rho, and of any market input.
_ENTERING, _LEAVING = 1e-6, 1e-10

_SINGULAR = (
    "the quotes do not pin down the support vectors' coefficients, so the fit has no derivatives. "
    "Use fewer training points, or a larger rho"
)


class _Coefficients(FirstOrderSolver[Floats]):
    name = "a spline kernel fit"

    def __init__(self, equations: Any, directions: Floats) -> None:
        """`equations` gives (q, rho). `directions` are steps that span the support vectors."""
        self._kernel, self._solved = equations.kernel, equations.point()
        self._directions = directions

    def forward(self, *market: Floats) -> Floats:
        x, *solved = self._solved.x
        if not all(np.array_equal(*pair) for pair in zip(market, solved, strict=True)):
            raise BranchChangedError(
                "other quotes need a new spline kernel fit. Record the function again at them"
            )
        return np.array(x)

    def _gradient(self, x: Floats, output: int) -> Floats:
        """To the coefficients, and then to the market."""
        inputs = [x, *self._solved.x[1:]]
        at = Point(inputs, self._kernel.forward(*inputs), [True] * len(inputs))
        parts = self._kernel.adjoint(at, np.eye(2)[[output]])
        return np.concatenate([np.ravel(np.asarray(part)) for part in parts])

    @one_blas_thread()
    def linearise(self, at: Point) -> Floats:
        """[coefficient, market input]."""
        x, steps = self._solved.x[0], self._directions
        n, signs = len(x), np.sign(x)
        slope, rho_slope = self._gradient(x, 0)[:n], self._gradient(x, 1)
        bent = np.zeros((len(steps), len(rho_slope)))
        with task("Differentiating the fit", len(steps)) as advance:
            for k, step in enumerate(steps):
                bent[k] = (self._gradient(x + step, 0) - self._gradient(x - step, 0)) / 2
                advance("")
        rows = bent + np.outer(steps @ signs, rho_slope)  # of G, along each step
        by_step, by_market = rows[:, :n] @ steps.T, rows[:, n:]
        moves = -steps.T @ _solved(by_step, by_market)  # dx = -(dG/dx)^-1 dG/dmarket
        self._warn_of_ties(at, np.abs(slope) / self._solved.y[1], moves)
        return np.asarray(moves)

    def _warn_of_ties(self, at: Point, pull: Floats, moves: Floats) -> None:
        x, market = self._solved.x[0], np.concatenate([np.ravel(part) for part in at.x])
        leaving = np.abs(x) <= _LEAVING * np.abs(moves * market).max(axis=1)
        if (tied := np.where(x == 0, pull >= 1 - _ENTERING, leaving)).any():
            warn_at_caller(
                f"coefficient {np.argmax(tied)} of the spline kernel fit is on the verge of being "
                "a support vector, so its Greeks may hold on one side only. Change rho a little, "
                "or the training points",
                RuntimeWarning,
            )

    def adjoint(self, at: Point, y_b: Numeric) -> PerArgument:
        parts = np.split(y_b @ self.linearised(at), np.cumsum([x.size for x in at.x])[:-1], axis=1)
        return [b.reshape(len(y_b), *x.shape) for b, x in zip(parts, at.x, strict=True)]

    def tangent(self, at: Point, x_d: PerArgument) -> Floats:
        flat = np.hstack([d.reshape(len(d), -1) for d in zero_filled(at, x_d)])
        return np.asarray(flat @ self.linearised(at).T)


def _solved(hessian: Floats, right: Floats) -> Floats:
    """The Hessian should be symmetric, so its other part measures the differences' error."""
    try:
        factor = np.linalg.cholesky((hessian + hessian.T) / 2)
    except np.linalg.LinAlgError:
        raise SingularError(_SINGULAR) from None
    scaled = np.linalg.solve(factor, np.linalg.solve(factor, hessian).T)
    if not np.abs(scaled - scaled.T).max(initial=0) < _ASYMMETRY:
        raise SingularError(_SINGULAR)
    return np.asarray(np.linalg.solve(factor.T, np.linalg.solve(factor, right)))


def as_node(recorded: Objective, x: Floats, root: Floats) -> Numeric:
    """The solution `x`, with its derivatives. `root` is that of a rough Hessian. The steps follow
    its axes: one in a single coefficient would drown the weak directions in the others' error."""

    def outputs(u: Numeric) -> Numeric:
        squares = recorded.squares(u)
        return aad.array([squares, recorded.penalty(squares)])

    support = np.flatnonzero(x)
    directions = np.zeros((len(support), len(x)))
    directions[:, support] = np.linalg.svd(root[:, support], full_matrices=False)[2]
    reach = np.abs(directions @ recorded.watched.T).max(axis=1, keepdims=True)
    equations = Function(outputs, (), lambda u: u).at(x)
    steps = directions * _STEP * peek(recorded.floor) / reach
    return _Coefficients(equations, steps)(*equations.theta)
