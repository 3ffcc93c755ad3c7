"""The distributions of scipy.stats in one variable.

The normal and the lognormal are written out, so they work on a simulation's paths too. For the
others SciPy gives the values, and `_SLOPES` their derivatives. A derivative with no formula there,
such as one to the degrees of freedom, is extrapolated from differences.
"""

import functools
import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from aad import _functions as functions
from aad._adapt.calls import invoke
from aad._adapt.holding import holds, moves, numbers, stripped
from aad._adapt.opaque import Change, Rebuildable, substituted
from aad._adapt.refusals import refusal
from aad._adapt.table import replaces
from aad._kernels.differences import by_differences, pointwise_by_differences
from aad._kernels.pointwise import Pointwise
from aad._types import Numeric
from aad._values.engine import is_random
from aad._warnings import warn_at_caller

Original = Callable[..., Any]


def _log_ndtr(x: Numeric) -> Numeric:
    from scipy.special import log_ndtr

    return log_ndtr(x)


_NORMAL: dict[str, Callable[[Numeric], Numeric]] = {
    "pdf": functions.norm_pdf,
    "logpdf": lambda x: -x * x / 2 - math.log(2 * math.pi) / 2,
    "cdf": functions.norm_cdf,
    "sf": lambda x: functions.norm_cdf(-x),
    "logcdf": _log_ndtr,
    "logsf": lambda x: _log_ndtr(-x),
    "ppf": functions.norm_ppf,
    "isf": lambda q: -functions.norm_ppf(q),
}


def _lognormal(method: str, x: Numeric, s: Numeric) -> Numeric:
    if method in ("ppf", "isf"):
        return np.exp(s * _NORMAL[method](x))
    with np.errstate(divide="ignore"):
        z = np.log(np.maximum(x, 0.0)) / s
    value = _NORMAL[method](z)
    if method.endswith("pdf"):
        stretch = s * np.maximum(x, 1e-300)
        return value / stretch if method == "pdf" else value - np.log(stretch)
    return value


#: By distribution, method and argument. `f(method, x, *shapes)` is the same distribution.
_SLOPES: dict[tuple[str, str, int], Callable[..., Numeric]] = {
    ("ncx2", "cdf", 2): lambda f, x, df, nc: -f("pdf", x, df + 2, nc),
    ("ncx2", "pdf", 2): lambda f, x, df, nc: (f("pdf", x, df + 2, nc) - f("pdf", x, df, nc)) / 2,
    ("t", "pdf", 0): lambda f, x, df: -f("pdf", x, df) * (df + 1) * x / (df + x * x),
    ("uniform", "pdf", 0): lambda f, x: 0 * x,
    ("expon", "pdf", 0): lambda f, x: -f("pdf", x),
    ("poisson", "cdf", 1): lambda f, k, mu: -f("pmf", np.floor(k), mu),
    ("poisson", "pmf", 1): lambda f, k, mu: f("pmf", k - 1, mu) - f("pmf", k, mu),
    ("binom", "cdf", 2): lambda f, k, n, p: -n * f("pmf", np.floor(k), np.maximum(n - 1, 0), p),
    ("binom", "pmf", 2): lambda f, k, n, p: (
        n * (f("pmf", k - 1, np.maximum(n - 1, 0), p) - f("pmf", k, np.maximum(n - 1, 0), p))
    ),
}


def _standard(family: Any, method: str, *args: Numeric) -> Numeric:
    """A method of the distribution with location 0 and scale 1."""
    if not holds(args):
        return getattr(family, method)(*args)
    if family.name == "norm" and method in _NORMAL:
        return _NORMAL[method](*args)
    if family.name == "lognorm" and method in _NORMAL:
        return _lognormal(method, *args)
    slopes = [functools.partial(_slope, family, method, k) for k in range(len(args))]
    return Pointwise(f"scipy.stats.{family.name}.{method}", getattr(family, method), slopes)(*args)


