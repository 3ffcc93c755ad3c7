"""NumPy's and scipy.special's ufuncs, with `out=`, `where=` and their methods."""

import math
import sys
from collections.abc import Callable, Sequence
from functools import cache, partial
from typing import Any

import numpy as np

from aad._binding.library import FORMULAS
from aad._numpy import complex_math, contraction, corners, reductions, ties
from aad._numpy.registry import TRY_ADAPT, cast, store
from aad._types import Numeric
from aad._values.array import Array
from aad._values.complex import is_complex, lift_any
from aad._values.engine import elementwise, engine_of, lift
from aad._values.layout import laid_out_like
from aad._values.number import Number
from aad._values.real import binary
from aad._values.refusals import conversion_error, unsupported


def _skipping_nan(extreme: np.ufunc, a: Numeric, b: Numeric) -> Numeric:
    return np.where(np.isnan(a), b, np.where(np.isnan(b), a, extreme(a, b)))


def _frexp(x: Numeric) -> Numeric:
    exponent = elementwise("binary_exponent", x)
    return np.ldexp(x, -exponent), exponent.astype(np.intc)


def _ldexp(x: Numeric, exponent: Numeric) -> Numeric:
    half = np.floor(exponent / 2)  # in two steps, so that neither factor overflows
    return x * np.exp2(half) * np.exp2(exponent - half)


def _modf(x: Numeric) -> Numeric:
    return np.where(np.isinf(x), 0.0, x - np.trunc(x)), np.trunc(x)


