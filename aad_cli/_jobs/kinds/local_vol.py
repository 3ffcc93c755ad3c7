"""Fitted local vol surfaces in job files: a saved one, or one that the job fits to quotes first."""

from collections.abc import Callable
from dataclasses import replace
from typing import Annotated, Any, Literal

import numpy as np

import aad
import calibration
import pricers
from aad.extend import Numeric, checks
from aad_cli._jobs.cash_keys import CashKeys, cash_of
from aad_cli._jobs.chain_keys import ChainKeys
from aad_cli._jobs.spec import Fixed, ModelSpec, SavedModel, Setting, Spec, Supplied, curve

_RATES = "rate", "dividend"
#: Each method's function, and the keys that only it takes.
_METHODS: dict[str, tuple[Callable[..., Any], tuple[str, ...]]] = {
    "spline-kernel": (calibration.fit_spline_kernel, ("training_points", "weights", "rho")),
    "bootstrap": (calibration.fit_local_vol, ("smoothness", "knots")),
}


def _market_parameters(source: Any) -> dict[str, Any]:
    """The spot, and each rate as a number or as a curve's zero rates."""
    supplied: dict[str, Any] = {"spot": Supplied(source.spot)}
    for name in _RATES:
        rate = getattr(source, name)
        if isinstance(rate, pricers.DiscountCurve):
            supplied[name] = Supplied(rate.rates, [[f"{t:.4g}y" for t in rate.times]])
            supplied[f"{name}_times"] = rate.times
        elif isinstance(rate, pricers.Dividends):
            labels = [f"{t:.4g}y" for t in rate.times]
            supplied |= {
                "ex_dates": rate.times,
                "dividend_amounts": Supplied(rate.amounts, [labels]),
            }
        else:
            supplied[name] = Supplied(rate)
    return supplied


def _market(fields: dict[str, Any]) -> dict[str, Any]:
    rates = {
        name: curve(pricers.DiscountCurve, name, fields.get(name), fields.get(f"{name}_times"))
        for name in _RATES
    }
    return rates | {"spot": fields["spot"], "dividend": cash_of(fields) or rates["dividend"]}


class _Surface(ModelSpec):
    """In a simulation, `nodes` is the number of strikes at which each step reads the surface."""

    engine: Annotated[Literal["monte-carlo", "pde"], Setting()] = "monte-carlo"
    steps_per_year: int | None = None

    def price(self, model: Any, product: Any, simulation: dict[str, Any]) -> Numeric:
        own, other = ("steps_per_year", "steps") if simulation else ("steps", "steps_per_year")
        if getattr(self, other) is not None:
            raise ValueError(f'with engine = "{self.chosen_engine}", the key is {own}, not {other}')
        if simulation:
            model = model.model(**self.model_dump(include={"nodes", own}, exclude_none=True))
        return super().price(model, product, simulation)


class SavedLocalVol(_Surface):
    """Greeks to the spot and the rates hold the surface still."""

    file: SavedModel
    member: int | None = None

    def supply(self, **fields: Any) -> dict[str, Any]:
        surface = fields["file"]
        if isinstance(surface, calibration.LocalVolEnsemble):
            last = len(surface.members) - 1
            surface = surface.members[checks.integer("model.member", self.member or 0, 0, last)]
        elif not isinstance(surface, calibration.LocalVolSurface):
            raise ValueError(f"model.file holds a {type(surface).__name__}, not a local vol model")
        elif self.member is not None:
            raise ValueError("model.member is for an ensemble, and model.file holds one surface")
        return {"file": surface} | _market_parameters(surface)

    def build(self, **fields: Any) -> Any:
        return replace(fields["file"], **_market(fields))


class CalibratedLocalVol(ChainKeys, CashKeys, _Surface):
    """Greeks to the spot and the rates refit the surface, holding the quotes still."""

    risk: Literal["vols", "prices"] = "vols"
    method: Literal["spline-kernel", "bootstrap"] = "spline-kernel"
    training_points: Fixed = None
    weights: Fixed = None
    rho: float | None = None
    smoothness: float | None = None
    knots: int | None = None
    max_iterations: int | None = None

    def supply(self, **fields: Any) -> dict[str, Any]:
        for method, (_, keys) in _METHODS.items():
            if method != self.method and (idle := [key for key in keys if key in fields]):
                raise ValueError(f'{idle[0]} is a key of method = "{method}", not "{self.method}"')
        quotes = self.read_chain(fields)
        terms = zip(quotes.expiries, quotes.strikes, quotes.kinds, strict=True)
        labels = [f"{expiry:.4g}y {strike:.10g} {kind}" for expiry, strike, kind in terms]
        values = quotes.implied_vols if self.risk == "vols" else quotes.prices
        if (missing := np.isnan(values)).any():
            raise ValueError(
                f'the {labels[np.argmax(missing)]} has no implied vol; set risk = "prices"'
            )
        return {"quotes": quotes, self.risk: Supplied(values, [labels])} | _market_parameters(
            quotes
        )

    def build(self, **fields: Any) -> Any:
        quotes = replace(fields["quotes"], **_market(fields))
        prices = quotes._prices_at(fields["vols"]) if self.risk == "vols" else fields["prices"]
        fitter, keys = _METHODS[self.method]
        options = {key: fields[key] for key in (*keys, "max_iterations") if key in fields}
        fit = fitter(replace(quotes, prices=prices), **options)
        if not fit.converged:
            raise aad.ConvergenceError("the surface has not converged, so nothing is priced on it")
        if not fit.check.ok:
            hint = '. Try method = "bootstrap"' * (self.method != "bootstrap")
            raise aad.ConvergenceError(
                f"the surface fails its own check, so nothing is priced on it{hint}"
            )
        return fit


MODELS: dict[str, type[ModelSpec]] = {
    "saved-local-vol": SavedLocalVol,
    "calibrated-local-vol": CalibratedLocalVol,
}
PRODUCTS: dict[str, type[Spec]] = {}
