"""The backward equation for prices, and the forward equation for Arrow-Debreu prices."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

import aad
from aad import _checks as checks
from aad._types import Floats, Numeric
from aad._values.engine import is_constant, peek
from pricers._pde.barrier import PdeBarrier, checked_barrier
from pricers._pde.clock import MOST_STEPS, Clock, Indices, Stops, damped_counts, step_counts
from pricers._pde.grid import checked_grid, interpolated, point_mass
from pricers._pde.march import Term, march
from pricers._pde.one_factor import Dynamics, OneFactor
from pricers._pde.plain import remembered
from pricers._pde.smoothing import Payoff, sampled, smoothed
from pricers._pillars import changes_only_at_pillars, pillars_of

_LEAST_BETWEEN_DATES = 4  # steps, so that not all of them are damped ones
_ON_EXPIRY = 1e-4  # of the expiry: a date this near it is on it, and moves with it under a bump


@dataclass(frozen=True)
class Stepping:
    """`rannacher` steps after a rough start are each taken as two fully implicit half steps."""

    steps: int
    theta: float
    rannacher: int

    @classmethod
    def checked(cls, steps: int, theta: float = 0.5, rannacher: int = 2) -> "Stepping":
        weight = checks.numeric("theta", theta, at_least=0.5, at_most=1, most_dims=0)
        if not isinstance(weight, float) and not is_constant(weight):
            raise TypeError("theta has no Greek; leave it out of the Greeks with wrt=")
        steps = checks.integer("steps", steps, 1, MOST_STEPS)
        return cls(
            steps, float(peek(weight)), checks.integer("rannacher", rannacher, 0, MOST_STEPS)
        )

    def clock(
        self, model: Dynamics, dates: Numeric, nodes: int, backward: bool
    ) -> tuple[Clock, Indices]:
        """The steps, and the stop of each date."""
        breaks = np.zeros(0) if model.breaks is None else model.breaks
        steady = model.breaks is not None or changes_only_at_pillars(*model._inputs)
        return _clock(self, dates, breaks, pillars_of(*model._inputs), steady, nodes, backward)


@remembered
def _clock(
    stepping: Stepping,
    dates: Numeric,
    breaks: Numeric,
    pillars: Floats,
    steady: bool,
    nodes: int,
    backward: bool,
) -> tuple[Clock, Indices]:
    """Going backward, the solution is rough after each date. Going forward, it is only so at the
    start, and steps are even in the root of time, to make early dates as accurate as late ones."""
    stops, theta, rannacher = Stops(dates, breaks, pillars), stepping.theta, stepping.rannacher
    rough = set(stops.of_date.tolist()) if backward else {0}
    shares = stops.shares(stepping.steps, 1.0 if backward else 0.5)
    counts = step_counts(shares, _LEAST_BETWEEN_DATES if len(rough) > 1 else 1)
    damped = damped_counts(shares, counts, rannacher, rough, backward)
    clock = Clock(stops.times, counts, damped, theta, nodes=nodes, steady=steady, backward=backward)
    return clock, stops.of_date


def _require_on_grid(start: Numeric, x: Numeric, exempt: Numeric = False) -> None:
    holds = np.asarray(((start >= x[0]) & (start <= x[-1])) | exempt)
    if not holds.all():
        checks.require("start", start, holds, f"on the grid, from {peek(x[0])} to {peek(x[-1])}")


def _absorbing(terms: list[Term], lower: bool, upper: bool) -> tuple[list[Term], Floats]:
    """The terms without their rows at absorbing ends, and 1 for each node that is left."""
    alive = np.ones(terms[0].stencil.shape[-1])
    alive[[0, -1]] = not lower, not upper
    return [term._replace(stencil=term.stencil * alive) for term in terms], alive


def _up_to(name: str, dates: Numeric, expiry: Numeric) -> tuple[Numeric, bool]:
    """The dates before expiry, and whether one is on it."""
    slack = _ON_EXPIRY * expiry
    checks.require(name, dates, dates <= expiry + slack, f"at most the expiry, {peek(expiry)}")
    early = dates < expiry - slack
    return dates[early], not early.all()


def solve_backward(
    model: Dynamics,
    payoff: Payoff,
    expiry: Numeric,
    grid_for: Callable[[PdeBarrier | None], Numeric],
    stepping: Stepping,
    kinks: Numeric,
    exercise: Numeric,
    barrier: PdeBarrier | None,
) -> Numeric:
    """`grid_for` gets the barrier on which the grid must end, if there is one."""
    if barrier is not None and barrier.knock == "in":
        if exercise is not None:
            raise ValueError("a knock-in barrier cannot be combined with early exercise")
        out, rebate = replace(barrier, knock="out", rebate=0.0), barrier.rebate
        rest = expiry, grid_for, stepping, kinks, None
        never_hit = solve_backward(model, lambda x: payoff(x) - rebate, *rest, out)
        return solve_backward(model, payoff, *rest, None) - never_hit

    american, chances, watches = isinstance(exercise, str), np.zeros(0), np.zeros(0)
    if exercise is not None and not american:
        chances, _ = _up_to("exercise", exercise, expiry)
    x = grid_for(barrier if barrier is not None and barrier.times is None else None)
    start, keep, add = smoothed(payoff, x, kinks), None, None
    if barrier is not None and barrier.times is not None:
        watches, at_expiry = _up_to("the barrier's times", barrier.times, expiry)
        keep = barrier._survives(x)[None]
        add = (1 - keep) * barrier.rebate
        start = start * keep[0] + add[0] if at_expiry else start

    dates = np.concatenate([watches, chances, expiry.reshape(1)])
    clock, stops = stepping.clock(model, dates, len(x), backward=True)
    terms, hit = model._terms(x, clock), np.False_
    if barrier is not None and barrier.times is None:
        terms, alive = _absorbing(terms, barrier.lower is not None, barrier.upper is not None)
        start, hit = start * alive + (1 - alive) * barrier.rebate, ~barrier._inside(model.start)
    _require_on_grid(model.start, x, hit)

    watched, exercised = stops[: len(watches)], stops[len(watches) : -1]
    plan = clock.plan([0], watched, exercised, american=american)
    floor = sampled(payoff, x)[..., None, :] if american or len(chances) else None
    values = march(plan, start, clock.implicit, terms, keep, add, floor)[..., 0, :]
    price = interpolated(x, values, model.start)
    return aad.where(hit, barrier.rebate, price) if barrier and hit.any() else price


def checked_exercise(exercise: Numeric) -> Numeric:
    if isinstance(exercise, str | bool | np.bool_):
        return checks.choice("exercise", exercise, ["american"])
    return None if exercise is None else checks.increasing("exercise", exercise, above=0)


def checked_expiry(expiry: Numeric, name: str = "expiry", most_dims: int | None = 0) -> Numeric:
    return checks.numeric(name, expiry, at_least=1e-9, at_most=100, most_dims=most_dims)


def _checked_model(model: object) -> None:
    if not isinstance(model, OneFactor):
        raise TypeError(f"model must be a pricers.OneFactor, not {model!r}")


def backward_pde(
    model: OneFactor,
    payoff: Payoff,
    expiry: Numeric,
    grid: Numeric,
    *,
    kinks: Numeric = None,
    exercise: Numeric = None,
    barrier: PdeBarrier | None = None,
    steps: int = 200,
    theta: float = 0.5,
    rannacher: int = 2,
) -> Numeric:
    """Today's value of `payoff(x)` paid at `expiry`, in years, by a theta scheme on `grid`.

    `payoff` gets an array of points along its last axis, and leading axes in its result are a
    batch of payoffs. `kinks` lists where it bends or jumps, so that it can be smoothed there.
    `exercise` is "american", or the dates on which the holder may take the payoff early. A
    `barrier` that is watched all the time moves the ends of the grid onto its levels.

    `theta` runs from 0.5, Crank-Nicolson, to 1, fully implicit. The first `rannacher` steps are
    each taken as two implicit half steps.
    """
    _checked_model(model)
    checks.function("payoff", payoff)
    x = checked_grid(grid)
    return solve_backward(
        model,
        payoff,
        checked_expiry(expiry),
        lambda ends: x if ends is None else ends._ending_here(x),
        Stepping.checked(steps, theta, rannacher),
        np.zeros(0) if kinks is None else np.atleast_1d(checks.numeric("kinks", kinks)),
        checked_exercise(exercise),
        checked_barrier(barrier),
    )


def forward_pde(
    model: OneFactor,
    times: Numeric,
    grid: Numeric,
    *,
    absorbing: str | None = None,
    steps: int = 200,
    theta: float = 0.5,
    rannacher: int = 2,
) -> Numeric:
    """Arrow-Debreu prices [..., time, node]: today's value of 1 paid if x is then at that node.

    So `forward_pde(...) @ payoff(grid)` prices a payoff at all the `times`, which are in years.
    One time gives no time axis. `absorbing` makes a barrier of the grid's "lower" or "upper" end,
    or "both": that node then holds the value of 1 paid at the hit. The other keywords are those
    of `backward_pde`.
    """
    _checked_model(model)
    times, x = checked_expiry(times, "times", 1), checked_grid(grid)
    if not times.size:
        raise ValueError("times must hold at least one number")
    _require_on_grid(model.start, x)
    stepping = Stepping.checked(steps, theta, rannacher)
    clock, stops = stepping.clock(model, times.ravel(), len(x), backward=False)
    terms = model._terms(x, clock)
    if absorbing is not None:
        checks.choice("absorbing", absorbing, ("lower", "upper", "both"))
        terms, _ = _absorbing(terms, absorbing != "upper", absorbing != "lower")
    reported, row = np.unique(stops, return_inverse=True)
    plan = clock.plan(reported, transposed=True)
    prices = march(plan, point_mass(x, model.start), clock.implicit, terms)
    return prices[..., row.reshape(times.shape), :]
