"""Calling a library's function that has no stand-in."""

import functools
import inspect
from collections.abc import Callable
from contextvars import ContextVar
from types import FunctionType
from typing import Any

import numpy as np

from aad._adapt.following import package_of, twin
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
from aad._adapt.opaque import Recipe, agrees, substituted, wraps_a_frame
from aad._adapt.refusals import is_lost_derivative, refusal, wants_an_integer
from aad._adapt.session import active_session, writable
from aad._adapt.table import unbound
from aad._errors import ConversionError, UnsupportedError
from aad._values.engine import Value, engine_of, is_random

Call = tuple[Callable[..., Any], tuple[Any, ...], dict[str, Any]]

NUMERICAL = frozenset({"numpy", "scipy", "pandas"})
_PURE = NUMERICAL | {"math", "cmath", "statistics"}
#: Differences are taken of the call that the user made, and not of the calls within it.
_is_following = ContextVar("is_following", default=False)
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
    "concatenate stack vstack hstack dstack column_stack select multi_dot".split()  # noqa: SIM905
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
    return watched, (function, *args), kwargs


def numerical_call(
    function: Any, package: str, args: tuple[Any, ...], kwargs: dict[str, Any]
) -> Call:
    """NumPy hands a call over to a recorded array, but not to a list of recorded numbers."""
    args, kwargs = refreshed((args, kwargs))
    if (getattr(function, "__module__", None) or "").startswith("numpy.testing"):
        return function, stripped(args), stripped(kwargs)
    if package == "pandas":
        owner = [x.obj if wraps_a_frame(x) else x for x in unbound(function)[1]]
        if holds(owner, args, kwargs) or _has_callback(args, kwargs):
            return _by_pandas, (function, *args), kwargs
    if package not in NUMERICAL or not (holds(args, kwargs) or _has_callback(args, kwargs)):
        return function, args, kwargs
    if contains(is_matrix, (args, kwargs)):
        return as_for_matrices, (function, functools.partial(watched, function), *args), kwargs
    if getattr(function, "__name__", None) in _JOINING:
        args = tuple([*map(as_array, x)] if isinstance(x, list | tuple) else x for x in args)
    elif function is not np.block:  # to which lists are rows
        args = tuple(_as_argument(x, package) for x in args)
    kwargs = {key: x if key == "out" else _as_argument(x, package) for key, x in kwargs.items()}
    engine = engine_of([*args, *kwargs.values()])
    if "out" in kwargs:
        kwargs["out"] = mapped(lambda out: writable(out, engine), kwargs["out"])
    elif isinstance(function, np.ufunc):
        args = args[: function.nin] + tuple(writable(x, engine) for x in args[function.nin :])
    args, kwargs = refreshed((args, kwargs))  # an input may be the output, which now has a shadow
    if package == "scipy" and name_of(function).startswith("scipy.linalg."):
        # Given recorded values as they are, it would warn of an array of objects.
        return without_a_rule, (function, args, kwargs), {}
    return watched, (function, *args), kwargs


def _as_argument(x: Any, package: str) -> Any:
    """An array would lose a mask, and SciPy may tell a pair from an array of two rows."""
    is_pair = type(x) is tuple and package == "scipy"
    return x if is_pair or isinstance(x, np.ma.MaskedArray) else as_array(x)


def _by_pandas(function: Any, /, *args: Any, **kwargs: Any) -> Any:
    original, bound = unbound(function)
    given, named = mapped(frames().as_operand, (args, kwargs))
    return frames().as_result(watched(original, *bound, *given, **named))


def _has_callback(args: tuple[Any, ...], kwargs: dict[str, Any]) -> bool:
    given = *args, *kwargs.values()
    return any(type(x) is FunctionType and "_aad_adapted" in vars(x) for x in given)


def watched(function: Any, /, *args: Any, **kwargs: Any) -> Any:
    """Tries the function on recorded values. If it cannot take them, finds a way or says so."""
    try:
        return function(*args, **kwargs)
    except _FAILURES as error:
        if _has_callback(args, kwargs) or _is_on_paths(args):
            if error is _last_refusal() or not is_lost_derivative(error):
                raise
            raise refusal(name_of(function)) from error
        if wants_an_integer(error):
            raise  # no rule could help, and a plain float would fail too
        is_ours = type(error).__module__ == ConversionError.__module__
        if is_ours and not isinstance(error, ConversionError | UnsupportedError):
            raise
        cause = error
    return without_a_rule(function, args, kwargs, cause)


def without_a_rule(
    function: Any, args: tuple[Any, ...], kwargs: dict[str, Any], cause: Exception | None = None
) -> Any:
    """Follows the function as if it were the user's. If that fails, takes its differences."""
    name = name_of(function)
    plain_args, plain_kwargs = substituted(stripped, (args, kwargs))
    expected = function(*plain_args, **plain_kwargs)  # bad input raises its usual error
    if expected is None or holds(expected):  # it writes, or an object hides recorded values
        raise refusal(name) from cause
    owner = [x.obj for x in args[:1] if wraps_a_frame(x)]
    if isinstance(expected, type | np.dtype) or not moves(owner, args, kwargs):
        return expected
    if not owner:
        result = _followed_instead(function, args, kwargs)
        if agrees(stripped(result), expected):
            return result
    # Another package's function may do more than give a result, so it cannot be called at will.
    if package_of(unbound(function)[0]) not in _PURE or _is_following.get():
        raise refusal(name) from cause
    return Recipe(name, function, *args, **kwargs).recorded(expected)


def with_last_resort(stand_in: Callable[..., Any]) -> Callable[..., Any]:
    """For the options of a library's function that its stand-in does not cover."""

    def tried(original: Any, /, *args: Any, **kwargs: Any) -> Any:
        session, before = active_session(), _last_refusal()
        try:
            result = stand_in(original, *args, **kwargs)
            if isinstance(result, Holder) and isinstance(original, type):
                vars(result)["_stands_for"] = original  # for isinstance
            return result
        except TypeError as error:
            is_unknown_option = error.__traceback__ and not error.__traceback__.tb_next
            is_refused = is_unknown_option or error is _last_refusal()
            if not session or not is_refused or _is_on_paths(args):
                raise
            session.refusal, cause = before, error
        return without_a_rule(original, args, kwargs, cause)

    return tried


def _is_on_paths(args: tuple[Any, ...]) -> bool:
    return contains(lambda x: isinstance(x, Value) and is_random(x), args)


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
    before, token = session.refusal, _is_following.set(True)
    try:
        return refreshed(twin(original)(*bound, *args, **kwargs))
    except (*_FAILURES, LookupError):
        return None
    finally:
        session.refusal = before
        _is_following.reset(token)
