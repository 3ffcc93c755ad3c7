"""Many trades on one simulation."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from aad.extend import Numeric, checks, set_checked
from pricers._interfaces import Product


@dataclass(frozen=True, eq=False)
class Portfolio(Product):
    """Trades that share their paths, each held in a quantity (by default 1).

    Its value is their sum. With `per_trade` it is the array of them, so that each trade gets its
    own Greeks. Their cost grows in proportion to the number of trades.
    """

    trades: Sequence[Product]
    quantities: Numeric = 1.0
    per_trade: bool = False

    def __post_init__(self) -> None:
        trades = self.trades
        if not isinstance(trades, Sequence) or not all(isinstance(t, Product) for t in trades):
            raise TypeError(f"trades must be a list of products, not {trades!r}")
        if not trades:
            raise ValueError("trades must hold at least one product")
        quantities = checks.numeric("quantities", self.quantities, most_dims=1)
        checks.one_each("quantities", quantities, len(trades), "trades")
        checks.flag("per_trade", self.per_trade)
        set_checked(self, trades=tuple(trades), quantities=quantities)


def single_trades(product: Product) -> list[Product]:
    """The product itself, or every trade that a `Portfolio` holds, however it is nested."""
    if not isinstance(product, Portfolio):
        return [product]
    return [single for trade in product.trades for single in single_trades(trade)]


def combined(product: Product, values: Iterator[Numeric]) -> Numeric:
    """The product's value from `values`, an iterator over those of its `single_trades`."""
    if not isinstance(product, Portfolio):
        return next(values)
    quantities = np.broadcast_to(product.quantities, len(product.trades))
    holdings = zip(quantities, product.trades, strict=True)
    held = [quantity * combined(trade, values) for quantity, trade in holdings]
    return np.stack(held) if product.per_trade else sum(held)
