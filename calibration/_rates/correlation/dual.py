"""The eigenvalue dual of  min |C - X|^2  over X >= 0 with rank X <= n and diag X = diag C.

With a multiplier d[i] on each diagonal entry, the best X keeps the n largest positive eigenvalues
of C + diag(d). The Lagrangian's value there is concave in d, and no feasible X is nearer than it.
So if that X has the right diagonal, it is the global optimum. (Wu, section 3.1.)

The dual fails where the last eigenvalue that is kept ties with the first that is dropped.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from aad.extend import Floats
from calibration._solvers.newton import Line, damped_newton

#: Eigenvalues this close, as a part of the largest, count as equal.
TIE = 1e-9
_SOLVED = 1e-13  # the diagonal's relative error, for each row of the matrix
_NEWTON_STEPS = 40
_TRIES = 10
_ENOUGH = 1e-4  # of the rise that the gradient promises


@dataclass(frozen=True, eq=False)
class Spectrum:
    """The eigenpairs of target + diag(multipliers), largest first, and those that X keeps.

    These are Wu's C + D = U Lambda U' and X = U_n Lambda_n U_n', equations 29 and 30.
    """

    target: Floats
    multipliers: Floats
    values: Floats
    vectors: Floats
    kept: NDArray[np.bool_]

    @classmethod
    def largest(cls, target: Floats, multipliers: Floats, rank: int) -> "Spectrum":
        values, vectors = np.linalg.eigh(target + np.diag(multipliers))
        values, vectors = values[::-1], vectors[:, ::-1]
        kept = (np.arange(len(values)) < rank) & (values > 1e-14 * values[0])
        return cls(target, multipliers, values, vectors, kept)

    @classmethod
    def spanning(cls, target: Floats, multipliers: Floats, loadings: Floats) -> "Spectrum":
        """Keeps the eigenvectors that the loadings lie along, which need not be the first."""
        full = cls.largest(target, multipliers, len(target))
        held = np.sum((full.vectors.T @ loadings) ** 2, axis=1)  # u'Xu: lambda if kept, else 0
        share = np.divide(held, full.values, out=np.zeros(len(held)), where=full.kept)
        beyond_rank = np.argsort(-share)[loadings.shape[1] :]
        kept = share > 0.5
        kept[beyond_rank] = False
        return cls(target, multipliers, full.values, full.vectors, kept)

    def loadings(self, rank: int) -> Floats:
        columns = self.vectors[:, self.kept] * np.sqrt(self.values[self.kept])
        return np.hstack([columns, np.zeros((len(columns), rank - columns.shape[1]))])

    @cached_property
    def bound(self) -> float:
        """-V(d) of equation 31. For the largest eigenvalues, no squared distance is lower."""
        dropped = self.values[~self.kept]
        return float(np.sum(dropped**2) - np.sum(self.multipliers**2))

    @cached_property
    def excess(self) -> Floats:
        """diag X - diag C, which is minus half of the bound's gradient."""
        diagonal = self.vectors[:, self.kept] ** 2 @ self.values[self.kept]
        return np.asarray(diagonal - np.diag(self.target))

    @property
    def error(self) -> float:
        return float(np.abs(self.excess / np.diag(self.target)).max())

    @property
    def solved(self) -> bool:
        return self.error <= _SOLVED * len(self.values)

    @cached_property
    def gaps(self) -> Floats:
        """Each kept eigenvalue less each dropped one."""
        return self.values[self.kept, None] - self.values[~self.kept]

    @property
    def tied(self) -> bool:
        return bool(np.any(np.abs(self.gaps) <= TIE * self.values[0]))

    def hessian(self) -> Floats:
        """The derivative of `excess` to the multipliers, by first-order perturbation theory:

        H[i, j] = (sum_s u_is u_js)^2 + sum_st 2 l_s / (l_s - l_t) u_is u_it u_js u_jt

        where l is lambda, s runs over the kept eigenpairs and t over the dropped.
        """
        kept, dropped = self.vectors[:, self.kept], self.vectors[:, ~self.kept]
        mixing = 2 * self.values[self.kept, None] / self.gaps
        hessian: Floats = (kept @ kept.T) ** 2
        if kept.shape[1] > dropped.shape[1]:  # the sum is symmetric, so loop over the fewer
            kept, dropped, mixing = dropped, kept, mixing.T
        for vector, row in zip(kept.T, mixing, strict=True):
            products = vector[:, None] * dropped
            hessian += (products * row) @ products.T
        return hessian

    def newton_step(self) -> Floats:
        hessian = self.hessian()
        return np.asarray(np.linalg.solve(hessian + 1e-13 * np.eye(len(hessian)), -self.excess))


def maximise_dual(target: Floats, rank: int) -> Spectrum:
    """Newton's method. It stops short at a kink, where eigenvalues `rank` and `rank` + 1 meet."""

    def line_from(at: Spectrum) -> Line[Spectrum]:
        step = at.newton_step()
        step *= min(1.0, at.values[0] / np.abs(step).max())  # no longer than the top eigenvalue
        promised = -2 * at.excess @ step
        rounding = 1e-14 * at.values[0] ** 2

        def line(part: float) -> Spectrum | None:
            trial = Spectrum.largest(target, at.multipliers + part * step, rank)
            needed = at.bound + _ENOUGH * part * promised - rounding
            return trial if trial.bound >= needed else None

        return line

    start = Spectrum.largest(target, np.zeros(len(target)), rank)
    return damped_newton(
        start,
        line_from,
        lambda at: at.solved or at.tied,
        most_steps=_NEWTON_STEPS,
        most_tries=_TRIES,
    )
