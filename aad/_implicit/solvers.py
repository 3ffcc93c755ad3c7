"""Finding solutions with SciPy, and turning them into nodes."""

from collections.abc import Callable
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from aad import _checks as checks
from aad._errors import ConvergenceError, SingularError
from aad._implicit.equations import Equations, Function, Gradient, jacobian
from aad._implicit.solution import Solution, not_converged
from aad._tape.subtape import call_kernel
from aad._types import Floats, Numeric
from aad._values.engine import engine_of, peek

Bounds = tuple[Numeric, Numeric] | None

_POLISH = 8  # Newton steps after SciPy has finished
_DESCENT = 300  # calls of the function, to come near enough for those
_AT_BOUND = 1e-6  # of the unknown's size


class _Unknowns(NamedTuple):
    """All flat. The bounds may be recorded."""

    start: Floats
    lower: Numeric
    upper: Numeric
    shape: tuple[int, ...]

    @classmethod
    def checked(cls, name: str, x: Numeric, bounds: Bounds) -> "_Unknowns":
        start = peek(checks.numeric(name, x))
        if not start.size:
            raise ValueError(f"{name} must hold at least one number")
        if bounds is not None and (not isinstance(bounds, tuple | list) or len(bounds) != 2):
            raise TypeError(f"bounds must be (lower, upper), not {bounds!r}")
        ends = [checks.lifted("bounds", end) for end in bounds or (-np.inf, np.inf)]
        if checks.broadcast(**{name: start}, lower=ends[0], upper=ends[1]) != start.shape:
            raise ValueError(f"bounds must be numbers or have the shape of {name}, {start.shape}")
        lower, upper = (np.broadcast_to(end, start.shape or 1).flatten() for end in ends)
        checks.require("the lower bound", lower, lower < upper, "below the upper bound")
        inside = (peek(lower) <= start.ravel()) & (start.ravel() <= peek(upper))
        checks.require(name, start, inside.reshape(start.shape), "within its bounds")
        return cls(start.flatten(), lower, upper, start.shape)

    @property
    def box(self) -> tuple[Floats, Floats]:
        return peek(self.lower), peek(self.upper)

    def shaped(self, u: Numeric) -> Numeric:
        x = u.reshape(self.shape)
        return float(x) if isinstance(x, np.ndarray) and not x.ndim else x

    def size(self, u: Floats) -> Floats:
        """A scale for each unknown, which a solution at zero does not give by itself."""
        typical = np.abs(u).max() if np.abs(u).max() > 1e-9 else 1.0
        return np.maximum(np.abs(u), 1e-3 * np.where(self.start == 0, typical, np.abs(self.start)))


def solution_node(
    equations_at: Callable[[Floats], Equations],
    u: Floats,
    size: Floats,
    box: tuple[Floats, Floats],
    what: str,
    movable: bool = True,
) -> Numeric:
    """Polishes u by Newton's method, checks that it is a solution, and records it as one."""
    close, steps = False, 0
    while True:
        equations = equations_at(u)
        solution, at = Solution(equations, size, box if movable else None), equations.point()
        if not np.isfinite(at.y).all():
            raise not_converged(what, at.y)
        try:
            step = solution.newton_step(at)
        except SingularError:
            if not _is_flat_solution(equations, size):
                raise not_converged(what, at.y) from None
            if equations.theta:
                raise
            return u
        if close and solution.is_close(at, step):
            break
        close, steps = solution.is_close(at, step), steps + 1
        if steps > _POLISH:
            if not _is_flat_solution(equations, size):
                raise not_converged(what, at.y)
            break
        u = np.clip(u + step, *box)
    if equations.theta:
        solution.require_regular()
    return call_kernel(solution, *equations.theta)


