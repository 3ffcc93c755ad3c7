"""Types that name an engine. Each is a thin front on the function of that name.

They reach what the `engine` key does not: arrays of spots, the binomial tree, Dupire's equation,
and options with a rebate or two barriers.
"""

from collections.abc import Callable
from typing import Any, ClassVar

import numpy as np

import pricers
from aad.extend import Numeric, checks
from aad_cli._jobs.spec import Fixed, ModelSpec, Numbers, RateModel, Spec
from pricers._internal import Formula, PdeOption, TableVol, as_pde_option, formula_for, starts_today


def terms_of(product: Any) -> dict[str, Any]:
    """A call's or a put's keywords for `finite_difference`, but for those that it does not use."""
    option = as_pde_option(product)
    if option is None or getattr(product, "asset", 0) > 0 or starts_today(product):
        raise ValueError(
            "this type of model prices only a call or a put on one asset, with no date today, such "
            "as a 'european-option', an 'american-option' or a 'pde-option'"
        )
    return {key: x for key, x in vars(option).items() if x is not None}


def _market(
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
    if knots:
        times, spots = (knots.get(name, np.ones(1)) for name in axes)
        vol = TableVol(times[:-1], spots, vol.reshape(len(times), len(spots)))
    return {"vol": vol, **others}


class _Function(ModelSpec):
    """The model is the keywords of `function`."""

    simulates = False
    builds: ClassVar[Callable[..., Any]] = dict
    function: ClassVar[Callable[..., Numeric]]

    def _terms(self, terms: dict[str, Any]) -> dict[str, Any]:
        if terms.keys() & {"exercise", "barrier"}:
            raise ValueError("early exercise and barriers need a finite-difference model")
        return terms

    def price(self, model: Any, product: Any, simulation: dict[str, Any]) -> Numeric:
        return type(self).function(**{"rate": 0.0} | model, **self._terms(terms_of(product)))

    def formula(self, model: Any, product: Any) -> Formula | None:
        def lognormal(model: dict[str, Any]) -> pricers.Lognormal:
            names = model.keys() & {"spot", "vol", "rate", "dividend"}
            return pricers.Lognormal(**{name: model[name] for name in names})

        flat = not callable(model["vol"]) and not any(getattr(x, "ndim", 0) for x in model.values())
        flat = flat and self.grid_error > 0 and model["spot"] > 0 and model["vol"] > 0
        formula = formula_for(lognormal(model), product) if flat else None
        return (lambda model, product: formula(lognormal(model), product)) if formula else None


class BlackScholes(_Function):
    function = pricers.black_scholes
    own_engine: ClassVar[str | None] = "closed-form"
    spot: Numbers
    vol: Numbers
    rate: Numbers = None
    dividend: Numbers = None


class Binomial(BlackScholes):
    function = pricers.binomial
    own_engine = None
    grid_error = 0.02
    steps: int | None = None

    def _terms(self, terms: dict[str, Any]) -> dict[str, Any]:
        if isinstance(terms.get("exercise"), str):
            checks.choice("exercise", terms.pop("exercise"), ["american"])
            terms["american"] = True
        return super()._terms(terms)


class Dupire(RateModel, _Function):
    function: ClassVar[Callable[..., Numeric]] = pricers.dupire
    own_engine = "pde"
    grid_error = 1e-3
    builds = _market
    entries: ClassVar = {"vol": ["{vol_times:g}y", "{vol_spots:g}"]}
    spot: Numbers
    vol: Numbers
    vol_times: Fixed = None
    vol_spots: Fixed = None
    dividend: Numbers = None
    nodes: int | None = None
    steps: int | None = None


class FiniteDifference(Dupire):
    function = pricers.finite_difference

    def _terms(self, terms: dict[str, Any]) -> dict[str, Any]:
        return terms


def _option(strike: Numeric, expiry: Numeric, kind: str, **others: Any) -> PdeOption:
    exercise = others.pop("exercise", None)
    barrier = pricers.PdeBarrier(**others) if others else None
    return PdeOption(strike, expiry, kind, exercise, barrier)


class GeneralOption(Spec):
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


MODELS: dict[str, type[ModelSpec]] = {
    "black-scholes": BlackScholes,
    "binomial": Binomial,
    "finite-difference": FiniteDifference,
    "dupire": Dupire,
}
PRODUCTS: dict[str, type[Spec]] = {"pde-option": GeneralOption}
