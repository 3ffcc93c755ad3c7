"""Closed forms for the models and products that have them.

A formula is chosen for one model and product, and is then called with bumped ones.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from aad.extend import Numeric
from pricers._black_scholes import black_scholes
from pricers._curves import Curve
from pricers._dependence import of_asset
from pricers._dividends import Dividends
from pricers._engines import lognormal
from pricers._engines.heston import heston_price
from pricers._equity.barrier import BarrierOption
from pricers._equity.heston import Heston
from pricers._equity.lognormal import Lognormal
from pricers._equity.products import AsianOption, BasketOption, DigitalOption, EuropeanOption
from pricers._interfaces import behaves_as
from pricers._pde.credit.products import CreditProduct
from pricers._pde.credit.survival import DeterministicHazard
from pricers._portfolio import combined, single_trades
from pricers._rates.libor import LiborMarketModel
from pricers._rates.products import Cap, Floor, ZeroBond

Formula = Callable[[Any, Any], Numeric]


def _is_yield(dividend: Any) -> bool:
    """Dividends in cash leave no closed form."""
    return not isinstance(dividend, Dividends)


def _for_two_assets(model: Lognormal, option: BasketOption) -> Formula | None:
    if not option.weights.size == model._assets == 2 or not option.expiry > 0:
        return None
    yields = all(_is_yield(of_asset(model.dividend, k)) for k in (0, 1))
    apart = np.all(model.vol > 0) and lognormal.pair_correlation(model) < 1
    is_exchange = option.strike == 0 and option.weights.prod() < 0
    return lognormal.exchange if yields and apart and is_exchange else None


def _for_lognormal(model: Lognormal, option: Any) -> Formula | None:
    if type(option) is BasketOption:
        return _for_two_assets(model, option)
    if type(option) not in (EuropeanOption, AsianOption, DigitalOption, BarrierOption):
        return None
    if option.asset >= model._assets or option.strike < 0:
        return None
    if not _is_yield(dividend := of_asset(model.dividend, option.asset)):
        return None
    if type(option) is EuropeanOption:
        return lognormal.european
    if type(option) is AsianOption:
        return lognormal.geometric_asian if option.average == "geometric" else None
    if not (of_asset(model.vol, option.asset) > 0 and option.expiry > 0 and option.strike > 0):
        return None
    if type(option) is DigitalOption:
        return lognormal.digital
    flat = not isinstance(model.rate, Curve) and not isinstance(dividend, Curve)
    return lognormal.barrier if flat and option.times is None and option.barrier > 0 else None


def _for_heston(model: Heston, option: Any) -> Formula | None:
    if type(option) not in (EuropeanOption, DigitalOption) or option.asset:
        return None
    ordinary = option.expiry > 0 and option.strike > 0 and _is_yield(model.dividend)
    return heston_price if ordinary else None


def _bonds(model: LiborMarketModel) -> Numeric:
    return np.cumprod(1 / (1 + model.tenor * model.forwards))


def _zero_bond(model: LiborMarketModel, bond: Any) -> Numeric:
    return _bonds(model)[model._schedule(bond)[1] - 1]


def _caplet_vols(model: LiborMarketModel, k: Any) -> Numeric:
    """The root mean square vol of each of these forwards, up to its reset."""
    by_step = np.sum(model._step_vols(k[-1], k[-1] + 1, dt=1.0) ** 2, axis=-1)
    if by_step.ndim == 1:  # by periods to reset
        variances = np.cumsum(by_step)
    else:  # [period, forward], where a forward that has fixed no longer counts
        variances = np.sum(by_step * np.triu(np.ones(by_step.shape)), axis=0)
    return np.sqrt(variances[k - 1] / k)


def _cap(model: LiborMarketModel, cap: Any) -> Numeric:
    """Black's formula for each caplet or floorlet."""
    tenor, kind = model.tenor, "call" if isinstance(cap, Cap) else "put"
    k = np.arange(cap._first(tenor), model._schedule(cap)[1])
    vols = _caplet_vols(model, np.maximum(k, 1))
    rates, strike = model.forwards[k] + model.shift, cap.strike + model.shift
    each = black_scholes(rates, strike, k * tenor, 0.0, vols, kind=kind)
    return tenor * _bonds(model)[k] @ each


def _for_one(model: Any, product: Any) -> Formula | None:
    if behaves_as(model, Lognormal):
        return _for_lognormal(model, product)
    if behaves_as(model, Heston):
        return _for_heston(model, product)
    if isinstance(model, DeterministicHazard) and isinstance(product, CreditProduct):
        return type(model).price
    if behaves_as(model, LiborMarketModel):
        if behaves_as(product, Cap) or behaves_as(product, Floor):
            return _cap if product.strike + model.shift > 0 and len(model.forwards) > 1 else None
        return _zero_bond if behaves_as(product, ZeroBond) else None
    return None


def formula_for(model: Any, product: Any) -> Formula | None:
    """A portfolio has one if all its trades have."""
    found = [_for_one(model, trade) for trade in single_trades(product)]
    formulas = [formula for formula in found if formula]

    def price(model: Any, product: Any) -> Numeric:
        pairs = zip(formulas, single_trades(product), strict=True)
        return combined(product, (formula(model, trade) for formula, trade in pairs))

    return price if len(formulas) == len(found) else None
