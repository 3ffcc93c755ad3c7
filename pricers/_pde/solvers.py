"""The backward equation for prices, and the forward equation for Arrow-Debreu prices."""

import numpy as np

import aad
from aad.extend import Floats, Numeric, checks, peek, warn_at_caller
from pricers._pde.backward import Claim, require_on_grid, solve_backward, with_absorbing_ends
from pricers._pde.barrier import PdeBarrier, checked_barrier
from pricers._pde.grid import checked_grid, finer_grid, gathered, point_mass
from pricers._pde.march import march
from pricers._pde.mesh import Equation, Grid, Mesh
from pricers._pde.one_factor import OneFactor
from pricers._pde.smoothing import Payoff
from pricers._pde.stepping import Stepping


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
    """Today's value of a payoff, by a theta scheme.

    A model that the grid does not suit, such as one with a very low vol, is solved on nodes that
    are fitted to it, within the same range. Its functions are then called a second time.

    Args:
        model: A `OneFactor` diffusion.
        payoff: A function from an array of points, along its last axis, to the amounts that are
            paid. Leading axes in its result are a batch of payoffs.
        expiry: The time to expiry, in years.
        grid: The increasing values of x at which it is solved, such as `stretched_grid` gives. At
            the ends the solution is a straight line.
        kinks: The points at which the payoff bends or jumps, so that it can be smoothed there. A
            jump that is not listed gives an `aad.DiscontinuityWarning`.
        exercise: "american", which is by Ikonen and Toivanen's operator splitting, or the times in
            years at which the holder may take the payoff early. None is European.
        barrier: A `PdeBarrier`. One that is watched all the time moves the ends of the grid onto
            its levels.
        steps: The number of time steps.
        theta: The weight of the implicit step, from 0.5 (Crank-Nicolson) to 1 (fully implicit).
            Those are the schemes that are stable at any step.
        rannacher: How many steps, after a rough start, are each taken as two implicit half steps.
    """
    _checked_model(model)
    checks.function("payoff", payoff)
    x = finer_grid(checked_grid(grid))
    claim = Claim(
        payoff,
        checked_expiry(expiry),
        np.zeros(0) if kinks is None else np.atleast_1d(checks.numeric("kinks", kinks)),
        checked_exercise(exercise),
        checked_barrier(barrier),
    )

    def grid_for(ends: PdeBarrier | None) -> Grid:
        return Grid(x if ends is None else ends._ending_here(x), logarithmic=False, chosen=True)

    stepping = Stepping.checked(steps, theta, rannacher, backward=True)
    return solve_backward(model, claim, grid_for, stepping)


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

    So `forward_pde(...) @ payoff(grid)` prices a payoff at all the times. It warns if the nodes are
    too far apart to show the distribution.

    Args:
        model: A `OneFactor` diffusion.
        times: The times of the payments, in years. One time gives no time axis.
        grid: The increasing values of x at which it is solved, such as `stretched_grid` gives. At
            the ends the solution is a straight line.
        absorbing: "lower", "upper" or "both" makes a barrier of that end of the grid. Its node then
            holds the value of 1 paid at the hit.
        steps: The number of time steps.
        theta: The weight of the implicit step, from 0.5 (Crank-Nicolson) to 1 (fully implicit).
            Those are the schemes that are stable at any step.
        rannacher: How many steps, after a rough start, are each taken as two implicit half steps.
    """
    _checked_model(model)
    times, x = checked_expiry(times, "times", 1), checked_grid(grid)
    if not times.size:
        raise ValueError("times must hold at least one number")
    require_on_grid(model.start, x)
    stepping, wall = Stepping.checked(steps, theta, rannacher, backward=False), None
    if absorbing is not None:
        checks.choice("absorbing", absorbing, ("lower", "upper", "both"))
        ends = {"lower": x[0], "upper": x[-1]}
        wall = PdeBarrier(**(ends if absorbing == "both" else {absorbing: ends[absorbing]}))

    def solve(mesh: Mesh) -> Numeric:
        terms = mesh.coefficients.terms(model._stencils(mesh.x))
        if wall is not None:
            terms, _ = with_absorbing_ends(terms, wall)
        reported, row = np.unique(mesh.stops, return_inverse=True)
        plan = mesh.clock.plan(reported, transposed=True)
        prices = march(plan, point_mass(mesh.x, mesh.start), mesh.clock.implicit, terms)
        prices = prices[..., row, :]
        if mesh.x is not x:
            points = np.broadcast_to(mesh.frame.placed(mesh.x, times.reshape(-1, 1)), prices.shape)
            points = _with_hits_at(points, x, wall)
            _warn_if_too_coarse(peek(x), peek(points), peek(prices), times)
            prices = gathered(x, points, prices)
        return prices if times.ndim else prices[..., 0, :]

    grid = Grid(x, logarithmic=False, chosen=True)
    return Equation(model, times.ravel(), grid, stepping, wall).solved(solve, 1 + times.ndim)


def _with_hits_at(points: Numeric, x: Numeric, wall: PdeBarrier | None) -> Numeric:
    """What an absorbing end has collected belongs on the barrier, wherever that end has moved to,
    and nothing else does."""
    node = np.arange(points.shape[-1])
    if wall is not None and wall.lower is not None:
        points = np.where(node == 0, x[0], np.maximum(points, x[1]))
    if wall is not None and wall.upper is not None:
        points = np.where(node == node[-1], x[-1], np.minimum(points, x[-2]))
    return points


def _warn_if_too_coarse(x: Floats, points: Floats, prices: Floats, times: Numeric) -> None:
    """Prices from a fitted grid are right, but the caller's nodes may be too few to show them."""
    last = np.argmax(peek(times))
    places, weights = points[last, 1:-1], np.abs(prices[last, 1:-1])
    if weights.sum() < 1e-3 * np.abs(prices[last]).sum() + 1e-300:  # all absorbed, or killed
        return
    mean = np.average(places, weights=weights)
    deviation = np.sqrt(np.average((places - mean) ** 2, weights=weights))
    spacing = np.diff(x)[x[1:-1].searchsorted(mean)]
    if spacing > deviation / 2.5:
        warn_at_caller(
            f"the state ends near {mean:.6g} with a deviation of {deviation:.2g}, but the grid's "
            f"nodes there are {spacing:.2g} apart. The prices' sum is right, but not the price of "
            "a payoff that bends there. Give a grid with five nodes or more to a deviation, or use "
            "backward_pde",
            aad.AccuracyWarning,
        )
