"""Root finders and optimisers.

SciPy solves on plain numbers, and its answer is the value. The implicit function theorem gives the
derivatives, to `args` and to whatever else the function reads.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from aad._adapt.calls import invoke
from aad._adapt.holding import moves, numbers, refreshed, stripped
from aad._adapt.refusals import refusal, remembered
from aad._adapt.session import opened
from aad._adapt.stand_ins.scipy.searching import (
    Search,
    arguments,
    extra_arguments,
    with_value,
    without_rule,
)
from aad._adapt.table import replaces
from aad._errors import AccuracyWarning, ConvergenceError, SingularError
from aad._implicit.constrained import at_constrained_minimum
from aad._implicit.solvers import near_solution
from aad._types import Floats, Numeric
from aad._warnings import warn_at_caller

Original = Callable[..., Any]
Function = Callable[[Numeric], Numeric]
Given = dict[str, Any]

_FAR = 1e-2  # of the solution's size: SciPy has stopped too far from it to speak for it
_ON_BOUND = 1e-4  # of the width between the bounds, which some methods never quite reach

_LOSSES: dict[str, Function] = {
    "linear": lambda z: z,
    "soft_l1": lambda z: 2 * (np.sqrt(1 + z) - 1),
    "huber": lambda z: np.where(z <= 1, z, 2 * np.sqrt(np.maximum(z, 1)) - 1),
    "cauchy": np.log1p,
    "arctan": np.arctan,
}


def _users_function(given: Given) -> Function:
    """The first argument, as a function of the unknowns alone."""
    function = next(iter(given.values()))
    gives_slope_too = given.get("jac") is True or given.get("fprime") is True

    def of_unknowns(x: Numeric) -> Numeric:
        result = invoke(function, x, *extra_arguments(given))
        return numbers(result[0] if gives_slope_too else result)

    return of_unknowns


def _on_trial(function: Function) -> Function:
    """For a scratch tape. What the function writes into the caller's objects is undone."""

    def tried(x: Numeric) -> Numeric:
        with opened(scratch=True):
            return refreshed(function(x))

    return tried


def _found(result: Any) -> Floats:
    if isinstance(result, tuple):
        return np.asarray(result[0])
    return np.asarray(getattr(result, "root", getattr(result, "x", result)))


def _solution(original: Original, found: Floats, node: Callable[[Floats], Numeric]) -> Numeric:
    """`node` polishes what SciPy found, and records it."""
    name = f"scipy.optimize.{original.__name__}"
    if found.dtype.kind == "c":
        raise refusal(f"{name} on complex numbers")
    try:
        exact = node(found.astype(float))
    except (ConvergenceError, SingularError) as error:
        raise remembered(type(error)(f"{name} gave {found}, but {error}")) from None
    if np.abs(stripped(exact) - found).max() > _FAR * max(np.abs(found).max(), 1e-3):
        warn_at_caller(
            f"{name} stopped at {found}, but the solution is {stripped(exact)}. The Greeks are "
            "those of the solution. Tighten the solver's tolerance",
            AccuracyWarning,
        )
    return with_value(exact, found)


def _result(result: Any, x: Numeric, value: Numeric, **fields: Numeric) -> Any:
    """SciPy's result with recorded values in it. `value` is the function's, at the solution."""

    def by_product(item: Any) -> Any:
        if isinstance(item, float | np.ndarray) and np.asarray(item).dtype == float:
            is_value = np.shape(item) == () and np.size(value) == 1
            if is_value and np.isclose(item, stripped(value), rtol=1e-9, atol=0).all():
                return with_value(value.reshape(()), item)
            return without_rule(item, x)
        return item

    if isinstance(result, tuple):
        return (x, *map(by_product, result[1:]))
    if hasattr(result, "root"):
        result.root = x
    elif isinstance(result, dict):
        known = {"x": x, "fun": value.reshape(np.shape(result["fun"])), **fields}
        result.update({name: by_product(item) for name, item in result.items()} | known)
    else:
        return x
    return result


@replaces(
    "scipy.optimize",
    "brentq brenth bisect ridder toms748 newton root_scalar fsolve root fixed_point",
    always=True,
)
def _root(original: Original, /, *args: Any, **kwargs: Any) -> Any:
    search = Search()
    result = search.run(original, args, kwargs)
    if not search.moves:
        return result
    function = _users_function(arguments(original, args, kwargs))
    is_fixed_point = original.__name__ == "fixed_point"
    equations = _on_trial((lambda x: function(x) - x) if is_fixed_point else function)
    x = _solution(original, _found(result), lambda start: near_solution(equations, start))
    # A last call leaves the solution wherever the function stores what it tries, as in a bootstrap.
    return _result(result, x, function(x))


def _bounds(given: Given, are_pairs: bool) -> tuple[Numeric, Numeric]:
    """As (lower, upper). SciPy takes that form for least squares, and else a pair for each."""
    bounds: Any = (given["x1"], given["x2"]) if "x1" in given else given.get("bounds")
    if bounds is None:
        return -np.inf, np.inf
    if hasattr(bounds, "lb"):
        return bounds.lb, bounds.ub
    if not are_pairs:
        return numbers(bounds[0]), numbers(bounds[1])
    lower = [-np.inf if low is None else low for low, _ in bounds]
    return numbers(lower), numbers([np.inf if high is None else high for _, high in bounds])


