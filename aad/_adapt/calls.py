"""The filter of calls: follow the user's function, take a stand-in, or go to the library."""

import functools
from collections.abc import Callable
from types import BuiltinFunctionType, FunctionType, MethodDescriptorType, MethodType
from typing import Any, NamedTuple

import numpy as np

from aad._adapt import following, libraries
from aad._adapt.bytecode.rewriting import Filter
from aad._adapt.following import FILTERS, class_attribute, is_followed, is_followed_class, twin
from aad._adapt.holding import ATOMS, QUICK, holds, mapped, refreshed
from aad._adapt.session import active_session, any_replaced, current
from aad._adapt.table import TABLE, StandIn, unbound
from aad._hooks import HOOKS
from aad._values.complex import ComplexScalar
from aad._values.engine import is_large
from aad._values.number import Scalar
from aad._values.real import Real

Arguments = tuple[Any, ...]
Keywords = dict[str, Any]
Call = tuple[Callable[..., Any], Arguments, Keywords]

CACHED = type(functools.cache(len))

_COMPILED = BuiltinFunctionType, MethodDescriptorType
_MAY_BE_BOUND = MethodType, BuiltinFunctionType
_LASTING = *_COMPILED, FunctionType, np.ufunc, type, type(np.sum), type(np.random.seed)
_MOST_ROUTES = 2000


class _Route(NamedTuple):
    """What does not change from one call of a function to the next."""

    original: Any  # which keeps its id taken
    stand_in: StandIn | None
    twin: FunctionType | None
    #: The types of arguments with which it needs no help.
    takes: frozenset[Any]


def _route(original: Any) -> _Route:
    stand_in, takes = TABLE.get(original), frozenset[Any]()
    if type(original) is np.ufunc and original.__name__ in vars(np):  # SciPy's may have no rule
        takes = QUICK | {ComplexScalar}
    elif original is list.append:
        takes = QUICK
    elif type(original) in _COMPILED or original is range:
        takes = ATOMS
    if stand_in and (stand_in.always or Real in takes or type(original) is MethodDescriptorType):
        takes = frozenset()
    if stand_in and not stand_in.always and following.package_of(original) in ("scipy", "pandas"):
        stand_in = StandIn(libraries.with_last_resort(stand_in.function), always=False)
    route = _Route(original, stand_in, twin(original) if is_followed(original) else None, takes)
    # A closure or a callable object may be one of many, and may hold much memory.
    is_lasting = type(original) in _LASTING and not getattr(original, "__closure__", None)
    if is_lasting and (session := active_session()) and len(session.routes) < _MOST_ROUTES:
        session.routes[id(original)] = route
    return route


def call(function: Any, args: Arguments, kwargs: Keywords) -> Call:
    """What to call instead, and with what."""
    original, bound = unbound(function) if type(function) in _MAY_BE_BOUND else (function, ())
    session = active_session()
    _, stand_in, copy, takes = (session and session.routes.get(id(original))) or _route(original)
    if takes and not kwargs and takes.issuperset(map(type, args)):
        return function, args, kwargs
    is_plain_ufunc = ComplexScalar in takes and not kwargs and len(args) == original.nin
    if is_plain_ufunc and all(type(x) in QUICK or is_large(x) for x in args):
        return libraries.watched, (function, *args), kwargs  # large arrays have no shadows
    if stand_in:
        given, named = bound + args, kwargs
        are_numbers = not kwargs and QUICK.issuperset(map(type, given))
        if not are_numbers:
            given, named = refreshed((given, named))
        if stand_in.always or (Real in map(type, given) if are_numbers else holds(given, named)):
            return stand_in.function, (original, *given), named
    if copy:
        return copy, bound + args, kwargs
    if type(original) is CACHED:
        return _cached, (original, *bound, *args), kwargs
    if inner := _inner_call(function, args, kwargs):
        return inner
    package = following.package_of(original)
    if package in libraries.NUMERICAL or following.is_ours(package):
        args, kwargs = mapped(_as_callback, (args, dict(kwargs)), depth=2)
        return libraries.numerical_call(function, package, args, kwargs)
    if any_replaced():
        args = tuple(map(current, args))
    return libraries.other_call(function, package, args, kwargs)


def invoke(function: Any, /, *args: Any, **kwargs: Any) -> Any:
    """Calls a function as adapted code would."""
    function, args, kwargs = call(function, args, kwargs)
    return function(*args, **kwargs)


def _inner_call(function: Any, args: Arguments, kwargs: Keywords) -> Call | None:
    """The call that a class, a callable object or a wrapper would pass on."""
    kind = type(function)
    if kind is functools.partial:
        return call(function.func, function.args + args, function.keywords | kwargs)
    if kind is staticmethod:
        return call(function.__func__, args, kwargs)
    if kind.__module__.startswith("numba.") and hasattr(function, "py_func"):
        return call(function.py_func, args, kwargs)
    if (
        kind.__name__ == "DUFunc"
        and kind.__module__.startswith("numba.")
        and holds(refreshed(args))
    ):
        are_numbers = set(map(type, args)) <= QUICK  # it is what numba.vectorize makes
        of_numbers = function.__wrapped__
        return call(of_numbers if are_numbers else np.vectorize(of_numbers, [float]), args, kwargs)
    method = class_attribute(kind, "__call__")
    if type(method) is FunctionType and (is_followed(method) or TABLE.get(method)):
        return call(MethodType(method, function), args, kwargs)
    if method is type.__call__ and is_followed_class(function):
        return _construct, (function, *args), kwargs
    return None


def _construct(kind: Any, /, *args: Any, **kwargs: Any) -> Any:
    """What type.__call__ does."""
    if not is_followed(kind.__new__) and not is_followed(kind.__init__):
        return kind(*args, **kwargs)
    if kind.__new__ is object.__new__:
        instance = object.__new__(kind)
    else:
        instance = invoke(kind.__new__, kind, *args, **kwargs)
    if isinstance(instance, kind) and kind.__init__ is not object.__init__:
        invoke(type(instance).__init__, instance, *args, **kwargs)
    return instance


def node_key(x: Any) -> Any:
    """Two recorded numbers are the same only if their derivatives are, whatever their values."""
    return (id(x._engine), x._cells.tobytes()) if isinstance(x, Scalar) else x


def _cached(wrapper: Any, /, *args: Any, **kwargs: Any) -> Any:
    """An lru_cache is replaced by one that lasts for this call.

    The user's may hold plain results, which have no derivatives, and must not get recorded ones.
    """
    session = active_session()
    cache = session.caches.setdefault(wrapper, {}) if session else {}
    key = mapped(node_key, (args, tuple(kwargs.items())))
    try:
        if key in cache:
            return cache[key][0]
    except TypeError:  # such as a frozen dataclass with recorded fields
        return invoke(wrapper.__wrapped__, *args, **kwargs)
    function, given, named = call(wrapper.__wrapped__, args, kwargs)
    cache[key] = function(*given, **named), args  # the arguments keep their engines' ids taken
    return cache[key][0]


def _as_callback(x: Any) -> Any:
    """A function that a library is about to call back must be adapted too."""
    if not callable(x) or isinstance(x, type):
        return x
    original = unbound(x)[0]
    is_wrapper = type(original) in (functools.partial, CACHED)
    has_stand_in = TABLE.get(original) and following.package_of(original) != "builtins"
    return HOOKS["adapt"](x) if is_followed(original) or is_wrapper or has_stand_in else x


FILTERS["call"] = Filter(call)
