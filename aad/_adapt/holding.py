"""Finding, refreshing and stripping the recorded values inside a call's arguments."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from aad._adapt.session import any_replaced, current
from aad._pandas import recorded
from aad._pandas.labels import is_from_pandas
from aad._values.array import Array
from aad._values.complex import from_parts, is_complex, lift_any
from aad._values.engine import NUMBERS, Value, engine_of, is_constant, peek
from aad._values.real import Real

#: Types that neither hold a recorded value nor run any code of the user's.
ATOMS = NUMBERS | {str, complex, np.complex128, type(None), range, slice}

#: Most operands in a pricer's inner loops are of these types, which need no looking into.
QUICK = ATOMS | {Real}

_DEPTH = 6  # of containers within containers, which may contain themselves


class Holder:
    """An object that a stand-in returns, such as a spline, and that has recorded values in it."""

    __array_ufunc__: Any = None  # so that array * holder is the holder's to handle

    def __getattr__(self, name: str) -> Any:
        raise AttributeError(f"aad.adapt's stand-in {type(self).__name__} has no {name!r}")

    def plain(self) -> Any:
        """The library's own object with the same numbers, if there is a way to make it."""
        return self


def frames() -> Any:
    from aad._adapt import frames  # here, because it imports pandas

    return frames


def is_recorded(x: Any) -> bool:
    """Whether `x` is a recorded number or array, or NumPy's or pandas' container of some."""
    if isinstance(x, Value):
        return True
    if is_from_pandas(x):
        return bool(frames().contents(x))
    return isinstance(x, np.ndarray) and x.dtype == object and engine_of([x]) is not None


def contains(test: Callable[[Any], bool], x: Any, depth: int = _DEPTH) -> bool:
    if type(x) in QUICK or not isinstance(x, list | tuple | dict):
        return test(x)
    items = x.values() if isinstance(x, dict) else x
    if not depth or ATOMS.issuperset(map(type, items)):
        return False
    return any(contains(test, item, depth - 1) for item in items)


def holds(*args: Any) -> bool:
    """Whether there is a recorded value anywhere in these."""
    return contains(lambda x: is_recorded(x) or isinstance(x, Holder), args)


def holds_pandas(x: Any) -> bool:
    are_numbers = type(x) is list and QUICK.issuperset(map(type, x))
    return not are_numbers and contains(is_from_pandas, x)


def _moves(x: Any) -> bool:
    if is_from_pandas(x):
        return moves(frames().contents(x))
    if not isinstance(x, Value) and is_recorded(x):
        return moves(list(x.flat))
    return isinstance(x, Holder) or (isinstance(x, Value) and not is_constant(x))


def moves(*args: Any) -> bool:
    """Whether anything in these has a derivative. A recorded constant has none."""
    return contains(_moves, args)


def mapped(function: Callable[[Any], Any], x: Any, depth: int = _DEPTH) -> Any:
    """`function` of each item in lists, tuples and dicts. One with no change is not copied."""
    kind = type(x)
    if kind not in (list, tuple, dict) and not (issubclass(kind, tuple) and hasattr(x, "_make")):
        return function(x)
    old = x.values() if kind is dict else x
    if not depth or ATOMS.issuperset(map(type, old)):
        return x
    new = [mapped(function, item, depth - 1) for item in old]
    if all(a is b for a, b in zip(old, new, strict=True)):
        return x
    return dict(zip(x, new, strict=True)) if kind is dict else getattr(kind, "_make", kind)(new)


def refreshed(x: Any) -> Any:
    """With shadows in the place of the float arrays that have one."""
    return x if type(x) in QUICK or not any_replaced() else mapped(current, x)


def quick_value(x: Any) -> float:
    """A Real's value, or NaN if it is anything else or has none to give at once."""
    return x._quick_value() if type(x) is Real else math.nan


def _plain(x: Any) -> Any:
    if not math.isnan(value := quick_value(x)):
        return value
    if not is_recorded(x):
        return x.plain() if isinstance(x, Holder) else x
    if is_from_pandas(x):
        return frames().plain(x, _plain)
    x = lift_any(x)
    values = np.asarray(from_parts(peek(x.real), peek(x.imag))) if is_complex(x) else peek(x)
    return values if values.ndim else values.item()


def stripped(x: Any) -> Any:
    """With plain numbers in the place of recorded ones."""
    return _plain(x) if type(x) is Real else mapped(_plain, refreshed(x))


def plain_type(x: Value) -> type:
    """What a recorded value would be in a plain call."""
    return np.ndarray if isinstance(x, Array) else complex if is_complex(x) else float


def as_array(x: Any) -> Any:
    """A list or an object array with recorded values in it as one recorded array, if it is one."""
    if isinstance(x, Value) or not isinstance(x, list | tuple | np.ndarray) or not holds(x):
        return x
    try:
        return lift_any(x)
    except (TypeError, ValueError):  # it is ragged, or has text or dates in it
        return x


def numbers(x: Any) -> Any:
    """A recorded value or a float array, from anything that NumPy would make an array of."""
    x = refreshed(x)
    if holds_pandas(x):
        x = recorded.frames().unlabelled(x)
    return lift_any(x.A if isinstance(x, Holder) and hasattr(x, "A") else x)
