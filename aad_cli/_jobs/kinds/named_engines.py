"""Types that name an engine. Each is a thin front on the function of that name.

They reach what the `engine` key does not: arrays of spots, the binomial tree, Dupire's equation,
and options with a rebate or two barriers.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

import pricers
from aad.extend import Numeric, checks
from aad_cli._jobs.engines import Model, Price
from aad_cli._jobs.keys import Fixed
from aad_cli._jobs.kind import Fields, Kind
from aad_cli._jobs.kinds.curves import RATE
from pricers._internal import PdeOption, TableVol, formula_for

PDE_OPTION = Kind(
    partial(PdeOption, kind="call"),
    {"exercise": str | list[float], "barrier": Kind(pricers.PdeBarrier)},
)


def terms_of(product: Any) -> Fields:
    """A call's or a put's keywords for `finite_difference`, but for those that it does not use."""
    if (option := PdeOption.of(product)) is None:
        raise ValueError(
            "this type of model prices only a call or a put on one asset, with no date today, such "
            "as a 'european-option', an 'american-option' or a 'pde-option'"
        )
    return {key: x for key, x in vars(option).items() if x is not None}


def _vol(vol: Numeric, vol_times: Fixed = None, vol_spots: Fixed = None) -> Numeric:
    """The table has a row for each time, which holds up to then, and a column for each spot."""
    axes = {"vol_times": vol_times, "vol_spots": vol_spots}
    knots = {k: checks.increasing(k, x, above=0) for k, x in axes.items() if x is not None}
    vol = checks.numeric("vol", vol, at_least=0)
    if vol.shape != (shape := tuple(map(len, knots.values()))):
        raise ValueError(
            f"vol must have shape {shape}, an entry for each of vol_times and vol_spots, not "
            f"{vol.shape}"
        )
    if not knots:
        return vol
    times, spots = (knots.get(name, np.ones(1)) for name in axes)
    return TableVol(times[:-1], spots, vol.reshape(len(times), len(spots)))


def _market(
    spot: Numeric, vol: Numeric, rate: Numeric = 0.0, dividend: Numeric = 0.0, **grid: int
) -> Fields:
    """The model is the keywords of its function."""
    return {"spot": spot, "vol": vol, "rate": rate, "dividend": dividend, **grid}


def _price(function: Callable[..., Numeric], market: Fields, product: Any) -> Numeric:
    terms = terms_of(product)
    if function is pricers.binomial and isinstance(terms.get("exercise"), str):
        checks.choice("exercise", terms.pop("exercise"), ["american"])
        terms["american"] = True
    if function is not pricers.finite_difference and terms.keys() & {"exercise", "barrier"}:
        raise ValueError("early exercise and barriers need a finite-difference model")
    return function(**market, **terms)


def _lognormal(market: Fields) -> pricers.Lognormal:
    return pricers.Lognormal(market["spot"], market["vol"], market["rate"], market["dividend"])


def _formula(market: Fields, product: Any) -> Price | None:
    flat = not callable(market["vol"]) and not any(getattr(x, "ndim", 0) for x in market.values())
    ordinary = flat and market["spot"] > 0 and market["vol"] > 0
    formula = formula_for(_lognormal(market), product) if ordinary else None
    return (lambda market, product: formula(_lognormal(market), product)) if formula else None


def _front(function: Callable[..., Numeric], holds: Fields, **terms: Any) -> Model:
    return Model(_market, holds, price=partial(_price, function), formula=_formula, **terms)


_TABLE = Kind(_vol, labels={"vol": ["{vol_times:g}y", "{vol_spots:g}"]})
_ON_A_GRID = {"vol": _TABLE, "rate": RATE, "nodes": int, "steps": int}
MODELS = {
    "black-scholes": _front(pricers.black_scholes, {}, engines=["closed-form"]),
    "binomial": _front(pricers.binomial, {"steps": int}, engines=[], grid_error=0.02),
    "dupire": _front(pricers.dupire, _ON_A_GRID, engines=["pde"], grid_error=1e-3),
    "finite-difference": _front(
        pricers.finite_difference, _ON_A_GRID, engines=["pde"], grid_error=1e-3
    ),
}
