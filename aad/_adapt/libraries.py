"""Calling a library's function that has no stand-in."""

import functools
import inspect
from collections.abc import Callable
from types import FunctionType
from typing import Any

import numpy as np

from aad._adapt.following import twin
from aad._adapt.holding import (
    Holder,
    as_array,
    contains,
    frames,
    holds,
    mapped,
    moves,
    refreshed,
    stripped,
)
from aad._adapt.matrix import as_for_matrices, is_matrix
from aad._adapt.refusals import is_lost_derivative, refusal, wants_an_integer
from aad._adapt.session import active_session, writable
from aad._adapt.table import unbound
from aad._errors import ConversionError, UnsupportedError
from aad._values.engine import engine_of, is_random

Call = tuple[Callable[..., Any], tuple[Any, ...], dict[str, Any]]

NUMERICAL = frozenset({"numpy", "scipy", "pandas"})
#: These only show numbers, so they get plain ones.
_DISPLAYS = frozenset({"matplotlib", "logging", "pprint"})
#: These store or compare what they are given, or convert it with an error that is clear already.
_CONTAINERS = frozenset(
    {"builtins", "collections", "_collections", "_heapq", "_bisect", "itertools"}
)

#: How a library fails on a type that it does not know.
_FAILURES = TypeError, ValueError, AttributeError, IndexError, RuntimeError

#: NumPy's functions whose first argument is a list of arrays, not an array.
_JOINING = frozenset(
    "concatenate stack vstack hstack dstack column_stack block select multi_dot".split()  # noqa: SIM905
)


def name_of(function: Any) -> str:
    original = unbound(function)[0]
    name = getattr(original, "__qualname__", getattr(original, "__name__", type(original).__name__))
    parts = (getattr(original, "__module__", None) or "").split(".")
    return ".".join([*(part for part in parts if part and not part.startswith("_")), name])


def other_call(function: Any, package: str, args: tuple[Any, ...], kwargs: dict[str, Any]) -> Call:
    if package in _DISPLAYS:
        return function, stripped(args), stripped(kwargs)
    if package in _CONTAINERS or not holds(args, kwargs):
        return function, args, kwargs
    return _watched, (function, *args), kwargs


def numerical_call(
    function: Any, package: str, args: tuple[Any, ...], kwargs: dict[str, Any]
) -> Call:
    """NumPy hands a call over to a recorded array, but not to a list of recorded numbers."""
    args, kwargs = refreshed((args, kwargs))
    if package == "pandas" and (
        holds(unbound(function)[1], args, kwargs) or _has_callback(args, kwargs)
    ):
        return _by_pandas, (function, *args), kwargs
    if package not in NUMERICAL or not (holds(args, kwargs) or _has_callback(args, kwargs)):
        return function, args, kwargs
    if contains(is_matrix, (args, kwargs)):
        return as_for_matrices, (function, functools.partial(_watched, function), *args), kwargs
    if getattr(function, "__name__", None) in _JOINING:
        args = tuple([*map(as_array, x)] if isinstance(x, list | tuple) else x for x in args)
    else:
        args = tuple(map(as_array, args))
    kwargs = {key: x if key == "out" else as_array(x) for key, x in kwargs.items()}
    engine = engine_of([*args, *kwargs.values()])
    if "out" in kwargs:
        kwargs["out"] = mapped(lambda out: writable(out, engine), kwargs["out"])
    elif isinstance(function, np.ufunc):
        args = args[: function.nin] + tuple(writable(x, engine) for x in args[function.nin :])
    args, kwargs = refreshed((args, kwargs))  # an input may be the output, which now has a shadow
    return _watched, (function, *args), kwargs


def _by_pandas(function: Any, /, *args: Any, **kwargs: Any) -> Any:
    original, bound = unbound(function)
    given, named = mapped(frames().as_operand, (args, kwargs))
    return frames().as_result(_watched(original, *bound, *given, **named))


def _has_callback(args: tuple[Any, ...], kwargs: dict[str, Any]) -> bool:
    given = *args, *kwargs.values()
    return any(type(x) is FunctionType and "_aad_adapted" in vars(x) for x in given)


def _watched(function: Any, /, *args: Any, **kwargs: Any) -> Any:
    """Tries the function on recorded values. If it cannot take them, finds a way or says so."""
    try:
        return function(*args, **kwargs)
    except _FAILURES as error:
        if _has_callback(args, kwargs) or is_random(*args):
            if error is _last_refusal() or not is_lost_derivative(error):
                raise
            raise refusal(name_of(function)) from error
        if wants_an_integer(error):
            raise  # no rule could help, and a plain float would fail too
        is_ours = type(error).__module__ == ConversionError.__module__
        if is_ours and not isinstance(error, ConversionError | UnsupportedError):
            raise
        if contains(lambda x: isinstance(x, Holder), (args, kwargs)):
            raise refusal(name_of(function)) from error
        cause = error
    expected = function(*stripped(args), **stripped(kwargs))  # bad input raises its usual error
    if expected is not None:
        if isinstance(expected, type | np.dtype) or not moves(args, kwargs):
            return expected
        result = _followed_instead(function, args, kwargs)
        if agrees(stripped(result), expected):
            return result
    raise refusal(name_of(function)) from cause


def _last_refusal() -> Exception | None:
    session = active_session()
    return session.refusal if session else None


def _followed_instead(function: Any, args: tuple[Any, ...], kwargs: dict[str, Any]) -> Any:
    """Much of NumPy and SciPy is plain Python, which adapts as the user's does. Else None."""
    original, bound = unbound(function)
    if not isinstance(original, FunctionType):
        original = inspect.unwrap(original, stop=lambda f: isinstance(f, FunctionType))
    session = active_session()
    if not isinstance(original, FunctionType) or session is None:
        return None
    before = session.refusal
    try:
        return refreshed(twin(original)(*bound, *args, **kwargs))
    except _FAILURES:
        return None
    finally:
        session.refusal = before


def agrees(result: Any, expected: Any) -> bool:
    if isinstance(expected, tuple | list):
        is_alike = isinstance(result, tuple | list) and len(result) == len(expected)
        return is_alike and all(map(agrees, result, expected))
    if result is None or np.asarray(expected).dtype.kind not in "fciub":
        return False
    scale = np.abs(np.nan_to_num(expected, posinf=0, neginf=0) * 1.0).max(initial=0)
    close = functools.partial(np.allclose, rtol=1e-9, atol=1e-11 * scale, equal_nan=True)
    return np.shape(result) == np.shape(expected) and bool(close(result, expected))
