"""The filters of operators, subscripts and loops.

Each returns the operands that the operation should run on. Where Python would run a method of the
user's, such as `__add__`, the filter runs its twin and returns a `Done`.
"""

import functools
import operator
import sys
from collections.abc import Iterator
from typing import Any

import numpy as np

from aad._adapt import matrix
from aad._adapt.bytecode.rewriting import Filter
from aad._adapt.calls import invoke
from aad._adapt.following import FILTERS, class_attribute, is_followed
from aad._adapt.holding import ATOMS, as_array, frames, holds, numbers, refreshed
from aad._adapt.keys import Key, as_key, as_number
from aad._adapt.session import current, note_holder, writable
from aad._adapt.table import TABLE
from aad._values.array import Array
from aad._values.complex import ComplexScalar
from aad._values.engine import NUMBERS, Value, engine_of
from aad._values.number import Scalar
from aad._values.real import Real, RealArray

_QUICK = NUMBERS | {Real}
_SCALARS = _QUICK | {complex, np.complex128, ComplexScalar, type(None)}
_ARRAYS = np.ndarray, RealArray
_BUILT_IN = ATOMS | {Real, list, tuple, dict}
_MIRRORED = {"lt": "gt", "le": "ge", "gt": "lt", "ge": "le", "eq": "eq", "ne": "ne"}


class Done:
    """An operand for which every operation gives the result that is known already."""

    __slots__ = ("result",)

    def __init__(self, result: Any) -> None:
        object.__setattr__(self, "result", result)


def _result(done: Done, *_: Any) -> Any:
    return object.__getattribute__(done, "result")


for _name in (*operator.__all__, "getattribute", "setattr"):
    if hasattr(operator, f"__{_name.rstrip('_')}__") or _name.endswith(("attribute", "attr")):
        setattr(Done, f"__{_name.rstrip('_')}__", _result)


class Flat:
    """A recorded array's `.flat`."""

    def __init__(self, base: Any) -> None:
        self.base = base

    def __getitem__(self, index: Any) -> Any:
        return self.base.flatten()[index]

    def __iter__(self) -> Any:
        return self.base.flat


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
    if (type(a) in _SCALARS and type(b) in _SCALARS) or (type(a) is type(b) is str and op != "mod"):
        return a, b
    a = as_number(a) if type(a) is Key else current(a)
    b = as_number(b) if type(b) is Key else current(b)
    if _is_ready(a) and _is_ready(b):
        return a, b
    if type(b) is np.ndarray and not b.ndim and b.dtype == object and isinstance(a, Value):
        b = b.item()  # as np.polynomial makes of a polynomial
    result = run_special(a, f"__{op}__", b)
    if result is NotImplemented and _yields_to(a, b, op):
        result = run_special(b, f"__{_MIRRORED.get(op, 'r' + op)}__", a)
    if result is not NotImplemented:
        return Done(result), None
    if (matrix.is_matrix(a) or matrix.is_matrix(b)) and holds(a, b):
        return Done(matrix.operate(op, a, b)), None
    if type(a) is str and op == "mod":
        return Done(invoke(str.__mod__, a, b)), None
    if isinstance(a, np.ndarray | Value) or isinstance(b, np.ndarray | Value):
        return _numeric(a, b), _numeric(b, a)
    return a, b


def _is_ready(x: Any) -> bool:
    return (
        x.dtype != object if type(x) is np.ndarray else type(x) in _SCALARS or isinstance(x, Array)
    )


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
    if type(a) in _SCALARS and type(b) in _SCALARS:
        return a, b
    a, b = current(a), current(b)
    if type(a) is np.ndarray or isinstance(a, Array):
        b = _numeric(b, a)
        return writable(a, engine_of([b])), b
    result = run_special(a, f"__i{op}__", b)
    if result is not NotImplemented:
        return Done(result), None
    is_foreign = isinstance(a, np.matrix) or hasattr(a, "tocoo")
    if not hasattr(a, f"__i{op}__") or (is_foreign and holds(b)):
        return binary(a, b, op)
    return a, b


def _unary(name: str, x: Any, *args: Any) -> Any:
    x = current(x)
    result = run_special(x, name, *args)
    return x if result is NotImplemented else Done(result)


def get_item(x: Any, index: Any) -> tuple[Any, Any]:
    if type(x) in _ARRAYS:
        return current(x), index
    if type(x) is list:
        return x, index
    if isinstance(x, Scalar):  # as a NumPy number takes x[()] and x[None]
        return Done(x._engine.wrap(x._cells[index])), index
    if isinstance(x, dict):
        index = as_key(index)
    return (x if type(x) in _BUILT_IN else _unary("__getitem__", x, index)), index


def container(item: Any, x: Any) -> tuple[Any, Any]:
    item = as_key(item) if isinstance(x, dict) else item
    return item, _unary("__contains__", x, item)


def set_item(value: Any, x: Any, index: Any) -> tuple[Any, Any, Any]:
    if type(x) is list:
        return value, x, index
    if type(x) in _ARRAYS and type(value) in _QUICK:
        x = current(x)
        needs_nothing = type(value) is not Real or getattr(x, "_engine", None) is value._engine
        return value, x if needs_nothing else writable(x, value._engine), index
    if isinstance(x, Scalar) and isinstance(index, bool | np.bool_) and not index:
        return value, Done(None), index  # np.asarray(t)[t == 0] = tiny, where t is one number
    if isinstance(x, dict):
        note_holder(x, value)
        index = as_key(index)
    x = current(x)
    if isinstance(x, Flat | np.flatiter) and holds(refreshed((x.base, value))):
        x, index = current(x.base), np.unravel_index(np.arange(x.base.size)[index], x.base.shape)
    if type(x) is np.ndarray or isinstance(x, Array):
        value = refreshed(value)
        if x.dtype.kind in "iub" and holds(value):  # NumPy cuts off the fractions
            value = numbers(value).astype(x.dtype)
        return value, writable(x, engine_of([value])), index
    if "pandas" in sys.modules and frames().is_target(x) and holds(value := refreshed(value)):
        return value, Done(frames().write(x, index, value)), index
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
    if result is NotImplemented:
        return x
    return _stepped(result) if is_followed(class_attribute(type(result), "__next__")) else result


def _stepped(iterator: Any) -> Iterator[Any]:
    while True:
        try:
            yield run_special(iterator, "__next__")
        except StopIteration:
            return


class _Managed:
    def __init__(self, x: Any) -> None:
        self.x = x

    def __enter__(self) -> Any:
        return invoke(self.x.__enter__)

    def __exit__(self, *error: Any) -> Any:
        return invoke(self.x.__exit__, *error)


def manager(x: Any) -> Any:
    return _Managed(x) if is_followed(class_attribute(type(x), "__enter__")) else x


FILTERS.update(
    binary=Filter(binary, {1: _SCALARS, 2: _SCALARS}),
    in_place=Filter(in_place, {1: _SCALARS, 2: _SCALARS}),
    negative=Filter(functools.partial(_unary, "__neg__"), {1: _SCALARS}),
    get_item=Filter(get_item, {2: frozenset({list, tuple})}),
    set_item=Filter(set_item, {2: frozenset({list})}),
    iterable=Filter(iterable, {1: _BUILT_IN}),
    container=Filter(container),
    manager=Filter(manager),
)
