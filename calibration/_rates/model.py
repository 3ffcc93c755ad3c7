"""A calibrated LIBOR market model, and the vols that a model implies."""

from dataclasses import dataclass, field, replace
from os import PathLike
from typing import Any

import numpy as np

import aad
import pricers
from aad.extend import Floats, Numeric, checks
from calibration._market.rates.frozen import frozen_weights
from calibration._market.rates.quotes import RateQuotes
from calibration._market.rates.schedule import fixed, periods
from calibration._saved import loads_kind, save_model

_COLUMNS = "expiries", "lengths", "vols", "strikes", "frequency"


def _periods_to_reset(count: int) -> Any:
    """[period, forward], counted from 0 in a forward's last period, and 0 after it."""
    return np.maximum(np.arange(count) - np.arange(count - 1)[:, None] - 1, 0)


def vol_surface(vols: Numeric, count: int) -> Numeric:
    """[period, forward], from one vol, a list by periods to reset, or a larger surface."""
    if vols.ndim == 2:
        return vols[: count - 1, :count]
    return vols[_periods_to_reset(count)] if vols.ndim else vols * np.ones((count - 1, count))


def _factor_vols(model: pricers.LiborMarketModel, steps: int) -> Numeric:
    """[period, forward, factor], for the first `steps` periods."""
    count = len(model.forwards)
    vols = vol_surface(model.vols, count)
    given = np.ones((count, 1)) if model.loadings is None else model.loadings
    rows = given[_periods_to_reset(count)] if given.ndim == 2 else given
    if (covered := min(len(vols), len(rows))) < steps:
        raise ValueError(f"the model covers {covered} periods, and expiry needs {steps}")
    squares = np.sum(rows[:steps] ** 2, axis=-1, keepdims=True)
    return vols[:steps, :, None] * rows[:steps] / np.sqrt(np.where(squares > 0, squares, 1.0))


