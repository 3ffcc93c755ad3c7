"""The backward equation, with its barriers and its early exercise."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

import aad
from aad.extend import Floats, Numeric, checks, peek
from pricers._pde.barrier import PdeBarrier
from pricers._pde.cash import WithCash
from pricers._pde.clock import Clock
from pricers._pde.grid import interpolated
from pricers._pde.march import Term, march
from pricers._pde.mesh import Equation, Grid, Mesh
from pricers._pde.one_factor import Dynamics
from pricers._pde.smoothing import Payoff, sampled, smoothed
from pricers._pde.stepping import Stepping

_ON_EXPIRY = 1e-4  # of the expiry: a date this near it is on it, and moves with it under a bump


@dataclass(frozen=True, eq=False)
class Claim:
    """What `backward_pde` prices, checked."""

    payoff: Payoff
    expiry: Numeric
    kinks: Numeric
    exercise: Numeric
    barrier: PdeBarrier | None


def require_on_grid(start: Numeric, x: Numeric, exempt: Numeric = False) -> None:
    holds = np.asarray(((start >= x[0]) & (start <= x[-1])) | exempt)
    if not holds.all():
        checks.require("start", start, holds, f"on the grid, from {peek(x[0])} to {peek(x[-1])}")


def with_absorbing_ends(terms: list[Term], barrier: PdeBarrier) -> tuple[list[Term], Floats]:
    """The terms without their rows at absorbing ends, and 1 for each node that is left."""
    alive = np.ones(terms[0].stencil.shape[-1])
    alive[[0, -1]] = barrier.lower is None, barrier.upper is None
    return [term._replace(stencil=term.stencil * alive) for term in terms], alive


_NO_DATES = np.zeros(0)


def _up_to(name: str, dates: Numeric, expiry: Numeric) -> tuple[Numeric, bool]:
    """The dates before expiry, and whether one is on it."""
    if dates is None or isinstance(dates, str):
        return _NO_DATES, False
    slack = _ON_EXPIRY * expiry
    checks.require(name, dates, dates <= expiry + slack, f"at most the expiry, {peek(expiry)}")
    early = dates < expiry - slack
    return dates[early], not early.all()


def _floors(model: Dynamics, mesh: Mesh, payoff: Payoff, times: Numeric) -> Numeric:
    """What exercise pays at these times, as [..., time, node]. A grid at rest has just one row."""
    if mesh.frame.shift is None and not isinstance(model, WithCash):
        return sampled(payoff, mesh.x)[..., None, :]
    points = mesh.frame.placed(mesh.x, times[:, None])
    if isinstance(model, WithCash):
        points = model.prices(points, times[:, None])
    values = sampled(payoff, points.ravel())
    return values.reshape(values.shape[:-1] + points.shape)


def _at_expiry(model: Dynamics, mesh: Mesh, payoff: Payoff, claim: Claim) -> Numeric:
    points = mesh.frame.placed(mesh.x, claim.expiry)
    if not isinstance(model, WithCash):
        return smoothed(payoff, points, claim.kinks)
    kinks = claim.kinks + model.banked(claim.expiry)
    return smoothed(lambda y: payoff(model.prices(y, claim.expiry)), points, kinks)


def _survivors(mesh: Mesh, barrier: PdeBarrier, times: Numeric) -> Numeric:
    """The part of each node's value that is left on these dates, in rows as in `_floors`."""
    if mesh.pinned is not None:
        return mesh.pinned._survives(mesh.x)[None]
    return np.atleast_2d(barrier._survives(mesh.frame.placed(mesh.x, times[:, None])))


def solve_backward(
    model: Dynamics, claim: Claim, grid_for: Callable[[PdeBarrier | None], Grid], stepping: Stepping
) -> Numeric:
    """`grid_for` gets the barrier on which the grid must end, if there is one."""
    barrier, expiry = claim.barrier, claim.expiry
    if barrier is not None and barrier.knock == "in":
        return _knock_in(model, claim, grid_for, stepping)
    american = isinstance(claim.exercise, str)
    chances, _ = _up_to("exercise", claim.exercise, expiry)
    arrivals = Clock.arrivals
    if american and isinstance(model, WithCash):
        chances, arrivals = model.last_chances(expiry), Clock.moving_arrivals
    watches, at_expiry = _up_to("the barrier's times", barrier and barrier.times, expiry)
    wall = barrier if barrier is not None and barrier.times is None else None
    grid = grid_for(wall)
    hit = np.False_ if wall is None else ~wall._inside(model.start)
    require_on_grid(model.start, grid.x, hit)

    def solve(mesh: Mesh) -> Numeric:
        payoff = mesh.frame.confined(claim.payoff)
        terms = mesh.coefficients.terms(model._stencils(mesh.x))
        values = _at_expiry(model, mesh, payoff, claim)
        keep = add = floor = None
        if wall is not None:
            terms, alive = with_absorbing_ends(terms, wall)
            values = values * alive + (1 - alive) * wall.rebate
        elif barrier is not None:
            if at_expiry:
                last = _survivors(mesh, barrier, expiry.reshape(1))[0]
                values = values * last + (1 - last) * barrier.rebate
            if len(watches):
                keep = _survivors(mesh, barrier, watches)
                add = (1 - keep) * barrier.rebate if _pays(barrier) else None
        if american or len(chances):
            floor = _floors(model, mesh, payoff, arrivals(mesh.clock) if american else chances)
        watched, exercised = mesh.stops[: len(watches)], mesh.stops[len(watches) : -1]
        plan = mesh.clock.plan([0], watched, exercised, american=american)
        today = march(plan, values, mesh.clock.implicit, terms, keep, add, floor)[..., 0, :]
        return interpolated(mesh.x, today, mesh.start)

    dates = np.concatenate([watches, chances, expiry.reshape(1)])
    if american:
        stepping = replace(stepping, american=True)
    early = american or len(chances) > 0
    price = Equation(model, dates, grid, stepping, barrier, early).solved(solve)
    return aad.where(hit, wall.rebate, price) if wall and hit.any() else price


def _pays(barrier: PdeBarrier) -> bool:
    return not isinstance(barrier.rebate, float) or barrier.rebate != 0


def _knock_in(
    model: Dynamics, claim: Claim, grid_for: Callable[[PdeBarrier | None], Grid], stepping: Stepping
) -> Numeric:
    """The claim with no barrier, less what it loses on the paths that never get there."""
    assert claim.barrier is not None
    if claim.exercise is not None:
        raise ValueError("a knock-in barrier cannot be combined with early exercise")
    out, rebate = replace(claim.barrier, knock="out", rebate=0.0), claim.barrier.rebate
    lost = replace(claim, payoff=lambda x: claim.payoff(x) - rebate, barrier=out)
    never_hit = solve_backward(model, lost, grid_for, stepping)
    return solve_backward(model, replace(claim, barrier=None), grid_for, stepping) - never_hit
