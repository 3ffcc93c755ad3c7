"""The keys that spell a curve: levels at their times, par rates, cash dividends, or a file."""

from collections.abc import Callable
from dataclasses import replace
from inspect import signature
from typing import Any

import calibration
import pricers
from aad.extend import Numeric
from aad_cli._jobs.keys import Fixed, Numbers, TableFile
from aad_cli._jobs.kind import Fields, Kind, names_file

RATE_KEYS = "rate", "par_rates", "curve"


def curve_of(given: Fields, name: str, kind: Any = pricers.DiscountCurve) -> Numeric:
    """With `name`_times, the key lists a curve's levels."""
    levels, times = given.get(name), given.get(f"{name}_times")
    try:
        return levels if times is None else kind(times, levels)
    except ValueError as error:
        raise ValueError(f"{name} and {name}_times do not make a curve: {error}") from error


def or_par_rates(
    name: str, times: str, otherwise: Callable[[Fields], Any], holds: Any = Numbers
) -> Kind:
    """A curve from the keys `name` and `times`, where `par_rates` may take the place of `name`."""

    def make(**given: Any) -> Any:
        if "par_rates" not in given:
            if "par_frequency" in given:
                raise ValueError("par_frequency needs par_rates")
            return otherwise(given)
        if times not in given or name in given:
            raise ValueError(f"par_rates needs {times}, and takes the place of {name}")
        frequency = given.get("par_frequency", 1)
        return calibration.fit_curve(given[times], given["par_rates"], frequency)

    keys = {name: holds, times: Fixed, "par_rates": holds, "par_frequency": int}
    labels = {key: [f"{{{times}:g}}y"] for key in (name, "par_rates")}
    return Kind(make, keys, labels=labels, first=[name, "par_rates"])


def par_fields(quotes: calibration.CurveQuotes, times: str) -> Fields:
    """What a reader returns for a file of par rates. `times` is the key of their maturities."""
    return {
        times: quotes.maturities,
        "par_rates": quotes.values,
        "par_frequency": quotes.frequency,
        "notes": quotes.notes,
    }


def _curve_file(given: Fields, curve: TableFile = None) -> Fields:
    if curve is None:
        return {}
    names_file(given, "curve", *(key for key in RATE_IN_KEYS.keys if key in given))
    path, style = curve
    quotes = calibration.read_curve(path, **style)
    if quotes.kind == "par":
        return par_fields(quotes, "rate_times")
    return {"rate": quotes.curve().rates, "rate_times": quotes.maturities, "notes": quotes.notes}


RATE_IN_KEYS = or_par_rates("rate", "rate_times", lambda x: curve_of({"rate": 0.0} | x, "rate"))
RATE = replace(RATE_IN_KEYS, readers=[_curve_file])


def cash_of(given: Fields) -> pricers.Dividends | None:
    if not given.keys() & {"ex_dates", "dividend_amounts"}:
        return None
    yields = given.keys() & {"dividend", "dividend_times", "dividend_curve"}
    if yields or not given.keys() >= {"ex_dates", "dividend_amounts"}:
        raise ValueError("ex_dates and dividend_amounts go together, in the place of dividend")
    try:
        return pricers.Dividends(given["ex_dates"], given["dividend_amounts"])
    except ValueError as error:
        raise ValueError(f"ex_dates and dividend_amounts do not make dividends: {error}") from error


def yield_or_cash(holds: Any = Numbers) -> Kind:
    return Kind(
        lambda **given: cash_of(given) or given["dividend"],
        {"dividend": holds, "ex_dates": Fixed, "dividend_amounts": Numbers},
        labels={"dividend_amounts": ["{ex_dates:g}y"]},
        first=["dividend_amounts"],
    )


def on_curves(make: Callable[..., Any]) -> dict[str, Any]:
    """The parts for a model's `rate` and `dividend`, if it takes them."""
    parts = {"rate": RATE, "dividend": yield_or_cash()}
    return {name: part for name, part in parts.items() if name in signature(make).parameters}
