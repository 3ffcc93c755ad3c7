"""The spread over a tree's rates at which a bond has its market price."""

import math

import numpy as np

import aad
from aad import ConvergenceError
from aad.extend import Numeric, checks, is_recorded, peek
from pricers import BDTTree, Bond
from pricers._internal import SpreadPrices

_HIGHEST = 100.0  # per year
_TOLERANCE = 1e-12
_FLAT = 1e-9  # a spread duration, in years, below which the price does not move


def _spread_at(prices: SpreadPrices, price: float) -> float:
    """Newton's method on the log of the price, which is nearly linear in the spread. A step that
    leaves the bracket, or does not shrink, gives way to bisection."""
    spread, low, high = 0.0, prices.lowest, _HIGHEST
    last = before_last = math.inf
    while last > _TOLERANCE:
        reached, slope = prices.with_slope(spread)  # from one sweep of the differential tree
        low, high = (spread, high) if reached > price else (low, spread)
        step = math.nan
        if reached > 0 and slope < 0:  # d log p / ds = p' / p
            step = (math.log(price) - math.log(reached)) * reached / slope
        if not (low <= spread + step <= high and abs(step) <= before_last / 2):
            step = (low + high) / 2 - spread
        spread, last, before_last = spread + step, abs(step), last
    if not abs(reached / price - 1) < 1e-8:
        raise ConvergenceError(
            f"no spread from {prices.lowest:.6g} to {_HIGHEST:g} gives price {price}; the "
            f"nearest that the bond comes is {reached:.10g}"
        )
    if -slope < _FLAT * price:
        raise ValueError(
            f"price {price} does not identify a spread: the bond is called or put at once"
        )
    return spread


def option_adjusted_spread(tree: BDTTree, bond: Bond, price: Numeric) -> Numeric:
    """The spread, per year, with `tree.price(bond, spread) == price`.

    For a bond with no calls or puts this is its plain spread.

    Args:
        tree: A `pricers.BDTTree`.
        bond: A `pricers.Bond`.
        price: Its price with accrued interest, in the units of its face. An array gives an array.
    """
    if not isinstance(tree, BDTTree):
        raise TypeError(f"tree must be a pricers.BDTTree, not {tree!r}")
    if not isinstance(bond, Bond):
        raise TypeError(f"bond must be a pricers.Bond, not {bond!r}")
    price = checks.numeric("price", price, above=0)
    prices = SpreadPrices(tree, bond)
    spreads = [_spread_at(prices, each) for each in peek(price).flat]
    if is_recorded(price, tree.log_medians, tree.vols, bond):

        def miss(spread: Numeric, target: Numeric) -> Numeric:
            return tree.price(bond, spread) - target

        pairs = zip(spreads, np.ravel(price), strict=True)
        spreads = [aad.implicit.at_root(miss, spread, (target,)) for spread, target in pairs]
    return checks.lifted("spreads", spreads).reshape(price.shape) if price.ndim else spreads[0]
