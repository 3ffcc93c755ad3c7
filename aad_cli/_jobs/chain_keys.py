"""The keys with which a job's model names an option chain. `aad_cli._chain_flags` has the flags."""

import datetime
from typing import Any

import calibration
import pricers
from aad.extend import Numeric
from aad_cli._jobs.cash_keys import cash_of
from aad_cli._jobs.spec import Fixed, Spec, TableFile, curve, reads
from calibration._internal import read_curve_quotes, read_dividends

_CURVE_FILES = {
    "rate": ("curve", read_curve_quotes),
    "dividend": ("dividend_curve", read_dividends),
}


def _rate(name: str, fields: dict[str, Any]) -> Numeric:
    key, read = _CURVE_FILES[name]
    if key in fields and reads(fields, key, name, f"{name}_times"):
        return read(*fields[key]).curve()
    return curve(pricers.DiscountCurve, name, fields.get(name), fields.get(f"{name}_times"))


class ChainKeys(Spec):
    """A mixin, as in `class Fitted(ChainKeys, ModelSpec)`, whose `supply` calls `read_chain`."""

    quotes: TableFile
    spot: float | None = None
    rate: Fixed = None
    rate_times: Fixed = None
    curve: TableFile = None
    dividend: Fixed = None
    dividend_times: Fixed = None
    dividend_curve: TableFile = None
    use: str | None = None
    kind: str | None = None
    expiry: float | str | datetime.date | None = None
    underlying: str | None = None
    exercise: str | None = None

    def read_chain(self, fields: dict[str, Any]) -> calibration.OptionQuotes:
        """`fields` are the keywords of `supply`."""
        path, style = fields["quotes"]
        terms = self.model_dump(include={"spot", "use", "kind", "expiry", "underlying", "exercise"})
        rates = {name: _rate(name, fields) for name in _CURVE_FILES}
        rates["dividend"] = cash_of(fields) or rates["dividend"]
        return calibration.read_quotes(path, **rates, **terms, **vars(style))
