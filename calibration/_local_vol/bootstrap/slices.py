"""One expiry's fit: its objective, and the Gauss-Newton and Newton steps that minimise it.

The unknowns x are the log vols at the knots. The objective is a sum over the smile's samples of
k^2 sqrt(1 + (r / k)^2), where r is the price error over its tolerance, plus a penalty. That loss is
quadratic up to the knee k and linear beyond it, so a price out of reach cannot drag the others far.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from aad.extend import Floats
from calibration._local_vol.bootstrap.forward import Grid, Leg, Passage, Tangents
from calibration._local_vol.bootstrap.layout import Knots
from calibration._solvers.newton import backtracked

#: The weights of the integrals of the squared curvature, and of the squared change from the slice
#: before and that change's squared slope, all over the knots' coordinate.
_CURVATURE, _PULL, _SHAPE_PULL = 0.05, 0.01, 0.02
#: Likewise of that change less its mean. It keeps a few close strikes from swinging the wings.
_WING_PULL = 0.5
_KNEE = 10.0  # in tolerances
_WALL = 3000.0  # times the cube of a log vol's distance beyond its bounds
_LONGEST_STEP = 1.0  # in any log vol
_NEAR = 0.3  # a Gauss-Newton step this short hands over to Newton's method
_SETTLED = 1e-5  # after a Newton step this short, the error is about its square
_ROUNDING = 1e-9  # of the objective
_MOST_TRIES = 13


@dataclass(frozen=True, eq=False)
class Penalty:
    """It is smallest for a straight line that is near the `prior` and within the `bounds`."""

    knots: Knots
    smoothness: float
    bounds: tuple[float, float]

    @cached_property
    def _curvature(self) -> Floats:
        bends = np.diff(np.eye(self.knots.count), 2, axis=0)
        return self.smoothness * _CURVATURE / self.knots.spacing**3 * (bends.T @ bends)

    @cached_property
    def pull(self) -> Floats:
        """The Hessian of the part that depends on the prior."""
        same, spacing = np.eye(self.knots.count), self.knots.spacing
        slopes = np.diff(same, axis=0)
        levels = _PULL * same + _WING_PULL * (same - 1 / self.knots.count)
        return self.smoothness * (spacing * levels + _SHAPE_PULL / spacing * slopes.T @ slopes)

    def _beyond(self, x: Floats) -> Floats:
        return np.maximum(x - self.bounds[1], 0) + np.minimum(x - self.bounds[0], 0)

    def value(self, x: Floats, prior: Floats) -> float:
        squares = x @ self._curvature @ x + (x - prior) @ self.pull @ (x - prior)
        return float(squares / 2 + _WALL * np.sum(np.abs(self._beyond(x)) ** 3))

    def gradient(self, x: Floats, prior: Floats) -> Floats:
        beyond = self._beyond(x)
        return self._curvature @ x + self.pull @ (x - prior) + 3 * _WALL * beyond * np.abs(beyond)

    def hessian(self, x: Floats) -> Floats:
        return self._curvature + self.pull + np.diag(6 * _WALL * np.abs(self._beyond(x)))


@dataclass(frozen=True, eq=False)
class Slice:
    """What one expiry's fit is given. Prices are of calls, in the units of `Passage`."""

    grid: Grid
    legs: list[Leg]
    start: Floats  # the calls at the nodes, at the expiry before
    hats: Floats  # [knot, node]
    reading: Floats  # [node, sample]: from the calls at the nodes to those at the samples
    targets: Floats
    tolerances: Floats
    penalty: Penalty
    prior: Floats


class Trial:
    """A slice under the log vols `x`. Derivatives are worked out when they are first needed."""

    def __init__(self, of: Slice, x: Floats) -> None:
        self.slice, self.x = of, x
        self.passage = Passage(of.grid, of.legs, x @ of.hats, of.start)
        self.residuals = (self.passage.end @ of.reading - of.targets) / of.tolerances
        self.losses = np.sqrt(1 + (self.residuals / _KNEE) ** 2)
        self.value = _KNEE**2 * float(self.losses.sum()) + of.penalty.value(x, of.prior)

    @property
    def loss_slopes(self) -> Floats:
        return np.asarray(self.residuals / self.losses)

    @property
    def loss_curvatures(self) -> Floats:
        return np.asarray(self.losses**-3)

    @property
    def seed(self) -> Floats:
        """The objective's gradient to the calls at the nodes."""
        return self.slice.reading @ (self.loss_slopes / self.slice.tolerances)

    @cached_property
    def tangents(self) -> Tangents:
        return self.passage.along_log_vols(self.slice.hats)

    @cached_property
    def jacobian(self) -> Floats:
        """[knot, sample], of the residuals."""
        return self.tangents.end @ self.slice.reading / self.slice.tolerances

    def gradient(self) -> Floats:
        of_penalty = self.slice.penalty.gradient(self.x, self.slice.prior)
        return self.jacobian @ self.loss_slopes + of_penalty

    def gauss_newton(self) -> Floats:
        """A Hessian that is always positive: that of reweighted least squares."""
        return (self.jacobian / self.losses) @ self.jacobian.T + self.slice.penalty.hessian(self.x)

    def hessian(self) -> Floats:
        of_losses = (self.jacobian * self.loss_curvatures) @ self.jacobian.T
        of_prices = self.passage.hessian(self.seed, self.tangents)
        return of_losses + of_prices + self.slice.penalty.hessian(self.x)


class Solution(NamedTuple):
    trial: Trial
    iterations: int
    converged: bool


def _descent(hessian: Floats, gradient: Floats) -> Floats | None:
    """Newton's step, or None if the Hessian is not positive."""
    from scipy.linalg.lapack import dposv

    _, step, failed = dposv(hessian, -gradient)
    return None if failed else np.asarray(step)


def _improved(trial: Trial, step: Floats, tries: int) -> Trial | None:
    step = step / max(np.abs(step).max() / _LONGEST_STEP, 1)

    def line(part: float) -> Trial | None:
        moved = Trial(trial.slice, trial.x + part * step)
        return moved if moved.value < trial.value * (1 + _ROUNDING) else None

    return backtracked(line, tries)


def solve(of: Slice, x: Floats, most: int) -> Solution:
    """Gauss-Newton steps are safe far from the minimum. Newton's then give its last digits, which
    Gauss-Newton is slow to do when the quotes cannot all be met."""
    trial, is_near = Trial(of, x), False
    for iteration in range(1, most + 1):
        gradient, moved = trial.gradient(), None
        if is_near and (step := _descent(trial.hessian(), gradient)) is not None:
            if np.abs(step).max() < _SETTLED:
                return Solution(Trial(of, trial.x + step), iteration, True)
            moved = _improved(trial, step, tries=3)
        if moved is None and (step := _descent(trial.gauss_newton(), gradient)) is not None:
            moved = _improved(trial, step, _MOST_TRIES)
        if moved is None:
            break
        trial, is_near = moved, bool(np.abs(moved.x - trial.x).max() < _NEAR)
    return Solution(trial, iteration, False)
