"""Dupire's equation from one expiry to the next, with the sweeps that the fit and its Greeks need.

The calls at the nodes, over exp(-dividend T), follow du/dT = A u, where

    A = vol^2 D - carry C,    D = K^2 (d/dK)^2 / 2,    C = K d/dK.

A stage solves (I - tau A) y = u, and then sets u' = u + weight (y - u). Two stages with one matrix
make a step of Lawson and Swayne's scheme. It is of second order, and unlike Crank-Nicolson it damps
the kinks that a new smile of vols leaves. Arrays are [node] or [lane, node].
"""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from aad.extend import Floats
from pricers._internal import Stencils

_TAU = 1 - np.sqrt(0.5)  # of a step
_WEIGHTS = 1.0, 1 + np.sqrt(2)


class Bands(NamedTuple):
    """A tridiagonal matrix."""

    lower: Floats
    middle: Floats
    upper: Floats

    def times(self, u: Floats) -> Floats:
        product = self.middle * u
        product[..., 1:] += self.lower * u[..., :-1]
        product[..., :-1] += self.upper * u[..., 1:]
        return product

    def weighted_sum(self, weights: Floats, us: Floats) -> Floats:
        """The sum over s of weights[s] * self.times(us[s]), with no large array in between."""
        total = partial(np.einsum, "sn,sln->ln")
        summed: Floats = self.middle * total(weights, us)
        summed[:, 1:] += self.lower * total(weights[:, 1:], us[..., :-1])
        summed[:, :-1] += self.upper * total(weights[:, :-1], us[..., 1:])
        return summed

    def transposed(self) -> "Bands":
        return Bands(self.upper, self.middle, self.lower)


class Grid(NamedTuple):
    nodes: Floats
    diffusion: Bands  # D
    drift: Bands  # C

    @classmethod
    def on(cls, nodes: Floats) -> "Grid":
        slope, half_curvature, _ = Stencils.on(nodes)
        stencils = half_curvature * nodes**2, slope * nodes
        return cls(nodes, *(Bands(rows[0, 1:], rows[1], rows[2, :-1]) for rows in stencils))


class Leg(NamedTuple):
    """A stretch of time over which the rate less the dividend yield, `carry`, is constant."""

    length: float
    steps: int
    carry: float


class _Matrix:
    """I - tau A on one leg, factorised."""

    def __init__(self, grid: Grid, variances: Floats, leg: Leg) -> None:
        from scipy.linalg.lapack import dgttrf, dgttrs

        self.tau = _TAU * leg.length / leg.steps
        spread, carried = self.tau * variances, self.tau * leg.carry
        lower = carried * grid.drift.lower - spread[1:] * grid.diffusion.lower
        middle = 1 + carried * grid.drift.middle - spread * grid.diffusion.middle
        upper = carried * grid.drift.upper - spread[:-1] * grid.diffusion.upper
        self._factors, self._solver = dgttrf(lower, middle, upper)[:-1], dgttrs

    def solve(self, right: Floats, transposed: bool = False) -> Floats:
        solution: Floats = self._solver(*self._factors, right.T, "T" if transposed else "N")[0]
        return solution.T


class _Stage(NamedTuple):
    leg: int
    matrix: _Matrix
    weight: float

    def blend(self, u: Floats, y: Floats) -> Floats:
        return y if self.weight == 1 else u + self.weight * (y - u)

    def back(self, u_b: Floats, source: Floats | None = None) -> tuple[Floats, Floats]:
        """The adjoints of the stage's u and of its right-hand side, from that of its u'."""
        y_b = self.weight * u_b
        right_b = self.matrix.solve(y_b if source is None else y_b + source, transposed=True)
        return (right_b if self.weight == 1 else u_b - y_b + right_b), right_b


class Tangents(NamedTuple):
    """Along each of some directions in the log vols."""

    directions: Floats  # [lane, node]
    ys: Floats  # [stage, lane, node]
    end: Floats  # [lane, node]


