"""The low-rank loadings as a node of the tape.

L = U sqrt(lambda) for some eigenpairs of M = C + diag(d), where d makes diag(L L') = diag C. A move
of C moves d so that this stays true, and L follows M by eigenvector perturbation.
"""

from typing import NamedTuple

import numpy as np

from aad import SingularError
from aad.extend import Floats, Numeric, PerArgument, Point
from calibration._rates.correlation import primal
from calibration._rates.correlation.dual import TIE, Spectrum, maximise_dual
from calibration._solvers.first_order import FirstOrderSolver


def _principal_axes(loadings: Floats) -> Floats:
    """Rotates the factors to be orthogonal, largest first, each with its first entry positive."""
    rotated = loadings @ np.linalg.svd(loadings, full_matrices=False)[2].T
    is_nonzero = np.abs(rotated) > 1e-6 * np.abs(rotated).max(axis=0)
    first_entries = rotated[np.argmax(is_nonzero, axis=0), np.arange(rotated.shape[1])]
    return np.asarray(rotated * np.where(first_entries < 0, -1, 1))


class _Perturbation(NamedTuple):
    """Column s of L moves by the sum over j of u[j] gain[j, s] (u[j]' dM L[s])."""

    vectors: Floats
    gain: Floats
    inverse_hessian: Floats

    def of(self, push: Floats) -> Floats:
        """The move of L for push = dM L. The map is its own transpose."""
        return np.asarray(self.vectors @ (self.gain * (self.vectors.T @ push)))


class Loadings(FirstOrderSolver[_Perturbation]):
    """From a symmetric target to its loadings. `bound` is the best value of the dual."""

    name = "low_rank_correlation"

    def __init__(self, rank: int, method: str) -> None:
        self.rank, self.method, self.bound = rank, method, 0.0

    def forward(self, *x: Floats) -> Floats:
        target, rank = x[0], self.rank
        if self.method == "angles":
            dual = Spectrum.largest(target, np.zeros(len(target)), rank)
            loadings = primal.fit_angles(target, rank)
        else:
            dual = maximise_dual(target, rank)
            loadings = dual.loadings(rank) if dual.solved else primal.finish_on_primal(dual, rank)
        loadings = primal.with_diagonal(target, loadings)
        at_answer = Spectrum.largest(target, primal.multipliers_of(target, loadings), rank)
        self.bound = max(dual.bound, at_answer.bound, 0.0)
        return _principal_axes(loadings)

    def linearise(self, at: Point) -> _Perturbation:
        target, loadings = at.x[0], at.y
        spectrum = Spectrum.spanning(target, primal.multipliers_of(target, loadings), loadings)
        values, tie = spectrum.values, TIE * spectrum.values[0]
        sizes = np.sum(loadings**2, axis=0)  # the eigenvalue of each column
        used = sizes > tie
        may_grow = not used.all() and np.any(values[~spectrum.kept] > -tie)
        if spectrum.tied or may_grow or np.linalg.cond(hessian := spectrum.hessian()) > 1e12:
            raise SingularError(
                f"the nearest correlation matrix of rank {self.rank} does not move smoothly with "
                "the matrix here, because eigenvalues tie or vanish. Use another rank, or leave "
                "the matrix out of the Greeks with wrt="
            )
        # Between factors of equal size any rotation will do, so take none.
        gaps = sizes - values[:, None]
        own = 2 * np.maximum(sizes, tie)  # d sqrt(lambda) = sqrt(lambda) d lambda / (2 lambda)
        gain = used / np.where(np.abs(gaps) > tie, gaps, own)
        return _Perturbation(spectrum.vectors, gain, np.asarray(np.linalg.inv(hessian), np.float64))

    def tangent(self, at: Point, x_d: PerArgument) -> Floats:
        target_d = np.asarray(x_d[0])
        diagonal_d = np.diagonal(target_d, axis1=1, axis2=2)
        if self.rank == 1:
            return np.asarray(diagonal_d[..., None] / (2 * at.y))
        move = self.linearised(at)
        direct = move.of(target_d @ at.y)
        shortfall = diagonal_d - 2 * np.sum(direct * at.y, axis=-1)  # d diag C - d diag(L L')
        multipliers_d = shortfall @ move.inverse_hessian
        return direct + move.of(multipliers_d[..., None] * at.y)

    def adjoint(self, at: Point, y_b: Numeric) -> PerArgument:
        identity = np.eye(len(at.y))
        if self.rank == 1:
            return [identity * y_b / (2 * at.y)]
        move = self.linearised(at)
        diagonal_b = np.sum(move.of(y_b) * at.y, axis=-1) @ move.inverse_hessian
        direct_b = y_b - 2 * diagonal_b[..., None] * at.y
        target_b = move.of(direct_b) @ at.y.T
        return [target_b + identity * diagonal_b[..., None]]
