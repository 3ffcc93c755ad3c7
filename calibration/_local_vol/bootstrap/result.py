"""A bootstrapped surface with the record of its fit, and its saved form."""

from dataclasses import asdict, dataclass, field
from functools import cached_property
from itertools import pairwise
from os import PathLike
from typing import Any

import numpy as np

import pricers
from aad.extend import GRID, Floats, Numeric, checks, finer, peek, set_checked
from calibration._local_vol.bootstrap.layout import Knots, nodes_for
from calibration._local_vol.fitted import FittedSurface, loaded_market
from calibration._local_vol.surface import Region
from calibration._local_vol.vols import dupire_prices
from calibration._market.chains.quotes import OptionQuotes
from calibration._saved import loads_kind, save_model
from pricers import Model
from pricers._internal import SlicedLocalVol, node_count

_KIND = "local-vol-bootstrap"
_LOWEST = 0.05  # of the spot: the price below which a surface with cash dividends is flat
_EVENT = 16  # times the usual variance
ADVICE = "Look for stale prices, or a wrong spot, rate or date; quotes.arbitrage() may show where"


@dataclass(frozen=True, eq=False, repr=False)
class BootstrapFit(FittedSurface):
    """What `fit_local_vol` returns: a slice of vols up to each of `expiries`, from the one before.

    `log_vols` has the log vol at each of `knots`. `iterations` counts the steps that each slice
    took, and `converged` says whether all of them settled. With cash dividends, the knots and the
    slices are those of the price plus the dividends paid so far; `local_vol` is the price's own.
    """

    log_vols: Numeric
    expiries: Floats = field(metadata=checks.FIXED)
    quotes: OptionQuotes = field(metadata=checks.FIXED)
    iterations: Numeric = field(metadata=checks.FIXED)
    converged: bool
    _knots: tuple[Knots, ...] = field(metadata=checks.FIXED)

    def __post_init__(self) -> None:
        super().__post_init__()
        expiries = checks.fixed("expiries", self.expiries)
        set_checked(
            self,
            log_vols=checks.numeric("log_vols", self.log_vols, at_least=-20, at_most=10),
            expiries=checks.increasing("expiries", expiries, above=0),
            iterations=np.asarray(checks.fixed("iterations", self.iterations, at_least=0), int),
            converged=checks.flag("converged", self.converged),
        )
        slices = len(self._knots)
        self._require_lengths(log_vols=sum(self._counts), expiries=slices, iterations=slices)

    @property
    def _pays_cash(self) -> bool:
        return isinstance(self.dividend, pricers.Dividends)

    @property
    def stepwise(self) -> bool:
        return not self._pays_cash

    @property
    def pillars(self) -> Floats:
        return np.union1d(self.expiries[:-1], self.dividend.times if self._pays_cash else [])

    @cached_property
    def _region(self) -> Region:
        strikes = self.knots[:, 0]
        low = _LOWEST * self._knots[0].centre if self._pays_cash else np.inf
        return Region(min(strikes.min(), low), strikes.max(), self.expiries[-1])

    @property
    def _counts(self) -> list[int]:
        return [each.count for each in self._knots]

    @property
    def _slices(self) -> list[Numeric]:
        """Each one's log vols."""
        return [self.log_vols[a:b] for a, b in pairwise(np.cumsum([0, *self._counts]))]

    def _smile(self, k: int, log_vols: Numeric, strike: Numeric) -> Numeric:
        knots = self._knots[k]
        return np.exp(np.interp(knots.place_of(strike), knots.places, log_vols))

    def _raw(self, strike: Numeric, time: Numeric) -> Numeric:
        """With cash dividends, the slices are the vol of the price plus those. See chain.py."""
        if not self._pays_cash:
            return self._sliced(strike, time)
        total = strike + self.dividend.banked(self.rate, time)
        return self._sliced(total, time) * total / strike

    def _sliced(self, strike: Numeric, time: Numeric) -> Numeric:
        """Each slice is read once, however many times fall in it."""
        slices, rows = np.unique(np.searchsorted(self.expiries[:-1], time), return_inverse=True)
        log_vols = self._slices
        smiles = np.stack([self._smile(k, log_vols[k], strike) for k in slices])
        every_strike = np.indices(np.shape(strike), sparse=True)  # they broadcast with the times
        return smiles[(rows.reshape(np.shape(time)), *every_strike)]

    def model(self, steps_per_year: int = 240, nodes: int = 73) -> Model:
        """The model that `pricers.monte_carlo` simulates, for other steps than the default ones.

        Each slice is read on at most `nodes` strikes, which include its own knots, and is linear
        between those. With cash dividends each step reads the surface, on twice as many strikes.
        """
        if self._pays_cash:
            return super().model(steps_per_year, 2 * nodes)
        pieces = (node_count(nodes) - 1) * finer(GRID)
        strikes = [each.strikes(max(pieces // (each.count - 1), 1)) for each in self._knots]
        market = self.rate, self.dividend, steps_per_year
        return SlicedLocalVol(self.spot, strikes, self, *market, self._slices, self._paces())

    def _paces(self) -> Floats:
        """Each slice's variance at the money over the mean before it, where that marks an event.

        It is rounded coarsely, so that a bump of the quotes leaves a simulation's steps alone.
        """
        slices = zip(self._knots, map(peek, self._slices), strict=True)
        variances = np.exp([2 * np.interp(0, knots.places, x) for knots, x in slices])
        means = np.cumsum(variances * np.diff(self.expiries, prepend=0.0)) / self.expiries
        ratios = np.append(1, variances[1:] / means[:-1])
        paces = 4 ** np.round(np.log2(ratios) / 2)  # the nearest power of 4
        return np.where(paces >= _EVENT, paces, 1.0)

    @property
    def knots(self) -> Floats:
        """[knot, (strike, expiry)]."""
        strikes = np.concatenate([each.strikes() for each in self._knots])
        return np.column_stack([strikes, np.repeat(self.expiries, self._counts)])

    @property
    def model_prices(self) -> Numeric:
        """Of the quoted options, by `pricers.dupire`, which is not the solver that fitted them."""
        quotes = self.quotes
        spread = np.sqrt(quotes.expiries.max() / quotes.expiries.min())
        steps = int(np.clip(40 * spread, 400, 10_000))  # they are even in the root of time
        grid = nodes_for(float(peek(self.spot)), self._knots)
        return dupire_prices(quotes, self, self, grid=grid, steps=steps)

    def save(self, path: str | PathLike[str]) -> None:
        """Write the surface and its quotes as JSON, for `load_model` and job files."""
        own = {name: getattr(self, name) for name in ("log_vols", "expiries", "iterations")}
        own |= {"converged": self.converged, "knots": [asdict(each) for each in self._knots]}
        save_model(path, _KIND, self._saved_market() | own)

    def __repr__(self) -> str:
        state = "" if self.converged else ", not converged"
        return (
            f"BootstrapFit({len(self.quotes)} quotes, {len(self.expiries)} expiries, "
            f"{len(self.log_vols)} knots{state})"
        )


@loads_kind(_KIND)
def _load(
    spot: Any, rate: Any, dividend: Any, quotes: Any, knots: Any, **others: Any
) -> BootstrapFit:
    if not isinstance(knots, list) or not all(isinstance(each, dict) for each in knots):
        raise ValueError(f"knots must be a list of objects with named fields, not {knots!r}")
    market = loaded_market(spot, rate, dividend, quotes)
    fit = BootstrapFit(**market, _knots=tuple(Knots.checked(**k) for k in knots), **others)
    fit._warn_on_loading("bootstrap", ADVICE)
    return fit
