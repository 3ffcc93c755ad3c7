"""The LIBOR market model and its products in job files."""

import pricers
from aad_cli._jobs.spec import ModelSpec, Numbers, Spec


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


MODELS: dict[str, type[ModelSpec]] = {"libor-market-model": LiborMarketModel}
PRODUCTS: dict[str, type[Spec]] = {
    "zero-bond": ZeroBond,
    "cap": Cap,
    "floor": Floor,
    "swaption": Swaption,
    "bermudan-swaption": BermudanSwaption,
}
