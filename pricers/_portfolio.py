"""Many trades on one simulation."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from aad.extend import Numeric, checks, set_checked
from pricers._interfaces import Product


@dataclass(frozen=True, eq=False)
class Portfolio(Product):
    """Trades that share their paths.

    Args:
        trades: A list of products of one market.
        quantities: The amount that is held of each, or one for all.
        per_trade: Whether the value is an array with an entry for each trade, and not their sum.
            Each then gets its own Greeks, at a cost in proportion to their number.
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
    """The product itself, or every trade that a `Portfolio` holds, however it is nested.

    Args:
        product: A trade or a `Portfolio`.
    """
    if not isinstance(product, Portfolio):
        return [product]
    return [single for trade in product.trades for single in single_trades(trade)]


def combined(product: Product, values: Iterator[Numeric]) -> Numeric:
    """A product's value, from those of its `single_trades`.

    Args:
        product: A trade or a `Portfolio`.
        values: An iterator over the single trades' values, in their order.
    """
    if not isinstance(product, Portfolio):
        return next(values)
    quantities = np.broadcast_to(product.quantities, len(product.trades))
    holdings = zip(quantities, product.trades, strict=True)
    held = [quantity * combined(trade, values) for quantity, trade in holdings]
    return np.stack(held) if product.per_trade else sum(held)
