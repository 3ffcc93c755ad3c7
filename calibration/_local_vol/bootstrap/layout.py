"""Where a bootstrap puts its knots, and the strikes on which it solves Dupire's equation.

Both suit the forwards and the level of the vols, but only after those are rounded coarsely. So a
small move of the market moves no knot, and the Greeks need no derivatives of the layout.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from aad.extend import Floats, Numeric, checks
from calibration._local_vol.splines import hats, unwarped, warped
from calibration._market.chains.quotes import OptionQuotes
from pricers import Dividends

MOST_KNOTS = 200
_CLOSEST = 0.2  # that two knots come, in the coordinate
_COVERED, _FURTHEST = 2.5, 40.0  # in deviations: the knots span the first, and stop at the second
_SHIFT_UNIT = 0.05  # deviations
_NODE_SPACING, _MOST_NODES = 0.03, 2001
_REACH, _LONGEST_REACH = 6.0, 30.0  # of the nodes: in deviations, and in log strike


@dataclass(frozen=True)
class Knots:
    """`count` strikes, even from `first` to `last` in asinh(log(strike / centre) / width)."""

    centre: float
    width: float
    first: float
    last: float
    count: int

    @classmethod
    def checked(cls, centre: Any, width: Any, first: Any, last: Any, count: Any) -> "Knots":
        def number(name: str, x: Any, least: float, most: float) -> float:
            return float(checks.fixed(name, x, at_least=least, at_most=most, most_dims=0))

        return cls(
            number("centre", centre, 1e-100, 1e100),
            number("width", width, 1e-9, 100),
            number("first", first, -6, -1e-3),
            number("last", last, 1e-3, 6),
            checks.integer("count", count, 2, MOST_KNOTS),
        )

    @cached_property
    def places(self) -> Floats:
        return np.linspace(self.first, self.last, self.count)

    @property
    def spacing(self) -> float:
        return (self.last - self.first) / (self.count - 1)

    def place_of(self, strike: Numeric) -> Numeric:
        return warped(strike, self.centre, self.width)

    def strike_at(self, places: Floats) -> Floats:
        return unwarped(places, self.centre, self.width)

    def strikes(self, per_piece: int = 1) -> Floats:
        """The knots, with each piece between two of them cut into this many."""
        return self.strike_at(np.linspace(self.first, self.last, per_piece * (self.count - 1) + 1))

    def hats(self, strikes: Floats) -> Floats:
        """[knot, strike]"""
        return np.ascontiguousarray(hats(self.place_of(strikes), self.places).T)


def rounded_vol(vol: float) -> float:
    """To a power of 2. The edges, such as 17.7% and 35.4%, are no round numbers."""
    return float(2 ** np.round(np.log2(vol)))


def _rounded_price(price: float, deviation: float) -> float:
    """To half of a deviation of its log."""
    return float(np.exp(np.round(2 * np.log(price) / deviation) * deviation / 2))


class Smile(NamedTuple):
    """The quotes of one expiry."""

    expiry: float
    quotes: Numeric  # their positions
    forward: float
    vol: float  # near the money
    shift: float = 0.0  # the cash dividends by then with their interest, roughly

    @property
    def deviation(self) -> float:
        """Of the log price at the expiry, roughly."""
        return float(rounded_vol(self.vol) * np.sqrt(self.expiry))


def smiles_of(quotes: OptionQuotes, vols: Floats) -> list[Smile]:
    """By expiry. `vols` is 0 for a quote that has none, and such a quote is left out."""
    smiles, forwards = [], quotes.forwards
    for expiry in np.unique(quotes.expiries[vols > 0]).tolist():
        own = np.flatnonzero((quotes.expiries == expiry) & (vols > 0))
        distances = np.abs(np.log(quotes.strikes[own] / forwards[own]))
        nearest = own[np.argsort(distances)[:3]]  # one of three may be stale
        smile = Smile(expiry, own, forwards[own[0]], float(np.median(vols[nearest])))
        if isinstance(quotes.dividend, Dividends):
            banked = quotes.dividend.banked(quotes.rate, expiry)
            unit = _SHIFT_UNIT * smile.deviation * _rounded_price(smile.forward, smile.deviation)
            shift = float(unit * np.round(banked / unit))
            smile = smile._replace(forward=smile.forward + banked, shift=shift)
        smiles.append(smile)
    return smiles


def knots_for(smile: Smile, strikes: Floats, most: int) -> Knots:
    """They span the quoted strikes, and wherever else the asset is likely to be.

    Were they to span only a few strikes near the money, the skew of those would need a cliff.
    """
    width = smile.deviation
    centre = _rounded_price(smile.forward, width)
    quoted = np.log(strikes / centre) / width
    furthest = min(_FURTHEST, _LONGEST_REACH / width)
    ends = min(quoted.min(), -_COVERED), max(quoted.max(), _COVERED)
    first, last = np.arcsinh(np.clip(ends, -furthest, furthest))
    count = int(np.clip((last - first) / _CLOSEST + 1, 2, most))
    return Knots(centre, width, first, last, count)


def nodes_for(spot: float, knots: Sequence[Knots]) -> Floats:
    """The PDE's strikes. They are closest near the spot, and spread out away from it.

    So every expiry, from hours to decades, has about as many nodes to a standard deviation.
    """
    middle = _rounded_price(spot, knots[0].width)
    deviations = np.array([each.width for each in knots])
    drifts = np.abs(np.log(np.array([each.centre for each in knots]) / middle))
    ends = np.log(np.array([each.strikes()[[0, -1]] for each in knots]) / middle)
    reach = min(np.abs(ends).max() + _REACH * deviations.max(), 2 * _LONGEST_REACH)
    # A very wide distribution, or one that drifts far from the spot, needs closer nodes.
    strain = max(1, deviations.max(), (drifts / deviations).max() / 1.5)
    crowding = 2 ** np.ceil(np.log2(strain))
    width = deviations.min()
    span = np.arcsinh(reach / width)
    spacing = max(_NODE_SPACING / crowding, 2 * span / _MOST_NODES)
    each_way = np.ceil(span / spacing)
    places = spacing * np.arange(-each_way, each_way + 1)
    return unwarped(places, middle, width)
