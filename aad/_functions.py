"""Functions that take plain, recorded and dual values alike, in lists and object arrays too."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from aad import _checks as checks
from aad import _refinement as refinement
from aad._numpy import corners, structure
from aad._tape.recorder import active_recorder
from aad._types import Numeric
from aad._values.complex import from_parts, is_complex, lift_any, parts
from aad._values.engine import engine_of, is_large, is_random, large, lift
from aad._values.number import Number
from aad._values.real import Real, binary


def _special(name: str) -> Callable[[Any], Any]:
    def function(x: Any) -> Any:
        import scipy.special  # here, because it is slow to import

        return getattr(scipy.special, name)(x)

    return function


def _unary(
    name: str, doc: str, op: str | None = None, plain: Callable[[Any], Any] | None = None
) -> Callable[[Numeric], Numeric]:
    op, plain = op or name, plain or getattr(np, op or name)
    has_corner = op in corners.OPERATIONS

    def function(x: Numeric) -> Numeric:
        if type(x) is not Real and not isinstance(x, float):
            x = lift(x)
        if not isinstance(x, Number):
            return plain(x)
        if has_corner and getattr(x._engine, "watch_kinks", False):  # for second derivatives
            return corners.after(op, x._unary(op), x)
        return x._unary(op)

    function.__name__ = function.__qualname__ = name
    function.__doc__ = f"{doc}\n\nArgs:\n    x: A number or an array, plain or recorded.\n"
    return function


def _plain_pdf(x: Any) -> Any:
    return np.exp(-0.5 * x * x) / math.sqrt(2 * math.pi)


exp = _unary("exp", "e to the power x.")
expm1 = _unary("expm1", "exp(x) - 1, accurate near 0.")
log = _unary("log", "The natural logarithm.")
log1p = _unary("log1p", "log(1 + x), accurate near 0.")
sqrt = _unary("sqrt", "The square root.")
sin = _unary("sin", "The sine, in radians.")
cos = _unary("cos", "The cosine, in radians.")
tan = _unary("tan", "The tangent, in radians.")
tanh = _unary("tanh", "The hyperbolic tangent.")
abs = _unary("abs", "The absolute value. Its derivative at 0 is 0.", "absolute")
erf = _unary("erf", "The error function.", plain=_special("erf"))
erfc = _unary("erfc", "1 - erf(x), accurate in the tail.", plain=_special("erfc"))
norm_pdf = _unary("norm_pdf", "The standard normal density.", plain=_plain_pdf)
norm_cdf = _unary("norm_cdf", "The standard normal distribution.", "ndtr", _special("ndtr"))
norm_ppf = _unary("norm_ppf", "The inverse of norm_cdf.", "ndtri", _special("ndtri"))


def _binary(op: str, a: Numeric, b: Numeric) -> Numeric:
    if type(a) is Real or engine_of([a, b]):
        return binary(op, a, b)
    return getattr(np, op)(lift(a), lift(b))


def maximum(a: Numeric, b: Numeric) -> Numeric:
    """The larger, element by element. At a tie, each side gets half of the derivative.

    Args:
        a: A number or an array, plain or recorded.
        b: Another, which broadcasts with `a`.
    """
    return _binary("maximum", a, b)


def minimum(a: Numeric, b: Numeric) -> Numeric:
    """The smaller, element by element. At a tie, each side gets half of the derivative.

    Args:
        a: A number or an array, plain or recorded.
        b: Another, which broadcasts with `a`.
    """
    return _binary("minimum", a, b)


def where(condition: Numeric, a: Numeric, b: Numeric) -> Numeric:
    """`a` where the condition holds, else `b`. The other branch may be NaN or infinite.

    Args:
        condition: The result of a comparison, which may differ from path to path.
        a: A number or an array, plain or recorded.
        b: Another. All three broadcast.
    """
    result = structure.where(condition, a, b)
    return result[()] if isinstance(result, np.ndarray) else result


def smooth_step(x: Numeric, width: Numeric) -> Numeric:
    """The indicator of x > 0, smoothed so that pathwise Greeks see it.

    It rises from 0 at -width / 2 to 1 at width / 2 along a cubic. That is the mean of the indicator
    over a shift with variance width² / 20, so the bias falls as width². A width of 0 gives the
    indicator itself.

    Args:
        x: A number or an array, plain or recorded.
        width: The range over which the step rises, in the units of `x`.
    """
    x, width = lift(x), checks.numeric("width", width, at_least=0, most_dims=0)
    if not is_random(width) and width == 0:
        return where(x > 0, 1.0, 0.0)
    u = np.clip(x * (refinement.finer(refinement.WIDTH) / width) + 0.5, 0.0, 1.0)
    return u * u * (3 - 2 * u)


def array(x: Numeric, like: Numeric = None) -> Numeric:
    """A copy of `x` as an array that recorded values can be stored in.

    It is a RealArray if a tape is active or `x` holds Reals, and a float array if nothing is being
    differentiated.

    Args:
        x: Numbers, as an array or as nested lists.
        like: A dual number, if the array is to hold dual numbers. They have no tape to say so.
    """
    x = lift_any(x)
    if is_complex(x):
        return from_parts(*(array(part, like) for part in parts(x)))
    if isinstance(like, Number):
        like = like.real
    engine, active = engine_of([x, like]), active_recorder()
    if active and (engine is None or active.rank > engine.rank):
        engine = active
    if engine is None or (is_large(x) and x._engine is engine):
        return x.copy()
    if not isinstance(x, Number) and x.size >= engine.large_from and x.ndim:
        return large().filled(engine, np.empty(x.shape, np.uint8), x)
    return engine.wrap(engine.cells(x).copy())


def zeros(shape: Any, like: Numeric = None) -> Numeric:
    """Zeros that recorded values can be stored in. See `array`.

    Args:
        shape: The shape of the array.
        like: A dual number, if the array is to hold dual numbers. They have no tape to say so.
    """
    return np.zeros_like(array(0.0, like), shape=shape)


def ones(shape: Any, like: Numeric = None) -> Numeric:
    """Ones that recorded values can be stored in. See `array`.

    Args:
        shape: The shape of the array.
        like: A dual number, if the array is to hold dual numbers. They have no tape to say so.
    """
    return np.ones_like(array(0.0, like), shape=shape)


def value_of(x: Numeric) -> Any:
    """The plain float or array behind `x`, which may be plain already.

    Args:
        x: A recorded, dual or plain number or array.
    """
    x = lift(x)
    if isinstance(x, Number):
        return x.value
    return x if x.ndim else float(x)
