"""Ordinary differential equations, such as the Riccati equations of affine models.

SciPy's own solution is the value. The derivatives come from recording the Dormand-Prince method on
steps that a second, tight, plain solution has chosen.
"""

import itertools
from collections.abc import Callable
from typing import Any

import numpy as np

from aad._adapt.calls import invoke
from aad._adapt.holding import moves, numbers, stripped
from aad._adapt.refusals import refusal
from aad._adapt.stand_ins.scipy.searching import Search, arguments, pinned, with_value
from aad._adapt.table import replaces
from aad._types import Numeric

Original = Callable[..., Any]
Slope = Callable[[Numeric, Numeric], Numeric]

_MOST_STEPS = 20_000  # between two dates. An equation that needs more is stiff


def _step(slope: Slope, t: Numeric, y: Numeric, h: Numeric) -> Numeric:
    from scipy.integrate import RK45

    stages: list[Numeric] = []
    for weights, fraction in zip(RK45.A, RK45.C, strict=True):
        move = sum(w * stage for w, stage in zip(weights, stages, strict=False))
        stages.append(numbers(slope(t + fraction * h, y + h * move)))
    return y + h * sum(w * stage for w, stage in zip(RK45.B, stages, strict=True))


def _path(slope: Slope, times: list[Numeric], y: Numeric) -> Numeric:
    """[time, unknown]"""
    from scipy.integrate import RK45

    path, plain_slope = [y], Search().on_plain_numbers(slope)
    for start, stop in itertools.pairwise(times):
        first, last = stripped(start), stripped(stop)
        fractions = [0.0]
        if first != last:
            solver = RK45(plain_slope, first, stripped(y), last, rtol=1e-9, atol=1e-12)
            while solver.status == "running" and len(fractions) < _MOST_STEPS:
                solver.step()
                fractions.append((solver.t - first) / (last - first))
            if solver.status != "finished":
                raise refusal("A stiff differential equation")
        for before, after in itertools.pairwise(
            [*fractions[:-1], 1.0] if first != last else [0, 1]
        ):
            y = _step(slope, start + before * (stop - start), y, (after - before) * (stop - start))
        path.append(y)
    return pinned(np.stack(path))


@replaces("scipy.integrate", "odeint", always=True)
def _odeint(original: Original, /, *args: Any, **kwargs: Any) -> Any:
    search, given = Search(), arguments(original, args, kwargs)
    result = search.run(original, args, kwargs)
    if not (search.moves or moves(given["y0"], given["t"])):
        return result

    def slope(t: Numeric, y: Numeric) -> Numeric:
        return invoke(given["func"], *((t, y) if given["tfirst"] else (y, t)), *given["args"])

    path = _path(slope, list(numbers(given["t"])), np.atleast_1d(numbers(given["y0"])))
    return (
        (with_value(path, result[0]), result[1])
        if given["full_output"]
        else with_value(path, result)
    )


@replaces("scipy.integrate", "solve_ivp", always=True)
def _solve_ivp(original: Original, /, *args: Any, **kwargs: Any) -> Any:
    search, given = Search(), arguments(original, args, kwargs)
    result = search.run(original, args, kwargs)
    if not (search.moves or moves(given["y0"], given["t_span"], given["t_eval"])):
        return result
    if given["dense_output"] or given["events"] or given["vectorized"] or not result.success:
        raise refusal(
            "scipy.integrate.solve_ivp with dense_output, events, vectorized or a failure"
        )
    start, stop = given["t_span"]
    if given["t_eval"] is None:
        result.t = start + (stop - start) * (
            (result.t - result.t[0]) / (result.t[-1] - result.t[0])
        )
    else:
        result.t = numbers(given["t_eval"])

    def slope(t: Numeric, y: Numeric) -> Numeric:
        return invoke(given["fun"], t, y, *(given["args"] or ()))

    result.y = with_value(_path(slope, [start, *result.t], numbers(given["y0"]))[1:].T, result.y)
    return result
