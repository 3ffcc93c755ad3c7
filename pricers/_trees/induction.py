"""A tree's losses by forward induction: the kernel of csrc/trees/induct.h, and its twin.

`tree` is [2, period], the centres and the gaps. Losses are [period, 2]: 1 less the ratio of two
successive zero-coupon prices, at the down and at the up node of period 1.
"""

import numpy as np

import aad
from aad.extend import Floats, Numeric, PerArgument, Point
from pricers._binding.lattice import Lattice
from pricers._trees.smooth import SmoothKernel, each_lane, tree_move


def period_rates(tree: Numeric, j: int) -> Numeric:
    """What one unit earns over period j, at each node."""
    return np.exp(tree[0, j] + tree[1, j] * np.arange(-j, j + 1, 2))


def branched(state: Numeric) -> Numeric:
    """Each node hands half to each of its successors."""
    return (np.pad(state, ((0, 0), (0, 1))) + np.pad(state, ((0, 0), (1, 0)))) / 2


def losses_twin(tree: Numeric) -> Numeric:
    losses, state = aad.zeros((tree.shape[1], 2), like=tree), np.eye(2)
    for j in range(1, len(losses)):
        rate = period_rates(tree, j)
        losses[j] = state @ (rate / (1 + rate)) / state.sum(axis=1)
        state = branched(state / (1 + rate))
    return losses


def with_checkpoints(swept: Lattice | None, tree: Floats, unknowns: int) -> Lattice:
    """The lattice of the forward sweep, if that was of this tree."""
    if swept and np.array_equal(swept.tree, tree):
        return swept
    lattice = Lattice(tree)
    lattice.induct(unknowns)
    return lattice


class Losses(SmoothKernel):
    name = "forward induction"

    def forward(self, *x: Floats) -> Floats:
        self._swept = Lattice(x[0])
        self._swept.induct(0)
        return self._swept.losses

    def adjoint(self, at: Point, y_b: Numeric) -> PerArgument:
        lattice, zero = with_checkpoints(self._swept, at.x[0], 0), np.zeros_like(at.x[0])
        return [np.stack([lattice.induct_b(zero, losses_b, 0)[0] for losses_b in y_b])]

    def tangent(self, at: Point, x_d: PerArgument) -> Floats:
        lattice, zero = Lattice(at.x[0]), np.zeros_like(at.y)
        return np.stack([lattice.induct_d(tree_d, zero, 0)[1] for (tree_d,) in each_lane(at, x_d)])

    def size(self, at: Point, x_d: list[Floats], y_d: Floats) -> float:
        return tree_move(x_d[0])
