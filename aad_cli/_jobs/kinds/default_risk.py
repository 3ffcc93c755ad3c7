"""Credit baskets and counterparty risk in job files."""

from typing import Annotated, Any, ClassVar

import numpy as np

import pricers
from aad.extend import Numeric
from aad_cli._jobs.spec import (
    AssetPairs,
    Fixed,
    Inner,
    ModelSpec,
    Numbers,
    PerAsset,
    RateModel,
    Spec,
    curve,
)


def _copula(hazard: Numeric, hazard_times: Numeric = None, **others: Any) -> pricers.GaussianCopula:
    """With `hazard_times`, `hazard` has a row of rates for each name."""
    if hazard_times is not None:
        if hazard.ndim != 2:
            raise ValueError("with hazard_times, hazard must have a row for each name")
        hazard = [curve(pricers.HazardCurve, "hazard", row, hazard_times) for row in hazard]
    return pricers.GaussianCopula(hazard, **others)


class GaussianCopula(RateModel):
    builds = _copula
    entries: ClassVar = {"hazard": [None, "{hazard_times:g}y"]}
    names: list[str] | None = None
    hazard: PerAsset
    hazard_times: Fixed = None
    correlation: AssetPairs
    recovery: PerAsset


class NthToDefault(Spec):
    builds = pricers.NthToDefault
    n: int
    maturity: float
    spread: Numbers
    frequency: int | None = None
    accrued: bool = False
    width: float | None = None


class FuturesCurve(Spec):
    builds = pricers.FuturesCurve
    entries: ClassVar = {"prices": ["{expiries:g}y"], "vols": ["{expiries:g}y"]}
    expiries: Fixed
    prices: Numbers
    vols: Numbers
    beta: Numbers = None


class Ratings(Spec):
    """Gives its fields, because intensities need the model's horizons to become thresholds."""

    builds = dict
    thresholds: Numbers = None
    intensities: Numbers = None
    rating: int
    recovery: Numbers = None
    correlation: Numbers = None
    collateral: Numbers = None


def _ratings(horizons: Numeric, intensities: Numeric = None, **fields: Any) -> pricers.Ratings:
    if (intensities is None) == ("thresholds" not in fields):
        raise ValueError("a party needs either thresholds or intensities")
    if intensities is not None:
        steps, which = np.unique(np.diff(horizons, prepend=0).round(9), return_inverse=True)
        each = [pricers.rating_thresholds(intensities, step) for step in steps]
        fields["thresholds"] = np.stack(each)[which]
    return pricers.Ratings(**fields)


def _counterparty(curve: pricers.FuturesCurve, **fields: Any) -> pricers.CounterpartyModel:
    horizons: Numeric = fields.get("horizons", curve.expiries)
    for party in fields.keys() & {"counterparty", "own"}:
        fields[party] = _ratings(np.atleast_1d(horizons), **fields[party])
    return pricers.CounterpartyModel(curve, **fields)


class CounterpartyModel(RateModel):
    builds = _counterparty
    curve: Annotated[dict[str, Any], Inner(FuturesCurve)]
    counterparty: Annotated[dict[str, Any], Inner(Ratings)]
    own: Annotated[dict[str, Any] | None, Inner(Ratings)] = None
    horizons: Fixed = None
    estimator: str | None = None


class CommoditySwap(Spec):
    builds = pricers.CommoditySwap
    end: float
    strike: Numbers
    notional: Numbers = None
    start: float | None = None


class _NettingSet(Spec):
    swaps: Annotated[list[dict[str, Any]], Inner(CommoditySwap)]


class CVA(_NettingSet):
    builds = pricers.CVA


class DVA(_NettingSet):
    builds = pricers.DVA


class Exposure(_NettingSet):
    builds = pricers.Exposure
    side: str | None = None


MODELS: dict[str, type[ModelSpec]] = {
    "gaussian-copula": GaussianCopula,
    "counterparty-model": CounterpartyModel,
}
PRODUCTS: dict[str, type[Spec]] = {
    "nth-to-default": NthToDefault,
    "cva": CVA,
    "dva": DVA,
    "exposure": Exposure,
}