def _slope(family: Any, method: str, k: int, y: Numeric, *args: Numeric) -> Numeric:
    """The derivative to argument k, where `y` is the method's value."""
    f = functools.partial(_standard, family)
    if method in ("ppf", "isf"):  # the implicit function theorem
        tail, at = "cdf" if method == "ppf" else "sf", (y, *args[1:])
        moved = 1.0 if k == 0 else -_slope(family, tail, k, args[0], *at)
        return moved / _slope(family, tail, 0, args[0], *at)
    if method.startswith("log"):
        return _slope(family, method[3:], k, np.exp(y), *args) * np.exp(-y)
    side = "cdf" if method == "sf" else method
    sign = -1 if method == "sf" else 1
    if side == "cdf" and k == 0:
        return sign * f("pdf", *args)
    if formula := _SLOPES.get((family.name, side, k)):
        return sign * formula(f, *args)
    return by_differences(getattr(family, method), k, *args)


class _Parameters(NamedTuple):
    shapes: list[Numeric]
    loc: Numeric
    scale: Numeric


def _parameters(family: Any, args: tuple[Any, ...], kwargs: dict[str, Any]) -> _Parameters:
    shapes = (family.shapes or "").replace(",", " ").split()
    given = dict(zip([*shapes, "loc", "scale"], args, strict=False)) | kwargs
    loc, scale = (numbers(given[name]) if name in given else None for name in ("loc", "scale"))
    return _Parameters([numbers(given[name]) for name in shapes], loc, scale)


def _placed(z: Numeric, loc: Numeric, scale: Numeric) -> Numeric:
    z = z if scale is None else z * scale
    return z if loc is None else z + loc


def _is_discrete(family: Any) -> bool:
    return hasattr(family, "pmf")


@replaces("scipy.stats.rv_continuous", "pdf logpdf cdf logcdf sf logsf ppf isf")
@replaces("scipy.stats.rv_discrete", "pmf logpmf cdf logcdf sf logsf")
def _evaluated(original: Original, family: Any, /, *args: Any, **kwargs: Any) -> Any:
    method = original.__name__
    x, *rest = args or [next(kwargs.pop(name) for name in "xqk" if name in kwargs)]
    shapes, loc, scale = _parameters(family, tuple(rest), kwargs)
    x = numbers(x)
    if _is_discrete(family) and moves(x, loc, shapes[:-1]):
        raise refusal(f"scipy.stats.{family.name}.{method} of a count that is being differentiated")
    if method in ("ppf", "isf"):
        result = _placed(_standard(family, method, x, *shapes), loc, scale)
    else:
        z = x if loc is None else x - loc
        result = _standard(family, method, z if scale is None else z / scale, *shapes)
        if method.endswith("pdf") and scale is not None:
            result = result / scale if method == "pdf" else result - np.log(scale)
    for positive in (scale, shapes[0] if family.name == "lognorm" else None):
        if positive is not None and not is_random(positive) and np.any(stripped(positive) <= 0):
            result = np.where(stripped(positive) <= 0, np.nan, result)  # as SciPy has it
    return result


def _unchecked(original: Original, family: Any, /, *args: Any) -> Any:
    """Pricers call norm._cdf and its like for speed. They take no location or scale."""
    return _standard(family, original.__name__.removeprefix("_"), *map(numbers, args))


for _family in ("norm", "lognorm", "ncx2", "chi2", "gamma", "t", "invgauss"):
    replaces(f"scipy.stats.{_family}", "_pdf _cdf _sf _ppf")(_unchecked)


@replaces("scipy.stats.rv_continuous", "mean median var std")
def _moment(original: Original, family: Any, /, *args: Any, **kwargs: Any) -> Any:
    method = original.__name__
    shapes, loc, scale = _parameters(family, args, kwargs)
    value = original(family, *stripped(shapes))
    if holds(shapes):
        name = f"scipy.stats.{family.name}.{method}"
        value = pointwise_by_differences(name, getattr(family, method), *shapes)
    if method in ("mean", "median"):
        return _placed(value, loc, scale)
    return value if scale is None else value * scale ** (2 if method == "var" else 1)


