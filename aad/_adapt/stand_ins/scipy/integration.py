"""Integrals of functions and of samples.

`quad` runs on plain numbers and gives the value. The derivatives come from a recorded Gauss rule on
the intervals that it ended with, of which the first and the last end at the recorded limits.
"""

import functools
import itertools
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from aad._adapt.calls import invoke
from aad._adapt.holding import moves, numbers, stripped
from aad._adapt.refusals import refusal
from aad._adapt.stand_ins.scipy.searching import (
    Search,
    arguments,
    extra_arguments,
    pinned,
    with_value,
)
from aad._adapt.table import replaces
from aad._errors import AccuracyWarning
from aad._types import Floats, Numeric
from aad._values.complex import from_parts
from aad._warnings import warn_at_caller

Original = Callable[..., Any]
Function = Callable[[Numeric], Numeric]
Rule = tuple[Floats, Floats]  # points and weights between 0 and 1


@functools.cache
def _gauss() -> Rule:
    """As exact for polynomials as QUADPACK's 21 points."""
    points, weights = np.polynomial.legendre.leggauss(16)
    return (points + 1) / 2, weights / 2


@functools.cache
def _tanh_sinh() -> Rule:
    """Its points crowd towards the ends, so it copes with an integrand that is infinite there."""
    step = 1 / 8
    t = step * np.arange(-32, 25)
    points = 1 / (1 + np.exp(-np.pi * np.sinh(t)))
    return points, step * np.pi * np.cosh(t) * points * (1 - points)


def _on_unit_interval(f: Function, a: Numeric, b: Numeric) -> Function:
    """QUADPACK's substitution x = (1 - t) / t, for an integral with an infinite limit."""
    is_open = np.isinf(stripped([a, b]))

    def substituted(t: Numeric) -> Numeric:
        x = (1 - t) / t
        total = f(x) + f(-x) if is_open.all() else f(a + x) if is_open[1] else f(b - x)
        return total / (t * t)

    return substituted


def _pieces(ends: list[Numeric], intervals: Floats) -> Iterator[tuple[Numeric, Numeric]]:
    """The plain intervals. Only those at a recorded end move, so a jump between stays in place."""
    middles = intervals.mean(axis=1)
    for low, high in itertools.pairwise(ends):
        between = intervals[(stripped(low) < middles) & (middles < stripped(high))]
        yield from itertools.pairwise([low, *np.sort(between[:, 0])[1:].tolist(), high])


def _by_rule(f: Function, pieces: list[tuple[Numeric, Numeric]], rule: Rule) -> Numeric:
    terms = []
    for left, right in pieces:
        width, (first, last) = right - left, stripped((left, right))
        for point, weight in zip(*(part.tolist() for part in rule), strict=True):
            if first < first + (last - first) * point < last:
                terms.append(f(left + width * point) * (weight * width))
    return np.sum(numbers(terms), axis=0)


def _integral(
    f: Function, a: Numeric, b: Numeric, points: Any, outcome: tuple[Any, ...]
) -> Numeric:
    value, error, details = outcome[:3]
    if stripped(a) == stripped(b):
        middle = (a + b) / 2
        return (b - a) * f(middle) if moves(a, b) else value
    if stripped(a) > stripped(b):
        return -_integral(f, b, a, points, (-value, error, details))
    intervals = np.column_stack([details["alist"], details["blist"]])[: details["last"]]
    if np.isinf(stripped([a, b])).any():
        f, a, b = _on_unit_interval(f, a, b), 0.0, 1.0
    inside = [x for x in points if stripped(a) < stripped(x) < stripped(b)]
    pieces = list(_pieces([a, *sorted(inside, key=stripped), b], intervals))
    for rule in (_gauss, _tanh_sinh):
        recorded = pinned(_by_rule(f, pieces, rule()))
        if np.abs(stripped(recorded) - value).max() <= 1e-6 * np.abs(value).max() + 10 * error:
            return with_value(recorded, value)
    warn_at_caller(
        f"quad gives {value}, but the rule that gives its derivatives comes to "
        f"{stripped(recorded)}. Split the integral where the integrand is infinite or jumps",
        AccuracyWarning,
    )
    return with_value(recorded, value)


@replaces("scipy.integrate", "quad", always=True)
def _quad(original: Original, /, *args: Any, **kwargs: Any) -> Any:
    given = arguments(original, args, kwargs)
    function, extra = given.pop("func"), extra_arguments(given)
    if not callable(function):
        return original(*args, **kwargs)
    if given.get("complex_func") and not given["full_output"]:
        return _complex_quad(original, function, given)
    search, values = Search(), {}
    on_plain_numbers = search.on_plain_numbers(function)

    def noted(x: float, *_: Any) -> Any:
        y = on_plain_numbers(x, *extra)
        is_recorded_complex = search.moves and type(y) is complex
        values[x] = np.complex128(y) if is_recorded_complex else y  # which SciPy casts to real
        return values[x]

    options = stripped(given | {"args": ()})
    result = original(noted, **options)
    if not (search.moves or moves([given[name] for name in ("a", "b", "points", "wvar")])):
        return result
    if given["weight"] is not None or given.get("complex_func"):
        raise refusal("scipy.integrate.quad with weight= or complex output in full")
    # The first run did not ask for its intervals, because that silences SciPy's warnings.
    with_details = original(lambda x: np.real(values[x]), **options | {"full_output": 1})

    def integrand(x: Numeric) -> Numeric:
        return numbers(invoke(function, x, *extra)).reshape(()).real

    points = () if given["points"] is None else given["points"]
    return (_integral(integrand, given["a"], given["b"], points, with_details), *result[1:])


