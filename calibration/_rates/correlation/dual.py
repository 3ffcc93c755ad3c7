"""The eigenvalue dual of  min |C - X|^2  over X >= 0 with rank X <= n and diag X = diag C.

With a multiplier d[i] on each diagonal entry, the best X keeps the n largest positive eigenvalues
of C + diag(d). The Lagrangian's value there is concave in d, and no feasible X is nearer than it.
So if that X has the right diagonal, it is the global optimum. (Wu, section 3.1.)
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from aad._types import Floats

#: Eigenvalues this close, as a part of the largest, count as equal.
TIE = 1e-9
_SOLVED = 1e-13  # the diagonal's relative error, for each row of the matrix
_NEWTON_STEPS = 40
_HALVINGS = 10


@dataclass(frozen=True, eq=False)
class Spectrum:
    """The eigenpairs of target + diag(multipliers), largest first, and those that X keeps."""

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
        held = np.sum((full.vectors.T @ loadings) ** 2, axis=1)
        share = np.where(full.kept, held / np.where(full.kept, full.values, 1), 0)
        kept = share > 0.5
        kept[np.argsort(-share)[loadings.shape[1] :]] = False
        return cls(target, multipliers, full.values, full.vectors, kept)

    def loadings(self, rank: int) -> Floats:
        columns = self.vectors[:, self.kept] * np.sqrt(self.values[self.kept])
        return np.hstack([columns, np.zeros((len(columns), rank - columns.shape[1]))])

    @cached_property
    def bound(self) -> float:
        """The Lagrangian. For the largest eigenvalues, a lower bound on the squared distance."""
        return float(np.sum(self.values[~self.kept] ** 2) - np.sum(self.multipliers**2))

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
        """The derivative of `excess` to the multipliers, by first-order perturbation theory."""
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
    at = Spectrum.largest(target, np.zeros(len(target)), rank)
    for _ in range(_NEWTON_STEPS):
        if at.solved or at.tied:
            break
        step = at.newton_step()
        step *= min(1.0, at.values[0] / np.abs(step).max())
        rounding = 1e-14 * at.values[0] ** 2
        for _ in range(_HALVINGS):
            trial = Spectrum.largest(target, at.multipliers + step, rank)
            if trial.bound >= at.bound - 2e-4 * (at.excess @ step) - rounding:
                break
            step /= 2
        else:
            break
        at = trial
    return at
