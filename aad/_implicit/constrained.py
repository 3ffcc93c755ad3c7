"""A minimum under constraints. With its multipliers, it makes the Lagrangian stationary."""

from collections.abc import Callable, Sequence

import numpy as np

from aad._implicit.equations import Equations, Function, Gradient, jacobian
from aad._implicit.solvers import solution_node
from aad._types import Floats, Numeric
from aad._values.engine import lift, peek

Condition = Callable[[Numeric], Numeric]

_BINDING = 1e-6  # a constraint binds if it is this near zero, beside the effect of the unknowns


def _linearised(function: Condition, x: Floats) -> tuple[Floats, Floats]:
    equations = Function(function, (), lambda u: u).at(x)
    at = equations.point()
    return at.y, jacobian(equations.kernel, at)


def at_constrained_minimum(
    objective: Condition,
    x: Floats,
    bounds: tuple[Numeric, Numeric],
    constraints: Sequence[tuple[Condition, bool]],
) -> Numeric:
    """Make a node of the vector `x`, which has been found to minimise `objective`.

    A constraint is a function that is zero if its flag is set, and else at least zero. The bounds
    that `x` is on, and the constraints that bind, are taken to go on doing so.
    """

    def conditions(u: Numeric) -> Numeric:
        return np.concatenate([np.zeros(0), *(np.ravel(lift(each(u))) for each, _ in constraints)])

    on_lower, on_upper = x <= peek(bounds[0]), x >= peek(bounds[1])
    free = ~(on_lower | on_upper)
    held = np.where(on_lower, bounds[0], np.where(on_upper, bounds[1], 0.0))
    if not free.any():
        return held
    size = np.maximum(np.abs(x), 1e-3 * (np.abs(x).max() or 1.0))
    binding, multipliers = np.zeros(0, bool), np.zeros(0)
    if constraints:
        values, slopes = _linearised(conditions, x)
        equalities = [np.full(np.size(each(x)), is_equality) for each, is_equality in constraints]
        binding = np.concatenate(equalities) | (values <= _BINDING * (np.abs(slopes) @ size))
        binding &= slopes[:, free].any(axis=1)
        gradient = _linearised(objective, x)[1][0]
        multipliers = np.linalg.lstsq(slopes[binding][:, free].T, gradient[free], rcond=None)[0]

    def assembled(v: Numeric) -> Numeric:
        return np.where(free, v[np.cumsum(free) - 1], held)

    def lagrangian(v: Numeric) -> Numeric:
        u = assembled(v)
        return objective(u) - np.sum(v[free.sum() :] * conditions(u)[binding])

    def equations_at(v: Floats) -> Equations:
        equations = Function(lagrangian, (), lambda v: v).at(v)
        return equations._replace(kernel=Gradient(equations.kernel))

    start = np.append(x[free], multipliers)
    sizes = np.append(
        size[free], np.abs(multipliers) + 1e-3 * np.abs(multipliers).max(initial=1e-9)
    )
    anywhere = np.full(start.size, -np.inf), np.full(start.size, np.inf)
    what = "the slope of the Lagrangian in unknown"
    return assembled(solution_node(equations_at, start, sizes, anywhere, what, movable=False))
