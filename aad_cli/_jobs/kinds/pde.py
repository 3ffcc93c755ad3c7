"""Calls and puts by PDE in job files, under a flat vol or a table of local vols."""

from typing import Any, ClassVar, NamedTuple

import numpy as np

import pricers
from aad import _checks as checks
from aad._types import Numeric
from aad_cli._jobs.kinds.closed_forms import black_scholes_check, vanilla
from aad_cli._jobs.spec import Fixed, ModelSpec, Numbers, RateModel, Spec
from pricers._formulas import Formula


class _Terms(NamedTuple):
    """An option's keywords for `finite_difference`."""

    keywords: dict[str, Any]


def _model(
    vol: Numeric, vol_times: Numeric = None, vol_spots: Numeric = None, **others: Any
) -> dict[str, Any]:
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
        return {"vol": vol, **others}
    breaks, spots = knots.get("vol_times", np.ones(1))[:-1], knots.get("vol_spots", np.ones(1))
    table = vol.reshape(len(breaks) + 1, len(spots))

    def local_vol(x: Numeric, t: Numeric) -> Numeric:
        return np.stack([np.interp(x, spots, row) for row in table])[
            np.searchsorted(breaks, t[:, 0])
        ]

    return {"vol": local_vol, "breaks": breaks, **others}


def _option(strike: Numeric, expiry: Numeric, kind: str, **others: Any) -> _Terms:
    exercise = others.pop("exercise", None)
    barrier = pricers.PdeBarrier(**others) if others else None
    keywords = {"strike": strike, "expiry": expiry, "kind": kind}
    return _Terms(keywords | {"exercise": exercise, "barrier": barrier})


def terms_of(product: Any, model: str) -> dict[str, Any]:
    if isinstance(product, _Terms):
        return dict(product.keywords)
    terms, american = vanilla(product, model, also="'pde-option', ")
    return terms | {"exercise": "american" if american else None}


class FiniteDifference(RateModel):
    simulates = False
    grid_error = 1e-3
    builds = _model
    entries: ClassVar = {"vol": ["{vol_times:g}y", "{vol_spots:g}"]}
    spot: Numbers
    vol: Numbers
    vol_times: Fixed = None
    vol_spots: Fixed = None
    dividend: Numbers = None
    nodes: int | None = None
    steps: int | None = None

    def price(self, model: Any, product: Any, simulation: dict[str, Any]) -> Numeric:
        return pricers.finite_difference(**model, **terms_of(product, "finite-difference"))

    def formula(self, model: Any, product: Any) -> Formula | None:
        return black_scholes_check(model, product)


class Dupire(FiniteDifference):
    def price(self, model: Any, product: Any, simulation: dict[str, Any]) -> Numeric:
        terms = terms_of(product, "dupire")
        if terms.pop("exercise") is not None or terms.pop("barrier", None) is not None:
            raise ValueError("early exercise and barriers need a finite-difference model")
        return pricers.dupire(**model, **terms)


class PdeOption(Spec):
    builds = _option
    strike: Numbers
    expiry: Numbers
    kind: str = "call"
    exercise: str | list[float] | None = None
    lower: Numbers = None
    upper: Numbers = None
    rebate: Numbers = None
    times: Fixed = None
    knock: str | None = None


MODELS: dict[str, type[ModelSpec]] = {"finite-difference": FiniteDifference, "dupire": Dupire}
PRODUCTS: dict[str, type[Spec]] = {"pde-option": PdeOption}
