"""Turning the point where SciPy stopped into a recorded root or minimum."""

from collections.abc import Callable
from contextlib import suppress

import numpy as np

from aad._adapt.holding import stripped
from aad._errors import ConvergenceError, SingularError
from aad._implicit.constrained import at_constrained_minimum
from aad._implicit.solvers import descended, near_solution
from aad._types import Floats, Numeric

Function = Callable[[Numeric], Numeric]
Bounds = tuple[Numeric, Numeric]

_ON_BOUND = 1e-4  # of the width between the bounds, which some methods never quite reach
_AWAY = 1e-2  # of an unknown's size: far enough for the function to have grown
_TILT = 1e-8  # of the slope that far away


def root_near(equations: Function, start: Floats) -> Numeric:
    """A function such as abs(model - quote), or its square, has a root that is a minimum."""
    try:
        return near_solution(equations, start)
    except (ConvergenceError, SingularError):
        if start.size != 1 or not _touches_zero(equations, start):
            raise
    return minimum_near(lambda x: np.sum(equations(x)), start, (-np.inf, np.inf), [])


def _steps(start: Floats) -> Floats:
    return np.asarray(_AWAY * np.maximum(np.abs(start), 1e-3))


def _touches_zero(function: Function, start: Floats) -> bool:
    left, middle, right = (
        np.sum(stripped(function((start + side * _steps(start))[()]))) for side in (-1, 0, 1)
    )
    return bool(0 <= middle < 1e-2 * min(left, right))


def minimum_near(
    objective: Function, start: Floats, bounds: Bounds, constraints: list[tuple[Function, bool]]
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
        pass
    if np.all(stripped(objective(start[()])) >= 0):
        room = np.minimum(_steps(start), (high - low) / 2)
        inwards = np.where(high - start > start - low, room, -room)
        square, beside = _tilted_square(objective, start, inwards), start + _TILT * inwards
        with suppress(ValueError, ArithmeticError):
            return near_solution(square, np.asarray(beside), bounds, is_minimum=True)
    # SciPy's default tolerances often stop a fit too far out for Newton's method.
    return near_solution(objective, descended(objective, start, bounds), bounds, is_minimum=True)


def _tilted_square(size: Function, start: Floats, steps: Floats) -> Function:
    """The size of an error, such as an RMSE, has a kink where it is zero. Its square has none.

    The tape still passes through the kink, so a slight tilt keeps the minimum just beside it.
    """
    at_start, tilt = np.sum(stripped(size(start[()]))) ** 2, np.zeros(start.shape)
    for k in np.ndindex(start.shape):
        moved = start.copy()
        moved[k] += steps[k]
        rise = np.sum(stripped(size(moved[()]))) ** 2 - at_start
        tilt[k] = _TILT * np.nan_to_num(rise, posinf=0) / steps[k]
    return lambda x: size(x) ** 2 - np.sum(tilt * x)
