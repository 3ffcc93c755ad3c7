"""NumPy's functions that make, convert and write to arrays, which NumPy does not hand over."""

import functools
import itertools
import math
from collections.abc import Callable
from typing import Any

import numpy as np

from aad._adapt.calls import invoke
from aad._adapt.following import twin
from aad._adapt.holding import (
    as_array,
    holds,
    holds_pandas,
    is_recorded,
    moves,
    numbers,
    plain_type,
    refreshed,
    stripped,
)
from aad._adapt.matrix import Matrix
from aad._adapt.refusals import refusal
from aad._adapt.session import writable
from aad._adapt.table import replaces
from aad._pandas import recorded
from aad._values.engine import Value, engine_of
from aad._values.number import Scalar

Original = Callable[..., Any]


def _converted(x: Any, dtype: Any, what: str) -> Any:
    """`x`, which is recorded, as an array of this type. It is no copy where none is needed."""
    if dtype is None:
        return x
    kind = np.dtype(dtype)
    if kind.kind in "fc" and kind != np.float16:
        return x.astype(float if kind.kind == "f" else complex, copy=False)
    if kind.kind in "iubO":
        return x.astype(kind, copy=False)
    if not moves(x):
        return np.asarray(stripped(x), kind)
    raise refusal(f"{what} with dtype {kind}")


def _unlabelled(x: Any) -> Any:
    """A frame with text or dates in it gives an array of objects."""
    return numbers(x) if isinstance(x, Matrix) else recorded.frames().unlabelled(x)


@replaces("numpy", "array asarray asanyarray ascontiguousarray asfarray asarray_chkfinite")
def _array(original: Original, /, *args: Any, **options: Any) -> Any:
    given, *rest = args or [options.pop("object" if original is np.array else "a")]
    dtype = rest[0] if rest else options.get("dtype")
    is_of_objects = dtype is not None and np.dtype(dtype) == object
    if original is np.asanyarray and isinstance(given, np.ma.MaskedArray):
        return given
    if isinstance(given, Matrix) or (holds_pandas(given) and not is_of_objects):
        given = _unlabelled(given)
    x = given if is_of_objects else as_array(given)
    if is_of_objects or not isinstance(x, Value):
        return original(given, *rest, **options)
    x = _converted(x, dtype, f"numpy.{original.__name__}")
    must_copy = options.get("copy", original is np.array) in (True, np._CopyMode.ALWAYS)
    if must_copy or (original is np.ascontiguousarray and not x._layout.flags.c_contiguous):
        x = x.copy(options.get("order") or ("K" if must_copy else "C"))
    return (
        x.reshape((1,) * (options.get("ndmin", 0) - x.ndim) + x.shape) if "ndmin" in options else x
    )


@replaces("numpy", "matrix asmatrix mat")
def _matrix(original: Original, data: Any, dtype: Any = None, copy: bool = True) -> Matrix:
    entries = np.atleast_2d(_converted(numbers(data), dtype, "numpy.matrix"))
    return Matrix(entries.copy() if copy and original is np.matrix else entries)


@replaces("numpy", "float64 float32 longdouble")
def _float(original: Original, x: Any, /) -> Any:
    return _converted(numbers(x), original, "A number")


@replaces("numpy.ndarray", "astype")
def _astype(original: Original, array: Any, /, dtype: Any, *args: Any, **options: Any) -> Any:
    """The array is one of objects, or the method would be a recorded array's own."""
    if np.dtype(dtype).kind in "OUS":
        return original(array, dtype, *args, **options)
    return _converted(numbers(array), dtype, "astype")


@replaces("numpy", "fromiter", always=True)
def _fromiter(original: Original, iter: Any, dtype: Any, count: int = -1, **options: Any) -> Any:
    items = list(iter) if count < 0 else [x for _, x in zip(range(count), iter, strict=False)]
    if not holds(items):
        return original(items, dtype, count, **options)
    return _converted(numbers(items), dtype, "numpy.fromiter")


@replaces("numpy", "full")
def _full(
    original: Original, shape: Any, fill_value: Any, dtype: Any = None, order: Any = "C"
) -> Any:
    filled = np.broadcast_to(numbers(fill_value), shape).copy(order)
    return _converted(filled, dtype, "numpy.full")


@replaces("numpy", "full_like")
def _full_like(
    original: Original, a: Any, fill_value: Any, dtype: Any = None, *args: Any, **options: Any
) -> Any:
    a = as_array(a)
    if isinstance(a, Value):
        return original(a, fill_value, dtype, *args, **options)
    empty = np.empty_like(a, dtype, *args, **options)
    return _full(np.full, empty.shape, fill_value, empty.dtype)


@replaces("numpy", "zeros_like ones_like empty_like")
def _blank_like(original: Original, /, *args: Any, **options: Any) -> Any:
    """A recorded number cannot be written to, so it gets a plain array with no dimensions."""
    a = as_array(args[0]) if args else None
    if isinstance(a, Scalar):
        return original(plain_type(a)(), *args[1:], **options)
    return original(*map(as_array, args), **options)