def swaption_vol(
    model: pricers.LiborMarketModel, expiry: Numeric, length: Numeric, frequency: Numeric = None
) -> Numeric:
    """A swaption's Black vol in the model, with the swap rate's weights frozen at today's values.

    In a shifted model it is the vol of the shifted swap rate. Arrays broadcast.

    Args:
        model: A `pricers.LiborMarketModel`.
        expiry: The time to expiry, in years.
        length: The years for which the swap runs. One tenor is a caplet, for which the vol is
            exact.
        frequency: The number of fixed payments in a year. None is one each tenor.
    """
    if not isinstance(model, pricers.LiborMarketModel):
        raise TypeError(f"model must be a pricers.LiborMarketModel, not {model!r}")
    tenor, count = float(model.tenor), len(model.forwards)
    named = {"expiry": expiry, "length": length}
    named["frequency"] = 1 / tenor if frequency is None else frequency
    named = {name: fixed(name, x) for name, x in named.items()}
    if 0 in (shape := checks.broadcast(**named)):
        raise ValueError(f"expiry and length must hold at least one swaption, not shape {shape}")
    expiry, length, frequency = (np.broadcast_to(x, shape).ravel() for x in named.values())
    starts, spans = periods("expiry", expiry, tenor), periods("length", length, tenor)
    within = f"within the model's {count * tenor:g} years"
    checks.require("expiry + length", expiry + length, starts + spans <= count, within)
    expiry, length = tenor * starts.astype(float), tenor * spans.astype(float)
    frequency = np.where(spans == 1, 1 / tenor, frequency)

    weights = frozen_weights(model.forwards, tenor, model.shift, expiry, length, frequency)
    exposures = weights @ _factor_vols(model, int(starts.max()))  # [period, swaption, factor]
    by_period = np.sum(exposures**2, axis=-1)  # the swap rate's variance a year
    before = np.arange(starts.max())[:, None] < starts
    vols = np.sqrt(np.sum(by_period * before, axis=0) / starts)
    return vols.reshape(shape) if shape else vols[0]


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class CalibratedLmm(pricers.LiborMarketModel):
    """What `fit_lmm` returns: a `pricers.LiborMarketModel` that knows how well it fits.

    `quotes` are those that it was given, in vol and with their strikes. `exact` is false for a
    closest fit. `optimal` says that the dual proves this surface to be the smoothest of all.
    """

    quotes: RateQuotes = field(metadata=checks.FIXED)
    exact: bool
    optimal: bool

    @property
    def market_vols(self) -> Numeric:
        """The Black vol of each quote."""
        return self.quotes.vols

    @property
    def model_vols(self) -> Numeric:
        """The same in the model: exact for caps and caplets, with frozen weights for swaptions."""
        quotes, is_cap = self.quotes, self.quotes._is_cap
        expiries = np.where(is_cap, self.tenor, quotes.expiries)
        lengths = np.where(is_cap, self.tenor, quotes.lengths)
        vols = swaption_vol(self, expiries, lengths, quotes.frequency)
        if not is_cap.any():
            return vols
        caps = replace(quotes, **{name: getattr(quotes, name)[is_cap] for name in _COLUMNS})
        options = caps._options(self._curve())
        fixings = np.maximum(options.expiries[0], self.tenor)
        prices = options.price(caps.strikes, swaption_vol(self, fixings, self.tenor), self.shift)
        cap_vols, cap_number = caps._implied(options, prices), np.cumsum(is_cap) - 1
        return np.where(is_cap, cap_vols[cap_number], vols)

    def simulated_vols(self, paths: int = 100_000, seed: int = 1) -> tuple[Floats, Floats]:
        """The Black vol of each quote's simulated price, and its standard error.

        For a swaption, the gap from `model_vols` is the error of freezing the weights.

        Args:
            paths: The number of Monte Carlo paths.
            seed: An integer. The same seed gives the same random numbers.
        """
        checks.starting_point("the model", [self.vols.sum(), self.forwards.sum()])
        quotes = self.quotes
        columns = quotes.expiries, quotes.lengths, quotes.strikes, quotes.frequency
        book = pricers.Portfolio(list(map(self._trade, *columns)), per_trade=True)

        def vols() -> Numeric:
            prices = pricers.monte_carlo(self, book, paths, seed)
            return replace(quotes, vols=None, prices=prices).black_vols(self._curve())

        risk = aad.greeks(vols, {})
        return risk.value, risk.value_stderr

    def _trade(self, expiry: float, length: float, strike: float, frequency: Any) -> Any:
        if not expiry:
            return pricers.Cap(length, strike, start=self.tenor)
        frequency = None if frequency == 1 / self.tenor else frequency
        return pricers.Swaption(expiry, length, strike, frequency=frequency)

    def save(self, path: str | PathLike[str]) -> None:
        """Write it as JSON, for `load_model`.

        Args:
            path: The file to write, whole or not at all.
        """
        names = "forwards", "vols", "tenor", "loadings", "shift", "substeps", "scheme"
        fields = {name: getattr(self, name) for name in (*names, "exact", "optimal")}
        quotes = {name: getattr(self.quotes, name) for name in _COLUMNS}
        save_model(path, "calibrated-lmm", fields | {"quotes": quotes})

    def _curve(self) -> pricers.DiscountCurve:
        times = self.tenor * np.arange(1, len(self.forwards) + 1)
        return pricers.DiscountCurve(times, np.cumsum(np.log1p(self.tenor * self.forwards)) / times)

    def __repr__(self) -> str:
        return (
            f"CalibratedLmm({len(self.forwards)} forwards, {self.loadings.shape[-1]} factors, "
            f"{len(self.quotes)} quotes, exact={self.exact}, optimal={self.optimal})"
        )


@loads_kind("calibrated-lmm")
def _load(quotes: Any, exact: Any, optimal: Any, **fields: Any) -> CalibratedLmm:
    model = pricers.LiborMarketModel(**fields)
    if not isinstance(quotes, dict) or any(quotes.get(name) is None for name in _COLUMNS):
        raise ValueError(f"quotes must hold {', '.join(_COLUMNS)}")
    if fields.get("loadings") is None:
        raise ValueError("loadings is missing")
    exact, optimal = checks.flag("exact", exact), checks.flag("optimal", optimal)
    table = RateQuotes(**quotes, tenor=model.tenor, shift=model.shift)
    return CalibratedLmm(**fields, quotes=table, exact=exact, optimal=optimal)