class Passage:
    """The calls carried from `start` to `end` under these `log_vols`, which are at the nodes."""

    def __init__(self, grid: Grid, legs: Sequence[Leg], log_vols: Floats, start: Floats) -> None:
        self._grid, self._legs, self._stages = grid, len(legs), []
        variances = np.exp(2 * log_vols)
        for k, leg in enumerate(legs):
            matrix = _Matrix(grid, variances, leg)
            self._stages += [_Stage(k, matrix, weight) for weight in _WEIGHTS] * leg.steps
        self._ys, u = np.empty((len(self._stages), len(start))), start
        for stage, y in zip(self._stages, self._ys, strict=True):
            y[:] = stage.matrix.solve(u)
            u = stage.blend(u, y)
        self.end = u
        self._taus = np.array([[stage.matrix.tau] for stage in self._stages])
        self._rates = 2 * self._taus * variances  # of tau vol^2, to the log vol

    def _by_log_vol(self) -> Floats:
        """[stage, node]: what a unit of log vol adds to each right-hand side."""
        return np.asarray(self._rates * self._grid.diffusion.times(self._ys))

    def _by_carry(self) -> Floats:
        """Likewise for a unit of carry."""
        return np.asarray(-self._taus * self._grid.drift.times(self._ys))

    def along_log_vols(self, directions: Floats) -> Tangents:
        ys, u_d = np.empty((len(self._stages), *directions.shape)), np.zeros(directions.shape)
        for stage, source, y_d in zip(self._stages, self._by_log_vol(), ys, strict=True):
            y_d[:] = stage.matrix.solve(u_d + source * directions)
            u_d = stage.blend(u_d, y_d)
        return Tangents(directions, ys, u_d)

    def tangent(self, u_d: Floats, carries_d: Floats) -> Floats:
        """Of the end, from those of the start and of the carries[lane, leg]."""
        for stage, source in zip(self._stages, self._by_carry(), strict=True):
            u_d = stage.blend(u_d, stage.matrix.solve(u_d + source * carries_d[:, [stage.leg]]))
        return u_d

    def adjoint(self, u_b: Floats) -> tuple[Floats, Floats]:
        """Of the start and of the carries[lane, leg], from that of the end."""
        carries_b = np.zeros((len(u_b), self._legs))
        for stage, source in zip(self._stages[::-1], self._by_carry()[::-1], strict=True):
            u_b, right_b = stage.back(u_b)
            carries_b[:, stage.leg] += right_b @ source
        return u_b, carries_b

    def _right_adjoints(self, u_b: Floats) -> Floats:
        """[stage, node], for one adjoint of the end."""
        rights_b = np.empty(self._ys.shape)
        for stage, right_b in zip(self._stages[::-1], rights_b[::-1], strict=True):
            u_b, right_b[:] = stage.back(u_b)
        return rights_b

    def hessian(self, seed: Floats, along: Tangents) -> Floats:
        """Of seed @ end, in the directions of `along`. It takes a sweep of only one lane."""
        rights_b, directions = self._right_adjoints(seed), along.directions
        # The variance is exp(2 log vol), which has a curvature of its own.
        own = 2 * np.sum(rights_b * self._by_log_vol(), axis=0)
        # A move in one direction also changes the y on which a move in another acts.
        moved = self._grid.diffusion.weighted_sum(rights_b * self._rates, along.ys)
        crossed = directions @ moved.T
        return np.asarray((directions * own) @ directions.T + crossed + crossed.T)

    def adjoint_along(self, seed: Floats, seed_d: Floats, along: Tangents) -> tuple[Floats, Floats]:
        """The tangents of `adjoint(seed)`, where the seed itself has the tangents `seed_d`."""
        rights_b, by_carry = self._right_adjoints(seed), self._by_carry()
        diffusion_b, drift_b = self._grid.diffusion.transposed(), self._grid.drift.transposed()
        u_bd, carries_bd = seed_d, np.zeros((len(seed_d), self._legs))
        for k, stage in reversed(list(enumerate(self._stages))):
            source = diffusion_b.times(self._rates[k] * rights_b[k] * along.directions)
            u_bd, right_bd = stage.back(u_bd, source)
            through_y = along.ys[k] @ drift_b.times(rights_b[k]) * stage.matrix.tau
            carries_bd[:, stage.leg] += right_bd @ by_carry[k] - through_y
        return u_bd, carries_bd
