"""Lyuu's differential tree: a price and its slope from one sweep, for Newton's method."""

import numpy as np

import aad
from aad.extend import Floats, Numeric, peek, plain_copy
from pricers._binding.lattice import Claim, Lattice
from pricers._trees.bdt import BDTTree
from pricers._trees.bonds import Bond
from pricers._trees.schedule import Schedule


def longest_zero(tree: Floats, unknowns: int) -> tuple[Floats, Floats]:
    """The logs of its two prices in period 1, or with one unknown of their mean. Then their
    Jacobian to the last period's centre, or to its centre and gap."""
    nothing_due = [0.0, np.inf, -np.inf, np.inf]  # no payment, and no right to exercise
    terms = np.tile(nothing_due, (tree.shape[1] + 1, 1))
    terms[-1, 0] = 1  # the principal
    lattice, still = Lattice(tree), Claim(np.zeros_like(terms), 0.0)
    slopes = []
    for row in range(unknowns):
        tree_d = np.zeros_like(tree)
        tree_d[row, -1] = 1
        swept = lattice.roll_back_d(Claim(terms, 0.0), tree_d, still, date=1)
        prices, slope = swept if unknowns == 2 else swept.mean(axis=1, keepdims=True)
        slopes.append(slope / prices)
    return np.log(prices), np.transpose(slopes)


class SpreadPrices:
    """A bond's plain price at any spread from the `lowest` up. Spreads are per year."""

    def __init__(self, given: BDTTree, bond: Bond) -> None:
        def depths(times: Numeric) -> Numeric:
            known = given._curve_depths(times)
            return None if known is None else peek(known)

        tree = BDTTree(peek(given.log_medians), peek(given.vols), given.dt)
        self._dt = tree.dt
        self._schedule = Schedule(plain_copy(bond), tree.dt, tree.periods, tree._forwards, depths)
        self._lattice = Lattice(tree._nodes()[:, : self._schedule.periods])
        self.lowest = tree._lowest_spread(self._schedule)

    def with_slope(self, spread: float) -> tuple[float, float]:
        moving = aad.Dual(spread * self._dt, self._dt)
        terms = self._schedule.terms(moving) + 0 * moving
        claim, claim_d = Claim(terms.value, moving.value), Claim(terms.tangent, self._dt)
        tree_d = np.zeros_like(self._lattice.tree)  # the spread moves, and the rates stay
        swept = self._lattice.roll_back_d(claim, tree_d, claim_d)
        return float(swept[0, 0]), float(swept[1, 0])
