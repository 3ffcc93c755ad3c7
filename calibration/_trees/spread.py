"""The spread over a tree's rates at which a bond has its market price."""

import math
from dataclasses import replace

import numpy as np

import aad
from aad import ConvergenceError
from aad._internal import engine_of
from aad.extend import Numeric, checks, peek
from pricers import BDTTree, Bond
from pricers._internal import Claim, Schedule
from pricers._internal import TreeLattice as Lattice

_HIGHEST = 100.0  # per year
_TOLERANCE = 1e-12
_FLAT = 1e-9  # a spread duration, in years, below which the price does not move


def _plain_copies(tree: BDTTree, bond: Bond) -> tuple[BDTTree, Bond]:
    fields: dict[str, Numeric] = {name: peek(x) for name, x in vars(bond).items() if engine_of([x])}
    return BDTTree(peek(tree.log_medians), peek(tree.vols), tree.dt), replace(bond, **fields)


class _Search:
    """Newton's method on the log of the price, which is nearly linear in the spread."""

    def __init__(self, given: BDTTree, bond: Bond) -> None:
        def depths(times: Numeric) -> Numeric:
            known = given._curve_depths(times)
            return None if known is None else peek(known)

        tree, bond = _plain_copies(given, bond)
        self._dt = tree.dt
        self._schedule = Schedule(bond, tree.dt, tree.periods, tree._forwards, depths)
        self._lattice = Lattice(tree._nodes()[:, : self._schedule.periods])
        self._lowest = tree._lowest_spread(self._schedule)

    def _price(self, spread: float) -> tuple[float, float]:
        """With its derivative, from one sweep of the differential tree."""
        moving = aad.Dual(spread * self._dt, self._dt)
        terms = self._schedule.terms(moving) + 0 * moving
        claim, claim_d = Claim(terms.value, moving.value), Claim(terms.tangent, self._dt)
        tree_d = np.zeros_like(self._lattice.tree)  # the spread moves, and the rates stay
        swept = self._lattice.roll_back_d(claim, tree_d, claim_d)
        return float(swept[0, 0]), float(swept[1, 0])

    def spread(self, price: float) -> float:
        """A step that leaves the bracket, or does not shrink, gives way to bisection."""
        spread, low, high = 0.0, self._lowest, _HIGHEST
        last = before_last = math.inf
        while last > _TOLERANCE:
            reached, slope = self._price(spread)
            low, high = (spread, high) if reached > price else (low, spread)
            step = math.nan
            if reached > 0 and slope < 0:  # d log p / ds = p' / p
                step = (math.log(price) - math.log(reached)) * reached / slope
            if not (low <= spread + step <= high and abs(step) <= before_last / 2):
                step = (low + high) / 2 - spread
            spread, last, before_last = spread + step, abs(step), last
        if not abs(reached / price - 1) < 1e-8:
            raise ConvergenceError(
                f"no spread from {self._lowest:.6g} to {_HIGHEST:g} gives price {price}; the "
                f"nearest that the bond comes is {reached:.10g}"
            )
        if -slope < _FLAT * price:
            raise ValueError(
                f"price {price} does not identify a spread: the bond is called or put at once"
            )
        return spread


def option_adjusted_spread(tree: BDTTree, bond: Bond, price: Numeric) -> Numeric:
    """The spread, per year, with `tree.price(bond, spread) == price`. An array gives an array.

    `price` includes accrued interest. For a bond with no calls or puts this is its plain spread.
    """
    if not isinstance(tree, BDTTree):
        raise TypeError(f"tree must be a pricers.BDTTree, not {tree!r}")
    if not isinstance(bond, Bond):
        raise TypeError(f"bond must be a pricers.Bond, not {bond!r}")
    price = checks.numeric("price", price, above=0)
    search = _Search(tree, bond)
    spreads = [search.spread(each) for each in peek(price).flat]
    if engine_of([price, tree.log_medians, tree.vols, *vars(bond).values()]):

        def miss(spread: Numeric, target: Numeric) -> Numeric:
            return tree.price(bond, spread) - target

        pairs = zip(spreads, np.ravel(price), strict=True)
        spreads = [aad.implicit.at_root(miss, spread, (target,)) for spread, target in pairs]
    return checks.lifted("spreads", spreads).reshape(price.shape) if price.ndim else spreads[0]
