"""Equity models and products in job files."""

from typing import Any, ClassVar

import numpy as np

import pricers
from aad.extend import Numeric
from aad_cli._jobs.cash_keys import CashKeys
from aad_cli._jobs.spec import AssetPairs, Fixed, ModelSpec, Numbers, PerAsset, RateModel, Spec


class Lognormal(CashKeys, RateModel):
    builds = pricers.Lognormal
    names: list[str] | None = None
    spot: PerAsset
    vol: PerAsset
    dividend: PerAsset = None
    correlation: AssetPairs = None


def _diffusion(
    level: Numeric, reversion: Numeric, vol: Numeric, elasticity: Numeric, **others: Any
) -> pricers.Diffusion:
    """dX = (level - reversion X) dt + vol X^elasticity dW, since a job file holds no code."""

    def drift(t: Numeric, x: Numeric) -> Numeric:
        return level - reversion * x

    def spread(t: Numeric, x: Numeric) -> Numeric:
        return vol * np.maximum(x, 1e-12) ** elasticity

    return pricers.Diffusion(drift=drift, vol=spread, **others)


class _Euler(RateModel):
    steps_per_year: int | None = None


class Diffusion(_Euler):
    builds = _diffusion
    names: list[str] | None = None
    initial: PerAsset
    level: PerAsset
    reversion: PerAsset
    vol: PerAsset
    elasticity: PerAsset
    correlation: AssetPairs = None


class Heston(CashKeys, _Euler):
    builds = pricers.Heston
    spot: Numbers
    v0: Numbers
    kappa: Numbers
    theta: Numbers
    xi: Numbers
    rho: Numbers
    scheme: str | None = None
    dividend: Numbers = None


class LocalVol(CashKeys, _Euler):
    builds = pricers.LocalVol
    entries: ClassVar = {"vols": ["{times:g}y", "{strikes:g}"]}
    spot: Numbers
    times: Fixed
    strikes: Numbers
    vols: Numbers
    dividend: Numbers = None


class _Option(Spec):
    strike: Numbers
    kind: str = "call"


class BasketOption(_Option):
    builds = pricers.BasketOption
    weights: PerAsset
    expiry: Numbers


class BestOfOption(_Option):
    builds = pricers.BestOfOption
    weights: PerAsset = None
    expiry: Numbers


class AsianOption(_Option):
    builds = pricers.AsianOption
    times: Numbers
    average: str | None = None
    asset: int = 0


class _OnOneAsset(_Option):
    expiry: Numbers
    asset: int = 0


class EuropeanOption(_OnOneAsset):
    builds = pricers.EuropeanOption


class AmericanOption(_OnOneAsset):
    builds = pricers.AmericanOption
    regression_paths: int | None = None
    times: Fixed = None


class DigitalOption(_OnOneAsset):
    builds = pricers.DigitalOption
    cash: Numbers = None
    width: float = 0.0


class BarrierOption(_OnOneAsset):
    builds = pricers.BarrierOption
    barrier: Numbers
    style: str | None = None
    times: Fixed = None
    width: float = 0.0


MODELS: dict[str, type[ModelSpec]] = {
    "lognormal": Lognormal,
    "diffusion": Diffusion,
    "heston": Heston,
    "local-vol": LocalVol,
}
PRODUCTS: dict[str, type[Spec]] = {
    "european-option": EuropeanOption,
    "american-option": AmericanOption,
    "basket-option": BasketOption,
    "best-of-option": BestOfOption,
    "asian-option": AsianOption,
    "digital-option": DigitalOption,
    "barrier-option": BarrierOption,
}