def _complex_quad(original: Original, function: Any, given: dict[str, Any]) -> Any:
    def part(name: str) -> Any:
        def integrand(*args: Any) -> Numeric:
            return getattr(invoke(function, *args), name)

        return _quad(original, integrand, **given | {"complex_func": False})

    return tuple(map(from_parts, part("real"), part("imag")))


@replaces("scipy.integrate", "quad_vec quadrature romberg", always=True)
def _like_quad(original: Original, /, *args: Any, **kwargs: Any) -> Any:
    """The intervals are those that quad chooses for a blend of the integrand's elements."""
    from scipy.integrate import quad

    search, given = Search(), arguments(original, args, kwargs)
    result = search.run(original, args, kwargs)
    function, a, b, *_ = given.values()
    points = () if given.get("points") is None else given["points"]
    if not (search.moves or moves(a, b, points)):
        return result

    def integrand(x: Numeric) -> Numeric:
        return numbers(invoke(function, x, *extra_arguments(given)))

    def blend(x: float) -> float:
        values = np.ravel(stripped(integrand(x)))
        return float((values.real + 0.7 * values.imag) @ (2 + np.cos(np.arange(values.size))))

    options = {"full_output": 1, "limit": 200, "points": stripped(list(points)) or None}
    details = quad(blend, *stripped((a, b)), **options)[2]
    value, error = result[:2] if isinstance(result, tuple) else (result, 1e-8)
    recorded = _integral(integrand, a, b, points, (value, error, details))
    return (recorded, *result[1:]) if isinstance(result, tuple) else recorded


@replaces("scipy.integrate", "dblquad", always=True)
def _dblquad(original: Original, /, *args: Any, **kwargs: Any) -> Any:
    """As SciPy does it, by one quad inside another."""
    from scipy.integrate import quad

    given = arguments(original, args, kwargs)
    tolerances = {name: given[name] for name in ("epsabs", "epsrel")}
    errors = []

    def inner(x: Numeric) -> Numeric:
        limits = [
            invoke(end, x) if callable(end) else end for end in (given["gfun"], given["hfun"])
        ]
        value, error = _quad(quad, given["func"], *limits, (x, *given["args"]), **tolerances)
        errors.append(error)
        return value

    value, error = _quad(quad, inner, given["a"], given["b"], **tolerances)
    return value, max([error, *errors])


def _samples(y: Any, x: Any, dx: Any, axis: int) -> tuple[Numeric, Numeric]:
    """The samples and the steps between them, along the last axis."""
    y = np.moveaxis(numbers(y), axis, -1)
    if x is None:
        return y, numbers(dx) * np.ones(y.shape[-1] - 1)
    x = numbers(x)
    return y, np.diff(x if x.ndim == 1 else np.moveaxis(x, axis, -1))


def _trapezia(y: Numeric, steps: Numeric) -> Numeric:
    return steps * (y[..., 1:] + y[..., :-1]) / 2


@replaces("scipy.integrate", "trapezoid trapz")
def _trapezoid(original: Original, y: Any, x: Any = None, dx: Any = 1.0, axis: int = -1) -> Any:
    return _trapezia(*_samples(y, x, dx, axis)).sum(axis=-1)


@replaces("scipy.integrate", "cumulative_trapezoid cumtrapz")
def _cumulative_trapezoid(
    original: Original, y: Any, x: Any = None, dx: Any = 1.0, axis: int = -1, initial: Any = None
) -> Any:
    original(*stripped((y, x, dx, axis, initial)))  # for SciPy's checks
    sums = np.cumsum(_trapezia(*_samples(y, x, dx, axis)), axis=-1)
    if initial is not None:
        sums = np.concatenate([initial + np.zeros((*sums.shape[:-1], 1)), sums], axis=-1)
    return np.moveaxis(sums, -1, axis)


@replaces("scipy.integrate", "simpson simps")
def _simpson(original: Original, /, *args: Any, **kwargs: Any) -> Any:
    """A parabola through each pair of steps. A step left over gets that of the last pair."""
    original(*stripped(args), **stripped(kwargs))  # for SciPy's checks
    given = arguments(original, args, kwargs)
    if isinstance(given.get("even"), str) and given["even"] != "simpson":
        raise refusal("scipy.integrate.simpson with even=")
    y, steps = _samples(given["y"], given["x"], given["dx"], given["axis"])
    count = steps.shape[-1]
    if count < 2:
        return _trapezia(y, steps).sum(axis=-1)
    paired = count - count % 2
    h0, h1 = steps[..., 0:paired:2], steps[..., 1:paired:2]
    left, middle, right = y[..., 0:paired:2], y[..., 1:paired:2], y[..., 2 : paired + 1 : 2]
    weighted = (2 - h1 / h0) * left + (h0 + h1) ** 2 / (h0 * h1) * middle + (2 - h0 / h1) * right
    total = np.sum((h0 + h1) / 6 * weighted, axis=-1)
    if count % 2:
        h0, h1 = steps[..., -2], steps[..., -1]
        total = total + (2 * h1**2 + 3 * h0 * h1) / (6 * (h0 + h1)) * y[..., -1]
        total = total + (h1**2 + 3 * h0 * h1) / (6 * h0) * y[..., -2]
        total = total - h1**3 / (6 * h0 * (h0 + h1)) * y[..., -3]
    return total