def _is_flat_solution(equations: Equations, size: Floats) -> bool:
    """Where Newton's step is no guide: is the residual tiny beside its value a little way off?"""
    at = equations.point()
    matrix = jacobian(equations.kernel, at)
    reach = np.nan_to_num(np.abs(matrix), posinf=0) @ size
    if len(at.y) > len(size):  # a fit: only the part of the residual that u can change counts
        return bool(np.all(np.abs(at.y @ matrix) <= 1e-6 * (np.abs(at.y) + reach) @ np.abs(matrix)))
    return bool(np.all(np.abs(at.y) <= 1e-8 * reach + 1e-30))


def _fit(function: Function, unknowns: _Unknowns, max_evaluations: int | None) -> Floats:
    from scipy.optimize import least_squares

    @lru_cache(maxsize=1)
    def at(u: bytes) -> Equations:
        return function.at(np.frombuffer(u))

    first = at(unknowns.start.tobytes()).point().y
    checks.require("the function at its start", first, np.isfinite(first), "finite")
    unit = np.abs(first).max() or 1.0  # SciPy's gradient tolerance is absolute
    with np.errstate(all="ignore"):
        fit = least_squares(
            lambda u: at(u.tobytes()).point().y / unit,
            unknowns.start,
            lambda u: jacobian(at(u.tobytes()).kernel, at(u.tobytes()).point()) / unit,
            unknowns.box,
            x_scale="jac",
            xtol=1e-14,
            ftol=1e-15,
            gtol=1e-15,
            max_nfev=max_evaluations and checks.integer("max_evaluations", max_evaluations, 1),
        )
    if fit.status == 0:
        raise ConvergenceError(
            f"no solution was reached in {fit.nfev} evaluations; raise max_evaluations, or try a "
            "closer start"
        )
    return np.asarray(fit.x)


def _root(
    function: Function, unknowns: _Unknowns, u: Floats, known: Floats | None = None
) -> Numeric:
    def square(u: Floats) -> Equations:
        equations = function.at(u)
        if (count := equations.point().y.size) != u.size:
            raise ValueError(
                f"the function must return one number for each of the {u.size} unknowns, not "
                f"{count}; for a best fit use least_squares"
            )
        return equations

    if known is not None:
        equations = square(u)
        solution = Solution(equations, unknowns.size(u), unknowns.box)
        if solution.adopt(known):
            return unknowns.shaped(call_kernel(solution, *equations.theta))
    return unknowns.shaped(solution_node(square, u, unknowns.size(u), unknowns.box, "equation"))


def at_root(
    f: Callable[..., Numeric],
    x: Numeric,
    args: tuple[Any, ...] = (),
    bounds: Bounds = None,
    *,
    jacobian: Numeric = None,
) -> Numeric:
    """Make a node of a root that you found yourself. It is checked.

    Args:
        f: The equations, called as `f(x, *args)`.
        x: The point at which they are zero.
        args: Further arguments of `f`. They may be recorded.
        bounds: A pair of lower and upper bounds, within which a recording that is run on new inputs
            keeps the root.
        jacobian: The derivative [i, j] of equation i to unknown j at `x`, if your solver has it. It
            is then checked along one direction, and not worked out again, so the derivatives are as
            accurate as it is.
    """
    unknowns, known = _Unknowns.checked("x", x, bounds), None
    if jacobian is not None:
        known, count = (
            np.atleast_2d(peek(checks.numeric("jacobian", jacobian))),
            unknowns.start.size,
        )
        if known.shape != (count, count):
            raise ValueError(f"jacobian must have shape {(count, count)}, not {np.shape(jacobian)}")
    return _root(Function(f, args, unknowns.shaped), unknowns, unknowns.start, known)


