"""The LIBOR market model, given or calibrated to quotes, and Black's formula."""

from dataclasses import dataclass, replace
from typing import Annotated, Any

import calibration
import pricers
from aad.extend import Numeric
from aad_cli._jobs.engines import Model
from aad_cli._jobs.keys import Fixed, Parameter, TableFile
from aad_cli._jobs.kind import Fields, Kind, names_file
from aad_cli._jobs.kinds.curves import RATE, or_par_rates, par_fields
from calibration._internal import Style, rate_market

GRID_ERROR = 1e-3
_QUOTED = "vols", "prices", "normal_vols"


def _curve_file(given: Fields, curve: TableFile = None) -> Fields:
    if not names_file(
        given, "curve", "times", "par_rates" if "par_rates" in given else "discounts"
    ):
        return {}
    quotes = calibration.read_curve(curve[0], **curve[1])
    smooth = quotes._smooth()
    if not isinstance(smooth, calibration.SplineCurve):
        return par_fields(quotes, "times")
    return {"times": smooth.times, "discounts": smooth.discounts, "notes": quotes.notes}


def _quote_file(given: Fields, quotes: TableFile = None) -> Fields:
    in_keys = given.keys() & {*_QUOTED, "strikes"}
    if not names_file(given, "quotes", "expiries", "lengths", *in_keys):
        return {}
    terms = given.get("frequency"), given.get("tenor", 0.25), given.get("shift", 0.0)
    path, style, curve = quotes[0], Style(**quotes[1]), _CURVE.build(given)
    found, reading = rate_market(path, style, curve, *terms, given.get("par_frequency"))
    reading.warn_of_set_aside()
    names = "expiries", "lengths", "strikes", "frequency", *_QUOTED
    return {name: getattr(found, name) for name in names} | {"notes": reading.notes}


def _spline(given: Fields) -> calibration.SplineCurve:
    return calibration.SplineCurve(given["times"], given["discounts"])


_CURVE = or_par_rates("discounts", "times", _spline, Annotated[Fixed, Parameter("knot")])
_QUOTES = Kind(
    calibration.RateQuotes,
    dict.fromkeys(_QUOTED, Annotated[Fixed, Parameter("quote")])
    | dict.fromkeys(["lengths", "strikes", "frequency"], Fixed),
    readers=[_quote_file],
    labels={key: ["{expiries:g}y x {lengths:g}y"] for key in _QUOTED},
    first=_QUOTED,
)
GIVEN = Model(pricers.LiborMarketModel, grid_error=GRID_ERROR)
CALIBRATED = Model(
    calibration.fit_lmm,
    {
        "curve": replace(_CURVE, readers=[_curve_file]),
        "quotes": _QUOTES,
        "correlation": Annotated[Fixed, Parameter("term", correlation=True)],
        "terms": Fixed,
        "prior": Fixed,
        "prior_weight": float,
    },
    labels={"correlation": ["{terms:g}y", "{terms:g}y"]},
    grid_error=GRID_ERROR,
)


@dataclass(frozen=True)
class _Black:
    """One Black vol for a cap, a floor or a swaption."""

    rate: Numeric
    vol: Numeric
    shift: Numeric = 0.0
    tenor: float = 0.25

    def price(self, product: Any) -> Numeric:
        terms: Fields = {"vol": self.vol, "shift": self.shift}
        if isinstance(product, pricers.Cap | pricers.Floor):
            kind = "cap" if isinstance(product, pricers.Cap) else "floor"
            terms |= {"kind": kind, "start": product.start, "tenor": self.tenor}
            return calibration.black_cap(self.rate, product.maturity, product.strike, **terms)
        if type(product) is not pricers.Swaption:
            raise ValueError("a black model prices only a cap, a floor or a swaption")
        terms |= {"kind": product.kind, "frequency": product.frequency or 1 / self.tenor}
        swap = product.expiry, product.length, product.strike
        return calibration.black_swaption(self.rate, *swap, **terms)


MODELS = {
    "libor-market-model": GIVEN,
    "calibrated-lmm": CALIBRATED,
    "black": Model(_Black, {"rate": RATE}, engines=["closed-form"], price=_Black.price),
}
