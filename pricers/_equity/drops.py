"""Cash dividends on a simulated path.

A model walks from one ex-date to the next, and starts again from the price less the dividend. Its
rows hold the prices before each drop. A row is then added for the price after it, as a
step with no variance, so that a barrier sees both.
"""

from itertools import pairwise

import numpy as np

import aad
from aad.extend import Numeric, peek
from pricers._dividends import SAME_DAY, Dividends
from pricers._equity.market import AssetPath

_LEAST_LEFT = 1e-12  # of the price, so that it keeps a logarithm


class Drops:
    """The cash dividends that fall on each row of a path.

    Args:
        dividend: What `checked_dividend` gave. A yield or a curve pays no cash.
        ends: The time, in years, of each step's end, which is that of each row but today's.
    """

    def __init__(self, dividend: Numeric, ends: Numeric) -> None:
        paid: dict[int, Numeric] = {}  # on each row: one amount, or one for each asset
        each = dividend if isinstance(dividend, tuple) else (dividend,)
        for asset, own in enumerate(each):
            if isinstance(own, Dividends):
                payer = np.arange(len(each)) == asset if len(each) > 1 else 1.0
                rows = 1 + np.searchsorted(peek(ends), own.times - SAME_DAY)
                for row, amount in zip(rows[rows <= len(ends)].tolist(), own.amounts, strict=False):
                    paid[row] = paid.get(row, 0.0) + amount * payer
        self._paid, self._steps = dict(sorted(paid.items())), len(ends)

    def after(self, row: int, price: Numeric) -> Numeric:
        """The price from which the step after this row starts.

        Args:
            row: The row of the path, where 0 is today.
            price: The price on that row, before any drop.
        """
        if row not in self._paid:
            return price
        return aad.maximum(price - self._paid[row], _LEAST_LEFT * price)

    def log_after(self, row: int, log_price: Numeric) -> Numeric:
        """The log of the price from which the step after this row starts.

        Args:
            row: The row of the path, where 0 is today.
            log_price: The log of the price on that row, before any drop.
        """
        return aad.log(self.after(row, aad.exp(log_price))) if row in self._paid else log_price

    def runs(self, *starts: int) -> list[slice]:
        """The steps, cut at each drop into stretches that can be taken in one go.

        Args:
            *starts: The numbers of further steps before which to cut.
        """
        return [slice(*ends) for ends in pairwise(sorted({0, *self._paid, *starts, self._steps}))]

    def added_to(self, path: AssetPath) -> AssetPath:
        """A path with one more row for the price after each drop.

        Args:
            path: The `AssetPath` of the prices before the drops.
        """
        if not self._paid:
            return path
        count, paying = len(path.prices), np.array(list(self._paid))
        order = np.insert(np.arange(count), paying + 1, count + np.arange(len(paying)))
        prices = np.vstack([path.prices, *(self.after(k, path.prices[k]) for k in self._paid)])

        def variances(asset: int) -> Numeric:
            return np.append(path.variances(asset), np.zeros(len(paying)))[order[1:] - 1]

        rows = path.rows + np.searchsorted(paying, path.rows, "right")
        return AssetPath(prices[order], variances, path.logarithmic, rows)
