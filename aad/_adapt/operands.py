"""The filters of operators, subscripts and attributes.

Each returns the operands that the operation should run on. Where Python would run a method of the
user's, such as `__add__` or a property, the filter runs its twin and returns a `_Done`.
"""

import functools
import operator
import sys
from typing import Any

import numpy as np

from aad._adapt import matrix
from aad._adapt.calls import CACHED, invoke
from aad._adapt.following import FILTERS, class_attribute, is_followed, is_followed_class
from aad._adapt.holding import ATOMS, as_array, holds, refreshed
from aad._adapt.session import active_session, current, writable
from aad._adapt.table import TABLE
from aad._values.array import Array
from aad._values.engine import NUMBERS, Value, engine_of
from aad._values.real import Real

_QUICK = NUMBERS | {Real}
_BUILT_IN = ATOMS | {Real, list, tuple, dict}
_MIRRORED = {"lt": "gt", "le": "ge", "gt": "lt", "ge": "le", "eq": "eq", "ne": "ne"}


class _Done:
    """An operand for which every operation gives the result that is known already."""

    __slots__ = ("result",)

    def __init__(self, result: Any) -> None:
        object.__setattr__(self, "result", result)


def _result(done: _Done, *_: Any) -> Any:
    return object.__getattribute__(done, "result")


for _name in (*operator.__all__, "getattribute", "setattr"):
    if hasattr(operator, f"__{_name.rstrip('_')}__") or _name.endswith(("attribute", "attr")):
        setattr(_Done, f"__{_name.rstrip('_')}__", _result)


def run_special(x: Any, name: str, *args: Any) -> Any:
    """x.name(*args) if that is the user's method or has a stand-in, and else NotImplemented."""
    if type(x) in _BUILT_IN or type(x) is np.ndarray or isinstance(x, Value):
        return NotImplemented
    method = class_attribute(type(x), name)
    if is_followed(method):
        return invoke(method, x, *args)
    stand_in = method and TABLE.get(method)
    if stand_in and (stand_in.always or holds(refreshed((x, args)))):
        return invoke(method, x, *args)
    return NotImplemented


def binary(a: Any, b: Any, op: str) -> tuple[Any, Any]:
    if type(a) in _QUICK and type(b) in _QUICK:
        return a, b
    a, b = current(a), current(b)
    if type(b) is np.ndarray and not b.ndim and b.dtype == object and isinstance(a, Value):
        b = b.item()  # as np.polynomial makes of a polynomial
    result = run_special(a, f"__{op}__", b)
    if result is NotImplemented and _yields_to(a, b, op):
        result = run_special(b, f"__{_MIRRORED.get(op, 'r' + op)}__", a)
    if result is not NotImplemented:
        return _Done(result), None
    if (matrix.is_matrix(a) or matrix.is_matrix(b)) and holds(a, b):
        return _Done(matrix.operate(op, a, b)), None
    if type(a) is str and op == "mod":
        return _Done(invoke(str.__mod__, a, b)), None
    if isinstance(a, np.ndarray | Value) or isinstance(b, np.ndarray | Value):
        return _numeric(a, b), _numeric(b, a)
    return a, b


def _yields_to(a: Any, b: Any, op: str) -> bool:
    """Whether Python would get as far as b's reflected method."""
    if type(a) is np.ndarray:  # which otherwise takes b as an element
        return hasattr(b, "__array_priority__") or hasattr(b, "__array_ufunc__")
    return type(a) in _BUILT_IN or isinstance(a, Value) or not hasattr(a, f"__{op}__")


def _numeric(x: Any, other: Any) -> Any:
    """Beside an array, a list counts as one."""
    if type(x) is np.ndarray or (type(x) in (list, tuple) and type(other) is np.ndarray):
        return as_array(refreshed(x))
    return refreshed(x)


def in_place(a: Any, b: Any, op: str) -> tuple[Any, Any]:
    if type(a) in _QUICK and type(b) in _QUICK:
        return a, b
    a, b = current(a), current(b)
    if type(a) is np.ndarray or isinstance(a, Array):
        b = _numeric(b, a)
        return writable(a, engine_of([b])), b
    result = run_special(a, f"__i{op}__", b)
    if result is not NotImplemented:
        return _Done(result), None
    is_foreign = isinstance(a, np.matrix) or hasattr(a, "tocoo")
    if not hasattr(a, f"__i{op}__") or (is_foreign and holds(b)):
        return binary(a, b, op)
    return a, b


