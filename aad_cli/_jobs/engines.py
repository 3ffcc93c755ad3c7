"""The key `engine`, which picks who prices a job."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal, get_args

import pricers
from aad.extend import Numeric
from aad_cli._jobs.keys import AssetPairs, PerAsset
from aad_cli._jobs.kind import Fields, Kind
from aad_cli._jobs.places import JobError
from pricers._internal import formula_for
from pricers.extend import single_trades

#: Takes a model and a product.
Price = Callable[[Any, Any], Numeric]

_Name = Literal["monte-carlo", "pde", "closed-form"]
_GRID = "nodes", "steps"
_PDE_ERROR = 1e-3  # relative, against a closed form


@dataclass(frozen=True, eq=False)
class Model(Kind):
    """A kind that a job's [model] can be."""

    #: The values that `engine` may have. The first is the default.
    engines: Sequence[str] = get_args(_Name)
    #: In place of the library's engines, for a type that they do not take.
    price: Price | None = None
    formula: Callable[[Any, Any], Price | None] = formula_for
    #: The relative error of its grid or time step that a comparison with a closed form allows.
    grid_error: float = 0.0

    @property
    def simulates(self) -> bool:
        return "monte-carlo" in self.engines

    @cached_property
    def at_the_top(self) -> Kind:
        """For checking a [model] table, which has more keys than a model inside another."""
        more: Fields = {"engine": _Name} | dict.fromkeys(_GRID, int)
        if any(holds is PerAsset or holds is AssetPairs for holds in self.keys.values()):
            more["names"] = list[str]
        return Kind(lambda: None, more | self.keys)


def _as_key(function: re.Match[str]) -> str:
    return f'engine = "{function[1].replace("_", "-")}"'


class Engine:
    """The one that a [model] table picks."""

    def __init__(self, kind: Model, table: Fields) -> None:
        self._kind, default = kind, next(iter(kind.engines), None)
        self.name = table.get("engine", default)
        if not kind.simulates and self.name != default:
            only = f'"{default}"' if default else "left out"
            raise JobError(("model", "engine"), f"must be {only} for this type, which has only one")
        grid = {key: table[key] for key in _GRID if key in table}
        is_picked = kind.simulates and "engine" in table
        if not is_picked and (idle := grid.keys() - kind.keys):
            raise JobError(("model", min(idle)), 'is only for a type that has engine = "pde"')
        self._grid = grid if is_picked else {}
        self.grid_error = max(kind.grid_error, _PDE_ERROR * (table.get("engine") == "pde"))

    def formula(self, model: Any, product: Any) -> Price | None:
        """For a comparison, and so only where the engine should have no bias beyond its grid's."""
        smoothed = any(getattr(trade, "width", 0) for trade in single_trades(product))
        biased = self.name == "monte-carlo" and (smoothed or isinstance(model, pricers.Heston))
        return None if biased or self.name == "closed-form" else self._kind.formula(model, product)

    def price(self, model: Any, product: Any, simulation: Fields) -> Numeric:
        try:
            if self._kind.price:
                return self._kind.price(model, product)
            if self.name == "pde":
                return pricers.pde(model, product, **self._grid)
            if self.name == "closed-form":
                return pricers.closed_form(model, product)
            return pricers.monte_carlo(model, product, **simulation)
        except TypeError as error:  # its advice is reworded for a job file
            error.args = (re.sub(r"pricers\.(monte_carlo|pde|closed_form)", _as_key, str(error)),)
            raise
