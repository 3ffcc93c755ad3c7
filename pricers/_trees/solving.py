"""The tree that has given losses: the solving sweep of csrc/trees/induct.h, and its twin.

The kernel's arguments are the losses, and the tree with what is known of it. Its derivatives come
from the implicit function theorem, period by period, so one backward sweep gives them all.
"""

from collections.abc import Callable

import numpy as np

from aad import SingularError
from aad.extend import Floats, Numeric, PerArgument, Point
from pricers._binding.lattice import Lattice, Solved
from pricers._trees.induction import branched, period_rates, with_checkpoints
from pricers._trees.smooth import SmoothKernel, each_lane, tree_move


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
    """With one unknown in each period it is the centre, and with two the gap as well.

    `check(gaps, solved)` raises an error if the tree will not do, as when fewer periods were solved
    than it has. `solver(tree, losses, unknowns)` fits a tree in place, instead of the sweep.
    """

    name = "fit_bdt"

    def __init__(
        self,
        unknowns: int,
        check: Callable[[Floats, int], None],
        solver: Callable[[Floats, Floats, int], Solved] | None = None,
    ) -> None:
        self._unknowns, self._check, self._solver = unknowns, check, solver

    def forward(self, *x: Floats) -> Floats:
        losses, known = x
        log_discounts = np.log1p(-np.minimum(losses[:, 1], 1 - 1e-16))  # of each period
        lattice = Lattice(known, depth=-float(log_discounts.sum()))
        if self._solver is None:
            self.newton_steps, solved = lattice.induct(self._unknowns, losses)
        else:
            self.newton_steps, solved = self._solver(lattice.tree, losses, self._unknowns)
        gaps = lattice.tree[1]
        self._check(gaps, solved)
        np.maximum(gaps, 0, out=gaps)  # rounding may take a gap of zero below it
        self._swept = None if self._solver else lattice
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
