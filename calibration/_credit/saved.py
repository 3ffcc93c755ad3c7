"""Hazard curves and Black-Karasinski models as saved files."""

from dataclasses import fields
from pathlib import Path
from typing import Any

import pricers
from calibration._market.rates.curve import loaded_rate, saved_rate
from calibration._saved import loads_kind, save_model

loads_kind("hazard-curve")(pricers.HazardCurve)


@loads_kind("black-karasinski")
def _load_black_karasinski(rate: Any, **others: Any) -> pricers.BlackKarasinski:
    return pricers.BlackKarasinski(rate=loaded_rate(rate), **others)


def saved_fields(model: Any) -> dict[str, Any]:
    return {field.name: saved_rate(getattr(model, field.name)) for field in fields(model)}


def save_credit_model(path: Path, model: pricers.HazardCurve | pricers.BlackKarasinski) -> None:
    kind = "hazard-curve" if isinstance(model, pricers.HazardCurve) else "black-karasinski"
    save_model(path, kind, saved_fields(model))
