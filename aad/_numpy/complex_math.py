"""Element-wise operations on complex numbers.

Sums and products are real arithmetic, in NumPy's own order. The other functions are kernels that
take their values from NumPy, with its branch cuts and its care for overflow. Textbook formulas
stand in for the common ones on paths, and for ordinary scalars, where they are much faster.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from aad._hooks import HOOKS
from aad._kernels.pointwise import Holomorphic, Slope
from aad._numpy.registry import implements
from aad._types import Numeric
from aad._values.complex import Parts, from_parts, is_complex, parts
from aad._values.engine import NUMBERS, lift
from aad._values.real import Real
from aad._values.refusals import unsupported


def _multiply(a: Parts, b: Parts) -> Parts:
    return Parts(a.real * b.real - a.imag * b.imag, a.real * b.imag + a.imag * b.real)


def _divide(a: Parts, b: Parts) -> Parts:
    top = _multiply(a, Parts(b.real, -b.imag))
    bottom = b.real * b.real + b.imag * b.imag
    return Parts(top.real / bottom, top.imag / bottom)


def _polar(radius: Numeric, angle: Numeric) -> Parts:
    return Parts(radius * np.cos(angle), radius * np.sin(angle))


def _log(z: Parts) -> Parts:
    return Parts(np.log(np.hypot(*z)), np.arctan2(z.imag, z.real))


def _sin(z: Parts) -> Parts:
    return Parts(np.sin(z.real) * np.cosh(z.imag), np.cos(z.real) * np.sinh(z.imag))


def _cos(z: Parts) -> Parts:
    return Parts(np.cos(z.real) * np.cosh(z.imag), -np.sin(z.real) * np.sinh(z.imag))


def _sinh(z: Parts) -> Parts:
    return Parts(np.sinh(z.real) * np.cos(z.imag), np.cosh(z.real) * np.sin(z.imag))


def _cosh(z: Parts) -> Parts:
    return Parts(np.cosh(z.real) * np.cos(z.imag), np.sinh(z.real) * np.sin(z.imag))


_FORMULAS: dict[str, Callable[..., Parts]] = {
    "divide": _divide,
    "exp": lambda z: _polar(np.exp(z.real), z.imag),
    "log": _log,
    "sqrt": lambda z: _polar(np.sqrt(np.hypot(*z)), np.arctan2(z.imag, z.real) / 2),
    "power": lambda a, b: _FORMULAS["exp"](_multiply(b, _log(a))),
    "sin": _sin,
    "cos": _cos,
    "tan": lambda z: _divide(_sin(z), _cos(z)),
    "sinh": _sinh,
    "cosh": _cosh,
    "tanh": lambda z: _divide(_sinh(z), _cosh(z)),
}

#: From the result w and the arguments. Those of the inverse functions use w, which knows which
#: side of a cut z lies on.
_SLOPES: dict[str, list[Slope]] = {
    "divide": [lambda w, a, b: 1 / b, lambda w, a, b: -w / b],
    "power": [
        lambda w, a, b: b * a ** (b - 1),
        lambda w, a, b: w * np.log(np.where(a == 0, 1, a)),
    ],
    "sqrt": [lambda w, z: 0.5 / w],
    "exp": [lambda w, z: w],
    "exp2": [lambda w, z: math.log(2) * w],
    "expm1": [lambda w, z: np.exp(z)],
    "log": [lambda w, z: 1 / z],
    "log2": [lambda w, z: 1 / (math.log(2) * z)],
    "log10": [lambda w, z: 1 / (math.log(10) * z)],
    "log1p": [lambda w, z: 1 / (1 + z)],
    "sin": [lambda w, z: np.cos(z)],
    "cos": [lambda w, z: -np.sin(z)],
    "tan": [lambda w, z: 1 + w * w],
    "sinh": [lambda w, z: np.cosh(z)],
    "cosh": [lambda w, z: np.sinh(z)],
    "tanh": [lambda w, z: 1 - w * w],
    "arcsin": [lambda w, z: 1 / np.cos(w)],
    "arccos": [lambda w, z: -1 / np.sin(w)],
    "arctan": [lambda w, z: 1 / (1 + z * z)],
    "arcsinh": [lambda w, z: 1 / np.cosh(w)],
    "arccosh": [lambda w, z: 1 / np.sinh(w)],
    "arctanh": [lambda w, z: 1 / (1 - z * z)],
}
_KERNELS = {op: Holomorphic(getattr(np, op), s, _FORMULAS.get(op)) for op, s in _SLOPES.items()}


def _less(a: Parts, b: Parts) -> Numeric:
    """NumPy orders complex numbers by real part, and then by imaginary part."""
    return (a.real < b.real) | ((a.real == b.real) & (a.imag < b.imag))


def _equal(a: Parts, b: Parts) -> Numeric:
    return (a.real == b.real) & (a.imag == b.imag)


def _isnan(z: Parts) -> Numeric:
    return np.isnan(z.real) | np.isnan(z.imag)


def _pick(condition: Numeric, a: Parts, b: Parts) -> Parts:
    return Parts(np.where(condition, a.real, b.real), np.where(condition, a.imag, b.imag))


#: Each gives `Parts`, or else a real number or a condition.
_EXACT: dict[str, Callable[..., Any]] = {
    "add": lambda a, b: Parts(a.real + b.real, a.imag + b.imag),
    "subtract": lambda a, b: Parts(a.real - b.real, a.imag - b.imag),
    "multiply": _multiply,
    "square": lambda z: _multiply(z, z),
    "positive": lambda z: z,
    "negative": lambda z: Parts(-z.real, -z.imag),
    "conjugate": lambda z: Parts(z.real, -z.imag),
    "absolute": lambda z: np.hypot(*z),
    "rint": lambda z: Parts(np.rint(z.real), np.rint(z.imag)),
    "where": lambda condition, a, b: _pick(condition.real, a, b),
    "maximum": lambda a, b: _pick(_less(a, b) | _isnan(b), b, a),
    "minimum": lambda a, b: _pick(_less(b, a) | _isnan(b), b, a),
    "equal": _equal,
    "not_equal": lambda a, b: (a.real != b.real) | (a.imag != b.imag),
    "less": _less,
    "greater": lambda a, b: _less(b, a),
    "less_equal": lambda a, b: _less(a, b) | _equal(a, b),
    "greater_equal": lambda a, b: _less(b, a) | _equal(a, b),
    "isnan": _isnan,
    "isinf": lambda z: np.isinf(z.real) | np.isinf(z.imag),
    "isfinite": lambda z: np.isfinite(z.real) & np.isfinite(z.imag),
}


def _sizes(z: Parts) -> list[float]:
    """NaN for what is not one number on an ordinary tape."""
    seen = (x._quick_value() if type(x) is Real else x for x in z)
    return [abs(x) if type(x) in NUMBERS else math.nan for x in seen]


def _is_moderate(z: Parts) -> bool:
    """Far from where a formula's squares and cubes would overflow."""
    return 1e-50 < sum(_sizes(z)) < 1e50


