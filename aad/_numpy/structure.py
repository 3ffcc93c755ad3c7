"""Functions that only move elements about. NumPy does them on the cells, views and all."""

from collections.abc import Callable
from typing import Any

import numpy as np

from aad._numpy.registry import cast, engine_for, implements, numpy_function, store
from aad._types import Numeric
from aad._values.array import Array
from aad._values.complex import ComplexEngine, is_complex
from aad._values.engine import Engine, Value, engine_of, is_large, is_random, large, lift, peek
from aad._values.layout import note_order
from aad._values.refusals import conversion_error, unsupported

_ONE_ARRAY = """
    reshape ravel transpose swapaxes moveaxis rollaxis squeeze expand_dims broadcast_to copy flip
    fliplr flipud roll rot90 tile repeat take take_along_axis delete resize diag diagflat diagonal
    tril triu split array_split hsplit vsplit dsplit unstack matrix_transpose
    linalg.matrix_transpose linalg.diagonal lib.stride_tricks.sliding_window_view
"""
_A_SEQUENCE = "concatenate stack vstack hstack dstack column_stack"
_ALL_ARRAYS = "atleast_1d atleast_2d atleast_3d broadcast_arrays meshgrid"
_REPEATING = "tile", "repeat"
#: These add zeros, or make views whose rows overlap, so a large array needs its cells for them.
_NEED_CELLS = {"diag", "diagflat", "tril", "triu", "resize", "sliding_window_view"}


def _on_large(name: str, engine: Engine, args: Any, kwargs: dict[str, Any]) -> Numeric | None:
    first, *others = args
    if any(isinstance(arg, Value) for arg in (*others, *kwargs.values())):
        return None
    if name in _A_SEQUENCE.split():
        return large().joined(engine, name, first, *others, **kwargs)
    moves_one = name in _ONE_ARRAY.split() or (name.startswith("atleast") and not others)
    if not is_large(first) or not moves_one or name.rpartition(".")[2] in _NEED_CELLS:
        return None
    if name == "copy":
        return first.copy(kwargs.get("order", "K"))
    in_order = name in ("reshape", "ravel") and "order" not in kwargs
    return large().moved(first, lambda a: numpy_function(name)(a, *others, **kwargs), in_order)


def _wrapped(engine: Engine, result: Any) -> Numeric:
    if isinstance(result, list | tuple):
        return type(result)(_wrapped(engine, part) for part in result)
    return engine.wrap(result)


def _on_cells(name: str, convert: Callable[[Engine, Any], Any]) -> None:
    """`convert` turns the positional arguments into what NumPy should see."""
    function = numpy_function(name)

    @implements(name, keeps_layout=True)
    def rule(*args: Any, **kwargs: Any) -> Numeric:
        engine = engine_for(*args)
        note_order(kwargs.get("order"))
        if engine.arrays and (result := _on_large(name, engine, args, kwargs)) is not None:
            return result
        converted = convert(engine, args)
        if any(isinstance(arg, Value) for arg in (*converted, *kwargs.values())):
            raise unsupported(f"numpy.{name} with a recorded index, shape or count")
        moved = function(*converted, **kwargs)
        return engine.wrap_repeated(moved) if name in _REPEATING else _wrapped(engine, moved)


def only_moves_elements(name: str) -> None:
    """Registers a function of one array."""
    _on_cells(name, lambda engine, args: (engine.cells(args[0]), *args[1:]))


for _name in _ONE_ARRAY.split():
    only_moves_elements(_name)
for _name in _A_SEQUENCE.split():
    _on_cells(_name, lambda engine, args: ([*map(engine.contents, args[0])], *args[1:]))
for _name in _ALL_ARRAYS.split():
    _on_cells(_name, lambda engine, args: [*map(engine.cells, args)])


@implements("block", keeps_layout=True)
def block(arrays: Any) -> Numeric:
    engine = engine_for(arrays)

    def convert(x: Any) -> Any:
        return [convert(item) for item in x] if isinstance(x, list) else engine.cells(x)

    return engine.wrap(np.block(convert(arrays)))


@implements("append", keeps_layout=True)
def append(arr: Numeric, values: Numeric, axis: int | None = None) -> Numeric:
    engine = engine_for(arr, values)
    if is_large(arr) or is_large(values):
        return np.concatenate([lift(arr), lift(values)], axis)
    return engine.wrap(np.append(engine.cells(arr), engine.cells(values), axis))


@implements("insert", keeps_layout=True)
def insert(arr: Numeric, obj: Any, values: Numeric, axis: int | None = None) -> Numeric:
    engine = engine_for(arr, values)
    if is_large(arr) and type(obj) is int and axis is not None and not np.ndim(values):
        rows = np.moveaxis(arr, axis, 0)
        if abs(obj) <= len(rows) and arr._layout.flags.c_contiguous:
            pieces = rows[:obj], np.full_like(rows[:1], values), rows[obj:]
            return np.concatenate([np.moveaxis(piece, 0, axis) for piece in pieces], axis).copy()
    return engine.wrap(np.insert(engine.cells(arr), obj, engine.cells(values), axis))


