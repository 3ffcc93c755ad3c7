"""Cash dividends on a simulated path.

A model walks from one ex-date to the next, and starts again from the price less the dividend. Its
rows hold the prices before each drop. `ex_dividend` then adds a row for the price after it, as a
step with no variance, so that a barrier sees both.
"""

from itertools import pairwise

import numpy as np

import aad
from aad.extend import Numeric, peek
from pricers._dividends import SAME_DAY, Dividends
from pricers._equity.market import AssetPath

_LEAST_LEFT = 1e-12  # of the price, so that it keeps a logarithm

#: From a row of the path to what is paid there: one amount, or one for each asset.
Drops = dict[int, Numeric]


def drops_of(dividend: Numeric, ends: Numeric) -> Drops:
    """`ends` has the time of each step's end, which is that of each row but today's."""
    drops: Drops = {}
    each = dividend if isinstance(dividend, tuple) else (dividend,)
    for asset, own in enumerate(each):
        if isinstance(own, Dividends):
            payer = np.arange(len(each)) == asset if len(each) > 1 else 1.0
            rows = 1 + np.searchsorted(peek(ends), own.times - SAME_DAY)
            for row, amount in zip(rows[rows <= len(ends)].tolist(), own.amounts, strict=False):
                drops[row] = drops.get(row, 0.0) + amount * payer
    return dict(sorted(drops.items()))


def dropped(price: Numeric, drops: Drops, row: int) -> Numeric:
    """The price from which the step after this row starts."""
    return aad.maximum(price - drops[row], _LEAST_LEFT * price) if row in drops else price


def dropped_log(log_price: Numeric, drops: Drops, row: int) -> Numeric:
    return aad.log(dropped(aad.exp(log_price), drops, row)) if row in drops else log_price


def runs(steps: int, *starts: int) -> list[slice]:
    """The steps, cut before each of `starts`."""
    return [slice(*ends) for ends in pairwise(sorted({0, *starts, steps}))]


def ex_dividend(path: AssetPath, drops: Drops) -> AssetPath:
    if not drops:
        return path
    count, paying = len(path.prices), np.array(list(drops))
    order = np.insert(np.arange(count), paying + 1, count + np.arange(len(paying)))
    after = [dropped(path.prices[row], drops, row) for row in drops]

    def variances(asset: int) -> Numeric:
        return np.append(path.variances(asset), np.zeros(len(paying)))[order[1:] - 1]

    rows = path.rows + np.searchsorted(paying, path.rows, "right")
    return AssetPath(np.vstack([path.prices, *after])[order], variances, path.logarithmic, rows)