#: Ufuncs that are not in the operation table, in terms of those that are.
COMPOSITES: dict[str, Callable[..., Numeric]] = {
    "square": lambda x: x * x,
    "reciprocal": lambda x: 1 / x,
    "fabs": abs,
    "conjugate": lambda x: +x,
    "float_power": lambda a, b: np.power(a, b),
    "deg2rad": lambda x: x * (math.pi / 180),
    "radians": lambda x: np.deg2rad(x),
    "rad2deg": lambda x: x * (180 / math.pi),
    "degrees": lambda x: np.rad2deg(x),
    "fmax": partial(_skipping_nan, np.maximum),
    "fmin": partial(_skipping_nan, np.minimum),
    "copysign": lambda a, b: np.where(np.signbit(b), -abs(a), abs(a)),
    "heaviside": lambda x, middle: np.where(x == 0, middle, (np.sign(x) + 1) / 2),
    "logaddexp2": lambda a, b: np.logaddexp(a * math.log(2), b * math.log(2)) / math.log(2),
    "nextafter": lambda a, b: a + elementwise("ulp_toward", a, b),
    "divmod": lambda a, b: (a // b, a % b),
    "modf": _modf,
    "frexp": _frexp,
    "ldexp": _ldexp,
    "clip": lambda x, low, high: np.minimum(np.maximum(x, low), high),
    "bitwise_and": lambda a, b: np.logical_and(a, b),
    "bitwise_or": lambda a, b: np.logical_or(a, b),
    "bitwise_xor": lambda a, b: np.logical_xor(a, b),
    "invert": lambda x: np.logical_not(x),
    "matmul": contraction.matmul,
    "vecdot": contraction.vecdot,
    "matvec": lambda a, v: contraction.matmul(a, np.expand_dims(v, -1))[..., 0],
    "vecmat": lambda v, a: contraction.matmul(np.expand_dims(v.conj(), -2), a)[..., 0, :],
    "logit": lambda p: np.log(p) - np.log1p(-p),
    "xlogy": lambda x, y: np.where((x == 0) & ((y <= 0) | (y == np.inf)), 0.0, x * np.log(y)),
}
_COMPLEX_TOO = {"reciprocal", "float_power", "clip", "matmul", "vecdot", "matvec", "vecmat"}


def _is_scipy_s(ufunc: np.ufunc) -> bool:
    return getattr(sys.modules.get("scipy.special"), ufunc.__name__, None) is ufunc


@cache
def _special() -> Any:
    from aad._numpy import special

    return special


def _is_known(ufunc: np.ufunc) -> bool:
    """Another package's ufunc may share a name with one of ours and mean something else."""
    name = ufunc.__name__
    in_tables = name in FORMULAS or name in COMPOSITES
    if _is_scipy_s(ufunc):
        return in_tables or name in _special().NAMES
    return in_tables and (name == "clip" or vars(np).get(name) is ufunc)


_known: set[np.ufunc] = set()


def _evaluate(ufunc: np.ufunc, inputs: Sequence[Numeric], **options: Any) -> Numeric:
    name = ufunc.__name__
    if name in COMPOSITES:
        return COMPOSITES[name](*map(lift, inputs), **options)
    if name not in FORMULAS:
        return _special().evaluate(ufunc, *map(lift, inputs))
    if name in ties.OPERATIONS:
        return ties.extreme(name, *inputs)
    if len(inputs) == 1 and isinstance(inputs[0], Number):
        result = inputs[0]._unary(name)
    else:
        result = binary(name, *inputs) if len(inputs) == 2 else elementwise(name, *inputs)
    return corners.after(name, result, *inputs) if name in corners.OPERATIONS else result


def _evaluate_complex(ufunc: np.ufunc, inputs: Sequence[Numeric], **options: Any) -> Numeric:
    name = ufunc.__name__
    if name in _COMPLEX_TOO:
        return COMPOSITES[name](*map(lift_any, inputs), **options)
    if _is_scipy_s(ufunc) and name in _special().NAMES:
        return _special().evaluate(ufunc, *map(lift_any, inputs))
    return complex_math.evaluate(name, *inputs)


def _call(
    ufunc: np.ufunc,
    *inputs: Numeric,
    out: Any = None,
    where: Numeric = True,
    dtype: Any = None,
    casting: Any = None,
    order: Any = "K",
    subok: Any = None,
    **options: Any,
) -> Numeric:
    for name in options.keys() - ({"axis"} if ufunc.__name__ == "vecdot" else set()):
        raise unsupported(f"{ufunc.__name__} with {name}=")
    if order not in ("K", "C", "F", None):
        raise unsupported(f"{ufunc.__name__} with order={order!r}")
    if dtype is not None:
        inputs = tuple(cast(lift_any(x), dtype) for x in inputs)
    if engine_of(inputs):
        evaluate = _evaluate_complex if any(map(is_complex, inputs)) else _evaluate
        result = _laid_out(ufunc, evaluate(ufunc, inputs, **options), inputs)
    else:  # only `out` or `where` is ours
        with np.errstate(all="ignore" if where is not True else None):
            result = ufunc(*inputs, **options)
    if out is None:
        result = result if where is True else np.where(where, result, 0.0)
        return result.copy(order) if order in ("C", "F") else result
    if ufunc.nout == 1:
        return store(out[0], result, where)
    return tuple(store(*pair, where) for pair in zip(out, result, strict=True))


def _laid_out(ufunc: np.ufunc, result: Numeric, inputs: Sequence[Numeric]) -> Numeric:
    """Products of matrices come rows first, whatever their factors do."""
    return laid_out_like(result, () if ufunc.signature else inputs)


def _outer(ufunc: np.ufunc, a: Numeric, b: Numeric, **options: Any) -> Numeric:
    a, b = lift(a), lift(b)
    return _call(ufunc, a.reshape(a.shape + (1,) * b.ndim), b, **options)


def _at(ufunc: np.ufunc, target: Numeric, index: Any, *operand: Numeric) -> None:
    """Unbuffered: an element that is named twice is updated twice."""
    if not isinstance(target, Array):
        raise conversion_error(f"np.{ufunc.__name__}.at on a float array")
    positions = np.arange(target.size).reshape(target.shape)[index]
    values = [np.broadcast_to(lift(x), np.shape(positions)).flatten() for x in operand]
    positions = np.ravel(positions)
    waiting = np.arange(positions.size)
    while waiting.size:
        first = np.unique(positions[waiting], return_index=True)[1]
        turn, waiting = waiting[first], np.delete(waiting, first)
        where = np.unravel_index(positions[turn], target.shape)
        target[where] = ufunc(target[where], *(x[turn] for x in values))


def _along_axis(method: Callable[..., Numeric]) -> Callable[..., Numeric]:
    def rule(
        ufunc: np.ufunc, a: Numeric, axis: Any = 0, out: Any = None, **options: Any
    ) -> Numeric:
        a = cast(lift(a), options.pop("dtype", None))
        return store(out and out[0], method(ufunc, a, axis, **options))

    return rule


_METHODS: dict[str, Callable[..., Any]] = {
    "__call__": _call,
    "outer": _outer,
    "at": _at,
    "reduce": _along_axis(reductions.reduce),
    "accumulate": _along_axis(reductions.accumulate),
}


def call(ufunc: np.ufunc, method: str, inputs: Any, kwargs: Any, all_real: bool) -> Any:
    if ufunc not in _known:
        if not _is_known(ufunc):
            home = "scipy.special." if _is_scipy_s(ufunc) else "The ufunc "
            raise unsupported(home + ufunc.__name__, TRY_ADAPT)
        _known.add(ufunc)
    if method == "__call__" and not kwargs:
        evaluate = _evaluate if all_real else _evaluate_complex
        return _laid_out(ufunc, evaluate(ufunc, inputs), inputs)
    if method not in _METHODS:
        raise unsupported(f"{ufunc.__name__}.{method}")
    kwargs.pop("array", None)  # NumPy passes it among the inputs too
    return _METHODS[method](ufunc, *inputs, **kwargs)