def root(
    f: Callable[..., Numeric], bracket: tuple[float, float], args: tuple[Any, ...] = ()
) -> Numeric:
    """The number x with f(x, *args) = 0, by Brent's method.

    Args:
        f: A function that returns one number.
        bracket: A pair of numbers between which `f` changes sign.
        args: Further arguments of `f`. They may be recorded.
    """
    from scipy.optimize import brentq

    ends = peek(checks.numeric("bracket", bracket))
    if ends.shape != (2,) or not ends[0] < ends[1]:
        raise ValueError(f"bracket must be (low, high) with low < high, not {bracket!r}")
    unknowns = _Unknowns.checked("bracket", ends.mean(), (ends[0], ends[1]))
    function = Function(f, args, unknowns.shaped)

    @lru_cache(maxsize=2)
    def value(x: float) -> float:
        y = function.at(np.array([x])).point().y
        if y.size != 1 or np.isnan(y[0]):
            raise ValueError(f"f must return one number, but at {x} it returned {y}")
        return float(y[0])

    at_ends = value(ends[0]), value(ends[1])
    if np.sign(at_ends).prod() > 0:
        raise ConvergenceError(
            f"f must change sign over the bracket, but it is {at_ends[0]:.6g} at {ends[0]} "
            f"and {at_ends[1]:.6g} at {ends[1]}"
        )
    x = brentq(value, *ends, xtol=1e-18 * np.ptp(ends), maxiter=500, disp=False)
    if abs(value(x)) > max(map(abs, at_ends)):  # a pole changes sign too
        raise not_converged("equation", np.array([value(x)]))
    return _root(function, unknowns._replace(start=1e-3 * np.diff(ends)), np.array([x]))


def solve(
    f: Callable[..., Numeric],
    x0: Numeric,
    args: tuple[Any, ...] = (),
    bounds: Bounds = None,
    max_evaluations: int | None = None,
) -> Numeric:
    """The array x with f(x, *args) = 0.

    Args:
        f: The equations, one for each unknown.
        x0: The starting point, which also gives the shape of the solution.
        args: Further arguments of `f`. They may be recorded.
        bounds: A pair of lower and upper bounds on the unknowns.
        max_evaluations: The most calls of `f` that the solver may make.
    """
    unknowns = _Unknowns.checked("x0", x0, bounds)
    function = Function(f, args, unknowns.shaped)
    return _root(function, unknowns, _fit(function, unknowns, max_evaluations))


def _minimum(
    objective: Function, residuals: Function | None, unknowns: _Unknowns, u: Floats
) -> Numeric:
    """An unknown that presses on a bound moves with the bound. The others solve dL/du = 0."""
    size, (low, high) = unknowns.size(u), unknowns.box
    at = objective.at(u)
    if at.point().y.size != 1:
        raise ValueError(f"the objective must return one number, not {at.point().y.size}")
    slope = Gradient(at.kernel).forward(*at.point().x)
    on_lower = (u - low <= _AT_BOUND * size) & (slope > 0)
    on_upper = (high - u <= _AT_BOUND * size) & (slope < 0)
    free = ~(on_lower | on_upper)

    def assembled(v: Numeric) -> Numeric:
        held = np.where(on_lower, unknowns.lower, np.where(on_upper, unknowns.upper, 0.0))
        return unknowns.shaped(np.where(free, v[np.cumsum(free) - 1], held) if v.size else held)

    reduced = Function((residuals or objective).f, objective.args, assembled)

    def equations_at(v: Floats) -> Equations:
        equations = reduced.at(v)
        return equations if residuals else equations._replace(kernel=Gradient(equations.kernel))

    if not free.any():
        _pin(at.theta)
        return assembled(u[free])
    # A rerun cannot tell when an unknown should leave its bound, or reach a recorded one.
    movable = bool(free.all()) and not engine_of([unknowns.lower, unknowns.upper])
    what = "residual" if residuals else "the slope in free unknown"
    v = solution_node(equations_at, u[free], size[free], (low[free], high[free]), what, movable)
    if not residuals:
        _require_minimum(equations_at(peek(v)))
    return assembled(v)


