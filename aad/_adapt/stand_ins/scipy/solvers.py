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
from aad._adapt.session import active_session, opened
from aad._adapt.stand_ins.scipy.searching import (
    Search,
    arguments,
    extra_arguments,
    with_value,
    without_rule,
)
from aad._adapt.stand_ins.scipy.stationary import minimum_near, root_near
from aad._adapt.stand_ins.scipy.unsolved import unsolved
from aad._adapt.table import replaces
from aad._errors import AccuracyWarning, ConvergenceError, SingularError
from aad._types import Floats, Numeric
from aad._warnings import warn_at_caller

Original = Callable[..., Any]
Function = Callable[[Numeric], Numeric]
Given = dict[str, Any]

_AT_A_PENALTY = (
    "the solution lies beyond a point where the function turns into a constant penalty, so SciPy "
    "stopped against that wall. State the condition with bounds= or constraints="
)
#: Of the solution's size: SciPy has stopped too far from it for the Greeks, and for the value too.
_SHORT, _FAR = 1e-4, 1e-2


def _users_function(given: Given) -> Function:
    """The first argument, as a function of the unknowns alone."""
    function = next(iter(given.values()))
    needs_slope = "approx_grad" in given and not (given["approx_grad"] or given["fprime"])
    gives_slope_too = needs_slope or given.get("jac") is True or given.get("fprime") is True

    def of_unknowns(x: Numeric) -> Numeric:
        result = invoke(function, x, *extra_arguments(given))
        return numbers(result[0] if gives_slope_too else result)

    return of_unknowns


def on_trial(function: Function) -> Function:
    """For a scratch tape. What the function writes into the caller's objects is undone."""

    def tried(x: Numeric) -> Numeric:
        with opened(scratch=True):
            return refreshed(function(x))

    return tried


def found_in(result: Any) -> Floats:
    if isinstance(result, tuple):
        return np.asarray(result[0])
    return np.asarray(getattr(result, "root", getattr(result, "x", result)))


def solution(
    original: Original, found: Floats, function: Function, node: Callable[[Floats], Numeric]
) -> Numeric:
    """`node` polishes what SciPy found, and records it."""
    name = f"scipy.optimize.{original.__name__}"
    if found.dtype.kind == "c":
        raise refusal(f"{name} on complex numbers")
    try:
        exact = node(found.astype(float))
        if not moves(exact) and not moves(function(exact)) and moves(function(found[()])):
            raise ConvergenceError(_AT_A_PENALTY)
    except (ConvergenceError, SingularError) as error:
        failure = type(error)(f"{name} gave {found}, but {error}")
        if not moves(value := function(found[()])):
            raise remembered(failure) from None
        return unsolved(found, value, failure)
    session, miss = active_session(), np.abs(stripped(exact) - found).max()
    if session and session.takes_solutions:
        return exact
    size = max(np.abs(found).max(), 1e-3)
    if session and miss > _SHORT * size:
        session.stopped_short = True
    if miss > _FAR * size:
        warn_at_caller(
            f"{name} stopped at {found}, but the solution is {stripped(exact)}. The Greeks are "
            "those of the solution. Tighten the solver's tolerance",
            AccuracyWarning,
        )
    return with_value(exact, found)


def with_solution(result: Any, x: Numeric, value: Numeric, **fields: Numeric) -> Any:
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
    "brentq brenth bisect ridder toms748 newton root_scalar fsolve root fixed_point "
    "broyden1 broyden2 anderson newton_krylov",
    always=True,
)
def _root(original: Original, /, *args: Any, **kwargs: Any) -> Any:
    search = Search()
    result = search.run(original, args, kwargs)
    if not search.moves:
        return result
    function = _users_function(arguments(original, args, kwargs))
    is_fixed_point = original.__name__ == "fixed_point"
    equations = on_trial((lambda x: function(x) - x) if is_fixed_point else function)
    x = solution(original, found_in(result), function, lambda start: root_near(equations, start))
    # A last call leaves the solution wherever the function stores what it tries, as in a bootstrap.
    return with_solution(result, x, function(x))


def bounds_in(given: Given, are_pairs: bool) -> tuple[Numeric, Numeric]:
    """As (lower, upper). SciPy takes that form for least squares, and else a pair for each."""
    bounds: Any = (given["x1"], given["x2"]) if "x1" in given else given.get("bounds")
    if bounds is None or (isinstance(bounds, tuple | list) and not bounds):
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
    for name, is_equality in (("eqcons", True), ("ieqcons", False)):  # as fmin_slsqp has them
        for listed in filter(None, [*given.get(name, ()), given.get(f"f_{name}")]):
            function = _users_function({"fun": listed, "args": given["args"]})
            constraints.append((function, is_equality))
    for each in stated if isinstance(stated, list | tuple) else [stated]:
        if isinstance(each, dict):
            function = _users_function({"fun": each["fun"], "args": tuple(each.get("args", ()))})
            constraints.append((function, each["type"].lower() == "eq"))
        else:
            constraints.extend(_two_sided(each))
    return [(on_trial(function), is_equality) for function, is_equality in constraints]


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


@replaces(
    "scipy.optimize",
    "minimize fmin fmin_bfgs fmin_cg fmin_powell differential_evolution dual_annealing "
    "minimize_scalar fminbound brent golden basinhopping shgo fmin_l_bfgs_b fmin_tnc fmin_slsqp",
    always=True,
)
def _minimize(original: Original, /, *args: Any, **kwargs: Any) -> Any:
    search, given = Search(), arguments(original, args, kwargs)
    result = search.run(original, args, kwargs)
    given |= given.get("minimizer_kwargs") or {}
    found = found_in(result)
    bounds = bounds_in(given, are_pairs=found.ndim > 0)
    if not (search.moves or moves(bounds, given.get("constraints"), given.get("minimizer_kwargs"))):
        return result
    function, constraints = _users_function(given), _constraints(given)
    objective = on_trial(function)
    x = solution(
        original, found, function, lambda start: minimum_near(objective, start, bounds, constraints)
    )
    return with_solution(result, x, function(x))


@replaces("scipy.optimize", "brute", always=True)
def _brute(original: Original, /, *args: Any, **kwargs: Any) -> Any:
    """Unless `finish` polishes it, the best point of a grid is only good as a start."""
    search, given = Search(), arguments(original, args, kwargs)
    function = _users_function(given)
    on_grid = {"func": search.on_plain_numbers(given["func"]), "ranges": _plain_ranges(given)}
    result = original(**given | on_grid)
    if not search.moves:
        return result
    found = found_in(result)
    if given["finish"] is None:
        problem = "the best point of a grid moves only by jumps. Polish it with finish= or fmin"
        error = ConvergenceError(f"scipy.optimize.brute gave {found}, but {problem}")
        x = unsolved(found, function(np.atleast_1d(found)), error)
        return with_solution(result, x, function(np.atleast_1d(x)))
    objective, free = on_trial(function), (-np.inf, np.inf)
    x = solution(original, found, function, lambda start: minimum_near(objective, start, free, []))
    return with_solution(result, x, function(x))


def _plain_ranges(given: Given) -> Any:
    return tuple(
        slice(*stripped((r.start, r.stop, r.step))) if isinstance(r, slice) else stripped(r)
        for r in given["ranges"]
    )
