"""`pde` and `closed_form`, and the advice that each gives when it cannot price a trade."""

from functools import partial
from typing import Any

import numpy as np

from aad._internal import noted
from aad.extend import Numeric
from pricers._dividends import ex_dates_of
from pricers._engines.formulas import formula_for
from pricers._engines.grids import PdeOption, Solver, solver_for
from pricers._equity.products import require_asset
from pricers._interfaces import Model, Product
from pricers._portfolio import combined, single_trades


def _simulates(model: Any, trade: Product) -> bool:
    suits = isinstance(model, Model) and model.market in trade.markets
    return suits and not isinstance(trade, PdeOption)


def _formula(model: Any, trade: Product) -> Solver | None:
    formula = formula_for(model, trade)
    return partial(formula, model) if formula else None


_ENGINES: dict[str, Any] = {"closed_form": _formula, "pde": solver_for, "monte_carlo": _simulates}


def _refusal(engine: str, model: Any, trade: Product) -> TypeError:
    what = f"{type(trade).__name__} under {type(model).__name__}"
    if ex_dates_of(model).size:
        what += ", whose dividend is in cash"
    if others := [f"pricers.{name}" for name, find in _ENGINES.items() if find(model, trade)]:
        return TypeError(f"pricers.{engine} cannot price this {what}; use {' or '.join(others)}")
    return TypeError(f"no engine prices {what}: it needs a model of {' or '.join(trade.markets)}")


def _priced(engine: str, model: Any, product: Product, **grid: int) -> Numeric:
    """No trade is priced until each is known to have a price."""
    if not isinstance(product, Product):
        raise TypeError(
            f"product must be a product such as pricers.EuropeanOption, not {product!r}"
        )
    found = [(_ENGINES[engine](model, trade), trade) for trade in single_trades(product)]
    for price, trade in found:
        if price is None:
            if hasattr(trade, "asset") and hasattr(model, "spot"):
                require_asset(trade.asset, getattr(model, "_assets", np.size(model.spot)))
            raise _refusal(engine, model, trade)
    return combined(product, (price(trade, **grid) for price, trade in found))


def closed_form(model: Any, product: Product) -> Numeric:
    """The product's present value under the model, by a formula. An error names another engine.

    `Lognormal` has one for European, digital, geometric Asian and exchange options, and under flat
    rates for barriers that are watched all the time. `Heston` has one for European and digital
    options, `LiborMarketModel` for bonds, caps and floors, and `DeterministicHazard` for all its
    products. A product's `width` only smooths a simulation, and is ignored here.

    Args:
        model: The model to price on.
        product: The product to price, which may be a `Portfolio`.
    """
    return _priced("closed_form", model, product)


@noted
def pde(
    model: Any, product: Product, *, nodes: int | None = None, steps: int | None = None
) -> Numeric:
    """The product's present value under the model, on a grid. An error names another engine.

    It prices European, American, Bermudan, barrier and digital options on one asset of `Lognormal`,
    `LocalVol` or a fitted surface. A product's `width` only smooths a simulation, and is ignored
    here. `BlackKarasinski` and `BDTTree` price their products on grids of their own.

    Args:
        model: The model to price on.
        product: The product to price, which may be a `Portfolio`.
        nodes: The number of points in the grid of prices. None is 401.
        steps: The number of time steps. None is 200.
    """
    grid = {name: x for name, x in {"nodes": nodes, "steps": steps}.items() if x is not None}
    return _priced("pde", model, product, **grid)
