"""Least-squares fits, whose derivatives are those of a minimum."""

from typing import Any

import numpy as np

from aad._adapt.calls import invoke
from aad._adapt.holding import moves, numbers, stripped
from aad._adapt.refusals import refusal
from aad._adapt.stand_ins.scipy.searching import (
    Search,
    arguments,
    extra_arguments,
)
from aad._adapt.stand_ins.scipy.solvers import (
    Function,
    Given,
    Original,
    bounds_in,
    found_in,
    on_trial,
    solution,
    with_solution,
)
from aad._adapt.stand_ins.scipy.stationary import minimum_near
from aad._adapt.table import replaces
from aad._types import Numeric

_LOSSES: dict[str, Function] = {
    "linear": lambda z: z,
    "soft_l1": lambda z: 2 * (np.sqrt(1 + z) - 1),
    "huber": lambda z: np.where(z <= 1, z, 2 * np.sqrt(np.maximum(z, 1)) - 1),
    "cauchy": np.log1p,
    "arctan": np.arctan,
}


def _fitted(original: Original, result: Any, residuals: Function, given: Given) -> Any:
    loss, scale = given.get("loss", "linear"), given.get("f_scale", 1.0)
    if loss not in _LOSSES:
        raise refusal(f"scipy.optimize.{original.__name__} with a loss function of your own")

    def cost(errors: Numeric) -> Numeric:
        return scale**2 * np.sum(_LOSSES[loss]((errors / scale) ** 2)) / 2

    objective, bounds = on_trial(lambda x: cost(residuals(x))), bounds_in(given, are_pairs=False)
    x = solution(
        original,
        found_in(result),
        residuals,
        lambda start: minimum_near(objective, start, bounds, []),
    )
    errors = residuals(x)
    return with_solution(result, x, errors, cost=cost(errors))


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


@replaces("scipy.optimize", "nnls lsq_linear")
def _linear_fit(original: Original, A: Any, b: Any, *args: Any, **kwargs: Any) -> Any:
    result = original(*stripped((A, b, *args)), **stripped(kwargs))
    given = {"bounds": (0.0, np.inf)} | arguments(original, (A, b, *args), kwargs)
    matrix, target = numbers(A), numbers(b)
    fitted = _fitted(original, result, lambda x: matrix @ x - target, given)
    if isinstance(fitted, tuple):
        return fitted[0], np.linalg.norm(matrix @ fitted[0] - target)
    return fitted
