"""Single-name credit in job files. A calibrated model has Greeks to its market quotes."""

from typing import Any, ClassVar

import calibration
import pricers
from aad.extend import Numeric
from aad_cli._jobs.spec import (
    Fixed,
    ModelSpec,
    Numbers,
    RateModel,
    Spec,
    TableFile,
    curve,
    from_table,
    reads,
)
from calibration._internal import read_cds_options, spread_quotes


class _CreditModel(RateModel):
    simulates = False
    own_engine = "closed-form"
    recovery: Numbers = None


def _deterministic(hazard: Numeric, hazard_times: Numeric = None, **others: Any) -> Any:
    hazard = curve(pricers.HazardCurve, "hazard", hazard, hazard_times)
    return pricers.DeterministicHazard(hazard, **others)


def _bootstrapped(rate: Numeric, recovery: Numeric = 0.4, **quotes: Any) -> Any:
    hazard = calibration.fit_hazard(rate=rate, recovery=recovery, **quotes)
    return pricers.DeterministicHazard(hazard, rate, recovery)


class DeterministicHazard(_CreditModel):
    builds = _deterministic
    entries: ClassVar = {"hazard": ["{hazard_times:g}y"]}
    hazard: Numbers
    hazard_times: Fixed = None


class BlackKarasinski(_CreditModel):
    builds = pricers.BlackKarasinski
    own_engine = "pde"
    entries: ClassVar = {"mean": ["{mean_times:g}y"], "vol": ["{vol_times:g}y"]}
    hazard: Numbers
    mean: Numbers
    vol: Numbers
    reversion: Numbers
    mean_times: Fixed = None
    vol_times: Fixed = None
    nodes: int | None = None
    steps_per_year: int | None = None


class _Calibrated(_CreditModel):
    entries: ClassVar = {"spreads": ["{maturities:g}y"]}
    quotes: TableFile = None
    maturities: Fixed = None
    spreads: Numbers = None
    frequency: int | None = None
    name: str | None = None

    def supply(self, **fields: Any) -> dict[str, Any]:
        supplied: dict[str, Any] = super().supply(**fields) | {"name": None}
        if not reads(fields, "quotes", "maturities", "spreads"):
            return supplied
        path, style = fields["quotes"]
        quotes = spread_quotes(path, style, self.name)
        columns: dict[str, Any] = {"maturities": quotes.maturities, "spreads": quotes.spreads}
        if "recovery" not in fields:
            columns["recovery"] = quotes.recovery
        columns["notes"] = *quotes.notes, *supplied.get("notes", ())
        return supplied | from_table("quotes", columns, "spreads", "recovery")


class CalibratedHazard(_Calibrated):
    builds = _bootstrapped


class CalibratedBlackKarasinski(_Calibrated):
    builds = calibration.fit_black_karasinski
    own_engine = "pde"
    entries: ClassVar = {
        key: ["{option_expiries:g}y to {option_maturities:g}y"]
        for key in ("option_vols", "option_prices")
    }
    options: TableFile = None
    option_expiries: Fixed = None
    option_maturities: Fixed = None
    option_strikes: Fixed = None
    option_vols: Numbers = None
    option_prices: Numbers = None
    option_kind: str | list[str] | None = None
    vol: Numbers = None
    reversion: Numbers = None
    hazard: Numbers = None
    nodes: int | None = None
    steps_per_year: int | None = None

    def supply(self, **fields: Any) -> dict[str, Any]:
        if "options" not in fields:
            return super().supply(**fields)
        reads(fields, "options", *(key for key in fields if key.startswith("option_")))
        options = read_cds_options(*fields["options"])
        supplied = from_table("options", options, "option_vols", "option_prices")
        return super().supply(**fields) | supplied


class _CreditProduct(Spec):
    maturity: Numbers
    frequency: int | None = None


class DefaultableBond(_CreditProduct):
    builds = pricers.DefaultableBond
    coupon: Numbers = None


class CreditDefaultSwap(_CreditProduct):
    builds = pricers.CreditDefaultSwap
    spread: Numbers
    start: Numbers = None


class _CreditOption(_CreditProduct):
    expiry: Numbers
    strike: Numbers
    kind: str | None = None


class CreditDefaultSwapOption(_CreditOption):
    builds = pricers.CreditDefaultSwapOption


class DefaultableBondOption(_CreditOption):
    builds = pricers.DefaultableBondOption
    coupon: Numbers = None


MODELS: dict[str, type[ModelSpec]] = {
    "deterministic-hazard": DeterministicHazard,
    "black-karasinski": BlackKarasinski,
    "calibrated-hazard": CalibratedHazard,
    "calibrated-black-karasinski": CalibratedBlackKarasinski,
}
PRODUCTS: dict[str, type[Spec]] = {
    "defaultable-bond": DefaultableBond,
    "credit-default-swap": CreditDefaultSwap,
    "defaultable-bond-option": DefaultableBondOption,
    "credit-default-swap-option": CreditDefaultSwapOption,
}
