"""Functions that only move elements about. NumPy does them on the cells, views and all."""

from collections.abc import Callable
from typing import Any

import numpy as np

from aad._numpy.registry import engine_for, implements, store
from aad._types import Numeric
from aad._values.array import Array
from aad._values.engine import Engine, Value, engine_of, is_random, lift
from aad._values.number import conversion_error, unsupported

_ONE_ARRAY = """
    reshape ravel transpose swapaxes moveaxis rollaxis squeeze expand_dims broadcast_to copy flip
    fliplr flipud roll rot90 tile repeat take take_along_axis delete resize diag diagflat diagonal
    tril triu split array_split hsplit vsplit dsplit unstack matrix_transpose
"""
_A_SEQUENCE = "concatenate stack vstack hstack dstack column_stack"
_ALL_ARRAYS = "atleast_1d atleast_2d atleast_3d broadcast_arrays meshgrid"


def _wrapped(engine: Engine, result: Any) -> Numeric:
    if isinstance(result, list | tuple):
        return type(result)(_wrapped(engine, part) for part in result)
    return engine.wrap(result)


def _on_cells(name: str, convert: Callable[[Engine, Any], Any]) -> None:
    """`convert` turns the positional arguments into what NumPy should see."""

    @implements(name)
    def rule(*args: Any, **kwargs: Any) -> Numeric:
        engine = engine_for(*args)
        converted = convert(engine, args)
        if any(isinstance(arg, Value) for arg in (*converted, *kwargs.values())):
            raise unsupported(f"numpy.{name} with a recorded index, shape or count")
        return _wrapped(engine, getattr(np, name)(*converted, **kwargs))


for _name in _ONE_ARRAY.split():
    _on_cells(_name, lambda engine, args: (engine.cells(args[0]), *args[1:]))
for _name in _A_SEQUENCE.split():
    _on_cells(_name, lambda engine, args: ([*map(engine.cells, args[0])], *args[1:]))
for _name in _ALL_ARRAYS.split():
    _on_cells(_name, lambda engine, args: [*map(engine.cells, args)])


@implements("block")
def block(arrays: Any) -> Numeric:
    engine = engine_for(arrays)

    def convert(x: Any) -> Any:
        return [convert(item) for item in x] if isinstance(x, list) else engine.cells(x)

    return engine.wrap(np.block(convert(arrays)))


@implements("append")
def append(arr: Numeric, values: Numeric, axis: int | None = None) -> Numeric:
    engine = engine_for(arr, values)
    return engine.wrap(np.append(engine.cells(arr), engine.cells(values), axis))


@implements("insert")
def insert(arr: Numeric, obj: Any, values: Numeric, axis: int | None = None) -> Numeric:
    engine = engine_for(arr, values)
    return engine.wrap(np.insert(engine.cells(arr), obj, engine.cells(values), axis))


@implements("pad")
def pad(
    array: Numeric, pad_width: Any, mode: Any = "constant", constant_values: Any = 0
) -> Numeric:
    if mode not in ("constant", "edge", "reflect", "symmetric", "wrap"):
        raise unsupported(f"numpy.pad with mode={mode!r}")
    fill = lift(constant_values)
    numbered = np.arange(array.size + fill.size)
    fills = {"constant_values": numbered[array.size :].reshape(fill.shape)}
    options: Any = fills if mode == "constant" else {}
    positions = np.pad(numbered[: array.size].reshape(array.shape), pad_width, mode, **options)
    return np.append(array, fill)[positions]


@implements("where")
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
    return engine.wrap(np.where(mask, engine.cells(yes), engine.cells(no)))


@implements("select")
def select(condlist: Any, choicelist: Any, default: Numeric = 0) -> Numeric:
    for condition, choice in reversed(list(zip(condlist, choicelist, strict=True))):
        default = where(condition, choice, default)
    return default


@implements("full_like")
def full_like(
    a: Numeric, fill_value: Numeric, dtype: Any = None, order: Any = "K", shape: Any = None
) -> Numeric:
    shape = np.shape(a) if shape is None else shape
    if dtype is not None and np.dtype(dtype).kind in "biu":
        return np.full(shape, fill_value, dtype)
    engine = engine_for(a, fill_value)
    return engine.wrap(np.broadcast_to(engine.cells(fill_value), shape).copy())


@implements("zeros_like", "empty_like")
def zeros_like(a: Numeric, dtype: Any = None, order: Any = "K", shape: Any = None) -> Numeric:
    return full_like(a, 0, dtype, order, shape)


@implements("ones_like")
def ones_like(a: Numeric, dtype: Any = None, order: Any = "K", shape: Any = None) -> Numeric:
    return full_like(a, 1, dtype, order, shape)


@implements("copyto")
def copyto(dst: Numeric, src: Numeric, casting: Any = None, where: Numeric = True) -> None:
    store(dst, lift(src), where)


def _writing(name: str, values_at: int) -> None:
    @implements(name)
    def rule(target: Numeric, *args: Any, **kwargs: Any) -> None:
        if not isinstance(target, Array):
            raise conversion_error(f"np.{name} on a float array")
        rest = [target._engine.cells(x) if k == values_at else x for k, x in enumerate(args, 1)]
        getattr(np, name)(target._cells, *rest, **kwargs)


for _name, _position in {"fill_diagonal": 1, "put": 2, "putmask": 2, "put_along_axis": 2}.items():
    _writing(_name, _position)


def _asking(name: str) -> None:
    @implements(name)
    def rule(*args: Any, **kwargs: Any) -> Any:
        return getattr(np, name)(*(x._cells if isinstance(x, Value) else x for x in args), **kwargs)


for _name in ("shape", "ndim", "size", "shares_memory", "may_share_memory"):
    _asking(_name)
for _name in ("tril_indices_from", "triu_indices_from", "diag_indices_from"):
    _asking(_name)

implements("real", "real_if_close")(lambda val: val)
implements("imag")(lambda val: np.zeros(val.shape)[()])
implements("iscomplexobj")(lambda x: False)
implements("isrealobj")(lambda x: True)
implements("result_type")(lambda *args: np.dtype(np.float64))
implements("astype")(lambda x, dtype, copy=True: x.astype(dtype, copy))
