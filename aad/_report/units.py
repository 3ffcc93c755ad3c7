"""Desk units: a Greek per basis point or per vol point, where the library's are per unit."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from aad import _checks as checks
from aad._risk.names import Names
from aad._types import Floats

#: "plain", "desk", or a unit for each of some parameters, with "desk" for the others.
Choice = str | Mapping[str, str]

SIZES = {"unit": 1.0, "point": 1e-2, "vol point": 1e-2, "bp": 1e-4}
#: By the end of a parameter's name. The first that fits is taken.
_BY_NAME = {
    "bp": r"normal_vols?|rates?|r|q|dividends?|spreads?|yields?|forwards|hazards?|coupon|shift",
    "vol point": r"vols?|volatility|volatilities|sigmas?",
    "point": r"correlations?|corr|rho|recovery",
}


def _usual(parameter: str) -> str:
    word = re.split(r"\W+", parameter.strip("]'\"").lower())[-1]
    fitting = (unit for unit, ends in _BY_NAME.items() if re.fullmatch(f"(.*_)?({ends})", word))
    return next(fitting, "unit")


@dataclass(frozen=True)
class Units:
    by_parameter: dict[str, str]
    of_greeks: list[str]
    scales: Floats  # flat: times a plain Greek

    @classmethod
    def of(cls, names: Names, choice: Choice = "plain") -> "Units":
        units = {name: _usual(name) for name in names.parameters}
        if isinstance(choice, Mapping):
            for name, unit in choice.items():
                checks.choice("a key of units", name, units)
                units[name] = checks.choice(f"units[{name!r}]", unit, SIZES)
        elif checks.choice("units", choice, ("plain", "desk")) == "plain":
            units = dict.fromkeys(units, "unit")
        each = [units[name] for name in names.parameters] * len(names.outputs)
        return cls(units, each, np.array([SIZES[unit] for unit in each]))

    @property
    def are_plain(self) -> bool:
        return set(self.of_greeks) <= {"unit"}

    def legend(self) -> str:
        if self.are_plain:
            return "Each Greek is a plain derivative, per unit of its parameter."
        return "Each Greek is for the rise beside it. A bp is 0.0001, and a point is 0.01."
