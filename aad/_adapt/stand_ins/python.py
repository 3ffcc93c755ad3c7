"""Python's built-in functions."""

import functools
import itertools
import math
import operator
from collections.abc import Callable
from typing import Any

import numpy as np

from aad._adapt.attributes import get_attribute, set_attribute
from aad._adapt.calls import CACHED, invoke
from aad._adapt.following import is_followed_class
from aad._adapt.holding import (
    Holder,
    is_recorded,
    moves,
    numbers,
    plain_type,
    quick_value,
    refreshed,
    stripped,
)
from aad._adapt.operands import binary, iterable, run_special
from aad._adapt.session import active_session
from aad._adapt.table import TABLE, StandIn, replaces
from aad._adapt.text import Text
from aad._errors import LostDerivativeWarning
from aad._numpy.ties import extreme
from aad._values.array import Array
from aad._values.complex import from_parts, is_complex
from aad._values.dual import Dual
from aad._values.engine import NUMBERS, is_random
from aad._values.number import Number
from aad._values.real import Real
from aad._warnings import warn_at_caller

Original = Callable[..., Any]

_REALS = NUMBERS | {Real}


@replaces("builtins", "float", always=True)
@replaces("decimal", "Decimal", always=True)
@replaces("fractions", "Fraction", always=True)
def _float(original: Original, /, *args: Any, **kwargs: Any) -> Any:
    """A recorded number stays one, in double precision."""
    x = args[0] if len(args) == 1 else None
    if type(x) is Real:
        return x
    if is_recorded(x):
        x = numbers(x)
        if x.ndim:
            original(np.zeros(x.shape))  # which raises or warns as this NumPy does
        return (x.item() if isinstance(x, Array) else x).astype(float, copy=False)
    if type(x) is Text:
        if x.number is not None:
            return x.number
        _warn_of_loss("text and read back", "Use the number itself")
    return _converted(original, *args, **kwargs)


@replaces("datetime", "timedelta")
@replaces("pandas", "Timedelta to_timedelta")
def _duration(original: Original, /, *args: Any, **kwargs: Any) -> Any:
    if moves(args, kwargs):
        advice = "The Greeks to whatever sets it leave out the move of the dates. The others hold"
        _warn_of_loss("a length of time", advice)
    return original(*stripped(args), **stripped(kwargs))


def _warn_of_loss(what: str, advice: str) -> None:
    message = f"a recorded number was turned into {what}, which drops its derivatives. {advice}"
    warn_at_caller(message, LostDerivativeWarning)


@replaces("builtins", "complex")
@replaces("numpy", "complex128")
def _complex(original: Original, real: Any = 0.0, imag: Any = 0.0) -> Any:
    return real + 1j * imag if is_complex([real, imag]) else from_parts(real, imag)


@replaces("builtins", "abs len int bool next", always=True)
def _converted(original: Original, /, *args: Any, **kwargs: Any) -> Any:
    result = run_special(args[0], f"__{original.__name__}__") if len(args) == 1 else NotImplemented
    return original(*args, **kwargs) if result is NotImplemented else result


#: A number may have been Python's or NumPy's, whose types derive from Python's.
_EXAMPLES = {float: np.float64(0), complex: np.complex128(0), np.ndarray: np.empty(0)}


@replaces("builtins", "isinstance", always=True)
def _isinstance(original: Original, x: Any, kinds: Any, /) -> Any:
    if original(x, kinds):
        return True
    if isinstance(x, Holder):
        return issubclass(vars(x).get("_stands_for") or type(x.plain()), kinds)
    return isinstance(x, Number) and original(_EXAMPLES[plain_type(x)], kinds)


@replaces("builtins", "type")
def _type(original: Original, /, *args: Any, **kwargs: Any) -> Any:
    if len(args) == 1 and isinstance(args[0], Number):
        return plain_type(args[0])
    return original(*args, **kwargs)


@replaces("builtins", "getattr", always=True)
def _getattr(original: Original, x: Any, name: Any, /, *default: Any) -> Any:
    try:
        return original(get_attribute(x, name), name)
    except AttributeError:
        if len(default) != 1:
            raise
        return default[0]


@replaces("builtins", "hasattr", always=True)
def _hasattr(original: Original, x: Any, name: Any, /) -> bool:
    missing = object()
    return _getattr(getattr, x, name, missing) is not missing


@replaces("builtins", "setattr", always=True)
def _setattr(original: Original, x: Any, name: Any, value: Any, /) -> None:
    value, x = set_attribute(value, x, name)
    original(x, name, value)