def _is_off_the_axes(z: Parts) -> bool:
    """On an axis, rounding or the sign of a zero may decide which side of a later cut z is on."""
    real, imag = _sizes(z)
    return min(real, imag) > 1e-8 * max(real, imag) and math.isfinite(real + imag)


def _analytic(op: str, *args: Parts) -> Parts:
    if op in _FORMULAS and all(map(_is_moderate, args)):
        with np.errstate(all="ignore"):
            result = _FORMULAS[op](*args)
        if _is_off_the_axes(result):
            return result
    return _KERNELS[op].of(*args)


def _whole_power(z: Parts, n: int) -> Parts:
    """By repeated squaring, as in NumPy. It has no cut, and a derivative at 0."""
    result = z
    for bit in bin(abs(n))[3:]:
        result = _multiply(result, result)
        if bit == "1":
            result = _multiply(result, z)
    return result if n > 0 else _analytic("divide", Parts(1.0, 0.0), result)


def evaluate(op: str, *args: Numeric) -> Numeric:
    """At least one argument is complex, and at least one is recorded or dual."""
    z = [parts(x) for x in args]
    if op in _EXACT:
        result = _EXACT[op](*z)
    elif op == "power" and type(args[1]) in NUMBERS and 0 < abs(args[1]) < 100 and args[1] % 1 == 0:
        result = _whole_power(z[0], int(args[1]))
    elif op in _KERNELS:
        result = _analytic(op, *z)
    else:
        raise unsupported(f"{op} of complex numbers")
    return from_parts(*result) if type(result) is Parts else result


def bilinear(product: Callable[[Numeric, Numeric], Numeric], a: Numeric, b: Numeric) -> Numeric:
    """A real product, such as that of matrices, extended to complex factors."""
    (p, q), (r, s) = parts(a), parts(b)
    if not is_complex(a):
        return from_parts(product(p, r), product(p, s))
    if not is_complex(b):
        return from_parts(product(p, r), product(q, r))
    return from_parts(product(p, r) - product(q, s), product(p, s) + product(q, r))


HOOKS["complex"] = evaluate

implements("real", keeps_layout=True)(lambda val: val.real)
implements("imag", keeps_layout=True)(lambda val: val.imag)
implements("iscomplexobj")(is_complex)
implements("isrealobj")(lambda x: not is_complex(x))
implements("iscomplex")(lambda x: x.imag != 0)
implements("isreal")(lambda x: x.imag == 0)


@implements("angle")
def angle(z: Numeric, deg: bool = False) -> Numeric:
    radians = np.arctan2(z.imag, z.real)
    return np.degrees(radians) if deg else radians


@implements("real_if_close", keeps_layout=True)
def real_if_close(a: Numeric, tol: float = 100) -> Numeric:
    limit = tol * np.finfo(float).eps if tol > 1 else tol
    return a.real if np.all(abs(a.imag) < limit) else a


def _complex_if_negative(x: Numeric) -> Numeric:
    x = lift(x)
    return x.astype(complex) if not is_complex(x) and np.any(x < 0) else x


implements("emath.sqrt")(lambda x: np.sqrt(_complex_if_negative(x)))
implements("emath.log")(lambda x: np.log(_complex_if_negative(x)))
implements("emath.power")(lambda x, p: _complex_if_negative(x) ** p)