def _pin(values: Any) -> None:
    """Makes a rerun stop if any of these values changes."""
    for value in values:
        np.equal(value, peek(value))


def _require_minimum(equations: Equations) -> None:
    hessian = jacobian(equations.kernel, equations.point())
    scale = np.sqrt(np.abs(np.diag(hessian))) + 1e-150
    if np.linalg.eigvalsh(hessian / np.outer(scale, scale))[0] < -1e-8:
        raise ConvergenceError("the point reached is a saddle or a maximum; try another start")


def at_minimum(
    f: Callable[..., Numeric], x: Numeric, args: tuple[Any, ...] = (), bounds: Bounds = None
) -> Numeric:
    """Make a node of a minimum that you found yourself. It is checked.

    Its second derivatives need the objective's third, which come from central differences.

    Args:
        f: The objective. `f(x, *args)` is one number.
        x: The point that minimises it.
        args: Further arguments of `f`. They may be recorded.
        bounds: A pair of lower and upper bounds on the unknowns.
    """
    unknowns = _Unknowns.checked("x", x, bounds)
    return _minimum(Function(f, args, unknowns.shaped), None, unknowns, unknowns.start)


def near_solution(
    f: Callable[..., Numeric], x: Floats, bounds: Bounds = None, is_minimum: bool = False
) -> Numeric:
    """`at_root` or `at_minimum`, for an `x` in which a tiny number may stand for zero."""
    unknowns = _Unknowns.checked("x", x, bounds)
    unscaled = unknowns._replace(start=np.zeros(x.size))
    function = Function(f, (), unknowns.shaped)
    if is_minimum:
        return _minimum(function, None, unscaled, unknowns.start)
    return _root(function, unscaled, unknowns.start)


def descended(f: Callable[..., Numeric], x: Floats, bounds: Bounds) -> Floats:
    """A point closer to the minimum of f than `x`, by a quasi-Newton method with exact slopes."""
    from scipy.optimize import minimize

    unknowns = _Unknowns.checked("x", x, bounds)
    function = Function(f, (), unknowns.shaped)

    def value_and_slope(u: Floats) -> tuple[float, Floats]:
        equations = function.at(u)
        at = equations.point()
        return float(at.y.sum()), Gradient(equations.kernel).forward(*at.x)

    options = {"ftol": 0, "gtol": 0, "maxfun": _DESCENT, "maxcor": 30}
    with np.errstate(all="ignore"):
        box = np.transpose(unknowns.box)
        found = minimize(value_and_slope, unknowns.start, jac=True, bounds=box, options=options)
    return np.asarray(found.x.reshape(x.shape))


def least_squares(
    f: Callable[..., Numeric],
    x0: Numeric,
    args: tuple[Any, ...] = (),
    bounds: Bounds = None,
    hessian: str = "full",
    max_evaluations: int | None = None,
) -> Numeric:
    """The x that minimises the sum of squares of f(x, *args).

    Args:
        f: The residuals.
        x0: The starting point, which also gives the shape of the solution.
        args: Further arguments of `f`. They may be recorded.
        bounds: A pair of lower and upper bounds on the unknowns.
        hessian: With "full", the derivatives are right when the residuals are not zero.
            "gauss-newton" drops the residuals' curvature. That is exact only for a perfect fit, and
            has no second derivatives, but it lets `f` simulate.
        max_evaluations: The most calls of `f` that the solver may make.
    """
    checks.choice("hessian", hessian, ("full", "gauss-newton"))
    unknowns = _Unknowns.checked("x0", x0, bounds)
    residuals = Function(f, args, unknowns.shaped)

    def half_square(*arguments: Any) -> Numeric:
        return np.sum(checks.lifted("the function's result", f(*arguments)) ** 2) / 2

    u = _fit(residuals, unknowns, max_evaluations)
    objective = Function(half_square, args, unknowns.shaped)
    return _minimum(objective, None if hessian == "full" else residuals, unknowns, u)