def _constraints(given: Given) -> list[tuple[Function, bool]]:
    """Each as a function that must be zero, if the flag is set, or else at least zero."""
    stated = given.get("constraints") or []
    constraints: list[tuple[Function, bool]] = []
    for each in stated if isinstance(stated, list | tuple) else [stated]:
        if isinstance(each, dict):
            function = _users_function({"fun": each["fun"], "args": tuple(each.get("args", ()))})
            constraints.append((function, each["type"].lower() == "eq"))
        else:
            constraints.extend(_two_sided(each))
    return [(_on_trial(function), is_equality) for function, is_equality in constraints]


def _two_sided(constraint: Any) -> list[tuple[Function, bool]]:
    """A LinearConstraint or a NonlinearConstraint."""

    def value(x: Numeric) -> Numeric:
        is_linear = hasattr(constraint, "A")
        return constraint.A @ x if is_linear else numbers(invoke(constraint.fun, x))

    def above(x: Numeric) -> Numeric:
        return value(x) - constraint.lb

    is_equality = np.equal(constraint.lb, constraint.ub)
    return [
        (lambda x: np.where(is_equality, np.inf, constraint.ub - value(x)), False),
        (above, bool(is_equality.all())),
    ]


def _minimum(
    objective: Function,
    start: Floats,
    bounds: tuple[Numeric, Numeric],
    constraints: list[tuple[Function, bool]],
) -> Numeric:
    low, high = (np.broadcast_to(stripped(end), start.shape) for end in bounds)
    near = np.where(np.isfinite(high - low), _ON_BOUND * (high - low), 1e-9)
    near = np.minimum(near, _ON_BOUND * np.maximum(np.abs(start), 0.1))
    start = np.where(start - low <= near, low, np.where(high - start <= near, high, start))
    if constraints or np.any(low == high):
        return at_constrained_minimum(objective, start, bounds, constraints)
    try:
        return near_solution(objective, start, bounds, is_minimum=True)
    except (ValueError, ArithmeticError):
        # An error's size, abs(model - quote), has a kink at its minimum. Its square has none.
        if np.any(stripped(objective(start[()])) < 0):
            raise
        return near_solution(lambda x: objective(x) ** 2, start, bounds, is_minimum=True)


@replaces(
    "scipy.optimize",
    "minimize fmin fmin_bfgs fmin_cg fmin_powell differential_evolution dual_annealing "
    "minimize_scalar fminbound brent golden",
    always=True,
)
def _minimize(original: Original, /, *args: Any, **kwargs: Any) -> Any:
    search, given = Search(), arguments(original, args, kwargs)
    result = search.run(original, args, kwargs)
    found = _found(result)
    bounds = _bounds(given, are_pairs=found.ndim > 0)
    if not (search.moves or moves(bounds, given.get("constraints"))):
        return result
    function, constraints = _users_function(given), _constraints(given)
    objective = _on_trial(function)
    x = _solution(original, found, lambda start: _minimum(objective, start, bounds, constraints))
    return _result(result, x, function(x))


def _fitted(original: Original, result: Any, residuals: Function, given: Given) -> Any:
    loss, scale = given.get("loss", "linear"), given.get("f_scale", 1.0)
    if loss not in _LOSSES:
        raise refusal(f"scipy.optimize.{original.__name__} with a loss function of your own")

    def cost(errors: Numeric) -> Numeric:
        return scale**2 * np.sum(_LOSSES[loss]((errors / scale) ** 2)) / 2

    objective, bounds = _on_trial(lambda x: cost(residuals(x))), _bounds(given, are_pairs=False)
    x = _solution(original, _found(result), lambda start: _minimum(objective, start, bounds, []))
    errors = residuals(x)
    return _result(result, x, errors, cost=cost(errors))


@replaces("scipy.optimize", "least_squares leastsq", always=True)
def _least_squares(original: Original, /, *args: Any, **kwargs: Any) -> Any:
    search, given = Search(), arguments(original, args, kwargs)
    result = search.run(original, args, kwargs)
    if not (search.moves or moves(given.get("bounds"), given.get("kwargs"))):
        return result

    def residuals(x: Numeric) -> Numeric:
        function, keywords = next(iter(given.values())), given.get("kwargs") or {}
        return numbers(invoke(function, x, *extra_arguments(given), **keywords))

    return _fitted(original, result, residuals, given)


@replaces("scipy.optimize", "curve_fit", always=True)
def _curve_fit(original: Original, /, *args: Any, **kwargs: Any) -> Any:
    search, given = Search(), arguments(original, args, kwargs)
    result = search.run(original, args, kwargs)
    if not (search.moves or moves([given[name] for name in ("xdata", "ydata", "sigma", "bounds")])):
        return result
    xdata, sigma = given["xdata"], numbers(1.0 if given["sigma"] is None else given["sigma"])
    xdata = numbers(xdata) if isinstance(xdata, list | tuple) else xdata

    def residuals(x: Numeric) -> Numeric:
        errors = numbers(invoke(given["f"], xdata, *x)) - numbers(given["ydata"])
        return (
            np.linalg.solve(np.linalg.cholesky(sigma), errors)
            if sigma.ndim == 2
            else errors / sigma
        )

    return _fitted(original, result, residuals, given)
