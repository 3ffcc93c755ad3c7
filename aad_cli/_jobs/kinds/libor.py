"""The LIBOR market model, Black's formula and their products in job files."""

from typing import Any

import calibration
import pricers
from aad.extend import Numeric
from aad_cli._jobs.spec import ModelSpec, Numbers, RateModel, Spec


class LiborMarketModel(ModelSpec):
    builds = pricers.LiborMarketModel
    grid_error = 1e-3
    forwards: Numbers
    vols: Numbers
    tenor: float | None = None
    loadings: Numbers = None
    shift: Numbers = None
    substeps: int | None = None
    scheme: str | None = None


class Black(RateModel):
    """One Black vol for a cap, a floor or a swaption."""

    simulates = False
    own_engine = "closed-form"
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


class ZeroBond(Spec):
    builds = pricers.ZeroBond
    maturity: float


class _Strip(Spec):
    maturity: float
    strike: Numbers
    start: float | None = None


class Cap(_Strip):
    builds = pricers.Cap


class Floor(_Strip):
    builds = pricers.Floor


class _OnSwap(Spec):
    expiry: float
    length: float
    strike: Numbers
    kind: str | None = None
    frequency: int | None = None


class Swaption(_OnSwap):
    builds = pricers.Swaption


class BermudanSwaption(_OnSwap):
    builds = pricers.BermudanSwaption
    regression_paths: int | None = None


MODELS: dict[str, type[ModelSpec]] = {"libor-market-model": LiborMarketModel, "black": Black}
PRODUCTS: dict[str, type[Spec]] = {
    "zero-bond": ZeroBond,
    "cap": Cap,
    "floor": Floor,
    "swaption": Swaption,
    "bermudan-swaption": BermudanSwaption,
}
