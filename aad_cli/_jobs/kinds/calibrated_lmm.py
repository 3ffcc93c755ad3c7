"""A LIBOR market model given by its quotes, so that a job's Greeks are to the market."""

from dataclasses import fields as fields_of
from typing import Annotated, Any, ClassVar

import calibration
from aad_cli._jobs.spec import (
    Fixed,
    ModelSpec,
    Numbers,
    Parameter,
    Spec,
    TableFile,
    from_table,
    reads,
)

PerQuote = Annotated[Fixed, Parameter("quote")]
PerKnot = Annotated[Fixed, Parameter("knot")]
TermPairs = Annotated[Fixed, Parameter("term", correlation=True)]


class CalibratedLmm(ModelSpec):
    grid_error = 1e-3
    entries: ClassVar = {
        "discounts": ["{times:g}y"],
        "vols": ["{expiries:g}y x {lengths:g}y"],
        "prices": ["{expiries:g}y x {lengths:g}y"],
        "correlation": ["{terms:g}y", "{terms:g}y"],
    }
    curve: TableFile = None
    quotes: TableFile = None
    times: Fixed = None
    discounts: PerKnot = None
    expiries: Fixed = None
    lengths: Fixed = None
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

    def supply(self, **fields: Any) -> dict[str, Any]:
        supplied: dict[str, Any] = {}
        if reads(fields, "curve", "times", "discounts"):
            path, style = fields["curve"]
            curve = calibration.read_discount_curve(path, **vars(style))
            columns = {"times": curve.times, "discounts": curve.discounts}
            supplied |= from_table("curve", columns, "discounts")
        own = fields.keys() & {"vols", "prices", "strikes"}
        if reads(fields, "quotes", "expiries", "lengths", *own):
            path, style = fields["quotes"]
            terms = {key: fields[key] for key in fields.keys() & {"frequency", "tenor", "shift"}}
            quotes = calibration.read_rate_quotes(path, **terms, **vars(style))
            names = "expiries", "lengths", "vols", "prices", "strikes", "frequency"
            columns = {name: getattr(quotes, name) for name in names}
            supplied |= from_table("quotes", columns, "vols", "prices")
        return supplied

    def build(self, **fields: Any) -> Any:
        curve = calibration.SplineCurve(fields.pop("times"), fields.pop("discounts"))
        names = [field.name for field in fields_of(calibration.RateQuotes) if field.name in fields]
        quotes = calibration.RateQuotes(**{name: fields.pop(name) for name in names})
        return calibration.fit_lmm(curve, quotes, **fields)


MODELS: dict[str, type[ModelSpec]] = {"calibrated-lmm": CalibratedLmm}
PRODUCTS: dict[str, type[Spec]] = {}
