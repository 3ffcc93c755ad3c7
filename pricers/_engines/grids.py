"""Which backward equation prices a product under a model."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

import aad
from aad.extend import Numeric
from pricers._dependence import of_asset
from pricers._equity.american import AmericanOption
from pricers._equity.barrier import BarrierOption
from pricers._equity.local_vol import LocalVol, SampledLocalVol
from pricers._equity.lognormal import Lognormal
from pricers._equity.products import DigitalOption, EuropeanOption
from pricers._interfaces import ASSETS, SIGNS, Model, Product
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

#: Takes the model, the product, and any of the keywords `nodes` and `steps`.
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
        is_plain = not (getattr(product, "asset", 0) or starts_today(product))
        return as_pde_option(product) if is_plain else None


def as_pde_option(option: Any) -> PdeOption | None:
    """Any date that is today is left out, since the equation has no step there."""
    if type(option) not in (EuropeanOption, AmericanOption, BarrierOption):
        return option if isinstance(option, PdeOption) else None
    terms = option.strike, option.expiry, option.kind
    if type(option) is EuropeanOption:
        return PdeOption(*terms)
    dates = None
    if option.times is not None:
        dates = option.dates()[int(starts_today(option)) : len(option.times)]
        if not len(dates):
            return PdeOption(*terms)
    if type(option) is AmericanOption:
        return PdeOption(*terms, exercise="american" if dates is None else dates)
    way, _, knock = option.style.split("-")
    level = {"upper" if way == "up" else "lower": option.barrier}
    return PdeOption(*terms, barrier=PdeBarrier(**level, times=dates, knock=knock))


def starts_today(option: Any) -> bool:
    dated = isinstance(option, AmericanOption | BarrierOption) and option.times is not None
    return bool(dated and option.times[0] == 0)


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


class Market(NamedTuple):
    spot: Numeric
    vol: Numeric
    rate: Numeric
    dividend: Numeric


def _market_of(model: Any, asset: int) -> Market | None:
    """Of one asset, if it follows a local vol."""
    if isinstance(model, Lognormal):
        if asset >= model._assets:
            return None
        spot, vol, dividend = (of_asset(x, asset) for x in (model.spot, model.vol, model.dividend))
        return Market(spot, vol, model.rate, dividend)
    if isinstance(model, LocalVol):
        vol = TableVol(model.pillars, model.strikes, model.vols)
    elif isinstance(model, SampledLocalVol):
        vol = model.vol
    elif hasattr(model, "local_vol") and hasattr(model, "spot"):
        vol = model if callable(model) else _OwnVol(model)
    else:
        return None
    return None if asset else Market(model.spot, vol, model.rate, getattr(model, "dividend", 0.0))


def _call_or_put(model: Any, option: Any, **grid: Any) -> Numeric:
    market, terms = _market_of(model, getattr(option, "asset", 0)), as_pde_option(option)
    assert market is not None
    assert terms is not None
    if not starts_today(option):
        return finite_difference(**market._asdict(), **vars(terms), **grid)
    if isinstance(option, BarrierOption):
        side = 1 if option.style.startswith("up") else -1
        is_hit = bool(side * (market.spot - option.barrier) >= 0)
        if is_hit or terms.barrier is None:  # all is settled today
            if is_hit == option.style.endswith("out"):
                return 0.0 * market.spot
            terms = PdeOption(option.strike, option.expiry, option.kind)
    value = finite_difference(**market._asdict(), **vars(terms), **grid)
    if isinstance(option, AmericanOption):
        return aad.maximum(value, SIGNS[option.kind] * (market.spot - option.strike))
    return value


def _soft_step(x: Numeric, edge: Numeric, side: float) -> Numeric:
    """1 on one side of the edge and 0 on the other, blurred over a cell of the nodes x.

    The grid moves with the spot, so gamma needs a price that is smooth as the nodes pass the edge.
    A normal blur gives that, and the second term takes its variance, and so its bias, back out.
    """
    cell = np.interp(edge, (x[1:] + x[:-1]) / 2, np.diff(x))
    u = side * (x - edge) / cell
    return aad.norm_cdf(u) + u * aad.norm_pdf(u) / 2


def _digital(model: Any, option: DigitalOption, nodes: int = 401, steps: int = 200) -> Numeric:
    market = _market_of(model, option.asset)
    assert market is not None

    def payoff(x: Numeric) -> Numeric:
        return _soft_step(x, option.strike, SIGNS[option.kind])

    claim = Claim(payoff, checked_expiry(option.expiry), np.zeros(0), None, None)
    grid = finer_count(nodes), Stepping.checked(steps, backward=True)
    return option.cash * Asset(*market, breaks=None).value(claim, *grid)


def _on_its_own_grid(model: Any, product: Any, **grid: int) -> Numeric:
    if grid:
        name = type(model).__name__
        raise TypeError(f"a {name} sets its own grid, so leave out {' and '.join(grid)}")
    return model.price(product)


def solver_for(model: Any, product: Any) -> Solver | None:
    if isinstance(model, BlackKarasinski):
        return _on_its_own_grid if isinstance(product, CreditProduct) else None
    if isinstance(model, BDTTree):
        return _on_its_own_grid if isinstance(product, Bond | BondOption) else None
    if type(product) not in (
        EuropeanOption,
        AmericanOption,
        BarrierOption,
        DigitalOption,
        PdeOption,
    ):
        return None
    if _market_of(model, getattr(product, "asset", 0)) is None:
        return None
    return _digital if type(product) is DigitalOption else _call_or_put
