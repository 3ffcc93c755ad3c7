"""One asset under constant or local vol: its backward equation, and Dupire's forward one.

Both are solved in the price itself, on nodes that are spread in its logarithm. Differences are
then exact for forwards, and the straight line at each end is the true limit. The usual grids do
not depend on the vol, so a calibration sees one smooth function, and a batch shares one grid.
"""

import math
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from aad._internal import noted
from aad.extend import Numeric, checks, is_constant, peek
from pricers._curves import Curve, checked_rate, discount
from pricers._dividends import Dividends, checked_dividend, paid_continuously, prepaid
from pricers._interfaces import SIGNS, checked_calls
from pricers._pde.backward import Claim, solve_backward
from pricers._pde.barrier import PdeBarrier, checked_barrier
from pricers._pde.cash import WithCash
from pricers._pde.clock import Clock
from pricers._pde.grid import (
    Stencils,
    checked_grid,
    cubic_weights,
    finer_count,
    finer_grid,
    stretched,
)
from pricers._pde.march import march
from pricers._pde.mesh import Equation, Grid, Mesh
from pricers._pde.one_factor import (
    Coefficients,
    Dynamics,
    Reading,
    checked_breaks,
    checked_coefficient,
    reading,
)
from pricers._pde.smoothing import positive_part
from pricers._pde.solvers import checked_exercise, checked_expiry
from pricers._pde.stepping import Stepping
from pricers._units import VOL, warn_if_percent, warn_of_market

_PACKED = 0.15  # the nodes are packed within this many roots of the expiry, in log price


def _reach(expiry: Numeric) -> Numeric:
    """How far the grid runs each way, in log price: over four deviations at a vol of 100%."""
    return 0.5 + 4 * np.sqrt(expiry)


@dataclass(frozen=True, eq=False)
class Asset:
    """Each of `vol`, `rate` and `dividend` is checked, and is for one model."""

    start: Numeric
    vol: Numeric
    rate: Numeric
    dividend: Numeric
    breaks: Numeric

    @classmethod
    def checked(
        cls, spot: Numeric, rate: Numeric, vol: Numeric, dividend: Numeric, breaks: Numeric = None
    ) -> "Asset":
        spot = checks.numeric("spot", spot, above=0, most_dims=0)
        vol = checked_coefficient("vol", vol, at_least=0)
        warn_if_percent(VOL, as_a_whole=True, vol=vol)
        rates = checked_rate(rate), checked_dividend(dividend)
        return cls(spot, vol, *rates, checked_breaks(breaks))

    @property
    def _inputs(self) -> tuple[Numeric, ...]:
        return self.vol, self.rate, self.dividend

    def _coefficients(self, x: Numeric, clock: Clock) -> Coefficients:
        rate = reading("rate", self.rate, x, clock).values
        carry = rate - reading("dividend", self.dividend, x, clock).values
        return Coefficients(Reading(carry), reading("vol", self.vol, x, clock), Reading(rate))

    def _stencils(self, x: Numeric) -> Stencils:
        slope, half_curvature, minus_value = Stencils.on(x)
        return Stencils(slope * x, half_curvature * (x * x), minus_value)

    def dynamics(self, expiry: Numeric) -> Dynamics:
        """What the equations are solved for: the price, or the price with its cash dividends."""
        if not isinstance(self.dividend, Dividends):
            return self
        prepaid(self.start, self.rate, self.dividend, expiry)  # which checks their size
        return WithCash(
            replace(self, dividend=paid_continuously(self.dividend)), self.dividend, self.rate
        )

    def value(self, claim: Claim, nodes: int, stepping: Stepping) -> Numeric:
        """Of any payoff of the price, by the backward equation."""
        if claim.barrier is not None and isinstance(self.dividend, Dividends):
            raise TypeError(
                "the PDE cannot price a barrier when dividend is Dividends; use pricers.monte_carlo"
            )
        grid_for = partial(_spot_grid, self.start, claim.expiry, nodes)
        return solve_backward(self.dynamics(claim.expiry), claim, grid_for, stepping)


