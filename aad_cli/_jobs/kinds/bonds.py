"""The Black-Derman-Toy tree and its bonds in job files."""

from typing import Any, ClassVar, NamedTuple

import calibration
import pricers
from aad.extend import Numeric, checks
from aad_cli._jobs.spec import (
    Fixed,
    ModelSpec,
    Numbers,
    Spec,
    TableFile,
    from_table,
    par_curve,
    par_keys,
    reads,
)
from calibration._internal import read_yields
from pricers._internal import combined, single_trades


class TreeAndSpread(NamedTuple):
    tree: calibration.BDTFit
    spread: Numeric


def _bond_option(
    strike: Numeric, expiry: float, kind: str, american: bool, **bond: Any
) -> pricers.BondOption:
    return pricers.BondOption(pricers.Bond(**bond), strike, expiry, kind, american)


class _Tree(ModelSpec):
    simulates = False
    own_engine = "pde"

    def price(self, model: Any, product: Any, simulation: dict[str, Any]) -> Numeric:
        tree, spread = model
        return combined(product, (tree.price(trade, spread) for trade in single_trades(product)))


def _spread(fields: dict[str, Any]) -> Numeric:
    return checks.numeric("spread", fields.pop("spread", 0.0), most_dims=0)


class BDTTree(_Tree):
    builds = pricers.BDTTree
    log_medians: Numbers
    vols: Numbers
    dt: float | None = None
    spread: Numbers = None

    def build(self, **fields: Any) -> Any:
        spread = _spread(fields)
        return super().build(**fields), spread


class _Fitted(_Tree):
    entries: ClassVar = {
        key: ["{maturities:g}y"] for key in ("yields", "par_rates", "yield_vols", "short_rate_vols")
    }
    curve: TableFile = None
    yields: Numbers = None
    par_rates: Numbers = None
    par_frequency: int | None = None
    yield_vols: Numbers = None
    maturities: Fixed = None
    steps_per_year: float = 1
    compounding: int | str | None = None

    def supply(self, **fields: Any) -> dict[str, Any]:
        rates = "par_rates" if "par_rates" in fields else "yields"
        if not reads(fields, "curve", rates, *fields.keys() & {"maturities", "par_frequency"}):
            return {}
        quotes, vols, are_yields = read_yields(*fields["curve"])
        own = {} if fields.keys() & {"yield_vols", "short_rate_vols"} else vols
        supplied = from_table("curve", own, *own)
        if quotes.kind == "par":
            return par_keys(quotes, "maturities") | supplied
        columns = {"maturities": quotes.maturities, "yields": quotes.curve().rates}
        columns["notes"] = quotes.notes
        if not are_yields:
            columns["compounding"] = "continuous"
        return from_table("curve", columns, "yields") | supplied

    def build(self, **fields: Any) -> Any:
        if curve := par_curve(fields, "maturities", "yields"):
            fields["yields"] = curve
        dt = 1 / checks.numeric("steps_per_year", fields.pop("steps_per_year"), above=0)
        spread = _spread(fields)
        return TreeAndSpread(super().build(dt=dt, **fields), spread)


class BDT(_Fitted):
    builds = calibration.fit_bdt
    short_rate_vols: Numbers = None
    spread: Numbers = None


class ParametricBDT(_Fitted):
    builds = calibration.fit_parametric_bdt
    rate_degree: int | None = None
    vol_degree: int | None = None
    vol_weight: float | None = None
    spread: Numbers = None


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


MODELS: dict[str, type[ModelSpec]] = {
    "bdt": BDT,
    "parametric-bdt": ParametricBDT,
    "bdt-tree": BDTTree,
}
PRODUCTS: dict[str, type[Spec]] = {"bond": Bond, "bond-option": BondOption}
