"""Saved models in job files: as the whole model, or as the numbers of one key."""

from dataclasses import fields
from pathlib import Path
from typing import Any

import numpy as np

import calibration
import pricers
from aad.extend import Floats
from aad_cli._jobs.places import suggestion

#: The shape of a calibrated LIBOR model's correlation. Its entries run to thousands.
WITHOUT_GREEKS = ("loadings",)


def _is_numbers(x: Any) -> bool:
    return isinstance(x, np.ndarray | float) and np.asarray(x).dtype.kind == "f"


def numbers_of(path: Path, field: str) -> Floats:
    model = calibration.load_model(path)
    own = {x.name: getattr(model, x.name) for x in fields(model) if not x.name.startswith("_")}
    own = {name: x for name, x in own.items() if _is_numbers(x)}
    if field not in own:
        raise ValueError(f"the model in {path} has no numbers {field!r}; {suggestion(field, own)}")
    return np.array(own[field])[()]


def _keys(model: Any, base: Any) -> dict[str, Any]:
    own = {x.name: getattr(model, x.name) for x in fields(base) if x.init}
    if isinstance(curve := own.get("rate"), pricers.DiscountCurve):
        own |= {"rate": curve.rates, "rate_times": curve.times}
    return {key: x for key, x in own.items() if x is not None}


def as_table(path: Path, name: str) -> dict[str, Any]:
    """The [model] table that says the same as the file, which the job calls `name`."""
    model = calibration.load_model(path)
    if isinstance(model, pricers.HazardCurve):
        table = {"type": "deterministic-hazard", "hazard": model.rates, "hazard_times": model.times}
    elif isinstance(model, pricers.BlackKarasinski):
        table = {"type": "black-karasinski", **_keys(model, pricers.BlackKarasinski)}
    elif isinstance(model, pricers.BDTTree):
        table = {"type": "bdt-tree", **_keys(model, pricers.BDTTree)}
    elif isinstance(model, pricers.LiborMarketModel):
        table = {"type": "libor-market-model", **_keys(model, pricers.LiborMarketModel)}
    elif isinstance(model, calibration.LowRankCorrelation):
        raise ValueError(
            f"{path} holds a correlation matrix, which is only part of a model. Give it as "
            'correlation = { saved = "...", field = "matrix" }, or likewise as loadings'
        )
    else:
        table = {"type": "saved-local-vol", "file": name}
    return {
        k: x.tolist() if isinstance(x, np.ndarray | np.generic) else x for k, x in table.items()
    }
