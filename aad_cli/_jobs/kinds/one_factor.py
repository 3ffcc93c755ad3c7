"""The general one-factor PDE in job files, with coefficients that are data."""

from typing import Any, ClassVar, NamedTuple

import numpy as np

import pricers
from aad.extend import Floats, Numeric, checks
from aad_cli._jobs.kinds.named_engines import terms_of
from aad_cli._jobs.kinds.payoff import BrokenLine
from aad_cli._jobs.spec import Fixed, ModelSpec, Numbers, Spec
from pricers.extend import SIGNS


class _OnAGrid(NamedTuple):
    model: pricers.OneFactor
    grid: Floats


def _hats(knots: Floats, points: Numeric) -> Numeric:
    return np.stack([np.interp(points, knots, row) for row in np.eye(len(knots))], axis=-1)


def _vol(vol: Numeric, elasticity: Numeric, times: Any, points: Any) -> Numeric:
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


class OneFactor(ModelSpec):
    """dx = (level - reversion x) dt + vol x^elasticity dW, killed at killing + killing_slope x."""

    simulates = False
    own_engine = "pde"
    entries: ClassVar = {"vol": ["{vol_times:g}y", "{vol_points:g}"]}
    start: Numbers
    level: Numbers = None
    reversion: Numbers = None
    vol: Numbers
    elasticity: Numbers = None
    vol_times: Fixed = None
    vol_points: Fixed = None
    killing: Numbers = None
    killing_slope: Numbers = None
    low: float
    high: float
    nodes: int = 401
    width: float | None = None
    steps: int = 200
    equation: str = "backward"

    def supply(self, **fields: Any) -> dict[str, Any]:
        """The grid stays where it is when the start moves."""
        checks.choice("equation", self.equation, ("backward", "forward"))
        width = (self.high - self.low) / 8 if self.width is None else self.width
        ends = self.low, self.high
        return {"grid": pricers.stretched_grid(*ends, self.nodes, fields["start"], width)}

    def build(self, **fields: Any) -> Any:
        level, reversion, killing, slope = (
            checks.numeric(name, fields.get(name, 0.0), most_dims=0)
            for name in ("level", "reversion", "killing", "killing_slope")
        )
        model = pricers.OneFactor(
            fields["start"],
            drift=lambda x, t: level - reversion * x,
            vol=_vol(*map(fields.get, ("vol", "elasticity", "vol_times", "vol_points"))),
            killing=lambda x, t: killing + slope * x,
            breaks=None if "vol_times" in fields else [],
        )
        return _OnAGrid(model, fields["grid"])

    def price(self, model: Any, product: Any, simulation: dict[str, Any]) -> Numeric:
        line, expiry, terms = _line(product)
        if self.equation == "backward":
            kinks = line.knots[1:-1] if len(line.knots) > 2 else None
            return pricers.backward_pde(
                model.model, line.at, expiry, model.grid, kinks=kinks, steps=self.steps, **terms
            )
        if terms:
            raise ValueError("early exercise and barriers need the backward equation")
        prices = pricers.forward_pde(model.model, expiry, model.grid, steps=self.steps)
        return prices @ line.at(model.grid)


def _line(product: Any) -> tuple[BrokenLine, Numeric, dict[str, Any]]:
    """The payoff, the expiry, and the other terms."""
    if isinstance(product, pricers.Payoff) and isinstance(line := product.fn, BrokenLine):
        if len(product.times) > 1 or not np.all(line.weights == 1):
            raise ValueError("under a one-factor model, a payoff has one time and no weights")
        return line, product.times[0], {}
    terms = terms_of(product)
    sign = SIGNS[checks.choice("kind", terms.pop("kind"), SIGNS)]
    knots = checks.numeric("strike", terms.pop("strike"), most_dims=0) + np.arange(-1.0, 2)
    values = np.maximum(sign * np.arange(-1.0, 2), 0)
    return BrokenLine(knots, values, 1.0, "sum"), terms.pop("expiry"), terms


MODELS: dict[str, type[ModelSpec]] = {"one-factor": OneFactor}
PRODUCTS: dict[str, type[Spec]] = {}
