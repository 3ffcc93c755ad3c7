"""`pde` and `closed_form`, and the advice that each gives when it cannot price a trade."""

from typing import Any

import numpy as np

from aad._internal import noted
from aad.extend import Numeric
from pricers._dividends import ex_dates_of
from pricers._engines.formulas import formula_for
from pricers._engines.grids import PdeOption, solver_for
from pricers._interfaces import Model, Product
from pricers._portfolio import combined, single_trades


def _simulates(model: Any, trade: Product) -> bool:
    suits = isinstance(model, Model) and model.market in trade.markets
    return suits and not isinstance(trade, PdeOption)


_ENGINES = {"closed_form": formula_for, "pde": solver_for, "monte_carlo": _simulates}


def _refusal(engine: str, model: Any, trade: Product) -> TypeError:
    what = f"{type(trade).__name__} under {type(model).__name__}"
    if ex_dates_of(model).size:
        what += ", whose dividend is in cash"
    if others := [f"pricers.{name}" for name, find in _ENGINES.items() if find(model, trade)]:
        return TypeError(f"pricers.{engine} cannot price this {what}; use {' or '.join(others)}")
    return TypeError(f"no engine prices {what}: it needs a model of {' or '.join(trade.markets)}")


def _check_asset(model: Any, trade: Product) -> None:
    asset, count = getattr(trade, "asset", 0), getattr(model, "_assets", None)
    if count is None and hasattr(model, "spot"):
        count = np.size(model.spot)
    if count is not None and asset >= count:
        raise ValueError(f"asset is {asset}, but the model has {count} assets")


def _each(engine: str, model: Any, product: Product) -> list[tuple[Any, Product]]:
    """Each single trade, after the function that prices it."""
    if not isinstance(product, Product):
        raise TypeError(
            f"product must be a product such as pricers.EuropeanOption, not {product!r}"
        )
    found = [(_ENGINES[engine](model, trade), trade) for trade in single_trades(product)]
    for price, trade in found:
        _check_asset(model, trade)
        if price is None:
            raise _refusal(engine, model, trade)
    return found


def closed_form(model: Any, product: Product) -> Numeric:
    """The product's present value under the model, by a formula. An error names another engine.

    `Lognormal` has one for European, digital, geometric Asian and exchange options, and under flat
    rates for barriers that are watched all the time. `Heston` has one for European and digital
    options, `LiborMarketModel` for bonds, caps and floors, and `DeterministicHazard` for all its
    products. A product's `width` only smooths a simulation, and is ignored here.
    """
    each = _each("closed_form", model, product)
    return combined(product, (formula(model, trade) for formula, trade in each))


@noted
def pde(
    model: Any, product: Product, *, nodes: int | None = None, steps: int | None = None
) -> Numeric:
    """The product's present value under the model, on a grid. An error names another engine.

    It prices European, American, Bermudan, barrier and digital options on one asset of `Lognormal`,
    `LocalVol` or a fitted surface, with 401 `nodes` and 200 `steps` by default. A product's `width`
    only smooths a simulation, and is ignored here. `BlackKarasinski` and `BDTTree` price their
    products on grids of their own.
    """
    grid = {name: x for name, x in {"nodes": nodes, "steps": steps}.items() if x is not None}
    each = _each("pde", model, product)
    return combined(product, (solve(model, trade, **grid) for solve, trade in each))
