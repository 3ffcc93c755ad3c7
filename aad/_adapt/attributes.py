"""The filters of attributes, which follow the user's properties and descriptors."""

import decimal
import functools
import operator
import sys
from collections.abc import Callable
from types import FunctionType, MemberDescriptorType, MethodType, ModuleType, SimpleNamespace
from typing import Any

import numpy as np

from aad._adapt.bytecode.rewriting import Filter
from aad._adapt.calls import CACHED, invoke
from aad._adapt.following import FILTERS, class_attribute, is_followed, is_followed_class
from aad._adapt.holding import ATOMS, as_array, frames, holds, plain_type, refreshed, stripped
from aad._adapt.opaque import may_jump
from aad._adapt.operands import Done, Flat, run_special
from aad._adapt.session import active_session, current, note_holder, writable
from aad._adapt.views import view
from aad._pandas.labels import is_labelled
from aad._values.array import Array
from aad._values.complex import is_complex
from aad._values.engine import engine_of
from aad._values.number import Number, Scalar

#: What a class may hold under a name that runs none of the user's code when it is read.
_INERT = ATOMS | {FunctionType, MemberDescriptorType}


def _own_attribute(x: Any, name: str) -> tuple[Any, Any]:
    """The instance behind `x`, which may be a super(), and what its class holds under the name."""
    if type(x) is super:
        parts: Any = x
        if not isinstance(parts.__self__, type):
            return parts.__self__, class_attribute(parts.__self_class__, name, parts.__thisclass__)
    return x, class_attribute(type(x), name)


def get_attribute(x: Any, name: str) -> Any:
    session = active_session()
    if type(x) is ModuleType or (session and (type(x), name) in session.plain_attributes):
        return x
    x = current(x)
    if isinstance(x, Number):
        return Done(_LIKE_PLAIN[name](x)) if name in _LIKE_PLAIN else x
    if type(x) is not super and not is_followed_class(type(x)):
        is_of_objects = type(x) is np.ndarray and x.dtype == object
        return as_array(x) if is_of_objects and name in _ARRAY_MATHEMATICS else x
    instance, found = _own_attribute(x, name)
    if isinstance(found, property) and (is_followed(found.fget) or type(found.fget) is CACHED):
        return Done(invoke(found.fget, instance))
    if isinstance(found, functools.cached_property) and name not in vars(instance):
        value = invoke(found.func, instance)
        note_holder(instance, value)
        vars(instance)[name] = value
    elif is_followed(class_attribute(type(found), "__get__")) and name not in getattr(
        instance, "__dict__", ()
    ):
        return Done(invoke(found.__get__, instance, type(instance)))
    elif found is None and is_followed(class_attribute(type(x), "__getattr__")):
        try:
            return Done(x.__getattribute__(name))
        except AttributeError:
            return Done(run_special(x, "__getattr__", name))
    elif (
        session and type(x) is not super and type(found) in _INERT and not hasattr(type(x), "ndim")
    ):
        session.plain_attributes.add((type(x), name))  # an array's like may get a successor
    return x


def _astype(x: Any, dtype: Any, order: Any = "K", *_: Any, copy: bool = True, **__: Any) -> Any:
    return invoke(np.array if copy or order != "K" else np.asarray, x, dtype, order=order)


def _quantized(x: Any, unit: Any, *args: Any, **kwargs: Any) -> Any:
    """Decimal's rounding, which has no slope."""
    may_jump([x], is_whole=True)
    return float(decimal.Decimal(f"{stripped(x):.15g}").quantize(unit, *args, **kwargs)) + 0 * x


#: What a recorded value answers as a plain one would.
_LIKE_PLAIN: dict[str, Callable[[Any], Any]] = {
    "__class__": plain_type,
    "dtype": lambda x: np.dtype(complex if is_complex(x) else float),
    "flat": lambda x: Flat(x.reshape(-1) if isinstance(x, Scalar) else x),
    "is_integer": lambda x: lambda: bool(x == np.floor(x)),
    "tolist": lambda x: x.tolist if x.ndim else lambda: x,
    "flags": lambda x: x._layout.flags,
    "setflags": lambda x: x._layout.setflags,
    **{name: operator.attrgetter(f"_cells.{name}") for name in ("strides", "itemsize", "nbytes")},
}
_METHODS: dict[str, Callable[..., Any]] = {
    "astype": _astype,
    "view": view,
    "put": np.put,
    "argpartition": np.argpartition,
    "compress": lambda x, condition, axis=None: np.compress(condition, x, axis),
    "quantize": _quantized,
    "ln": np.log,
}
_LIKE_PLAIN |= {name: functools.partial(MethodType, method) for name, method in _METHODS.items()}


#: Methods that an object array of recorded numbers lacks, or does slowly. None of them writes.
_ARRAY_MATHEMATICS = frozenset("real imag mean std var max min clip round dot".split())  # noqa: SIM905


def set_attribute(value: Any, x: Any, name: str) -> tuple[Any, Any]:
    if not is_followed_class(type(x)):
        if name == "shape" and isinstance(x, np.ndarray | Array):
            return value, x if isinstance(x, np.ndarray) else x._cells
        x = current(x)
        if type(x) is np.ndarray and name in ("real", "imag"):
            value = refreshed(value)
            return value, writable(x, engine_of([value]))
        if is_labelled(x) and name in x.axes[-1] and holds(value := refreshed(value)):
            return value, Done(frames().write(x, name, value))
        if type(x) in (ModuleType, SimpleNamespace):
            note_holder(x, value)
        return value, x
    note_holder(x, value)
    if run_special(x, "__setattr__", name, value) is not NotImplemented:
        return value, Done(None)
    found = class_attribute(type(x), name)
    if isinstance(found, property) and is_followed(found.fset):
        return value, Done(invoke(found.fset, x, value))
    if is_followed(class_attribute(type(found), "__set__")):
        return value, Done(invoke(found.__set__, x, value))
    return value, x


def set_global(value: Any) -> Any:
    note_holder(sys._getframe(1).f_globals, value)
    return value


FILTERS.update(
    get_attribute=Filter(get_attribute, {1: frozenset({ModuleType, list, dict, str, float})}),
    set_attribute=Filter(set_attribute),
    set_global=Filter(set_global),
)
