"""The Black-Derman-Toy tree: given, or fitted to yields and their vols."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import calibration
import pricers
from aad.extend import Numeric, checks
from aad_cli._jobs.engines import Model
from aad_cli._jobs.keys import TableFile
from aad_cli._jobs.kind import Fields, Kind, names_file
from aad_cli._jobs.kinds.curves import or_par_rates, par_fields
from calibration._internal import Style, read_yields
from pricers.extend import combined, single_trades

_VOLS = "yield_vols", "short_rate_vols"


@dataclass(frozen=True)
class _TreeAndSpread:
    tree: Any
    spread: Numeric = 0.0

    def __post_init__(self) -> None:
        checks.numeric("spread", self.spread, most_dims=0)

    def price(self, product: Any) -> Numeric:
        values = (self.tree.price(trade, self.spread) for trade in single_trades(product))
        return combined(product, values)


def _yield_file(given: Fields, curve: TableFile = None) -> Fields:
    rates = "par_rates" if "par_rates" in given else "yields"
    if not names_file(given, "curve", rates, *given.keys() & {"maturities", "par_frequency"}):
        return {}
    quotes, vols, are_yields = read_yields(curve[0], Style(**curve[1]))
    vols = {} if given.keys() & _VOLS else vols
    if quotes.kind == "par":
        return par_fields(quotes, "maturities") | vols
    found = {"maturities": quotes.maturities, "yields": quotes.curve().rates, "notes": quotes.notes}
    return found | vols | {"compounding": None if are_yields else "continuous"}


def _maturities(maturities: Numeric = None, par_rates: Numeric = None) -> Numeric:
    """Par rates become a curve, which the tree reads at every step."""
    return maturities if par_rates is None else None


def _dt(steps_per_year: float = 1) -> Numeric:
    return 1 / checks.numeric("steps_per_year", steps_per_year, above=0)


def _fitted(fit: Callable[..., Any], **holds: Any) -> Kind:
    holds["yields"] = or_par_rates("yields", "maturities", lambda given: given["yields"])
    holds |= {"maturities": Kind(_maturities), "dt": Kind(_dt)}
    return Kind(fit, holds, [_yield_file], labels={key: ["{maturities:g}y"] for key in _VOLS})


_TREES = {
    "bdt": _fitted(calibration.fit_bdt),
    "parametric-bdt": _fitted(calibration.fit_parametric_bdt, vol_weight=float),
    "bdt-tree": Kind(pricers.BDTTree),
}
MODELS = {
    name: Model(_TreeAndSpread, {"tree": tree}, engines=["pde"], price=_TreeAndSpread.price)
    for name, tree in _TREES.items()
}