@replaces("numpy", "arange")
def _arange(original: Original, /, *args: Any, dtype: Any = None, **kwargs: Any) -> Any:
    """The number of points is the plain call's."""
    names = ("stop",) if len(args) == 1 and "stop" not in kwargs else ("start", "stop", "step")
    given = {"start": 0, "step": 1} | dict(zip(names, args, strict=False)) | kwargs
    count = len(original(*stripped(args), **stripped(kwargs)))
    math.ceil((given["stop"] - given["start"]) / given["step"])  # tells the tape of the decision
    points = given["start"] + given["step"] * np.arange(count, dtype=float)
    if is_recorded(points):
        return _converted(points, dtype, "numpy.arange")
    return original(*stripped(args), dtype=dtype, **stripped(kwargs))


@replaces("numpy", "copyto put putmask place put_along_axis fill_diagonal")
def _writing_to_first(original: Original, target: Any, /, *args: Any, **kwargs: Any) -> Any:
    target = writable(target, engine_of([*args, *kwargs.values()]))
    return original(target, *args, **kwargs)


@replaces("numpy.ufunc", "at")
def _at(original: Original, ufunc: Any, target: Any, /, *args: Any) -> Any:
    return original(ufunc, writable(target, engine_of(args)), *map(as_array, args))


@replaces("numpy.ndarray", "fill put")
def _writing_method(original: Original, array: Any, /, *args: Any, **kwargs: Any) -> Any:
    array = writable(array, engine_of([*args, *kwargs.values()]))
    if not is_recorded(array) or isinstance(array, np.ndarray):
        return original(array, *args, **kwargs)
    return array.fill(*args) if original.__name__ == "fill" else np.put(array, *args, **kwargs)


@replaces("numpy.ndarray", "dot clip searchsorted")
def _reading_method(original: Original, array: Any, /, *args: Any, **kwargs: Any) -> Any:
    """A plain array's method does not hand over to its arguments, but the function does."""
    engine = engine_of([array, *args, *kwargs.values()])
    assert engine is not None
    return getattr(engine.wrap(engine.cells(array)), original.__name__)(*args, **kwargs)


@replaces("numpy.lib._index_tricks_impl.AxisConcatenator", "__getitem__")
@replaces("numpy.lib.index_tricks.AxisConcatenator", "__getitem__")
def _joined(original: Original, joiner: Any, key: Any, /) -> Any:
    """np.r_[...] and np.c_[...]."""
    parts = key if isinstance(key, tuple) else (key,)
    if any(isinstance(part, str) for part in parts):
        raise refusal("numpy.r_ or numpy.c_ with a directive")
    arrays = [np.r_[part] if isinstance(part, slice) else numbers(part) for part in parts]
    return (
        np.column_stack(arrays)
        if joiner is np.c_
        else np.concatenate([*map(np.atleast_1d, arrays)])
    )


@replaces("numpy.vectorize", "__call__", always=True)
def _vectorized(original: Original, vectorized: Any, /, *args: Any, **kwargs: Any) -> Any:
    """A loop over the elements. The function may close over recorded values."""
    if not callable(vectorized.pyfunc):  # np.vectorize(otypes=...) is being used as a decorator
        return original(vectorized, *args, **kwargs)
    if vectorized.signature is not None:
        return original(vectorized, *args, **kwargs)
    function = functools.partial(invoke, vectorized.pyfunc)
    given: dict[Any, Any] = dict(enumerate(args)) | kwargs
    looped = [key for key in given if key not in vectorized.excluded]
    arrays = [np.asarray(as_array(given[key]), dtype=object) for key in looped]
    elements = np.broadcast(*arrays)
    # To learn the result's type, NumPy calls it once more at the start, which may draw numbers.
    trials = int(not vectorized.otypes and not vectorized.cache and elements.size > 0)
    results = []
    for values in [*itertools.islice(np.broadcast(*arrays), trials), *elements]:
        now = given | dict(zip(looped, values, strict=True))
        positional = [now.pop(k) for k in range(len(args))]
        results.append(function(*positional, **now))
    del results[:trials]
    if not results:
        return original(vectorized, *args, **kwargs)
    is_tuple = isinstance(results[0], tuple)
    columns = list(zip(*results, strict=True)) if is_tuple else [tuple(results)]
    kinds = vectorized.otypes or [np.asarray(stripped(column[0])).dtype for column in columns]
    outputs = [
        invoke(np.array, list(column), kind).reshape(elements.shape)
        for column, kind in zip(columns, kinds, strict=True)
    ]
    return tuple(outputs) if is_tuple else outputs[0]


@replaces("numpy", "apply_along_axis", always=True)
def _apply_along_axis(
    original: Original, func1d: Any, axis: int, arr: Any, *args: Any, **kwargs: Any
) -> Any:
    lines = np.moveaxis(invoke(np.asarray, arr), axis, -1)
    outer = lines.shape[:-1]
    results = [invoke(func1d, lines[index], *args, **kwargs) for index in np.ndindex(outer)]
    stacked = invoke(np.array, results)
    stacked = stacked.reshape(outer + stacked.shape[1:])
    inner = range(len(outer), stacked.ndim)
    return np.moveaxis(stacked, inner, range(axis % lines.ndim, axis % lines.ndim + len(inner)))


@replaces("numpy", "piecewise fromfunction", always=True)
@replaces("scipy.stats.rv_continuous", "expect", always=True)
@replaces("scipy.stats._distn_infrastructure.rv_frozen", "expect", always=True)
@replaces("pandas.Series", "autocorr")
def _followed(original: Any, /, *args: Any, **kwargs: Any) -> Any:
    """These are plain Python, and call the user's functions or others that have stand-ins."""
    return refreshed(twin(getattr(original, "__wrapped__", original))(*args, **kwargs))
