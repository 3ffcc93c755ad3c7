"""Closed forms and the binomial tree in job files."""

from typing import Any, NamedTuple

import calibration
import pricers
from aad._types import Numeric
from aad_cli._jobs.spec import ModelSpec, Numbers, RateModel, Spec
from pricers._formulas import Formula, formula_for


class American(NamedTuple):
    option: pricers.EuropeanOption


def vanilla(product: Any, model: str, also: str = "") -> tuple[dict[str, Any], bool]:
    """The terms of a call or a put, and whether it is American."""
    option = product.option if isinstance(product, American) else product
    if type(option) is not pricers.EuropeanOption or option.asset:
        raise ValueError(
            f"a {model} model prices only the product type {also}'european-option' or "
            "'american-option', on one asset"
        )
    terms = {"strike": option.strike, "expiry": option.expiry, "kind": option.kind}
    return terms, option is not product


def black_scholes_check(model: dict[str, Any], product: Any) -> Formula | None:
    """For an engine whose model is its keywords, if those are a flat vol."""

    def lognormal(model: dict[str, Any]) -> pricers.Lognormal:
        names = model.keys() & {"spot", "vol", "rate", "dividend"}
        return pricers.Lognormal(**{name: model[name] for name in names})

    flat = not callable(model["vol"]) and not any(getattr(x, "ndim", 0) for x in model.values())
    flat = flat and model["spot"] > 0 and model["vol"] > 0
    formula = formula_for(lognormal(model), product) if flat else None
    return (lambda model, product: formula(lognormal(model), product)) if formula else None


class BlackScholes(ModelSpec):
    simulates = False
    builds = dict
    spot: Numbers
    vol: Numbers
    rate: Numbers = None
    dividend: Numbers = None

    def price(self, model: Any, product: Any, simulation: dict[str, Any]) -> Numeric:
        terms, american = vanilla(product, "black-scholes")
        if american:
            raise ValueError("an american-option needs a binomial or a finite-difference model")
        return pricers.black_scholes(**{"rate": 0.0} | model, **terms)


class Binomial(BlackScholes):
    grid_error = 0.02
    steps: int | None = None

    def price(self, model: Any, product: Any, simulation: dict[str, Any]) -> Numeric:
        terms, american = vanilla(product, "binomial")
        return pricers.binomial(**{"rate": 0.0} | model, **terms, american=american)

    def formula(self, model: Any, product: Any) -> Formula | None:
        return black_scholes_check(model, product)


class Black(RateModel):
    """One Black vol for a cap, a floor or a swaption."""

    simulates = False
    builds = dict
    vol: Numbers
    shift: Numbers = None
    tenor: float = 0.25

    def price(self, model: Any, product: Any, simulation: dict[str, Any]) -> Numeric:
        curve, tenor = model["rate"], model["tenor"]
        quote = {"vol": model["vol"], "shift": model.get("shift", 0.0)}
        if isinstance(product, pricers.Cap | pricers.Floor):
            kind = "cap" if isinstance(product, pricers.Cap) else "floor"
            terms: dict[str, Any] = {"kind": kind, "start": product.start, "tenor": tenor}
            return calibration.black_cap(curve, product.maturity, product.strike, **quote, **terms)
        if type(product) is not pricers.Swaption:
            raise ValueError("a black model prices only a cap, a floor or a swaption")
        terms = {"kind": product.kind, "frequency": product.frequency or 1 / tenor}
        terms |= {"expiry": product.expiry, "length": product.length, "strike": product.strike}
        return calibration.black_swaption(curve, **quote, **terms)


class AmericanOption(Spec):
    strike: Numbers
    expiry: Numbers
    kind: str = "call"

    def build(self, **fields: Any) -> Any:
        return American(pricers.EuropeanOption(**fields))


MODELS: dict[str, type[ModelSpec]] = {
    "black-scholes": BlackScholes,
    "binomial": Binomial,
    "black": Black,
}
PRODUCTS: dict[str, type[Spec]] = {"american-option": AmericanOption}