def _spot_grid(spot: Numeric, expiry: Numeric, nodes: int, barrier: PdeBarrier | None) -> Grid:
    centre, reach = np.log(spot), _reach(expiry)
    low, high = centre - reach, centre + reach
    if barrier is not None:
        if barrier.lower is not None:
            low = np.log(barrier.lower)
            high = np.maximum(high, low + reach)
        if barrier.upper is not None:
            high = np.log(barrier.upper)
            low = low if barrier.lower is not None else np.minimum(low, high - reach)
    x = np.exp(stretched(low, high, nodes, centre, _PACKED * np.sqrt(expiry)))
    return Grid(x, logarithmic=True, chosen=False)


@noted
def finite_difference(
    spot: Numeric,
    strike: Numeric,
    expiry: Numeric,
    rate: Numeric,
    vol: Numeric,
    dividend: Numeric = 0.0,
    kind: str = "call",
    *,
    exercise: Numeric = None,
    barrier: PdeBarrier | None = None,
    breaks: Numeric = None,
    nodes: int = 401,
    steps: int = 200,
) -> Numeric:
    """The price of a call or a put by the backward PDE. Arrays broadcast.

    Args:
        spot: Today's price of the asset.
        strike: The strike, as a price.
        expiry: The time to expiry, in years.
        rate: The continuous interest rate, as a decimal a year, or a `Curve`.
        vol: The volatility, as a decimal a year, or a local vol: a function of (spot, time).
        dividend: The continuous dividend yield, as a decimal a year, or a `Curve`. Without a
            barrier, it may also be cash `Dividends`.
        kind: "call" or "put".
        exercise: "american", or a list of times in years. None is European.
        barrier: A `PdeBarrier`, or None.
        breaks: The only times, in years, at which `vol` changes with time, as in `OneFactor`.
        nodes: The number of points in the grid of prices.
        steps: The number of time steps. A hard case takes more of both, in proportion to these.
    """
    sign = SIGNS[checks.choice("kind", kind, SIGNS)]
    stepping = Stepping.checked(steps, backward=True)
    nodes = finer_count(nodes)
    exercise, barrier = checked_exercise(exercise), checked_barrier(barrier)
    breaks = checked_breaks(breaks)
    for name in "lower", "upper":
        if (level := getattr(barrier, name, None)) is not None:
            checks.numeric(name, level, above=0)

    def price(
        spot: Numeric, strike: Numeric, expiry: Numeric, vol: Numeric, **rates: Numeric
    ) -> Numeric:
        def payoff(x: Numeric) -> Numeric:
            return np.maximum(sign * (x - strike), 0.0)

        claim = Claim(payoff, expiry, strike.reshape(1), exercise, barrier)
        value = Asset(spot, vol, breaks=breaks, **rates).value(claim, nodes, stepping)
        return value if barrier and barrier.rebate < 0 else np.maximum(value, 0.0)

    given = {
        "spot": checks.numeric("spot", spot, above=0),
        "strike": checks.numeric("strike", strike, at_least=0),
        "expiry": checked_expiry(expiry, most_dims=None),
        "vol": checked_coefficient("vol", vol, at_least=0),
    }
    given["rate"] = rate if isinstance(rate, Curve) else checks.numeric("rate", rate)
    is_one = isinstance(dividend, Curve | Dividends)
    given["dividend"] = dividend if is_one else checks.numeric("dividend", dividend)
    warn_of_market(given["vol"], given["rate"], given["dividend"])
    arrays = {k: x for k, x in given.items() if not isinstance(x, Curve | Dividends)}
    arrays = {k: x for k, x in arrays.items() if not callable(x) and np.ndim(x)}
    if not arrays:
        return price(**given)
    shape = checks.broadcast(**arrays)
    if not math.prod(shape):
        return np.zeros(shape)
    arrays = {name: np.broadcast_to(x, shape) for name, x in arrays.items()}
    prices = [price(**given | {k: x[at] for k, x in arrays.items()}) for at in np.ndindex(shape)]
    stacked = np.stack(prices, axis=-1)
    return stacked.reshape(stacked.shape[:-1] + shape)


