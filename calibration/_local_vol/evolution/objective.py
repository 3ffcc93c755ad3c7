"""The pricing errors of a population of surfaces, by Dupire's equation, with one to a SIMD lane."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

import aad
import pricers
from aad._internal import Workers, one_blas_thread
from aad.extend import Floats, Numeric
from calibration._local_vol.evolution.optimiser.population import batches
from calibration._local_vol.evolution.splines import Basis
from calibration._local_vol.vols import dupire_prices
from calibration._market.chains.quotes import OptionQuotes

_MOST_WEIGHT = 100.0  # for a spot of 1
_USUAL_SPREADS = 0.001, 0.005  # in vol: the least and the most, for quotes without bids and asks


class Grid(NamedTuple):
    nodes: int
    steps: int


COARSE, MEDIUM, FINE = Grid(61, 12), Grid(101, 24), Grid(401, 200)


def vega_weights(quotes: OptionQuotes) -> Floats:
    """They turn an error in price into one in vol, except far from the money.

    This is the paper's min(1 / vega, 100).
    """
    return np.asarray(1 / np.maximum(quotes.vegas, quotes.spot / _MOST_WEIGHT))


def _scatter(quotes: OptionQuotes) -> float:
    """The mean noise in the weighted quotes: what a cubic misses of five neighbours on a smile."""
    vols, counted = quotes.implied_vols, vega_weights(quotes) * quotes.vegas
    misses = []
    for expiry in np.unique(quotes.expiries):
        smile = np.flatnonzero((quotes.expiries == expiry) & (vols > 0))
        strikes, first = np.unique(np.log(quotes.strikes[smile]), return_index=True)
        five = np.arange(len(strikes) - 4)[:, None] + np.arange(5)
        # The fourth divided difference, sum vol[i] / prod (k[i] - k[j]), is zero on any cubic.
        apart = strikes[five][..., None] - strikes[five][:, None]
        divided = 1 / (apart + np.eye(5)).prod(axis=-1)
        at = smile[first][five]
        sizes = np.linalg.norm(divided / counted[at].clip(1e-9), axis=-1)
        differences = (divided * vols[at]).sum(axis=-1)
        misses += list(np.abs(differences) / sizes)
    return float(np.mean(misses)) if misses else 0.0


def bid_ask_level(quotes: OptionQuotes) -> float:
    """The mean weighted spread. Failing that, one that is wide enough to explain the noise."""
    if quotes.bids is not None and (quotes.asks > quotes.bids).any():
        return float(np.mean(vega_weights(quotes) * (quotes.asks - quotes.bids)))
    return float(np.clip(2 * _scatter(quotes), *_USUAL_SPREADS))


@dataclass(frozen=True, eq=False)
class Pricer:
    quotes: OptionQuotes
    basis: Basis
    grid: Grid

    @one_blas_thread()  # on a worker too
    def prices(self, coefficients: Numeric) -> Numeric:
        """[..., quote], from coefficients[..., time, spline]."""
        vol = pricers.BasisSurface(coefficients, self.basis.in_strike, self.basis.in_time)
        return dupire_prices(self.quotes, self.quotes, vol, **self.grid._asdict())

    @one_blas_thread()
    def jacobian(self, coefficients: Floats) -> Floats:
        """[quote, time, spline], for one surface."""
        return np.asarray(aad.jacobian(self.prices)(coefficients))

    def on(self, workers: Workers, coefficients: Floats) -> Floats:
        """The prices of a whole population."""
        return np.concatenate(workers.map(Pricer.prices, self, batches(coefficients)))
