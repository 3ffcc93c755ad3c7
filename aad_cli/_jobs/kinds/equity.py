"""Equity models and products in job files."""

import pricers
from aad_cli._jobs.spec import AssetPairs, ModelSpec, Numbers, PerAsset, Spec


class Lognormal(ModelSpec):
    builds = pricers.Lognormal
    names: list[str] | None = None
    spot: PerAsset
    vol: PerAsset
    rate: Numbers = None
    dividend: PerAsset = None
    correlation: AssetPairs = None


class BasketOption(Spec):
    builds = pricers.BasketOption
    weights: PerAsset
    strike: Numbers
    expiry: Numbers
    kind: str = "call"


MODELS: dict[str, type[ModelSpec]] = {"lognormal": Lognormal}
PRODUCTS: dict[str, type[Spec]] = {"basket-option": BasketOption}