@noted
def dupire(
    spot: Numeric,
    strike: Numeric,
    expiry: Numeric,
    rate: Numeric,
    vol: Numeric,
    dividend: Numeric = 0.0,
    kind: Numeric = "call",
    *,
    breaks: Numeric = None,
    grid: Numeric = None,
    nodes: int = 401,
    steps: int = 200,
) -> Numeric:
    """European prices for all strikes and expiries at once, by Dupire's forward equation.

    The default grid reaches 0.5 + 4 √expiry each way in log price, and is packed around the spot.

    Args:
        spot: Today's price of the asset.
        strike: The strikes, as prices. They broadcast with `expiry` and `kind`.
        expiry: The times to expiry, in years.
        rate: The continuous interest rate, as a decimal a year, or a `Curve`.
        vol: The volatility, as a decimal a year, or a function of (strike, time). An array of vols,
            or more leading axes in the function's result, is a batch of models, whose axes come
            first in the result.
        dividend: The continuous dividend yield, as a decimal a year, or a `Curve`, or cash
            `Dividends`.
        kind: "call", "put", or an array of those.
        breaks: The only times, in years, at which `vol` changes with time, as in `OneFactor`.
        grid: A list of strikes, in place of the default grid.
        nodes: The number of points in the grid of prices.
        steps: The number of time steps.
    """
    model = Asset.checked(spot, rate, vol, dividend, breaks)
    spot, rate, dividend = model.start, model.rate, model.dividend
    strike = checks.numeric("strike", strike, at_least=0)
    expiry, puts = checked_expiry(expiry, most_dims=None), ~checked_calls(kind)
    if not math.prod(checks.broadcast(strike=strike, expiry=expiry, kind=puts)):
        raise ValueError("strike, expiry and kind must each hold at least one entry")

    dates = expiry.ravel()
    if is_constant(dates):
        dates = peek(dates)
    if grid is None:
        first, last = dates.min(), dates.max()
        reach, width = _reach(last), _PACKED * (first**3 * last) ** 0.125
        nodes = finer_count(nodes)
        x = spot * np.exp(stretched(-reach, reach, nodes, 0.0, width))
    else:
        x = finer_grid(checked_grid(grid, above=0))
        checks.require("spot", spot, (spot > x[1]) & (spot < x[-2]), "well inside the grid")
    asset, cash = (discount(each, expiry) for each in (paid_continuously(dividend), rate))
    dynamics, levels = model.dynamics(expiry), strike
    if isinstance(dynamics, WithCash):  # a call with a strike of 0 is the asset itself
        banked = dynamics.banked(expiry)
        levels = np.stack(np.broadcast_arrays(strike + banked, banked))

    def calls_on(mesh: Mesh) -> Numeric:
        """A call over exp(-dividend T) follows dc/dT = vol^2 K^2 c''/2 - (rate - dividend) K c'."""
        x, clock, frame = mesh.x, mesh.clock, mesh.frame
        carry, diffusion, _ = mesh.coefficients.terms(model._stencils(x))
        terms = [diffusion, carry._replace(coefficient=-carry.coefficient)]
        reported, row = np.unique(mesh.stops, return_inverse=True)
        surface = march(clock.plan(reported), positive_part(spot - x), clock.implicit, terms)

        place = frame.origin(levels, expiry)
        inside = np.clip(place, x[0], x[-1])
        index, weights = cubic_weights(x, inside)
        near = surface[..., row.reshape((*expiry.shape, 1)), index]
        below_the_grid = frame.placed(np.maximum(inside - place, 0.0), expiry)
        return asset * (near * weights).sum(axis=-1) + cash * below_the_grid

    axes, stepping = max(levels.ndim, expiry.ndim), Stepping.checked(steps, backward=False)
    usual = Grid(x, logarithmic=True, chosen=grid is not None)
    calls = Equation(dynamics, dates, usual, stepping).solved(calls_on, axes)
    batch, delivered = calls.ndim - axes, asset * spot
    spare = (1,) * (puts.ndim - max(strike.ndim, expiry.ndim))
    if isinstance(dynamics, WithCash):
        calls, delivered = np.moveaxis(calls, batch, 0)
        delivered = delivered.reshape(calls.shape[:batch] + spare + calls.shape[batch:])
    calls = calls.reshape(calls.shape[:batch] + spare + calls.shape[batch:])
    return np.maximum(calls - puts * (delivered - cash * strike), 0.0)
