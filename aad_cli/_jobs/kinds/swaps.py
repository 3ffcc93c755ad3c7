"""Interest rate swaps in job files: on today's curves, and as a netting set on a LIBOR model."""

import datetime
from typing import Annotated, Any, ClassVar

import numpy as np

import calibration
import pricers
from aad.extend import Numeric
from aad_cli._jobs.kinds import calibrated_lmm, credit, default_risk, libor
from aad_cli._jobs.spec import (
    Fixed,
    Inner,
    ModelSpec,
    Numbers,
    RateModel,
    Spec,
    Supplied,
    TableFile,
)
from pricers._internal import combined, single_trades

_Date = str | datetime.date
_RATINGS = {"thresholds", "intensities", "rating", "correlation", "collateral"}


class _Dates(Spec):
    today: _Date
    start: _Date
    frequency: int | None = None
    day_count: str | None = None
    holidays: list[_Date] | None = None


class _Conventions(_Dates):
    builds = dict


class Schedule(_Dates):
    builds = pricers.Schedule
    end: _Date


class Swap(Spec):
    length: float | None = None
    schedule: Annotated[dict[str, Any] | None, Inner(Schedule)] = None
    rate: Numbers
    kind: str | None = None
    notional: Numbers = None
    start: float | None = None
    frequency: int | None = None
    floating: int | None = None
    floating_schedule: Annotated[dict[str, Any] | None, Inner(Schedule)] = None
    fixing: Numbers = None

    def build(self, **fields: Any) -> pricers.Swap:
        for dated, key in ("schedule", "length"), ("floating_schedule", "floating"):
            if dated in fields:
                if key in fields:
                    raise ValueError(f"give either {dated} or {key}, and not both")
                fields[key] = fields.pop(dated)
        if "length" not in fields:
            raise ValueError("a swap needs a length or a schedule")
        return pricers.Swap(**fields)


class _Curve(RateModel):
    """With `tenors` and a `schedule`, `par_rates` are those of swaps on real dates."""

    builds = dict
    tenors: list[str] | None = None
    schedule: Annotated[dict[str, Any] | None, Inner(_Conventions)] = None

    def supply(self, **fields: Any) -> dict[str, Any]:
        if self.tenors is None and self.schedule is None:
            if not fields.keys() & {"rate", "par_rates", "curve"}:
                raise ValueError("a curve needs rate, par_rates or curve")
            return super().supply(**fields)
        if fields.keys() != {"tenors", "par_rates"} or self.schedule is None:
            raise ValueError("tenors, schedule and par_rates go together, with no other curve keys")
        return {"par_rates": Supplied(fields["par_rates"], [self.tenors])}

    def build(self, **fields: Any) -> Any:
        if "tenors" not in fields:
            return super().build(**fields)
        conventions = fields.pop("schedule")
        legs = [pricers.Schedule(end=tenor, **conventions) for tenor in fields.pop("tenors")]
        return {"rate": calibration.fit_curve(legs, fields.pop("par_rates")), **fields}


class DiscountCurve(_Curve):
    simulates = False
    own_engine: ClassVar[str | None] = "closed-form"
    projection: Annotated[dict[str, Any] | None, Inner(_Curve)] = None

    def price(self, model: Any, product: Any, simulation: dict[str, Any]) -> Numeric:
        swaps: list[Any] = single_trades(product)
        if not all(isinstance(swap, pricers.Swap) for swap in swaps):
            raise ValueError("a discount-curve model prices only a swap, or a portfolio of them")
        projection = model.get("projection", {}).get("rate")
        return combined(product, iter(pricers.swap_values(swaps, model["rate"], projection)))


class _Party(default_risk.Ratings):
    """The keys of a rating chain, of a deterministic-hazard model or of a calibrated-hazard one."""

    entries: ClassVar = {"hazard": ["{hazard_times:g}y"], "spreads": ["{maturities:g}y"]}
    rating: int | None = None  # type: ignore[assignment]
    hazard: Numbers = None
    hazard_times: Fixed = None
    quotes: TableFile = None
    name: str | None = None
    maturities: Fixed = None
    spreads: Numbers = None
    frequency: int | None = None

    def supply(self, **fields: Any) -> dict[str, Any]:
        ways = _RATINGS, {"hazard", "hazard_times"}, {"quotes", "maturities", "spreads"}
        given = [keys for keys in ways if fields.keys() & keys]
        if len(given) != 1 or not fields.keys() & {"rating", "hazard", "quotes", "spreads"}:
            raise ValueError("a party needs one of a rating chain, a hazard, and CDS spreads")
        is_quoted = given[0] is ways[-1]
        return credit.CalibratedHazard(name=self.name).supply(**fields) if is_quoted else {}


def _credit(fields: dict[str, Any], rates: pricers.LiborMarketModel, horizons: Numeric) -> Any:
    if "rating" in fields:
        return default_risk._ratings(np.atleast_1d(horizons), **fields)
    if "hazard" in fields:
        return credit.DeterministicHazard.builds(**fields)
    times = rates.tenor * np.arange(1, rates.periods + 1)  # the CDS are discounted as the swaps are
    curve = pricers.DiscountCurve(times, np.cumsum(np.log1p(rates.tenor * rates.forwards)) / times)
    return credit.CalibratedHazard.builds(rate=curve, **fields)


class _WithParties(ModelSpec):
    """Adds its keys to those of a model of rates."""

    counterparty: Annotated[dict[str, Any], Inner(_Party)]
    own: Annotated[dict[str, Any] | None, Inner(_Party)] = None
    horizons: Fixed = None
    estimator: str | None = None

    def build(self, **fields: Any) -> pricers.CounterpartyModel:
        parties = {key: fields.pop(key) for key in ("counterparty", "own") if key in fields}
        terms = {key: fields.pop(key) for key in ("horizons", "estimator") if key in fields}
        rates = super().build(**fields)
        horizons = terms.get("horizons", rates.tenor * np.arange(1, rates.periods + 1))
        credits = {key: _credit(party, rates, horizons) for key, party in parties.items()}
        return pricers.CounterpartyModel(rates, **credits, **terms)


class LmmCounterparty(_WithParties, libor.LiborMarketModel):
    pass


class CalibratedLmmCounterparty(_WithParties, calibrated_lmm.CalibratedLmm):
    pass


class _NettingSet(Spec):
    swaps: Annotated[list[dict[str, Any]], Inner(Swap)]
    threshold: Numbers = None


class SwapCVA(_NettingSet):
    builds = pricers.CVA


class SwapDVA(_NettingSet):
    builds = pricers.DVA


class SwapExposure(_NettingSet):
    builds = pricers.Exposure
    side: str | None = None
    discounted: bool = False


MODELS: dict[str, type[ModelSpec]] = {
    "discount-curve": DiscountCurve,
    "lmm-counterparty": LmmCounterparty,
    "calibrated-lmm-counterparty": CalibratedLmmCounterparty,
}
PRODUCTS: dict[str, type[Spec]] = {
    "swap": Swap,
    "swap-cva": SwapCVA,
    "swap-dva": SwapDVA,
    "swap-exposure": SwapExposure,
}
