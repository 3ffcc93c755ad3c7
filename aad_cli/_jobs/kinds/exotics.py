"""Correlated models, payments on several dates and early exercise in job files."""

from dataclasses import dataclass, replace
from typing import Annotated, Any

import pricers
from aad.extend import Numeric
from aad_cli._jobs.kinds import equity, local_vol
from aad_cli._jobs.kinds.payoff import BrokenLine, Payoff
from aad_cli._jobs.spec import (
    AssetPairs,
    Fixed,
    Inner,
    ModelSpec,
    Numbers,
    PerAsset,
    RateModel,
    Spec,
)

_WITH_A_RATE = {name: equity.MODELS[name] for name in ("lognormal", "heston", "local-vol")}
_RATE_KEYS = {"rate", "par_rates", "curve"}


class MultiAsset(RateModel):
    """An asset that has no rate of its own takes this table's. A surface always has its own."""

    builds = pricers.MultiAsset
    names: list[str] | None = None
    assets: Annotated[list[dict[str, Any]], Inner(_WITH_A_RATE | local_vol.MODELS)]
    correlation: AssetPairs = None

    def build(self, **fields: Any) -> Any:
        given, correlation = fields.pop("assets"), fields.pop("correlation", None)
        if not fields.keys() & _RATE_KEYS:
            return pricers.MultiAsset(self._members(given, None), correlation)
        rate = super().build(assets=given, **fields).rate
        return pricers.MultiAsset(self._members(given, rate), correlation, rate)

    def _members(self, built: list[Any], rate: Numeric) -> list[Any]:
        members = []
        for k, (table, model) in enumerate(zip(self.assets, built, strict=True)):
            if idle := table.keys() & {"engine", "nodes", "steps", "names"}:
                raise ValueError(f"assets[{k}] takes no {min(idle)}")
            if table["type"] not in _WITH_A_RATE and "steps_per_year" in table:
                model = model.model(table["steps_per_year"])
            inherits = table["type"] in _WITH_A_RATE and not table.keys() & _RATE_KEYS
            members.append(replace(model, rate=rate) if inherits and rate is not None else model)
        return members


@dataclass(frozen=True)
class _OnEachDate:
    line: BrokenLine

    def __call__(self, prices: Numeric) -> Numeric:
        return self.line(prices, axis=1)


class CashFlows(Payoff):
    def build(self, **fields: Any) -> Any:
        once = super().build(**fields)
        return pricers.CashFlows(once.times, _OnEachDate(once.fn))


class Exercisable(Payoff):
    regression_paths: int = pricers.Exercisable.regression_paths

    def build(self, **fields: Any) -> Any:
        paths = fields.pop("regression_paths")
        once = super().build(**fields)
        return pricers.Exercisable(once.times, _OnEachDate(once.fn), regression_paths=paths)


class Autocallable(Spec):
    builds = pricers.Autocallable
    times: Fixed
    initial: PerAsset
    coupon: Numbers
    autocall: Numbers = None
    coupon_barrier: Numbers = None
    knock_in: Numbers = None
    notional: Numbers = None
    memory: bool = True
    knock_in_times: Fixed = None
    width: float | None = None


MODELS: dict[str, type[ModelSpec]] = {"multi-asset": MultiAsset}
PRODUCTS: dict[str, type[Spec]] = {
    "cash-flows": CashFlows,
    "exercisable": Exercisable,
    "autocallable": Autocallable,
}
