"""Interest rate swaps, and today's curves on which to value them."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import calibration
import pricers
from aad.extend import Numeric
from aad_cli._jobs.engines import Model
from aad_cli._jobs.keys import Date
from aad_cli._jobs.kind import Fields, Kind, Supplied, table
from aad_cli._jobs.kinds.curves import RATE, RATE_KEYS
from pricers.extend import combined, single_trades

_DATES = dict.fromkeys(["today", "start", "end"], Date)
_SCHEDULE = table(Kind(pricers.Schedule, _DATES | {"holidays": list[Date]}))


def _or_schedule(key: str, holds: type, dated: str) -> Kind:
    def make(**given: Any) -> Any:
        if not given:
            raise ValueError(f"a swap needs a {key} or a {dated}")
        if len(given) > 1:
            raise ValueError(f"give either {dated} or {key}, and not both")
        return given.get(key, given.get(dated))

    return Kind(make, {key: holds, dated: _SCHEDULE})


SWAP = Kind(
    pricers.Swap,
    {
        "length": _or_schedule("length", float, "schedule"),
        "floating": _or_schedule("floating", int, "floating_schedule"),
    },
)


def _up_to(today: Date, start: Date, **conventions: Any) -> Callable[[str], pricers.Schedule]:
    return partial(pricers.Schedule, today, start, **conventions)


def _by_tenor(given: Fields) -> Fields:
    """With `tenors` and a `schedule`, `par_rates` are those of swaps on real dates."""
    if not given.keys() & {"tenors", "schedule"}:
        if not given.keys() & RATE_KEYS:
            raise ValueError("a curve needs rate, par_rates or curve")
        return {}
    if given.keys() & _CURVE.keys != {"tenors", "schedule", "par_rates"}:
        raise ValueError("tenors, schedule and par_rates go together, with no other curve keys")
    return {"par_rates": Supplied(given["par_rates"], [given["tenors"]])}


def _curve(tenors: list[str] | None = None, schedule: Any = None, **keys: Any) -> Numeric:
    if tenors is None:
        return RATE.build(keys)
    return calibration.fit_curve([schedule(tenor) for tenor in tenors], keys["par_rates"])


_CONVENTIONS = Kind(_up_to, {"frequency": int, "day_count": str, "holidays": list[Date]})
_CURVE = replace(
    RATE,
    make=_curve,
    holds={**RATE.holds, "schedule": table(_CONVENTIONS)},
    readers=[_by_tenor, *RATE.readers],
)


@dataclass(frozen=True)
class _Curves:
    discount: Numeric
    projection: Numeric = None

    def price(self, product: Any) -> Numeric:
        swaps: list[Any] = single_trades(product)
        if not all(isinstance(swap, pricers.Swap) for swap in swaps):
            raise ValueError("a discount-curve model prices only a swap, or a portfolio of them")
        return combined(product, iter(pricers.swap_values(swaps, self.discount, self.projection)))


#: A copy of a [model] table will do for it, so it passes over the engine's keys.
_PROJECTION = replace(_CURVE, holds={**_CURVE.holds, "engine": str, "nodes": int, "steps": int})
_BOTH = {"discount": _CURVE, "projection": table(_PROJECTION)}
MODELS = {"discount-curve": Model(_Curves, _BOTH, engines=["closed-form"], price=_Curves.price)}
