"""The Black-Karasinski default intensity, by the backward and the forward PDE.

The state is y = log(h / today's h), on a grid that no parameter moves. Both equations take the
same time steps, so one is the exact transpose of the other. Only an option whose kink that grid
cannot resolve, because its expiry is near or the vol is low, is carried to today on another.
There the two methods are the same calculation.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import ClassVar, NamedTuple

import numpy as np

from aad.extend import STEP, Floats, Numeric, checks, finer, peek, set_checked
from pricers._pde.clock import Clock, Stops, damped_counts, step_counts
from pricers._pde.credit.products import LONGEST, CreditOption, CreditProduct, Strip, strip_of
from pricers._pde.credit.survival import DefaultModel
from pricers._pde.grid import (
    Stencils,
    cubic_weights,
    finer_count,
    node_count,
    stretched,
)
from pricers._pde.march import Term, march
from pricers._pde.one_factor import OneFactor
from pricers._pde.smoothing import positive_part
from pricers._pde.solvers import backward_pde
from pricers._pde.suitability import USUAL_STEPS, kink_error

_NODES, _STEPS_PER_YEAR = 301, 48
_REACH, _PACKED = 11.0, 0.8  # of the grid, in y
_RANNACHER = 2
_MOST_ERROR = 0.08  # of `kink_error`: about 0.3% of the price of an option at the money


class _Space(NamedTuple):
    """The generator: reversion ((mean - log h0) slope + pull) + vol^2 spread + h0 kill."""

    y: Floats
    today: Floats  # 1 at the node y = 0
    slope: Floats
    pull: Floats
    spread: Floats
    kill: Floats


@lru_cache(maxsize=8)
def _space(nodes: int) -> _Space:
    y = stretched(-_REACH, _REACH, nodes, 0.0, _PACKED)
    slope, half_curvature, minus_value = Stencils.on(y)
    today = (np.arange(nodes) == nodes // 2).astype(float)
    return _Space(y, today, slope, -y * slope, half_curvature, minus_value * np.exp(y))


def _pieces(name: str, levels: Numeric, times: Numeric) -> Numeric:
    levels = np.atleast_1d(levels)
    if len(levels) != (1 if times is None else len(times)):
        has = "is missing" if times is None else f"has {len(times)}"
        raise ValueError(f"{name} has {len(levels)} entries, but {name}_times {has}")
    return levels


@dataclass(frozen=True, eq=False)
class BlackKarasinski(DefaultModel):
    """A default intensity h that follows d log h = reversion (mean - log h) dt + vol dW.

    The expected log h must stay within 7 of today's.

    Args:
        hazard: Today's intensity, in defaults a year.
        mean: The level to which log h reverts: one number, or one for each of `mean_times`.
        vol: The vol of log h, as a decimal a year of up to 5: one number, or one for each of
            `vol_times`.
        reversion: The speed of reversion, per year, up to 50.
        mean_times: The times, in years, up to which each mean holds. The last one also holds after
            that.
        vol_times: The same for the vols.
        rate: The continuous interest rate, as a decimal a year, or a `Curve`.
        recovery: The part of the notional that is recovered on default, from 0 to 1.
        nodes: The number of points in the PDE's grid, which must be odd.
        steps_per_year: The number of time steps in a year.
    """

    MOST_DRIFT: ClassVar[float] = 7.0  # how far the mean of log h may go from today's

    hazard: Numeric
    mean: Numeric
    vol: Numeric
    reversion: Numeric
    mean_times: Numeric = None
    vol_times: Numeric = None
    rate: Numeric = 0.0
    recovery: Numeric = 0.4
    nodes: int = _NODES
    steps_per_year: int = _STEPS_PER_YEAR

    def __post_init__(self) -> None:
        check = checks.Fields(self)
        check.number("hazard", above=0, at_most=10)
        check.number("reversion", at_least=0, at_most=50)
        self._check_rate_and_recovery()
        check.integer("steps_per_year", 1, 10_000)
        check.numbers("mean")
        check.numbers("vol", at_least=0, at_most=5)
        check.by(checks.increasing, "mean_times", "vol_times", above=0)
        mean = _pieces("mean", self.mean, self.mean_times)
        vol = _pieces("vol", self.vol, self.vol_times)
        set_checked(self, mean=mean, vol=vol, nodes=node_count(self.nodes))
        if self.nodes % 2 == 0:
            raise ValueError(f"nodes must be odd, so that today is on one, not {self.nodes}")

    def survival(self, t: Numeric) -> Numeric:
        """The probability of no default by a time. One forward solve gives them all.

        Args:
            t: A time in years from today, or an array of times.
        """
        t = checks.numeric("t", t, at_least=0, at_most=LONGEST)
        if not t.size:
            return np.ones(t.shape)
        lattice = Lattice(self, t.ravel())
        reported, row = np.unique(lattice.of_date, return_inverse=True)
        return lattice.state_prices(reported).sum(axis=-1)[row.reshape(t.shape)]

    def price(self, product: CreditProduct, method: str = "backward") -> Numeric:
        """Today's value, by a PDE.

        Args:
            product: A defaultable bond, a CDS, or an option on either.
            method: "backward" or "forward". For an option, "forward" solves forward to its expiry
                and backward from its maturity.
        """
        checks.choice("method", method, ("backward", "forward"))
        strip = strip_of(product, self.rate, self.recovery)
        is_option = isinstance(product, CreditOption)
        if method == "forward" and not is_option:
            return strip.amounts @ self.survival(strip.dates)
        lattice = Lattice(self, strip.dates)
        first, values = lattice.of_date[0], lattice.rolled_back(strip, lattice.of_date)
        if is_option and not lattice.resolves_a_kink_at(first):
            return lattice.option_on_its_own_grid(values, first)
        if is_option:
            values = positive_part(values)
        if method == "forward":
            return lattice.state_prices(lattice.of_date[:1])[0] @ values
        if first:
            values = lattice.backward(values, 0, first)
        return values[len(values) // 2]


def survival_and_options(
    model: BlackKarasinski, dates: Numeric, strips: Sequence[Strip], apart: Sequence[bool] | None
) -> tuple[Numeric, Numeric, Sequence[bool]]:
    """The survival probabilities at the dates, and the price of the right to each strip at its
    first date. One forward solve serves them all. Each option adds a backward one over its strip.

    `apart` says which options are priced on a grid of their own. With None it is chosen as `price`
    would, and it is the last result, so that a fit can hold it fixed while the model moves.
    """
    lattice = Lattice(model, np.concatenate([dates, *(strip.dates for strip in strips)]))
    ends = np.cumsum([len(dates), *(len(strip.dates) for strip in strips)])
    of_dates, *of_strips = np.split(lattice.of_date, ends[:-1])
    expiries = [own[0] for own in of_strips]
    reported, row = np.unique([*of_dates, *expiries], return_inverse=True)
    date_rows, expiry_rows = np.split(row, [len(of_dates)])

    state_prices = lattice.state_prices(reported)  # [date, node], by the forward equation
    survival = state_prices.sum(axis=-1)[date_rows]
    if not strips:
        return survival, np.zeros(0), []
    if apart is None:
        apart = [not lattice.resolves_a_kink_at(stop) for stop in expiries]
    # An option is worth the sum over nodes of state price * max(strip's value at expiry, 0).
    exercised = [lattice.rolled_back(*pair) for pair in zip(strips, of_strips, strict=True)]
    prices = (state_prices[expiry_rows] * positive_part(np.stack(exercised))).sum(axis=-1)
    if any(apart):
        own = lattice.option_on_its_own_grid
        each = enumerate(apart)
        prices = np.stack([own(exercised[k], expiries[k]) if far else prices[k] for k, far in each])
    return survival, prices, apart


class Lattice:
    """A model's time steps through some dates. `of_date` holds the stop of each."""

    def __init__(self, model: BlackKarasinski, dates: Numeric) -> None:
        knots = (np.zeros(0) if t is None else t[:-1] for t in (model.mean_times, model.vol_times))
        stops = Stops(dates, *knots)
        self.of_date, self._times = stops.of_date, stops.times
        self._model, self._space = model, _space(finer_count(model.nodes))
        self._mean_piece, self._vol_piece = stops.piece(0), stops.piece(1)
        self._drift = model.reversion * (model.mean - np.log(model.hazard))
        times = peek(stops.times)
        length = times[1:] - times[:-1]
        shares = length * (model.steps_per_year * finer(STEP))
        if model.vol_times is not None:
            # These are the expiries of fitted options. However near, each gets a quarter's steps.
            expiries = np.append(peek(model.vol_times), np.inf)
            shares /= np.minimum(4 * expiries[expiries.searchsorted(times[1:] - 1e-12)], 1)
        self._counts = step_counts(shares)
        self._damped = damped_counts(shares, self._counts, _RANNACHER, [0], backward=False)
        self._require_on_grid(times, length)

    def _require_on_grid(self, times: Floats, length: Floats) -> None:
        drifts, most = peek(self._drift)[self._mean_piece], self._model.MOST_DRIFT
        if np.abs((drifts * length).cumsum()).max(initial=0) < most / 2:
            return
        reversion, y = max(float(peek(self._model.reversion)), 1e-12), 0.0
        for time, span, drift in zip(times[1:], length, drifts, strict=True):
            y -= (drift / reversion - y) * np.expm1(-reversion * span)
            if abs(y) > most:
                raise ValueError(
                    f"mean must keep the intensity within {np.exp(most):,.0f} times today's "
                    f"either way, but by {time:g} years it has moved its log by {y:.3g}"
                )

    def _steps(self, first: int, last: int, backward: bool) -> tuple[Clock, list[Term]]:
        model, space, part = self._model, self._space, slice(first, last)
        steps = self._times[first : last + 1], self._counts[part], self._damped[part]
        clock = Clock(*steps, theta=0.5, nodes=len(space.y), steady=True, backward=backward)
        interval = clock.interval[:, None] + first
        return clock, [
            Term(self._drift[self._mean_piece[interval]], space.slope),
            Term(model.reversion.reshape(1, 1), space.pull),
            Term(model.vol[self._vol_piece[interval]], space.spread, squared=True),
            Term(model.hazard.reshape(1, 1), space.kill),
        ]

    def state_prices(self, stops: Numeric) -> Numeric:
        """[stop, node]: the probability of being there and alive, at increasing stops."""
        today, later = self._space.today, stops[stops > 0]
        if not len(later):
            return today[None]
        clock, terms = self._steps(0, later[-1], backward=False)
        prices = march(clock.plan(later, transposed=True), today, clock.implicit, terms)
        return prices if len(later) == len(stops) else np.concatenate([today[None], prices])

    def backward(self, values: Numeric, first: int, last: int) -> Numeric:
        """The value at stop `first` of `values` at stop `last`."""
        clock, terms = self._steps(first, last, backward=True)
        return march(clock.plan([0]), values, clock.implicit, terms)[0]

    def rolled_back(self, strip: Strip, stops: Numeric) -> Numeric:
        """A strip's value at its first date, on each node. `stops` are those of its dates."""
        clock, terms = self._steps(stops[0], stops[-1], backward=True)
        plan, amounts = clock.plan([0], stops[:-1] - stops[0]), strip.amounts
        return march(plan, amounts[-1:], clock.implicit, terms, add=amounts[:-1, None])[0]

    def resolves_a_kink_at(self, stop: int) -> bool:
        """A model with fewer nodes or steps than the default has asked for speed, and keeps it."""
        model, y, part = self._model, self._space.y, slice(stop)
        if model.nodes < _NODES or model.steps_per_year < _STEPS_PER_YEAR:
            return True
        length = np.diff(peek(self._times))[part]
        reversion, expiry = float(peek(model.reversion)), length.sum()
        fading = np.exp(-reversion * (expiry - length.cumsum() + length / 2))
        moves = self._drift[self._mean_piece[part]] * length
        variance = (model.vol[self._vol_piece[part]] * fading) ** 2 @ length + 1e-20
        cell = y[1:-1].searchsorted(peek(moves) @ fading)
        steps = sum(self._counts[part])
        error = kink_error(y[cell + 1] - y[cell], abs(moves) @ fading, variance, steps)
        return bool(error + (_RANNACHER / steps) ** 2 < _MOST_ERROR)

    def option_on_its_own_grid(self, values: Numeric, stop: int) -> Numeric:
        """Today's value of the positive part of `values` at a stop."""
        model, y, ends = self._model, self._space.y, self._times[1 : stop + 1]

        def piece(pieces: Numeric, t: Numeric) -> Numeric:
            return pieces[peek(ends)[:-1].searchsorted(peek(t))]

        def payoff(points: Numeric) -> Numeric:
            index, weights = cubic_weights(y, points)
            return positive_part((values[index] * weights).sum(axis=-1))

        log_intensity = OneFactor(
            start=0.0,
            drift=lambda y, t: self._drift[piece(self._mean_piece, t)] - model.reversion * y,
            vol=lambda y, t: model.vol[piece(self._vol_piece, t)],
            killing=lambda y, t: model.hazard * np.exp(y),
            breaks=np.unique(ends[:-1]) if stop > 1 else [],
        )
        steps = USUAL_STEPS * model.steps_per_year // _STEPS_PER_YEAR
        return backward_pde(log_intensity, payoff, ends[-1], y, steps=steps)
