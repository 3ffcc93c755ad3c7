"""The general one-factor PDE, with coefficients that are data."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

import pricers
from aad.extend import Floats, Numeric, checks
from aad_cli._jobs.engines import Model
from aad_cli._jobs.keys import Fixed, NoKey
from aad_cli._jobs.kind import Fields, Kind
from aad_cli._jobs.kinds.named_engines import terms_of
from aad_cli._jobs.kinds.payoff import BrokenLine
from pricers.extend import SIGNS


def _hats(knots: Floats, points: Numeric) -> Numeric:
    return np.stack([np.interp(points, knots, row) for row in np.eye(len(knots))], axis=-1)


def _vol(
    vol: Numeric, elasticity: Numeric = None, vol_times: Fixed = None, vol_points: Fixed = None
) -> Numeric:
    times, points = vol_times, vol_points
    if times is None and points is None:
        vol = checks.numeric("vol", vol, at_least=0, most_dims=0)
        return vol if elasticity is None else lambda x, t: vol * np.maximum(x, 1e-12) ** elasticity
    if times is None or points is None or elasticity is not None:
        raise ValueError("a table of vols needs vol_times and vol_points, and no elasticity")
    times, points = checks.increasing("vol_times", times), checks.increasing("vol_points", points)
    if np.shape(vol) != (shape := (len(times), len(points))):
        raise ValueError(f"vol must have shape {shape}, for vol_times and vol_points")
    vol = checks.numeric("vol", vol, at_least=0)
    return pricers.BasisSurface(vol, lambda x: _hats(points, x), lambda t: _hats(times, t))


def _process(
    *,
    start: Numeric,
    level: Numeric = 0.0,
    reversion: Numeric = 0.0,
    vol: Numeric,
    killing: Numeric = 0.0,
    killing_slope: Numeric = 0.0,
) -> pricers.OneFactor:
    """dx = (level - reversion x) dt + vol x^elasticity dW, killed at killing + killing_slope x."""
    terms = {"level": level, "reversion": reversion}
    for name, x in (terms | {"killing": killing, "killing_slope": killing_slope}).items():
        checks.numeric(name, x, most_dims=0)
    return pricers.OneFactor(
        start,
        drift=lambda x, t: level - reversion * x,
        vol=vol,
        killing=lambda x, t: killing + killing_slope * x,
        breaks=None if isinstance(vol, pricers.BasisSurface) else [],
    )


def _grid(
    given: Fields, start: Any, low: float, high: float, nodes: int = 401, width: Any = None
) -> Fields:
    """The grid stays where it is when the start moves."""
    width = (high - low) / 8 if width is None else width
    return {"grid": pricers.stretched_grid(low, high, nodes, start, width)}


def _line(product: Any) -> tuple[BrokenLine, Numeric, Fields]:
    """The payoff, the expiry, and the other terms."""
    if type(product) is pricers.Payoff and isinstance(line := product.fn, BrokenLine):
        if len(product.times) > 1 or not np.all(line.weights == 1):
            raise ValueError("under a one-factor model, a payoff has one time and no weights")
        return line, product.times[0], {}
    terms = terms_of(product)
    sign = SIGNS[checks.choice("kind", terms.pop("kind"), SIGNS)]
    knots = checks.numeric("strike", terms.pop("strike"), most_dims=0) + np.arange(-1.0, 2)
    values = np.maximum(sign * np.arange(-1.0, 2), 0)
    return BrokenLine(knots, values), terms.pop("expiry"), terms


@dataclass(frozen=True)
class _OnAGrid:
    process: pricers.OneFactor
    grid: NoKey
    steps: int = 200
    equation: Literal["backward", "forward"] = "backward"

    def price(self, product: Any) -> Numeric:
        line, expiry, terms = _line(product)
        if self.equation == "backward":
            kinks = line.knots[1:-1] if len(line.knots) > 2 else None
            return pricers.backward_pde(
                self.process, line.at, expiry, self.grid, kinks=kinks, steps=self.steps, **terms
            )
        if terms:
            raise ValueError("early exercise and barriers need the backward equation")
        prices = pricers.forward_pde(self.process, expiry, self.grid, steps=self.steps)
        return prices @ line.at(self.grid)


_VOL = Kind(_vol, labels={"vol": ["{vol_times:g}y", "{vol_points:g}"]})
_PROCESS = {"process": Kind(_process, {"vol": _VOL})}
MODELS = {"one-factor": Model(_OnAGrid, _PROCESS, [_grid], engines=["pde"], price=_OnAGrid.price)}