@replaces("scipy.stats.rv_continuous", "rvs")
def _draws(
    original: Original,
    family: Any,
    /,
    *args: Any,
    size: Any = None,
    random_state: Any = None,
    **kwargs: Any,
) -> Any:
    """The plain call's draws."""
    shapes, loc, scale = _parameters(family, args, kwargs)
    size = args[len(shapes) + 2] if len(args) > len(shapes) + 2 else size
    if size is None:
        size = np.broadcast_shapes(*map(np.shape, (*shapes, loc, scale))) or None
    z = original(family, *stripped(shapes), size=size, random_state=random_state)
    return _placed(at_their_quantiles(family, z, shapes), loc, scale)


def at_their_quantiles(family: Any, draws: Any, shapes: list[Numeric]) -> Numeric:
    """Plain draws, made to move with the distribution's shapes so that each keeps its quantile."""
    if not moves(shapes):
        return draws
    if family.name == "lognorm":
        return np.exp(np.log(draws) * (shapes[0] / stripped(shapes[0])))
    warn_at_caller(
        f"draws from the {family.name} distribution are differentiated at fixed quantiles, because "
        "the sampler itself jumps as the shape moves. Such Greeks are unbiased, but differ from "
        "a bump with the same seed by their sampling error"
    )

    def quantile(x: Any, *values: Any) -> Any:
        start = np.broadcast_arrays(x, *stripped(shapes))[1:]
        is_same = all(map(np.array_equal, values, start))
        return x if is_same else family.ppf(family.cdf(x, *start), *values)

    def slope(k: int, y: Numeric, x: Numeric, *values: Numeric) -> Numeric:
        moved = -_slope(family, "cdf", k, np.nan, y, *values) / _standard(family, "pdf", y, *values)
        return np.where(y == 0, 0.0, moved)  # a draw so small that it has underflowed

    slopes = [functools.partial(slope, k) for k in range(1 + len(shapes))]
    return Pointwise(f"a draw from {family.name}", quantile, slopes)(draws, *shapes)


_METHODS = "pdf logpdf pmf logpmf cdf logcdf sf logsf ppf isf mean median var std rvs"


class Frozen(Rebuildable):
    """A distribution with its parameters, such as norm(mean, vol)."""

    def __init__(self, dist: Any, args: tuple[Any, ...], kwds: dict[str, Any]) -> None:
        self.dist, self.args, self.kwds = dist, args, kwds

    def rebuilt(self, change: Change) -> Any:
        args, kwds = substituted(change, (self.args, self.kwds))
        return self.dist(*args, **kwds)

    def expect(self, *args: Any, **kwargs: Any) -> Any:
        shapes, loc, scale = _parameters(self.dist, self.args, self.kwds)
        place = {name: x for name, x in (("loc", loc), ("scale", scale)) if x is not None}
        named = dict(zip(("func", "lb", "ub", "conditional"), args, strict=False)) | kwargs
        return invoke(self.dist.expect, args=tuple(shapes), **place, **named)

    def __getattr__(self, name: str) -> Any:
        if name not in _METHODS.split():
            return super().__getattr__(name)
        return functools.partial(_of_frozen, name, self)


def _of_frozen(method: str, frozen: Any, /, *args: Any, **kwargs: Any) -> Any:
    if method == "rvs":
        args, kwargs = (), dict(zip(("size", "random_state"), args, strict=False)) | kwargs
    elif kwargs:
        args, kwargs = tuple(kwargs.values()), {}
    return invoke(getattr(frozen.dist, method), *args, *frozen.args, **frozen.kwds, **kwargs)


@replaces("scipy.stats.rv_continuous", "__call__ freeze")
def _freeze(original: Original, family: Any, /, *args: Any, **kwargs: Any) -> Frozen:
    return Frozen(family, args, kwargs)


@replaces("scipy.stats._distn_infrastructure.rv_continuous_frozen", _METHODS)
def _of_plain_frozen(original: Original, frozen: Any, /, *args: Any, **kwargs: Any) -> Any:
    return _of_frozen(original.__name__, frozen, *args, **kwargs)