@implements("pad", keeps_layout=True)
def pad(
    array: Numeric, pad_width: Any, mode: Any = "constant", constant_values: Any = 0
) -> Numeric:
    if mode not in ("constant", "edge", "reflect", "symmetric", "wrap"):
        raise unsupported(f"numpy.pad with mode={mode!r}")
    fill = lift(constant_values)
    numbered = np.arange(array.size + fill.size)
    fills = {"constant_values": numbered[array.size :].reshape(fill.shape)}
    options: Any = fills if mode == "constant" else {}
    inside = np.empty_like(array._layout, int)
    inside[...] = numbered[: array.size].reshape(array.shape)
    positions = np.pad(inside, pad_width, mode, **options)
    return np.append(array, fill)[positions].copy("F" if np.isfortran(positions) else "C")


@implements("where", keeps_layout=True)
def where(condition: Numeric, *branches: Numeric) -> Numeric:
    if not branches:
        return np.nonzero(condition)
    yes, no = branches
    if is_random(condition):
        engine = engine_for(condition, yes, no)
        return engine.wrap(engine.apply("where", *map(engine.cells, (condition, yes, no))))
    mask = lift(condition) != 0 if engine_of([condition]) else condition
    if not engine_of(branches):
        return np.where(mask, yes, no)
    engine = engine_for(yes, no)
    result = large().where(engine, mask, yes, no) if engine.may_be_large((mask, yes, no)) else None
    if result is not None:
        return result
    return engine.wrap(np.where(mask, engine.contents(yes), engine.contents(no)))


@implements("select")
def select(condlist: Any, choicelist: Any, default: Numeric = 0) -> Numeric:
    for condition, choice in reversed(list(zip(condlist, choicelist, strict=True))):
        default = where(condition, choice, default)
    return default


@implements("full_like", keeps_layout=True)
def full_like(
    a: Numeric, fill_value: Numeric, dtype: Any = None, order: Any = "K", shape: Any = None
) -> Numeric:
    model = a._layout if isinstance(a, Value) else np.asarray(a)
    if dtype is not None and np.dtype(dtype).kind in "biu":
        return np.full_like(model, fill_value, dtype, order, shape=shape)
    if dtype is None or np.dtype(dtype) == object:
        dtype = complex if is_complex(a) else float
    engine = engine_for(a, fill_value)
    engine = engine.base if isinstance(engine, ComplexEngine) else engine
    fill = cast(lift(fill_value), dtype)
    engine = ComplexEngine(engine) if is_complex(fill) else engine
    blank = np.empty_like(model, np.uint8, order, shape=shape)
    if (
        blank.size >= engine.large_from
        and (made := large().filled(engine, blank, fill)) is not None
    ):
        return made
    cells = engine.contents(fill)
    result = np.empty_like(model, cells.dtype, order, shape=shape)
    result[...] = cells
    return engine.wrap(result)


@implements("zeros_like", "empty_like", keeps_layout=True)
def zeros_like(a: Numeric, dtype: Any = None, order: Any = "K", shape: Any = None) -> Numeric:
    return full_like(a, 0, dtype, order, shape)


@implements("ones_like", keeps_layout=True)
def ones_like(a: Numeric, dtype: Any = None, order: Any = "K", shape: Any = None) -> Numeric:
    return full_like(a, 1, dtype, order, shape)


@implements("copyto")
def copyto(dst: Numeric, src: Numeric, casting: Any = None, where: Numeric = True) -> None:
    store(dst, lift(src), where)


def _write(name: str, target: Numeric, values: Numeric, write: Callable[[Any, Any], None]) -> None:
    """NumPy writes the values' positions into a plain array, which then says what goes where."""
    if not isinstance(target, Array):
        raise conversion_error(f"np.{name} on a float array")
    values, sources = lift(values), np.full(target.shape, -1)
    write(sources, np.arange(values.size).reshape(values.shape))
    target[sources >= 0] = values.reshape(-1)[sources[sources >= 0]]


@implements("fill_diagonal")
def fill_diagonal(a: Numeric, val: Numeric, wrap: bool = False) -> None:
    _write("fill_diagonal", a, val, lambda a, v: np.fill_diagonal(a, v, wrap))


@implements("put")
def put(a: Numeric, ind: Any, v: Numeric, mode: Any = "raise") -> None:
    _write("put", a, v, lambda a, v: np.put(a, ind, v, mode))


@implements("putmask")
def putmask(a: Numeric, mask: Any, values: Numeric) -> None:
    _write("putmask", a, values, lambda a, v: np.putmask(a, peek(mask) != 0, v))


@implements("place")
def place(arr: Numeric, mask: Any, vals: Numeric) -> None:
    _write("place", arr, vals, lambda a, v: np.place(a, peek(mask) != 0, v))


@implements("put_along_axis")
def put_along_axis(arr: Numeric, indices: Any, values: Numeric, axis: int | None) -> None:
    _write("put_along_axis", arr, values, lambda a, v: np.put_along_axis(a, indices, v, axis))


def _asking(name: str) -> None:
    @implements(name)
    def rule(*args: Any, **kwargs: Any) -> Any:
        return getattr(np, name)(
            *(x._layout if isinstance(x, Value) else x for x in args), **kwargs
        )


for _name in ("shape", "ndim", "size", "shares_memory", "may_share_memory"):
    _asking(_name)
for _name in ("tril_indices_from", "triu_indices_from", "diag_indices_from"):
    _asking(_name)


@implements("result_type")
def result_type(*arrays_and_dtypes: Any) -> Any:
    kinds = (
        x if not engine_of([x]) else complex if is_complex(x) else float for x in arrays_and_dtypes
    )
    return np.result_type(*kinds)


implements("astype", keeps_layout=True)(lambda x, dtype, copy=True: x.astype(dtype, copy))