def _unary(name: str, x: Any, *args: Any) -> Any:
    x = current(x)
    result = run_special(x, name, *args)
    return x if result is NotImplemented else _Done(result)


def get_item(x: Any, index: Any) -> tuple[Any, Any]:
    return (x if type(x) in _BUILT_IN else _unary("__getitem__", x, index)), index


def set_item(value: Any, x: Any, index: Any) -> tuple[Any, Any, Any]:
    if type(x) is list:
        return value, x, index
    if type(x) is dict:
        _note_holder(x, value)
        return value, x, index
    x = current(x)
    if type(x) is np.flatiter and holds(refreshed((x.base, value))):
        x, index = current(x.base), np.unravel_index(np.arange(x.base.size)[index], x.base.shape)
    if type(x) is np.ndarray or isinstance(x, Array):
        if type(value) in NUMBERS:
            return value, x, index
        value = refreshed(value)
        return value, writable(x, engine_of([value])), index
    if isinstance(x, np.matrix) and holds(refreshed(value)):
        return value, matrix.taking_over(x, value), index
    return value, _unary("__setitem__", x, index, value), index


def iterable(x: Any) -> Any:
    if type(x) in _BUILT_IN:
        return x
    x = current(x)
    if type(x) is np.ndarray and x.ndim == 1 and x.dtype == np.float64:
        return (current(x)[k] for k in range(len(x)))  # the loop may write into it
    result = run_special(x, "__iter__")
    return x if result is NotImplemented else result


def _own_attribute(x: Any, name: str) -> tuple[Any, Any]:
    """The instance behind `x`, which may be a super(), and what its class holds under the name."""
    if type(x) is super:
        parts: Any = x
        if not isinstance(parts.__self__, type):
            return parts.__self__, class_attribute(parts.__self_class__, name, parts.__thisclass__)
    return x, class_attribute(type(x), name)


def get_attribute(x: Any, name: str) -> Any:
    if type(x) in _BUILT_IN:
        return x
    x = current(x)
    if type(x) is not super and not is_followed_class(type(x)):
        if type(x) is np.ndarray and x.dtype == object and name in _ARRAY_MATHEMATICS:
            return as_array(x)
        return x
    instance, found = _own_attribute(x, name)
    if isinstance(found, property) and (is_followed(found.fget) or type(found.fget) is CACHED):
        return _Done(invoke(found.fget, instance))
    if isinstance(found, functools.cached_property) and name not in vars(instance):
        value = invoke(found.func, instance)
        _note_holder(instance, value)
        vars(instance)[name] = value
    return x


#: Methods that an object array of recorded numbers lacks, or does slowly. None of them writes.
_ARRAY_MATHEMATICS = frozenset("real imag mean std var max min clip round dot".split())  # noqa: SIM905


def set_attribute(value: Any, x: Any, name: str) -> tuple[Any, Any]:
    if not is_followed_class(type(x)):
        return value, current(x)
    _note_holder(x, value)
    if run_special(x, "__setattr__", name, value) is not NotImplemented:
        return value, _Done(None)
    found = class_attribute(type(x), name)
    if isinstance(found, property) and is_followed(found.fset):
        return value, _Done(invoke(found.fset, x, value))
    if is_followed(class_attribute(type(found), "__set__")):
        return value, _Done(invoke(found.__set__, x, value))
    return value, x


def set_global(value: Any) -> Any:
    _note_holder(sys._getframe(1).f_globals, value)
    return value


def _note_holder(holder: Any, value: Any) -> None:
    items = holder if isinstance(holder, dict) else getattr(holder, "__dict__", None)
    if type(value) not in ATOMS and isinstance(items, dict) and (session := active_session()):
        session.will_store_in(items)


FILTERS.update(
    binary=binary,
    in_place=in_place,
    negative=functools.partial(_unary, "__neg__"),
    get_item=get_item,
    set_item=set_item,
    iterable=iterable,
    container=current,
    get_attribute=get_attribute,
    set_attribute=set_attribute,
    set_global=set_global,
)
