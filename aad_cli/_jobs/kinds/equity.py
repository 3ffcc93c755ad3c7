"""Models of asset prices."""

from dataclasses import replace
from typing import Any

import numpy as np

import pricers
from aad.extend import Numeric
from aad_cli._jobs.engines import Model
from aad_cli._jobs.keys import AssetPairs, NoKey, PerAsset
from aad_cli._jobs.kind import Fields, tables
from aad_cli._jobs.kinds import local_vol
from aad_cli._jobs.kinds.curves import RATE, RATE_KEYS, on_curves, yield_or_cash

_BY_ASSET = {"spot": PerAsset, "vol": PerAsset, "dividend": yield_or_cash(PerAsset)}
_WITH_A_RATE = {
    "lognormal": Model(pricers.Lognormal, _BY_ASSET | {"rate": RATE, "correlation": AssetPairs}),
    "heston": Model(pricers.Heston, on_curves(pricers.Heston)),
    "local-vol": Model(
        pricers.LocalVol,
        on_curves(pricers.LocalVol),
        labels={"vols": ["{times:g}y", "{strikes:g}"]},
    ),
}


def _diffusion(
    initial: PerAsset,
    level: PerAsset,
    reversion: PerAsset,
    vol: PerAsset,
    elasticity: PerAsset,
    **others: Any,
) -> pricers.Diffusion:
    """dX = (level - reversion X) dt + vol X^elasticity dW, since a job file holds no code."""

    def drift(t: Numeric, x: Numeric) -> Numeric:
        return level - reversion * x

    def spread(t: Numeric, x: Numeric) -> Numeric:
        return vol * np.maximum(x, 1e-12) ** elasticity

    return pricers.Diffusion(initial, drift, spread, **others)


def _who_inherits(given: Fields, assets: Any) -> Fields:
    """An asset that has no rate of its own takes this table's. A surface always has its own."""
    for k, asset in enumerate(assets):
        if idle := asset.keys() & {"engine", "nodes", "steps"}:
            raise ValueError(f"assets[{k}] takes no {min(idle)}")
    return {"inherits": [x["type"] in _WITH_A_RATE and not x.keys() & RATE_KEYS for x in assets]}


def _multi_asset(
    assets: list[Any], inherits: NoKey, correlation: AssetPairs = None, rate: Numeric = None
) -> pricers.MultiAsset:
    if rate is not None:
        pairs = zip(assets, inherits, strict=True)
        assets = [replace(asset, rate=rate) if takes_it else asset for asset, takes_it in pairs]
    return pricers.MultiAsset(assets, correlation, rate)


MODELS = _WITH_A_RATE | {
    "diffusion": Model(
        _diffusion, {"rate": RATE, "correlation": AssetPairs, "steps_per_year": int}
    ),
    "multi-asset": Model(
        _multi_asset,
        {"assets": tables(_WITH_A_RATE | local_vol.MODELS), "rate": RATE},
        readers=[_who_inherits],
    ),
}
