"""Which backward equation prices a product under a model."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

import aad
from aad.extend import Numeric
from pricers._dividends import Dividends
from pricers._equity.american import AmericanOption
from pricers._equity.barrier import BarrierOption
from pricers._equity.local_vol import LocalVol, SampledLocalVol
from pricers._equity.lognormal import Lognormal
from pricers._equity.products import DigitalOption, EuropeanOption
from pricers._interfaces import ASSETS, SIGNS, Model, Product, behaves_as
from pricers._pde.backward import Claim
from pricers._pde.barrier import PdeBarrier
from pricers._pde.credit.black_karasinski import BlackKarasinski
from pricers._pde.credit.products import CreditProduct
from pricers._pde.equity import Asset, finite_difference
from pricers._pde.grid import finer_count
from pricers._pde.solvers import checked_expiry
from pricers._pde.stepping import Stepping
from pricers._trees.bdt import BDTTree
from pricers._trees.bonds import Bond, BondOption

#: Takes the product, and any of the keywords `nodes` and `steps`.
Solver = Callable[..., Numeric]


@dataclass(frozen=True, eq=False)
class PdeOption(Product):
    """A call or a put in the terms of `finite_difference`, which has rebates and two barriers."""

    markets = (ASSETS,)

    strike: Numeric
    expiry: Numeric
    kind: str
    exercise: Numeric = None
    barrier: PdeBarrier | None = None

    def prepared(self, model: Model, seed: int) -> Product:
        raise TypeError("this product needs pricers.pde")

    @staticmethod
    def of(product: Any) -> "PdeOption | None":
        """The same trade, if it is a call or a put on the first asset, with no date today."""
        if type(product) not in _CALLS_AND_PUTS or getattr(product, "asset", 0) > 0:
            return None
        return None if _starts_today(product) else _terms_of(product)


_CALLS_AND_PUTS = EuropeanOption, AmericanOption, BarrierOption, PdeOption


def _starts_today(option: Any) -> bool:
    return getattr(option, "times", None) is not None and bool(option.times[0] == 0)


def _terms_of(option: Any) -> PdeOption:
    """Without any date that is today."""
    if type(option) is PdeOption:
        return option
    european, dates = PdeOption(option.strike, option.expiry, option.kind), None
    if getattr(option, "times", None) is not None:
        dates = option.dates()[int(_starts_today(option)) : len(option.times)]
    if type(option) is EuropeanOption or (dates is not None and not len(dates)):
        return european
    if type(option) is AmericanOption:
        return replace(european, exercise="american" if dates is None else dates)
    level = {"upper" if option._side > 0 else "lower": option.barrier}
    knock = option.style.rpartition("-")[2]
    return replace(european, barrier=PdeBarrier(**level, times=dates, knock=knock))


@dataclass(frozen=True, eq=False)
class TableVol:
    """vols[j, k] holds up to pillars[j] at the price strikes[k], as in `LocalVol`."""

    pillars: Numeric
    strikes: Numeric
    vols: Numeric
    stepwise = True

    def __call__(self, x: Numeric, t: Numeric) -> Numeric:
        smiles = np.stack([np.interp(x, self.strikes, row) for row in self.vols])
        return smiles[np.searchsorted(self.pillars, t[:, 0])]


@dataclass(frozen=True, eq=False)
class _OwnVol:
    """A model's `local_vol`, with its pillars."""

    model: Any

    @property
    def pillars(self) -> Numeric:
        return getattr(self.model, "pillars", None)

    def __call__(self, x: Numeric, t: Numeric) -> Numeric:
        return self.model.local_vol(x, t)


def _market_of(model: Any, product: Any) -> dict[str, Numeric] | None:
    """The keywords of `finite_difference` for the product's asset, if that follows a local vol."""
    asset = getattr(product, "asset", 0)
    if behaves_as(model, Lognormal) and asset < model._assets:
        spot, vol, dividend = model._of_asset(asset)
        return {"spot": spot, "rate": model.rate, "vol": vol, "dividend": dividend}
    if behaves_as(model, LocalVol):
        vol = TableVol(model.pillars, model.strikes, model.vols)
    elif isinstance(model, SampledLocalVol):
        vol = model.vol
    elif hasattr(model, "local_vol") and hasattr(model, "spot"):
        vol = model if callable(model) else _OwnVol(model)
    else:
        return None
    dividend = getattr(model, "dividend", 0.0)
    market = {"spot": model.spot, "rate": model.rate, "vol": vol, "dividend": dividend}
    return None if asset else market


def _call_or_put(market: dict[str, Numeric], option: Any, **grid: Any) -> Numeric:
    """The equation has no step today, so a barrier or a right that is due now is settled here."""
    terms, spot, today = _terms_of(option), market["spot"], _starts_today(option)
    if today and isinstance(option, BarrierOption):
        is_hit = bool(option._side * (spot - option.barrier) >= 0)
        if is_hit or terms.barrier is None:  # nothing is left to watch
            if is_hit == option.style.endswith("out"):
                return 0.0 * spot
            terms = replace(terms, barrier=None)
    value = finite_difference(**market, **vars(terms), **grid)
    if today and isinstance(option, AmericanOption):
        return aad.maximum(value, option._moneyness(spot))
    return value


def _soft_step(x: Numeric, edge: Numeric, side: float) -> Numeric:
    """1 on one side of the edge and 0 on the other, blurred over a cell of the nodes x.

    The grid moves with the spot, so gamma needs a price that is smooth as the nodes pass the edge.
    A normal blur gives that, and the second term takes its variance, and so its bias, back out.
    """
    cell = np.interp(edge, (x[1:] + x[:-1]) / 2, np.diff(x))
    u = side * (x - edge) / cell
    return aad.norm_cdf(u) + u * aad.norm_pdf(u) / 2


def _digital(
    market: dict[str, Numeric], option: Any, nodes: int = 401, steps: int = 200
) -> Numeric:
    def payoff(x: Numeric) -> Numeric:
        return _soft_step(x, option.strike, SIGNS[option.kind])

    claim = Claim(payoff, checked_expiry(option.expiry), np.zeros(0), None, None)
    grid = finer_count(nodes), Stepping.checked(steps, backward=True)
    return option.cash * Asset.checked(**market).value(claim, *grid)


def _on_its_own_grid(model: Any, product: Any, **grid: int) -> Numeric:
    if grid:
        name = type(model).__name__
        raise TypeError(f"a {name} sets its own grid, so leave out {' and '.join(grid)}")
    return model.price(product)


def solver_for(model: Any, product: Any) -> Solver | None:
    for kind, products in (BlackKarasinski, CreditProduct), (BDTTree, Bond | BondOption):
        if isinstance(model, kind):
            return partial(_on_its_own_grid, model) if isinstance(product, products) else None
    if type(product) not in (*_CALLS_AND_PUTS, DigitalOption):
        return None
    if (market := _market_of(model, product)) is None:
        return None
    if type(product) is BarrierOption and isinstance(market["dividend"], Dividends):
        return None
    return partial(_digital if type(product) is DigitalOption else _call_or_put, market)
