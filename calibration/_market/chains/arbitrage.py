"""Static arbitrage among quotes.

Each quote becomes a call, by parity, in units of its discounted forward. Without arbitrage these
fall with strike / forward, by at most 1, are convex in it, and rise with the expiry.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from aad.extend import Floats

_ROUNDING = 1e-10  # of the forward

#: Its kind, the amount of each call that is held, and cash. It can never be worth less than zero.
_Spread = tuple[str, dict[int, float], float]


@dataclass(frozen=True)
class Arbitrage:
    """A "vertical", "butterfly" or "calendar" spread that cannot lose, and has a negative price.

    `quotes` are its legs' positions, and `amount` is what it pays today for each option sold.
    `tradable` says whether it still pays when bought at the asks and sold at the bids.
    """

    kind: str
    quotes: tuple[int, ...]
    amount: float
    tradable: bool


def _between(moneyness: Floats, low: int, middle: int, high: int) -> dict[int, float]:
    """Sells the middle call, and buys the mix of the other two that has its strike."""
    share = (moneyness[high] - moneyness[middle]) / (moneyness[high] - moneyness[low])
    return {low: share, middle: -1.0, high: 1 - share}


def _spreads(expiries: Floats, moneyness: Floats) -> Iterator[_Spread]:
    """Between neighbours, since any other spread is a sum of those."""
    smiles = []
    for expiry in np.unique(expiries):
        own = np.flatnonzero(expiries == expiry)
        smiles.append(own[np.unique(moneyness[own], return_index=True)[1]].tolist())
    for k, smile in enumerate(smiles):
        for low, high in pairwise(smile):
            yield "vertical", {low: 1.0, high: -1.0}, 0.0
            yield "vertical", {low: -1.0, high: 1.0}, moneyness[high] - moneyness[low]
        for legs in zip(smile, smile[1:], smile[2:], strict=False):
            yield "butterfly", _between(moneyness, *legs), 0.0
        left = smile
        for later in smiles[k + 1 :]:  # each quote against the next smile that reaches it
            levels = moneyness[later]
            places = np.searchsorted(levels, moneyness[left] * (1 + 1e-12), side="right").tolist()
            unreached = []
            for quote, place in zip(left, places, strict=True):
                if place and levels[place - 1] >= moneyness[quote] * (1 - 1e-12):
                    yield "calendar", {quote: -1.0, later[place - 1]: 1.0}, 0.0
                elif 0 < place < len(later):
                    below, above = later[place - 1], later[place]
                    yield "calendar", _between(moneyness, below, quote, above), 0.0
                else:
                    unreached.append(quote)
            left = unreached


def static_arbitrage(
    expiries: Floats, moneyness: Floats, calls: Floats, units: Floats
) -> list[Arbitrage]:
    """`calls` has rows of mids, bids and asks, in `units`: each quote's discounted forward."""
    mids, bids, asks = calls.tolist()
    found = []
    for kind, legs, cash in _spreads(expiries, moneyness):
        cost = cash + sum(held * mids[k] for k, held in legs.items())
        if cost < -_ROUNDING:
            dealt = cash + sum(held * (asks if held > 0 else bids)[k] for k, held in legs.items())
            amount = float(-cost * units[min(legs, key=legs.__getitem__)])
            found.append(Arbitrage(kind, tuple(legs), amount, bool(dealt < -_ROUNDING)))
    return sorted(found, key=lambda each: -each.amount)
