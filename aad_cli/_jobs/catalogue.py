"""Every `type` of model and of product.

Each public model and product of `pricers` is one, under its name with hyphens. It needs a row here
only for what its signature does not say. `kinds` has the types that do work of their own.
"""

import re
from dataclasses import is_dataclass
from typing import Any

import pricers
from aad_cli._jobs.engines import Model
from aad_cli._jobs.keys import NoKey, Numbers, PerAsset
from aad_cli._jobs.kind import Kind, tables
from aad_cli._jobs.kinds import (
    bonds,
    credit,
    equity,
    libor,
    local_vol,
    named_engines,
    one_factor,
    parties,
    payoff,
    swaps,
)
from aad_cli._jobs.kinds.curves import on_curves


def _public(base: type) -> dict[str, Any]:
    classes = {name: x for name in pricers.__all__ if is_dataclass(x := getattr(pricers, name))}
    return {
        re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])", "-", name).lower(): x
        for name, x in classes.items()
        if isinstance(x, type) and issubclass(x, base)
    }


MODELS = {name: Model(x, on_curves(x)) for name, x in _public(pricers.Model).items()}
for _subject in bonds, credit, equity, libor, local_vol, named_engines, one_factor, parties, swaps:
    MODELS |= _subject.MODELS

_ON_COMMODITIES = {"swaps": tables(Kind(pricers.CommoditySwap))}
_ON_RATES = {"swaps": tables(swaps.SWAP)}
_NO_CALLS = dict.fromkeys(["call_times", "call_prices", "put_times", "put_prices"], NoKey)
_STRAIGHT_BOND = Kind(pricers.Bond, _NO_CALLS | {"american": NoKey})
_ON_EACH_DATE = {"times": Numbers, "fn": Kind(payoff.OnEachDate)}

PRODUCTS = {name: Kind(x) for name, x in _public(pricers.Product).items()}
PRODUCTS |= {
    "asian-option": Kind(pricers.AsianOption, {"times": Numbers}),
    "autocallable": Kind(pricers.Autocallable, {"initial": PerAsset}),
    "basket-option": Kind(pricers.BasketOption, {"weights": PerAsset}, first=["strike"]),
    "best-of-option": Kind(
        pricers.BestOfOption, {"weights": PerAsset}, first=["strike", "weights"]
    ),
    "pde-option": named_engines.PDE_OPTION,
    "payoff": Kind(pricers.Payoff, {"times": Numbers, "fn": Kind(payoff.BrokenLine)}),
    "cash-flows": Kind(pricers.CashFlows, _ON_EACH_DATE),
    "exercisable": Kind(pricers.Exercisable, _ON_EACH_DATE | {"features": NoKey}),
    "portfolio": Kind(pricers.Portfolio, {"trades": tables(PRODUCTS)}),
    "bermudan-swaption": Kind(pricers.BermudanSwaption, {"rule": NoKey}),
    "bond-option": Kind(pricers.BondOption, {"bond": _STRAIGHT_BOND}),
    "credit-default-swap-option": Kind(pricers.CreditDefaultSwapOption, first=["maturity"]),
    "defaultable-bond-option": Kind(pricers.DefaultableBondOption, first=["maturity"]),
    "swap": swaps.SWAP,
}
for _name, _class in {"cva": pricers.CVA, "dva": pricers.DVA, "exposure": pricers.Exposure}.items():
    PRODUCTS[_name] = Kind(_class, _ON_COMMODITIES)
    PRODUCTS[f"swap-{_name}"] = Kind(_class, _ON_RATES)
