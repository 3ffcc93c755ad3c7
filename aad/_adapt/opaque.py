"""The last resort for a function of NumPy, SciPy or pandas: differences of that one call.

A `Recipe` can repeat the call with other numbers in the place of the recorded ones. If the call
gives an object, such as an interpolator, whatever is asked of that object extends the recipe.
"""

from __future__ import annotations

import copy
import functools
import operator
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from aad._adapt.holding import Holder, frames, holds, is_recorded, mapped, moves, stripped
from aad._adapt.refusals import refusal
from aad._kernels.differences import Differenced, pointwise_by_differences
from aad._pandas import recorded
from aad._pandas.labels import is_from_pandas, is_labelled
from aad._types import Floats, Numeric
from aad._values.complex import from_parts, is_complex, lift_any, parts
from aad._values.engine import engine_of, peek
from aad._values.refusals import _user_line

Change = Callable[[Any], Any]

_WRAPPERS = "GroupBy", "Rolling", "Expanding", "Window"


def wraps_a_frame(x: Any) -> bool:
    """As the results of `rolling` and `groupby` do."""
    return type(x).__module__.startswith("pandas.") and type(x).__name__.endswith(_WRAPPERS)


def substituted(change: Change, x: Any) -> Any:
    """`x` as the library knows it, with `change` of each recorded value. Its arrays are copies."""

    def one(item: Any) -> Any:
        if isinstance(item, Recipe | Rebuildable):
            return item.rebuilt(change)
        if isinstance(item, Holder):
            raise refusal(f"This use of a recorded {type(item).__name__}")
        if wraps_a_frame(item):
            item = copy.copy(item)
            vars(item).update(obj=one(item.obj), _cache={})
            return item
        if not is_recorded(item):
            return _copy(item)
        if isinstance(item, np.ma.MaskedArray):
            return np.ma.MaskedArray(one(item.data), item.mask)
        return frames().plain(item, one) if is_from_pandas(item) else change(item)

    return mapped(one, x)


def _copy(x: Any) -> Any:
    return copy.deepcopy(x) if isinstance(x, np.ndarray) or is_from_pandas(x) else x


def snapshot(x: Any) -> Any:
    """The pricer may go on to overwrite its arrays and its lists."""
    if type(x) in (list, tuple):
        return type(x)(map(snapshot, x))
    if type(x) is dict:
        return {key: snapshot(item) for key, item in x.items()}
    return x.copy() if is_recorded(x) else _copy(x)


