"""Models of default. A calibrated one has Greeks to its market quotes."""

from functools import partial
from typing import Any

import calibration
import pricers
from aad.extend import Numeric
from aad_cli._jobs.engines import Model
from aad_cli._jobs.keys import AssetPairs, Fixed, Numbers, PerAsset, TableFile
from aad_cli._jobs.kind import Fields, Kind, names_file
from aad_cli._jobs.kinds.curves import RATE, curve_of
from calibration._internal import Style, read_cds_options


def _hazard(hazard: Numeric, hazard_times: Numeric = None) -> Numeric:
    return curve_of({"hazard": hazard, "hazard_times": hazard_times}, "hazard", pricers.HazardCurve)


def _hazards(hazard: PerAsset, hazard_times: Numeric = None) -> Numeric:
    if hazard_times is None:
        return hazard
    if hazard.ndim != 2:
        raise ValueError("with hazard_times, hazard must have a row for each name")
    return [_hazard(row, hazard_times) for row in hazard]


def spread_file(given: Fields, quotes: TableFile = None, name: str | None = None) -> Fields:
    if not names_file(given, "quotes", "maturities", "spreads"):
        return {}
    found = calibration.read_spreads(quotes[0], name=name, **quotes[1])
    return {
        "maturities": found.maturities,
        "spreads": found.spreads,
        "recovery": given.get("recovery", found.recovery),
        "notes": found.notes,
    }


def _option_file(given: Fields, options: TableFile = None) -> Fields:
    if options is None:
        return {}
    names_file(given, "options", *(key for key in given if key.startswith("option_")))
    return read_cds_options(options[0], Style(**options[1]))


def _bootstrapped(rate: Numeric, recovery: Numeric = 0.4, **quotes: Any) -> Any:
    hazard = calibration.fit_hazard(rate=rate, recovery=recovery, **quotes)
    return pricers.DeterministicHazard(hazard, rate, recovery)


_one_name = partial(Model, first=["recovery"])
_BY_MATURITY = {"spreads": ["{maturities:g}y"]}
_BY_OPTION = ["{option_expiries:g}y to {option_maturities:g}y"]

DETERMINISTIC = _one_name(
    pricers.DeterministicHazard,
    {"hazard": Kind(_hazard), "rate": RATE},
    labels={"hazard": ["{hazard_times:g}y"]},
    engines=["closed-form"],
)
BOOTSTRAPPED = _one_name(
    _bootstrapped,
    {"rate": RATE, "maturities": Fixed, "spreads": Numbers, "frequency": int},
    readers=[spread_file],
    labels=_BY_MATURITY,
    engines=["closed-form"],
)
MODELS = {
    "deterministic-hazard": DETERMINISTIC,
    "calibrated-hazard": BOOTSTRAPPED,
    "black-karasinski": _one_name(
        pricers.BlackKarasinski,
        {"rate": RATE},
        labels={"mean": ["{mean_times:g}y"], "vol": ["{vol_times:g}y"]},
        engines=["pde"],
    ),
    "calibrated-black-karasinski": _one_name(
        calibration.fit_black_karasinski,
        {"rate": RATE, "option_strikes": Fixed, "option_kind": str | list[str]},
        readers=[spread_file, _option_file],
        labels=_BY_MATURITY | {"option_vols": _BY_OPTION, "option_prices": _BY_OPTION},
        engines=["pde"],
    ),
    "gaussian-copula": Model(
        pricers.GaussianCopula,
        {"hazard": Kind(_hazards), "correlation": AssetPairs, "rate": RATE, "recovery": PerAsset},
        labels={"hazard": [None, "{hazard_times:g}y"]},
    ),
}