def _followed(function: Any) -> Any:
    return function and functools.partial(invoke, function)


class _Ordered:
    """A key for sorting, which compares the user's objects as adapted code would."""

    def __init__(self, x: Any) -> None:
        self.x = x

    def __lt__(self, other: "_Ordered") -> Any:
        return operator.lt(*binary(self.x, other.x, "lt"))


def _ordering(key: Any) -> Callable[[Any], _Ordered]:
    return _Ordered if key is None else lambda x: _Ordered(invoke(key, x))


@replaces("builtins", "max min", always=True)
def _extreme(original: Original, /, *args: Any, **kwargs: Any) -> Any:
    """The largest is a kink, not a decision, so it works on paths and splits a tie."""
    if len(args) == 2 and not kwargs:  # the common case, in the inner loop of every tree
        a, b = args
        if type(a) in NUMBERS and type(b) in NUMBERS:
            return original(a, b)
        if type(a) in _REALS and type(b) in _REALS:
            result = extreme("maximum" if original is max else "minimum", a, b)
            if not math.isnan(result._quick_value()):
                return result
    items = args if len(args) != 1 else list(iterable(args[0]))
    kinds = set(map(type, items)) - NUMBERS
    if kwargs or not kinds <= {Real, Dual}:
        return original(items, **kwargs | {"key": _ordering(kwargs.get("key"))})
    if not kinds:
        return original(items)
    result = functools.reduce(np.maximum if original is max else np.minimum, items)
    if math.isnan(quick_value(result)) and not is_random(result) and np.isnan(stripped(result)):
        return original(items)  # Python may skip a NaN, where NumPy does not
    return result


@replaces("builtins", "sum", always=True)
def _sum(original: Original, items: Any, /, start: Any = 0) -> Any:
    items = refreshed(list(iterable(items)))
    if not any(is_followed_class(kind) for kind in set(map(type, items))):
        return original(items, start)
    for item in items:
        left, right = binary(start, item, "add")
        start = left + right
    return start


@replaces("builtins", "map filter", always=True)
@replaces("itertools", "starmap takewhile dropwhile", always=True)
@replaces("functools", "reduce", always=True)
def _calling_its_first(original: Original, function: Any, /, *args: Any, **kwargs: Any) -> Any:
    return original(_followed(function), *args, **kwargs)


@replaces("builtins", "sorted", always=True)
@replaces("builtins.list", "sort", always=True)
def _calling_its_key(original: Original, /, *args: Any, key: Any = None, **kwargs: Any) -> Any:
    return original(*args, key=_ordering(key), **kwargs)


@replaces("itertools", "accumulate", always=True)
def _accumulate(original: Original, iterable: Any, func: Any = None, **kwargs: Any) -> Any:
    return itertools.accumulate(iterable, _followed(func), **kwargs)


@replaces("builtins", "list tuple iter enumerate zip", always=True)
def _iterating(original: Original, /, *args: Any, **kwargs: Any) -> Any:
    count = len(args) if original is zip else len(args) == 1 or original is enumerate
    return original(*map(iterable, args[:count]), *args[count:], **kwargs)


@replaces("operator", "add sub mul truediv pow matmul", always=True)
def _operator(original: Original, a: Any, b: Any, /) -> Any:
    return original(*binary(a, b, original.__name__))


@replaces("operator", "methodcaller", always=True)
def _methodcaller(original: Original, name: str, /, *args: Any, **kwargs: Any) -> Any:
    return lambda x: invoke(_getattr(getattr, x, name), *args, **kwargs)


@replaces("numpy.ndarray", "__copy__ copy")
def _copy(original: Original, x: Any, /, *args: Any, **kwargs: Any) -> Any:
    """copy.copy looks the method up on what it takes for the array's type."""
    return x.copy(*args, **kwargs) if isinstance(x, Array) else original(x, *args, **kwargs)


@replaces("builtins", "range")
def _range(original: Original, /, *args: Any) -> Any:
    raise TypeError(
        "range needs integers, and got a number that is being differentiated. If it is a count, "
        "such as a number of steps, leave it out with wrt= or argnums="
    )


def _cache_clear(original: Original, wrapper: Any, /) -> None:
    if session := active_session():
        session.caches.pop(wrapper, None)
    original(wrapper)


TABLE.add(CACHED.cache_clear, StandIn(_cache_clear, always=True))
