"""A one-factor diffusion with killing, as the PDE solvers see it."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from aad import _checks as checks
from aad._types import Numeric
from aad._values.engine import engine_of
from pricers._interfaces import set_checked
from pricers._pde.clock import Clock
from pricers._pde.grid import Stencils
from pricers._pde.march import Term
from pricers._pde.plain import bounded, increasing
from pricers._pde.surface import BasisSurface


class Dynamics(Protocol):
    @property
    def start(self) -> Numeric: ...

    @property
    def breaks(self) -> Numeric: ...

    @property
    def _inputs(self) -> tuple[Numeric, ...]:
        """The numbers, curves and functions from which the coefficients are read."""

    def _terms(self, x: Numeric, clock: Clock) -> list[Term]:
        """The generator at the nodes, for each of the clock's layers."""


def checked_coefficient(name: str, given: Numeric, at_least: float | None = None) -> Numeric:
    return given if callable(given) else checks.numeric(name, given, at_least=at_least)


def checked_breaks(breaks: Numeric) -> Numeric:
    if breaks is None:
        return None
    return increasing("breaks", breaks, at_least=0) if np.size(breaks) else np.zeros(0)


def term(name: str, given: Numeric, stencil: Numeric, x: Numeric, clock: Clock) -> Term:
    """From a number, a batch of numbers or a function of (x, t). The one named "vol" is squared."""
    is_vol = name == "vol"
    if not callable(given):
        return Term(given.reshape((*given.shape, 1, 1)), stencil, is_vol)
    t = clock.middle()
    if isinstance(given, BasisSurface):
        in_time, in_space = given._bases(x.copy(), t[:, 0])
        if not engine_of([in_time, in_space]):
            return Term(given.weights, stencil, is_vol, (in_time, in_space.T))
        return Term(in_time @ given.weights @ in_space.T, stencil, is_vol)
    values = bounded(f"{name}(x, t)", given(x.copy(), t), 0 if is_vol else None)
    if values.ndim < 2:
        values = values.reshape(1, -1)
    if values.shape[-2] not in (1, len(t)) or values.shape[-1] not in (1, len(x)):
        raise ValueError(
            f"{name}(x, t) must return an array that broadcasts to [time, node], which is "
            f"{(len(t), len(x))} here, not one of shape {values.shape}"
        )
    return Term(values, stencil, is_vol)


@dataclass(frozen=True, eq=False)
class OneFactor:
    """dx = drift dt + vol dW from x = `start`, with payments discounted at the `killing` rate.

    Each coefficient is a number, or a function of (x, t) that gets the nodes as a row and the
    times, in years, as a column. An array of numbers, or more leading axes in a function's result,
    make a batch of models.

    `breaks` says that the functions are constant in time except at those times, so that the steps
    between two of them share a matrix. `breaks=[]` is for functions that ignore the time.

    With `log_price`, x is the log of a price and `drift` is that price's rate of growth: the
    solver adds Ito's term, -vol**2 / 2.
    """

    start: Numeric
    drift: Numeric
    vol: Numeric
    killing: Numeric = 0.0
    breaks: Numeric = None
    log_price: bool = False

    def __post_init__(self) -> None:
        if not isinstance(self.log_price, bool | np.bool_):
            raise TypeError(f"log_price must be True or False, not {self.log_price!r}")
        set_checked(
            self,
            start=checks.numeric("start", self.start),
            drift=checked_coefficient("drift", self.drift),
            vol=checked_coefficient("vol", self.vol, at_least=0),
            killing=checked_coefficient("killing", self.killing),
            breaks=checked_breaks(self.breaks),
        )

    @property
    def _inputs(self) -> tuple[Numeric, ...]:
        return self.drift, self.vol, self.killing

    def _terms(self, x: Numeric, clock: Clock) -> list[Term]:
        slope, spread, minus_value = Stencils.on(x)
        return [
            term("drift", self.drift, slope, x, clock),
            term("vol", self.vol, spread - slope / 2 if self.log_price else spread, x, clock),
            term("killing", self.killing, minus_value, x, clock),
        ]
