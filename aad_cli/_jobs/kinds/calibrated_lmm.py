"""A LIBOR market model given by its quotes, so that a job's Greeks are to the market."""

from dataclasses import fields as fields_of
from typing import Annotated, Any

import calibration
from aad_cli._jobs.spec import Fixed, ModelSpec, Numbers, Parameter, Spec

PerQuote = Annotated[Fixed, Parameter("quote")]
PerKnot = Annotated[Fixed, Parameter("knot")]
TermPairs = Annotated[Fixed, Parameter("term", correlation=True)]


class CalibratedLmm(ModelSpec):
    times: Fixed
    discounts: PerKnot
    expiries: Fixed
    lengths: Fixed
    vols: PerQuote = None
    prices: PerQuote = None
    strikes: Fixed = None
    frequency: Fixed = None
    tenor: float = 0.25
    shift: Numbers = None
    correlation: TermPairs = None
    terms: Fixed = None
    factors: int | None = None
    horizon: float | None = None
    prior: Fixed = None
    prior_weight: float = 0.01
    closest: bool = False

    def build(self, **fields: Any) -> Any:
        curve = calibration.SplineCurve(fields.pop("times"), fields.pop("discounts"))
        names = [field.name for field in fields_of(calibration.RateQuotes) if field.name in fields]
        quotes = calibration.RateQuotes(**{name: fields.pop(name) for name in names})
        return calibration.fit_lmm(curve, quotes, **fields)


MODELS: dict[str, type[ModelSpec]] = {"calibrated-lmm": CalibratedLmm}
PRODUCTS: dict[str, type[Spec]] = {}
