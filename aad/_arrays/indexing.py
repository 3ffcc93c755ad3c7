"""Subscripts of large arrays, and NumPy's other ways to move elements about.

NumPy does the thinking. Run on an array's blank, a function shows the view that it makes, or
raises its error. Run on the elements' positions, it shows which element goes where.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from aad._arrays.linear import Put, Take
from aad._arrays.operands import admitted, shape_of, vector_of
from aad._arrays.vectors import Vector
from aad._arrays.windowed import Windowed
from aad._arrays.windows import AnyArray, Shape, Window, window_of
from aad._types import Handles, Numeric
from aad._values.array import checked_index
from aad._values.complex import is_complex
from aad._values.engine import Value


def _is_integer(part: Any) -> bool:
    """To NumPy, a boolean and an array of no dimensions are indices that make a copy."""
    return hasattr(part, "__index__") and not isinstance(part, bool | np.bool_ | np.ndarray)


def _basic_view(x: Windowed, parts: tuple[Any, ...]) -> AnyArray | None:
    """The view of the blank, unless the index makes a copy."""
    if not all(type(p) is slice or p is None or p is ... or _is_integer(p) for p in parts):
        return None
    view: AnyArray = x._blank[parts if any(part is ... for part in parts) else (*parts, ...)]
    return view


def _narrowed(x: Windowed, parts: tuple[Any, ...]) -> tuple[Any, Any]:
    """paths[mask, t] is paths[:, t][mask], which reads one column."""
    arrays = [part for part in parts if not _is_integer(part)]
    if len(arrays) == 1 < len(parts) == x.ndim and np.ndim(arrays[0]) == 1:
        line = x._blank[tuple(part if _is_integer(part) else slice(None) for part in parts)]
        if np.asarray(arrays[0]).dtype != bool or len(arrays[0]) == len(line):
            return x._view(line), arrays[0]
    return x, parts[0] if len(parts) == 1 else parts


def _numbered(x: Windowed) -> Handles:
    """Each element's position, rows first, in an array that is laid out as x is."""
    positions = np.arange(x.size).reshape(x.shape)
    if x._blank.flags.c_contiguous:
        return positions
    numbered = np.empty_like(x._blank, np.int64)
    numbered[...] = positions
    return numbered


def _is_mask_of(x: Windowed, index: Any) -> bool:
    return type(index) is np.ndarray and index.dtype == bool and index.shape == x.shape


def _positions(x: Windowed, index: Any) -> Handles:
    return np.flatnonzero(index) if _is_mask_of(x, index) else np.asarray(_numbered(x)[index])


def _taken(x: Windowed, positions: Handles) -> Numeric:
    tape, graph = x._engine, x._memory.graph
    if not positions.size:
        return tape.wrap(np.empty(positions.shape, np.int64))
    x._memory.note_access(positions.size, x.size)
    graph.core.set_aside(positions.nbytes)
    taken = graph.call(Take(positions), [(x._vector(), (x.size,))], max(tape.large_from, 2))
    if isinstance(taken, np.ndarray):
        cells = np.empty_like(positions)
        cells[...] = taken
        return tape.wrap(cells)
    result = x.of(tape, *taken)
    return result if positions.flags.c_contiguous else result._laid_out_as(positions)


def _row_or_column(x: Windowed, index: Any) -> Window | None:
    """x[k] and x[:, k], which time loops ask for too often to go by way of the blank."""
    offset, shape, strides = x._window
    if type(index) is int and len(shape) > 1:
        axis, k = 0, index
    elif type(index) is tuple and len(index) == len(shape) == 2 and _is_all(index[0]):
        axis, k = 1, index[1]
    else:
        return None
    if type(k) is not int or not -shape[axis] <= k < shape[axis] or not x._is_writable:
        return None
    others = slice(1) if axis else slice(1, None)
    return Window(offset + k % shape[axis] * strides[axis], shape[others], strides[others])


def _is_all(part: Any) -> bool:
    return type(part) is slice and part.start is part.stop is part.step is None


def get(x: Windowed, index: Any) -> Numeric:
    if window := _row_or_column(x, index):
        return type(x)(x._engine, x._memory, window)
    parts = tuple(index) if isinstance(index, tuple) else (index,)
    if (view := _basic_view(x, parts)) is not None:
        return x._view(view)
    x, index = _narrowed(x, checked_index(parts))
    return _taken(x, _positions(x, index))


def moved(x: Windowed, function: Callable[[Any], Any], in_order: bool = False) -> Numeric:
    """function(x), if that only moves elements. `in_order` says that it leaves them rows first."""
    with x._memory.graph.lock:
        blank = function(x._blank)
        if isinstance(blank, list | tuple):
            return type(blank)(map(x._view, blank))
        if isinstance(blank, np.ndarray) and np.may_share_memory(blank, x._memory.blank):
            return x._view(blank)
        if in_order:
            return x.copy().reshape(blank.shape)
        return _taken(x, np.asarray(function(_numbered(x))))


def _fits(value: Any, shape: Shape) -> bool:
    own = shape_of(value)
    pairs = zip(reversed(own), reversed(shape), strict=False)
    return len(own) <= len(shape) and all(n in (1, wanted) for n, wanted in pairs)


def put(x: Windowed, index: Any, value: Numeric) -> bool:
    """x[index] = value. Returns False, with nothing changed, to leave it to the handles."""
    parts = tuple(index) if isinstance(index, tuple) else (index,)
    if not x._is_writable or any(isinstance(part, Value) for part in parts) or is_complex(value):
        return False
    operands = admitted(x._engine, [value])
    if operands is None or not x._is_large:
        return False
    memory, window = x._memory, _row_or_column(x, index)
    if window is None:
        if (view := _basic_view(x, parts)) is None:
            return _put_at(*_narrowed(x, parts), operands[0])
        window = window_of(view, memory.blank)
    fits = window.size and _fits(operands[0], window.shape)
    if not fits or memory.is_cheaper_spelt_out(window, not shape_of(operands[0])):
        return False
    memory.write(window, vector_of(x._engine, operands[0], window.shape))
    return True


def _put_at(x: Windowed, index: Any, value: Any) -> bool:
    tape, graph = x._engine, x._memory.graph
    if _is_mask_of(x, index) and not shape_of(value):
        operands = (vector_of(tape, each, x.shape) for each in (index, value, x))
        x._memory.write(x._window, graph.apply("where", *operands))
        return True
    positions = _positions(x, index)
    if not _fits(value, positions.shape):
        return False
    if positions.size:
        new, flat = vector_of(tape, value, positions.shape), positions.ravel()
        if not _is_mask_of(x, index):
            new, flat = _last_of_each(x, new, flat)
        x._memory.note_access(flat.size, x.size)
        graph.core.set_aside(flat.nbytes)
        changed = graph.to_vector(Put(flat), (x._vector(), (x.size,)), (new, flat.shape))
        x._memory.write(x._window, changed, afresh=False)
    return True


def _last_of_each(x: Windowed, values: Vector, positions: Handles) -> tuple[Vector, Handles]:
    """Where a position is named twice, the last value stays."""
    turns, last = np.arange(positions.size), np.empty(x.size, np.int64)
    last[positions] = turns
    kept = np.flatnonzero(last[positions] == turns)
    if kept.size == positions.size:
        return values, positions
    return x._memory.graph.to_vector(Take(kept), (values, positions.shape)), positions[kept]
