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
    par_curve,
    par_keys,
    reads,
)
from calibration._internal import Conventions, rate_quotes, read_curve_quotes, warn_of_set_aside

PerQuote = Annotated[Fixed, Parameter("quote")]
PerKnot = Annotated[Fixed, Parameter("knot")]
TermPairs = Annotated[Fixed, Parameter("term", correlation=True)]
_QUOTED = "vols", "prices", "normal_vols"


def _curve(fields: dict[str, Any]) -> Any:
    """Takes the curve's keys out of the fields."""
    return par_curve(fields, "times", "discounts") or calibration.SplineCurve(
        fields.pop("times"), fields.pop("discounts")
    )


class CalibratedLmm(ModelSpec):
    grid_error = 1e-3
    entries: ClassVar = {
        "discounts": ["{times:g}y"],
        "par_rates": ["{times:g}y"],
        **{key: ["{expiries:g}y x {lengths:g}y"] for key in _QUOTED},
        "correlation": ["{terms:g}y", "{terms:g}y"],
    }
    curve: TableFile = None
    quotes: TableFile = None
    times: Fixed = None
    discounts: PerKnot = None
    par_rates: PerKnot = None
    par_frequency: int | None = None
    expiries: Fixed = None
    lengths: Fixed = None
    vols: PerQuote = None
    prices: PerQuote = None
    normal_vols: PerQuote = None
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
    tolerance: float | None = None

    def supply(self, **fields: Any) -> dict[str, Any]:
        supplied: dict[str, Any] = {}
        if reads(fields, "curve", "times", "par_rates" if "par_rates" in fields else "discounts"):
            rates = read_curve_quotes(*fields["curve"])
            curve = rates._smooth()
            if isinstance(curve, calibration.SplineCurve):
                columns = {"times": curve.times, "discounts": curve.discounts, "notes": rates.notes}
                supplied |= from_table("curve", columns, "discounts")
            else:
                supplied |= par_keys(rates, "times")
        else:
            curve = _curve(dict(fields))
        if reads(fields, "quotes", "expiries", "lengths", *fields.keys() & {*_QUOTED, "strikes"}):
            path, style = fields["quotes"]
            terms = fields.get("frequency"), self.tenor, fields.get("shift", 0.0)
            swaps_pay = (fields | supplied).get("par_frequency")
            quotes, reading = rate_quotes(path, Conventions(curve, *terms, swaps_pay), style)
            warn_of_set_aside(reading)
            supplied["notes"] = *reading.notes, *supplied.get("notes", ())
            names = "expiries", "lengths", "strikes", "frequency", *_QUOTED
            supplied |= from_table("quotes", {x: getattr(quotes, x) for x in names}, *_QUOTED)
        return supplied

    def build(self, **fields: Any) -> Any:
        curve = _curve(fields)
        names = [field.name for field in fields_of(calibration.RateQuotes) if field.name in fields]
        quotes = calibration.RateQuotes(**{name: fields.pop(name) for name in names})
        return calibration.fit_lmm(curve, quotes, **fields)


MODELS: dict[str, type[ModelSpec]] = {"calibrated-lmm": CalibratedLmm}
PRODUCTS: dict[str, type[Spec]] = {}
