"""The Black-Derman-Toy tree and its bonds in job files."""

from typing import Any, NamedTuple

import calibration
import pricers
from aad import _checks as checks
from aad._types import Numeric
from aad_cli._jobs.spec import Fixed, ModelSpec, Numbers, Spec


class TreeAndSpread(NamedTuple):
    tree: calibration.BDTFit
    spread: Numeric


def _fitted(steps_per_year: float, spread: Numeric = 0.0, **quotes: Any) -> TreeAndSpread:
    dt = 1 / checks.numeric("steps_per_year", steps_per_year, above=0)
    spread = checks.numeric("spread", spread, most_dims=0)
    return TreeAndSpread(calibration.fit_bdt(dt=dt, **quotes), spread)


def _bond_option(
    strike: Numeric, expiry: float, kind: str, american: bool, **bond: Any
) -> pricers.BondOption:
    return pricers.BondOption(pricers.Bond(**bond), strike, expiry, kind, american)


class BDT(ModelSpec):
    builds = _fitted
    simulates = False
    yields: Numbers
    yield_vols: Numbers = None
    short_rate_vols: Numbers = None
    maturities: Fixed = None
    steps_per_year: float = 1
    compounding: int | str | None = None
    spread: Numbers = None

    def price(self, model: Any, product: Any, simulation: dict[str, Any]) -> Numeric:
        return model.tree.price(product, model.spread)


class _Coupons(Spec):
    maturity: float
    coupon: Numbers = None
    frequency: int = 1
    face: Numbers = None
    american: bool = False


class Bond(_Coupons):
    builds = pricers.Bond
    call_times: Fixed = None
    call_prices: Numbers = None
    put_times: Fixed = None
    put_prices: Numbers = None


class BondOption(_Coupons):
    builds = _bond_option
    strike: Numbers
    expiry: float
    kind: str = "call"


MODELS: dict[str, type[ModelSpec]] = {"bdt": BDT}
PRODUCTS: dict[str, type[Spec]] = {"bond": Bond, "bond-option": BondOption}
