"""Hazard curves and Black-Karasinski models as saved files."""

from dataclasses import fields
from pathlib import Path
from typing import Any

import pricers
from calibration._saved import loads_kind, save_model

loads_kind("hazard-curve")(pricers.HazardCurve)


@loads_kind("black-karasinski")
def _load_black_karasinski(rate: Any, **others: Any) -> pricers.BlackKarasinski:
    curve = pricers.DiscountCurve(**rate) if isinstance(rate, dict) else rate
    return pricers.BlackKarasinski(rate=curve, **others)


def fields_of(model: Any) -> dict[str, Any]:
    own = {field.name: getattr(model, field.name) for field in fields(model)}
    return {k: fields_of(v) if isinstance(v, pricers.DiscountCurve) else v for k, v in own.items()}


def save(path: Path, model: pricers.HazardCurve | pricers.BlackKarasinski) -> None:
    kind = "hazard-curve" if isinstance(model, pricers.HazardCurve) else "black-karasinski"
    save_model(path, kind, fields_of(model))
