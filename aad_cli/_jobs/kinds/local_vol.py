"""Fitted local vol surfaces in job files: a saved one, or one that the job fits to quotes first."""

from dataclasses import replace
from typing import Any, Literal

import numpy as np

import aad
import calibration
import pricers
from aad import _checks as checks
from aad._types import Numeric
from aad_cli._jobs.kinds.pde import terms_of
from aad_cli._jobs.spec import Fixed, ModelSpec, SavedModel, Spec, Supplied, TableFile, curve
from pricers._interfaces import Product

_RATES = "rate", "dividend"


def _market_parameters(source: Any) -> dict[str, Any]:
    """The spot, and each rate as a number or as a curve's zero rates."""
    supplied: dict[str, Any] = {"spot": Supplied(source.spot)}
    for name in _RATES:
        rate = getattr(source, name)
        if isinstance(rate, pricers.DiscountCurve):
            supplied[name] = Supplied(rate.rates, [[f"{t:.4g}y" for t in rate.times]])
            supplied[f"{name}_times"] = rate.times
        else:
            supplied[name] = Supplied(rate)
    return supplied


def _market(fields: dict[str, Any]) -> dict[str, Any]:
    return {"spot": fields["spot"]} | {
        name: curve(pricers.DiscountCurve, name, fields[name], fields.get(f"{name}_times"))
        for name in _RATES
    }


class _Surface(ModelSpec):
    engine: Literal["monte-carlo", "pde"] = "monte-carlo"
    steps_per_year: int | None = None
    nodes: int | None = None
    steps: int | None = None

    @property
    def simulates(self) -> bool:  # type: ignore[override]
        return self.engine == "monte-carlo"

    def price(self, model: Any, product: Any, simulation: dict[str, Any]) -> Numeric:
        own, other = ("steps_per_year", "steps")[:: 1 if self.simulates else -1]
        if getattr(self, other) is not None:
            raise ValueError(f'with engine = "{self.engine}", the key is {own}, not {other}')
        grid = self.model_dump(include={"nodes", own}, exclude_none=True)
        if self.simulates:
            if not isinstance(product, Product):
                raise ValueError('this product needs engine = "pde" in the model')
            return super().price(model.model(**grid), product, simulation)
        market = {name: getattr(model, name) for name in ("spot", *_RATES)}
        terms = terms_of(product, "local vol")
        return pricers.finite_difference(vol=model, **market, **grid, **terms)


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


class CalibratedLocalVol(_Surface):
    """A spline kernel. Greeks to the spot and the rates refit it, holding the quotes still."""

    quotes: TableFile
    spot: float | None = None
    rate: Fixed = None
    rate_times: Fixed = None
    dividend: Fixed = None
    dividend_times: Fixed = None
    use: str | None = None
    kind: str | None = None
    risk: Literal["vols", "prices"] = "vols"
    training_points: Fixed = None
    weights: Fixed = None
    rho: float | None = None
    max_iterations: int | None = None

    def supply(self, **fields: Any) -> dict[str, Any]:
        given = _market(dict.fromkeys(("spot", *_RATES)) | fields)
        path, style = fields["quotes"]
        quotes = calibration.read_quotes(path, **given, use=self.use, kind=self.kind, **vars(style))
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
        names = "training_points", "weights", "rho", "max_iterations"
        options = {name: fields[name] for name in names if name in fields}
        fit = calibration.fit_spline_kernel(replace(quotes, prices=prices), **options)
        if not fit.converged:
            raise aad.ConvergenceError("the surface has not converged, so nothing is priced on it")
        return fit


MODELS: dict[str, type[ModelSpec]] = {
    "saved-local-vol": SavedLocalVol,
    "calibrated-local-vol": CalibratedLocalVol,
}
PRODUCTS: dict[str, type[Spec]] = {}
