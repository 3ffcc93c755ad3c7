"""The tree that has given losses: the solving sweep of csrc/trees/induct.h, and its twin.

The kernel's arguments are the results of `targets`. Its derivatives come from the implicit
function theorem, period by period, so one backward sweep gives those to every input.
"""

import numpy as np

from aad import SingularError
from aad.extend import Floats, Numeric, PerArgument, Point
from calibration._trees.backward import solve_backward
from calibration._trees.targets import no_solution
from pricers._internal import (
    SmoothKernel,
    branched,
    each_lane,
    period_rates,
    tree_move,
    with_checkpoints,
)
from pricers._internal import TreeLattice as Lattice

_ROUNDING = 1e-8  # how far below zero a gap may come out when it is zero


def solved_tree_twin(losses: Numeric, known: Numeric, unknowns: int) -> Numeric:
    """Lyuu's forward induction: each period's rates are solved against the state prices so far.

    With two unknowns, `state` has a row for each node of period 1, from which it is seen.
    """
    tree = known + 0 * losses.T
    state = np.eye(2) if unknowns == 2 else np.full((1, 2), 0.5)
    for j in range(1, len(losses)):
        tree[:unknowns, j] = tree[:unknowns, j - 1]
        # At node i, log r = centre + (2 i - j) gap. These are its slopes in the two.
        log_rate_slopes = np.array([np.ones(j + 1), np.arange(-j, j + 1, 2)])[:unknowns]
        wanted = losses[j, :unknowns] * state.sum(axis=1)
        for _ in range(10):
            rate = period_rates(tree, j)
            lost = state @ (rate / (1 + rate))  # to discounting: sum P r / (1 + r)
            by_log_rate = state * rate / (1 + rate) ** 2
            jacobian = by_log_rate @ log_rate_slopes.T
            tree[:unknowns, j] -= np.linalg.solve(jacobian, lost - wanted)
        state = branched(state / (1 + period_rates(tree, j)))
    return tree


class SolvedTree(SmoothKernel):
    """With one unknown in each period it is the centre, and with two the gap as well."""

    name = "fit_bdt"

    def __init__(self, unknowns: int, dt: float, method: str = "forward") -> None:
        self._unknowns, self._dt, self._method = unknowns, dt, method

    def forward(self, *x: Floats) -> Floats:
        losses, known = x
        log_discounts = np.log1p(-np.minimum(losses[:, 1], 1 - 1e-16))  # of each period
        lattice = Lattice(known, depth=-float(log_discounts.sum()))
        if self._method == "forward":
            self.newton_steps, solved = lattice.induct(self._unknowns, losses)
        else:
            self.newton_steps, solved = solve_backward(lattice.tree, losses, self._unknowns)
        gaps = lattice.tree[1]
        if (negative := np.flatnonzero(gaps[:solved] < -_ROUNDING)).size:
            why = "the yield vols fall so fast that the short rate would need a negative vol"
            raise no_solution(int(negative[0]), self._dt, why)
        if solved < len(losses):
            why = (
                "no spacing of its rates is wide enough for its yield vol (the short rate's vol "
                f"is {gaps[solved - 1] / self._dt**0.5:.3g} in the period before). Yield vols must "
                "fall at long maturities; lower them, or give short_rate_vols"
            )
            if self._unknowns == 1:
                why = "its rates are spread too widely to give its yield; lower short_rate_vols"
            raise no_solution(solved, self._dt, why)
        np.maximum(gaps, 0, out=gaps)
        self._swept = lattice if self._method == "forward" else None
        return lattice.tree.copy()

    def _known(self, tree_derivative: Floats) -> Floats:
        """Keeps the entries that are given, not solved for."""
        known = np.array(tree_derivative)
        known[: self._unknowns, 1:] = 0
        return known

    def adjoint(self, at: Point, y_b: Numeric) -> PerArgument:
        lattice, zero = with_checkpoints(self._swept, at.y, self._unknowns), np.zeros_like(at.x[0])
        lanes = [lattice.induct_b(tree_b, zero, self._unknowns) for tree_b in y_b]
        if np.isfinite(y_b).all() and not all(np.isfinite(b).all() for _, b in lanes):
            raise SingularError(
                "the tree's rates are spread so widely that its derivatives to the quotes "
                "overflow; lower the vols, or shorten the periods"
            )
        return [np.stack([b for _, b in lanes]), np.stack([self._known(b) for b, _ in lanes])]

    def tangent(self, at: Point, x_d: PerArgument) -> Floats:
        lattice = Lattice(at.y)
        lanes = ((self._known(known_d), losses_d) for losses_d, known_d in each_lane(at, x_d))
        return np.stack([lattice.induct_d(*lane, self._unknowns)[0] for lane in lanes])

    def size(self, at: Point, x_d: list[Floats], y_d: Floats) -> float:
        return tree_move(y_d)