class Recipe:
    def __init__(self, name: str, function: Callable[..., Any], /, *args: Any, **kwargs: Any):
        self.name, self.function, self.given = name, function, snapshot((args, kwargs))

    def rebuilt(self, change: Change) -> Any:
        args, kwargs = substituted(change, self.given)
        return self.function(*args, **kwargs)

    def then(self, function: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Recipe:
        return Recipe(self.name, function, self, *args, **kwargs)

    def recorded(self, value: Any) -> Any:
        """`value`, which the plain call gave, with its derivatives."""
        if isinstance(value, tuple | list) and not hasattr(value, "_extra_fields"):
            items = [self.then(operator.getitem, k).recorded(x) for k, x in enumerate(value)]
            return getattr(type(value), "_make", type(value))(items)
        if is_labelled(value) and value.ndim == 2 and set(value.dtypes) != {np.dtype(float)}:
            columns = {key: self.then(operator.getitem, key).recorded(value[key]) for key in value}
            return recorded.frames().RecordedFrame(columns)
        if value is None or isinstance(value, np.ma.MaskedArray | np.matrix | Iterator):
            raise refusal(self.name)
        if not isinstance(value, int | float | complex | str | np.generic | np.ndarray):
            if not is_labelled(value):
                return Opaque(self, value)
            numbers = self.then(np.asarray).recorded(np.asarray(value))
            return recorded.frames().labelled(numbers, value) if holds(numbers) else value
        if np.asarray(value).dtype.kind == "c":
            return from_parts(*(self.then(f).recorded(f(value)) for f in (np.real, np.imag)))
        return self._with_derivatives(value)

    def _with_derivatives(self, value: Any) -> Any:
        inputs: list[Numeric] = []  # the real and imaginary parts of the recorded values

        def noted(x: Any) -> Any:
            inputs.extend(parts(x) if is_complex(x) else [lift_any(x)])
            return stripped(x)

        again, kind = np.asarray(self.rebuilt(noted)), np.asarray(value).dtype.kind
        if not (agrees(again, value) if kind == "f" else np.array_equal(again, value)):
            raise refusal(f"{self.name}, whose result changes from one call to the next,")
        may_jump(inputs, is_whole=kind != "f")
        if kind == "O" and not all(isinstance(item, str) for item in again.flat):
            raise refusal(self.name)
        if kind != "f" or not again.size or not moves(inputs):
            return value
        name = f"{self.name} ({_user_line()})"
        if self._is_elementwise:
            return pointwise_by_differences(name, self._at, *inputs)
        shapes = [np.shape(x) for x in inputs]
        ends = np.cumsum([np.size(x) for x in inputs])[:-1]

        def of_vector(x: Floats) -> Floats:
            return np.ravel(self._at(*map(np.reshape, np.split(x, ends), shapes))).astype(float)

        sizes = np.concatenate([_sizes(peek(x)) for x in inputs])
        vector = np.concatenate([np.ravel(x) for x in inputs])
        return Differenced(name, of_vector, sizes)(vector).reshape(again.shape)

    @property
    def _is_elementwise(self) -> bool:
        first = next(iter(self.given[0]), None)
        if isinstance(first, Recipe) and self.function in (np.real, np.imag):
            return first._is_elementwise
        return isinstance(self.function, np.ufunc) and not self.function.signature

    def _at(self, *inputs: Floats) -> Any:
        supply = iter(inputs)

        def replacement(x: Any) -> Any:
            numbers = next(supply) + 1j * next(supply) if is_complex(x) else next(supply)
            return np.array(numbers)[()]

        return self.rebuilt(replacement)


def agrees(result: Any, expected: Any) -> bool:
    if isinstance(expected, tuple | list):
        is_alike = isinstance(result, tuple | list) and len(result) == len(expected)
        return is_alike and all(map(agrees, result, expected))
    if (
        result is None
        or np.ma.is_masked(expected)
        or np.asarray(expected).dtype.kind not in "fciub"
    ):
        return False
    expected = np.asarray(expected)
    scale = np.abs(np.nan_to_num(expected, posinf=0, neginf=0) * 1.0).max(initial=0)
    close = functools.partial(np.allclose, rtol=1e-9, atol=1e-11 * scale, equal_nan=True)
    return np.shape(result) == np.shape(expected) and bool(close(result, expected))


def _sizes(x: Floats) -> Floats:
    """An element at or near zero takes its scale from the others."""
    sizes = np.abs(np.nan_to_num(x, posinf=0, neginf=0)).ravel()
    return np.asarray(np.maximum(sizes, 1e-2 * (sizes.max(initial=0) or 1.0)))


def may_jump(inputs: list[Numeric], is_whole: bool) -> None:
    """The library's own decisions are hidden, so the check for jumps must go and look."""
    engine = engine_of(inputs)
    if (decisions := getattr(engine, "decisions", None)) is not None and (site := decisions.site()):
        decisions.elsewhere.add(site)
    for x in inputs if is_whole and getattr(engine, "rerunnable", False) else ():
        np.equal(x, peek(x))  # so that a recording refuses to rerun at other inputs


class Rebuildable(Holder):
    """What it lacks itself, it asks of the library's own object."""

    def rebuilt(self, change: Change) -> Any:
        """The library's own object, with `change` of each recorded value."""
        raise NotImplementedError

    def plain(self) -> Any:
        return self.rebuilt(stripped)

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            return super().__getattr__(name)
        plain = self.plain()
        value = getattr(plain, name)
        found = Recipe(f"{type(plain).__name__}.{name}", getattr, self, name).recorded(value)
        if is_recorded(found) and not is_from_pandas(found):
            found._cells.flags.writeable = False  # a write would not reach the object
        return found


class Opaque(Rebuildable):
    def __init__(self, recipe: Recipe, value: Any) -> None:
        vars(self).update(_recipe=recipe, _value=value)

    def rebuilt(self, change: Change) -> Any:
        return self._recipe.rebuilt(change)

    def plain(self) -> Any:
        return self._value

    def __setattr__(self, name: str, value: Any) -> None:
        raise refusal(f"Setting an attribute of the result of {self._recipe.name}")

    def _special(self, name: str, /, *args: Any, **kwargs: Any) -> Any:
        def method(x: Any, /, *args: Any, **kwargs: Any) -> Any:
            return getattr(x, name)(*args, **kwargs)

        value = method(self._value, *stripped(args), **stripped(kwargs))
        return self._recipe.then(method, *args, **kwargs).recorded(value)

    __call__ = functools.partialmethod(_special, "__call__")
    __getitem__ = functools.partialmethod(_special, "__getitem__")

    def __iter__(self) -> Any:
        return iter(self._recipe.then(list).recorded(list(self._value)))

    def __len__(self) -> int:
        return len(self._value)

    def __bool__(self) -> bool:
        return bool(self._value)
