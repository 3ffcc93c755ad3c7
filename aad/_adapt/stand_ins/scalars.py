"""The math, cmath and statistics modules."""

import functools
import math
from collections.abc import Callable
from typing import Any

import numpy as np

from aad import _functions as functions
from aad._adapt.holding import as_array, holds, numbers, quick_value, stripped
from aad._adapt.libraries import without_a_rule
from aad._adapt.table import replaces
from aad._values.array import Array
from aad._values.complex import from_parts, is_complex
from aad._values.engine import is_random, lift

Original = Callable[..., Any]

_SAME_IN_NUMPY = """
    exp2 expm1 log1p log2 log10 cbrt sin cos tan sinh cosh tanh fabs copysign fmod degrees
    radians isnan isinf isfinite modf frexp ldexp
"""


def _special(name: str) -> Callable[[Any], Any]:
    def function(x: Any) -> Any:
        import scipy.special  # here, because it is slow to import

        return getattr(scipy.special, name)(x)

    return function


def _log(x: Any, *base: Any) -> Any:
    return np.log(x) / np.log(base[0]) if base else functions.log(x)


_MATH: dict[str, Callable[..., Any]] = {
    **{name: getattr(np, name) for name in _SAME_IN_NUMPY.split()},
    **{f"a{name}": getattr(np, f"arc{name}") for name in ("sin", "cos", "tan", "tan2")},
    **{f"a{name}": getattr(np, f"arc{name}") for name in ("sinh", "cosh", "tanh")},
    "exp": functions.exp,
    "sqrt": functions.sqrt,
    "log": _log,
    "pow": lambda x, y: x**y,
    "hypot": lambda *sides: functools.reduce(np.hypot, sides, 0.0),
    "erf": functions.erf,
    "erfc": functions.erfc,
    "gamma": _special("gamma"),
    "lgamma": _special("gammaln"),
    "fma": lambda x, y, z: x * y + z,
}


def _as_number(x: Any) -> Any:
    x = as_array(x)
    return x.item() if isinstance(x, Array | np.ndarray) else x


@replaces("math", " ".join(_MATH))
def _math(original: Original, /, *args: Any) -> Any:
    if len(args) == 1 and not math.isnan(value := quick_value(args[0])):
        original(value)
        return _MATH[original.__name__](args[0])
    if not is_random(*args):
        original(*stripped(args))  # outside its domain it raises, and the pricer may rely on that
    return _MATH[original.__name__](*map(_as_number, args))


_COMPLEX_MATH: dict[str, Callable[..., Any]] = {
    **_MATH,
    "exp": np.exp,
    "sqrt": np.sqrt,
    "log": lambda z, *base: np.log(z) / np.log(base[0]) if base else np.log(z),
    "phase": np.angle,
    "polar": lambda z: (abs(z), np.angle(z)),
    "rect": lambda size, angle: size * np.exp(1j * angle),
}


@replaces("cmath", "exp log log10 sqrt sin cos tan sinh cosh tanh asin acos atan asinh acosh atanh")
@replaces("cmath", "phase polar rect isnan isinf isfinite")
def _cmath(original: Original, /, *args: Any) -> Any:
    if not is_random(*args):
        original(*stripped(args))
    given = (x if is_complex(x) else from_parts(x, 0.0) for x in map(_as_number, args))
    return _COMPLEX_MATH[original.__name__](*given)


@replaces("math", "fsum", always=True)
def _fsum(original: Original, items: Any, /) -> Any:
    items = list(items)
    return numbers(items).sum() if holds(items) else original(items)


@replaces("math", "isclose")
def _isclose(original: Original, a: Any, b: Any, *, rel_tol: Any = 1e-9, abs_tol: Any = 0.0) -> Any:
    if math.isinf(stripped(a)) or math.isinf(stripped(b)):
        return a == b
    return abs(a - b) <= np.maximum(rel_tol * np.maximum(abs(a), abs(b)), abs_tol)


_STATISTICS: dict[str, Callable[[Any], Any]] = {
    "mean": np.mean,
    "fmean": np.mean,
    "harmonic_mean": lambda x: 1 / np.mean(1 / x),
    "variance": functools.partial(np.var, ddof=1),
    "stdev": functools.partial(np.std, ddof=1),
    "pvariance": np.var,
    "pstdev": np.std,
}


@replaces("statistics", " ".join(_STATISTICS), always=True)
def _statistic(original: Original, data: Any, *args: Any, **kwargs: Any) -> Any:
    data = list(data)
    if not holds(data, args, kwargs):
        return original(data, *args, **kwargs)
    if args or kwargs:
        return without_a_rule(original, (data, *args), kwargs)
    return _STATISTICS[original.__name__](lift(data))


@replaces("statistics", "_normal_dist_inv_cdf")
def _normal_quantile(original: Original, p: Any, mu: Any, sigma: Any) -> Any:
    return mu + sigma * functions.norm_ppf(p)
