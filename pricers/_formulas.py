"""Closed forms for the models and products that have them.

A formula is chosen for one model and product, and is then called with bumped ones.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

import aad
from aad.extend import Numeric
from pricers._black_scholes import black_scholes
from pricers._curves import discount
from pricers._dependence import of_asset
from pricers._equity.lognormal import Lognormal
from pricers._equity.products import BasketOption, DigitalOption, EuropeanOption
from pricers._interfaces import SIGNS
from pricers._portfolio import combined, single_trades
from pricers._rates.libor import LiborMarketModel
from pricers._rates.products import Cap, Floor, ZeroBond

Formula = Callable[[Any, Any], Numeric]


def _asset(model: Lognormal, k: int, expiry: Numeric) -> tuple[Numeric, Numeric]:
    """Today's value of the asset delivered at `expiry`, and its vol."""
    spot, dividend, vol = (of_asset(x, k) for x in (model.spot, model.dividend, model.vol))
    return spot * discount(dividend, expiry), vol


def _european(model: Lognormal, option: Any) -> Numeric:
    asset, vol = _asset(model, option.asset, option.expiry)
    cash = option.strike * discount(model.rate, option.expiry)
    return black_scholes(asset, cash, option.expiry, 0.0, vol, kind=option.kind)


def _chance(asset: Numeric, cash: Numeric, spread: Numeric) -> Numeric:
    """That the asset ends above the cash."""
    return aad.norm_cdf(np.log(asset / cash) / spread - spread / 2)


def _digital(model: Lognormal, option: Any) -> Numeric:
    asset, vol = _asset(model, option.asset, option.expiry)
    bond = discount(model.rate, option.expiry)
    above = _chance(asset, option.strike * bond, vol * np.sqrt(option.expiry))
    return option.cash * bond * (above if option.kind == "call" else 1 - above)


def _exchange(model: Lognormal, option: Any) -> Numeric:
    """Margrabe's formula, with the first-order term in the strike, which is 0 until bumped."""
    sign, expiry = SIGNS[option.kind], option.expiry
    got = int(np.argmax(sign * option.weights))
    (long, a), (short, b) = _asset(model, got, expiry), _asset(model, 1 - got, expiry)
    long, short = long * abs(option.weights[got]), short * abs(option.weights[1 - got])
    rho = np.asarray(0.0 if model.correlation is None else model.correlation)
    vol = np.sqrt(a * a + b * b - 2 * a * b * (rho[1, 0] if rho.ndim else rho))
    lead = np.log(long / short) - (a * a - b * b) * expiry / 2
    exercised = aad.norm_cdf(lead / (vol * np.sqrt(expiry)))
    strike = sign * option.strike * discount(model.rate, expiry)
    return black_scholes(long, short, expiry, 0.0, vol) - strike * exercised


def _for_lognormal(model: Lognormal, option: Any) -> Formula | None:
    if type(option) is EuropeanOption:
        return _european if option.asset < model._assets and option.strike >= 0 else None
    if not (np.all(model.vol > 0) and getattr(option, "expiry", 0) > 0):
        return None
    if type(option) is DigitalOption:
        plain = option.asset < model._assets and option.width == 0 and option.strike > 0
        return _digital if plain else None
    if type(option) is BasketOption and option.weights.size == model._assets == 2:
        apart = np.min(np.asarray(0 if model.correlation is None else model.correlation)) < 1
        return _exchange if option.strike == 0 and option.weights.prod() < 0 and apart else None
    return None


def _bonds(model: LiborMarketModel) -> Numeric:
    return np.cumprod(1 / (1 + model.tenor * model.forwards))


def _zero_bond(model: LiborMarketModel, bond: Any) -> Numeric:
    return _bonds(model)[bond.schedule(model.tenor)[1] - 1]


def _caplet_vols(model: LiborMarketModel, k: Any) -> Numeric:
    """The root mean square vol of each of these forwards, up to its reset."""
    by_step = np.sum(model._step_vols(k[-1], k[-1] + 1) ** 2, axis=-1)
    if by_step.ndim == 1:  # by periods to reset
        variances = np.cumsum(by_step)
    else:  # [period, forward], where a forward that has fixed no longer counts
        variances = np.sum(by_step * np.triu(np.ones(by_step.shape)), axis=0)
    return np.sqrt(variances[k - 1] * model.substeps / (k * model.tenor))


def _cap(model: LiborMarketModel, cap: Any) -> Numeric:
    """Black's formula for each caplet or floorlet."""
    tenor, kind = model.tenor, "call" if isinstance(cap, Cap) else "put"
    k = np.arange(cap._first(tenor), cap.schedule(tenor)[1])
    vols = _caplet_vols(model, np.maximum(k, 1))
    rates, strike = model.forwards[k] + model.shift, cap.strike + model.shift
    each = black_scholes(rates, strike, k * tenor, 0.0, vols, kind=kind)
    return tenor * _bonds(model)[k] @ each


def _for_one(model: Any, product: Any) -> Formula | None:
    if isinstance(model, Lognormal):
        return _for_lognormal(model, product)
    if isinstance(model, LiborMarketModel):
        if isinstance(product, Cap | Floor):
            return _cap if product.strike + model.shift > 0 and len(model.forwards) > 1 else None
        return _zero_bond if isinstance(product, ZeroBond) else None
    return None


def formula_for(model: Any, product: Any) -> Formula | None:
    """A portfolio has one if all its trades have."""
    found = [_for_one(model, trade) for trade in single_trades(product)]
    formulas = [formula for formula in found if formula]

    def price(model: Any, product: Any) -> Numeric:
        pairs = zip(formulas, single_trades(product), strict=True)
        return combined(product, (formula(model, trade) for formula, trade in pairs))

    return price if len(formulas) == len(found) else None
