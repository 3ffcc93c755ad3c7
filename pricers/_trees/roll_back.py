"""A bond's price by backward induction: the kernel of csrc/trees/roll_back.h, and its twin.

`terms` is [date, 4]: the cash, the call price, the put price, and the strike of an option on the
bond, which `sign` makes a call (1) or a put (-1). `spread` is per period.
"""

import numpy as np

from aad import SecondOrderError
from aad.extend import Floats, Motion, Numeric, PerArgument, Point
from pricers._binding.lattice import Claim, Lattice
from pricers._trees.induction import period_rates
from pricers._trees.smooth import SmoothKernel, each_lane, tree_move


def roll_back_twin(tree: Numeric, terms: Numeric, spread: Numeric, sign: float) -> Numeric:
    bond, option = terms[-1, 0] * np.ones(len(terms)), np.zeros(len(terms))
    for j in reversed(range(len(terms) - 1)):
        cash, call, put, strike = terms[j]
        discount = 1 / (1 + spread + period_rates(tree, j))
        worth = np.maximum(np.minimum((bond[:-1] + bond[1:]) / 2 * discount, call), put)
        bond = worth + cash
        if sign:
            option = np.maximum((option[:-1] + option[1:]) / 2 * discount, sign * (worth - strike))
    return option[0] if sign else bond[0]


class RollBack(SmoothKernel):
    """Of (tree, terms, spread)."""

    name = "a bond on a tree"
    grid_is = "rough"  # for `gammas`

    def __init__(self, sign: float) -> None:
        self._sign = sign

    def _claim(self, terms: Floats, spread: Floats) -> Claim:
        return Claim(terms, float(spread), self._sign)

    def forward(self, *x: Floats) -> Floats:
        lattice = Lattice(x[0])
        price = lattice.roll_back(self._claim(*x[1:]))
        self._swept = lattice, [np.array(each) for each in x]
        return np.asarray(price)

    def adjoint(self, at: Point, y_b: Numeric) -> PerArgument:
        (lattice, x), claim = self._swept, self._claim(*at.x[1:])
        if not all(map(np.array_equal, x, at.x)):  # its checkpoints are of another price
            lattice = Lattice(at.x[0])
            lattice.roll_back(claim)
        tree_b, claim_b = lattice.roll_back_b(claim)
        return [np.multiply.outer(y_b, x_b) for x_b in (tree_b, claim_b.terms, claim_b.spread)]

    def tangent(self, at: Point, x_d: PerArgument) -> Floats:
        lattice, claim = Lattice(at.x[0]), self._claim(*at.x[1:])
        moves = ((tree_d, self._claim(*rest)) for tree_d, *rest in each_lane(at, x_d))
        return np.array([lattice.roll_back_d(claim, *move)[1, 0] for move in moves])

    def size(self, at: Point, x_d: list[Floats], y_d: Floats) -> float:
        tree_d, terms_d, spread_d = x_d
        cash = np.abs(terms_d[:, 0]).max() / (np.abs(at.x[1][:, 0]).max() or 1.0)
        return float(tree_move(tree_d) + cash + abs(spread_d) * len(terms_d))

    def second(self, at: Point, motion: Motion) -> PerArgument:
        if motion.bends and motion.bins is None and np.isfinite(at.x[1][:, 1:]).any():
            raise SecondOrderError(
                "a call, a put or a bond option has kinks at the tree's nodes, and exact second "
                "derivatives would miss the convexity that they add. Use calibration.bond_risk, "
                "or take differences of the gradient over a wide shift"
            )
        return super().second(at, motion)
