"""A one-factor diffusion with killing, as the PDE solvers see it."""

from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from aad.extend import Floats, Numeric, checks, peek, set_checked
from pricers._curves import Curve
from pricers._pde.clock import Clock
from pricers._pde.grid import Stencils
from pricers._pde.march import Bases, Term, batch_of
from pricers._pde.plain import PLAIN, bounded, increasing, remembered, seen
from pricers._pde.surface import BasisSurface


class Reading(NamedTuple):
    """A coefficient as [..., layer, node]. An axis along which it is constant has one entry."""

    values: Numeric
    bases: Bases | None = None  # with these, it is bases[0] @ values @ bases[1]

    def table(self) -> Numeric:
        return self.values if self.bases is None else self.bases[0] @ self.values @ self.bases[1]

    def plain(self) -> Floats:
        """The table in plain numbers."""
        return np.asarray(self._replace(values=peek(self.values)).table())

    def at_nodes(self, nodes: Numeric) -> Numeric:
        """[..., layer] at one node for each model of the batch. It is plain if it has bases."""
        if self.bases is not None:
            in_time, in_space = self.bases
            if not nodes.ndim:
                return seen(self.values) @ in_space[:, nodes] @ in_time.T
            return (seen(self.values) @ in_space.T[nodes, :, None])[..., 0] @ in_time.T
        if self.values.shape[-1] == 1 or not nodes.ndim:
            return self.values[..., nodes if self.values.shape[-1] > 1 else 0]
        chosen = np.arange(self.values.shape[-1]) == nodes[..., None, None]
        return (peek(self.values) * chosen).sum(axis=-1)


class Coefficients(NamedTuple):
    drift: Reading
    vol: Reading
    killing: Reading

    def batch(self, start: Numeric) -> tuple[int, ...]:
        """The shape of the batch of models."""
        shapes = {start.shape, *(each.values.shape[:-2] for each in self)}
        return shapes.pop() if len(shapes) == 1 else batch_of(shapes)

    def member(self, at: tuple[int, ...], batch: tuple[int, ...]) -> "Coefficients":
        if not batch:
            return self
        every = (np.broadcast_to(each.values, batch + each.values.shape[-2:]) for each in self)
        return Coefficients(*(Reading(v[at], r.bases) for v, r in zip(every, self, strict=True)))

    def terms(self, stencils: Stencils) -> list[Term]:
        """The generator."""
        drift, vol, killing = self
        return [
            Term(drift.values, stencils.slope, False, drift.bases),
            Term(vol.values, stencils.half_curvature, True, vol.bases),
            Term(killing.values, stencils.minus_value, False, killing.bases),
        ]


class Dynamics(Protocol):
    @property
    def start(self) -> Numeric: ...

    @property
    def breaks(self) -> Numeric: ...

    @property
    def _inputs(self) -> tuple[Numeric, ...]:
        """The numbers, curves and functions from which the coefficients are read."""

    def _coefficients(self, x: Numeric, clock: Clock) -> Coefficients:
        """At the nodes, for each of the clock's layers."""

    def _stencils(self, x: Numeric) -> Stencils:
        """What each coefficient multiplies."""


def checked_coefficient(name: str, given: Numeric, at_least: float | None = None) -> Numeric:
    if callable(given) or (isinstance(given, Curve) and name != "vol"):
        return given
    return checks.numeric(name, given, at_least=at_least)


def checked_breaks(breaks: Numeric) -> Numeric:
    if breaks is None:
        return None
    return increasing("breaks", breaks, at_least=0) if np.size(breaks) else np.zeros(0)


def _mean_rate(curve: Curve, clock: Clock) -> Numeric:
    """Over each layer, as a column. A layer of no length is widened, to give it a rate too."""
    first, last = clock.ends()
    last = last + 1e-7 * (peek(last) - peek(first) < 1e-10)
    return (curve.integral(last) - curve.integral(first)) / (last - first)


def reading(name: str, given: Numeric, x: Numeric, clock: Clock) -> Reading:
    """From a number, a batch of numbers, a Curve or a function of (x, t)."""
    if isinstance(given, Curve):
        return Reading(_mean_rate(given, clock))
    if not callable(given):
        return Reading(given.reshape((*given.shape, 1, 1)))
    t = clock.middle()
    if isinstance(given, BasisSurface):
        in_time, in_space = given._bases(x.copy(), t[:, 0])
        if isinstance(in_time, PLAIN) and isinstance(in_space, PLAIN):
            return Reading(given.weights, (in_time, in_space.T))
        return Reading(in_time @ given.weights @ in_space.T)
    values = bounded(f"{name}(x, t)", given(x.copy(), t), 0 if name == "vol" else None)
    if values.ndim < 2:
        values = values.reshape(1, -1)
    if values.shape[-2] not in (1, len(t)) or values.shape[-1] not in (1, len(x)):
        raise ValueError(
            f"{name}(x, t) must return an array that broadcasts to [time, node], which is "
            f"{(len(t), len(x))} here, not one of shape {values.shape}"
        )
    return Reading(values)


@dataclass(frozen=True, eq=False)
class OneFactor:
    """The diffusion dx = drift dt + vol dW, with a rate at which payments are discounted.

    Each coefficient is a number, or a function of (x, t) that gets the nodes as a row and the
    times, in years, as a column. An array of numbers, or more leading axes in a function's result,
    make a batch of models. `drift` and `killing` may also be a `Curve`, for its forward rate.

    Args:
        start: Today's value of x.
        drift: The drift of x, in its own units a year.
        vol: The vol of x, in its own units per √year.
        killing: The rate that discounts, as a decimal a year.
        breaks: The only times, in years, at which the functions change with time. The steps between
            two of them then share a matrix. [] is for functions that ignore the time, and with None
            they are read in the middle of every step.
        log_price: Whether x is the log of a price that grows at the rate `drift`. The solver then
            adds Ito's term, -vol**2 / 2.
    """

    start: Numeric
    drift: Numeric
    vol: Numeric
    killing: Numeric = 0.0
    breaks: Numeric = None
    log_price: bool = False

    def __post_init__(self) -> None:
        checks.flag("log_price", self.log_price)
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

    def _coefficients(self, x: Numeric, clock: Clock) -> Coefficients:
        return Coefficients(
            reading("drift", self.drift, x, clock),
            reading("vol", self.vol, x, clock),
            reading("killing", self.killing, x, clock),
        )

    def _stencils(self, x: Numeric) -> Stencils:
        return _log_price_stencils(x) if self.log_price else Stencils.on(x)


@remembered
def _log_price_stencils(x: Numeric) -> Stencils:
    slope, half_curvature, minus_value = Stencils.on(x)
    return Stencils(slope, half_curvature - slope / 2, minus_value)
