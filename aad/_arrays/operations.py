"""Operations on large arrays. Each returns None to leave the work to the elements' own nodes."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import reduce as fold
from itertools import accumulate as running
from typing import Any

import numpy as np

from aad._arrays import blocks as blocks
from aad._arrays import scans
from aad._arrays.array import LargeArray, quickly
from aad._arrays.graph import Operand
from aad._arrays.indexing import moved as moved
from aad._arrays.linear import Join, RunningSum, Sum, Take
from aad._arrays.memory import Memory
from aad._arrays.operands import admitted, common_shape, flags_of, operand_of, shape_of, vector_of
from aad._arrays.windows import AnyArray, Shape, Window, axes_in_memory, dense, inverse
from aad._binding.library import ACTIVE, FORMULAS, STEPS
from aad._tape.decisions import COMPARISONS
from aad._tape.recorder import Recorder
from aad._types import Floats, Numeric
from aad._values.engine import Value
from aad._values.kernel import Kernel
from aad._values.layout import model_of_result

#: Rounding is left out, because the tape watches each element's step.
_FUSED = FORMULAS - STEPS - {"fmod", "remainder"}
#: A statistic with fewer numbers than this goes on the tape, where the checks look for it.
_FEWEST_RESULTS = 64


def _wrapped(tape: Recorder, result: Operand, width: int) -> Numeric:
    if isinstance(result, np.ndarray):
        return tape.wrap(tape.summary(result, width))
    return LargeArray.of(tape, *result)


def peek(x: LargeArray) -> Floats:
    return np.array(x._values(), order="C")


def _fused(tape: Recorder, op: str, operands: list[Any]) -> Numeric | None:
    shape = common_shape(operands)
    size = math.prod(shape)
    if size < tape.large_from or not shape:
        return None
    tape.core.check_room(size // 3)
    model = model_of_result(shape, operands) if len(shape) > 1 else None
    if model is None or model.flags.c_contiguous:
        vector = tape.graph().apply(op, *[vector_of(tape, x, shape) for x in operands])
        return LargeArray.of(tape, vector, shape)
    # Work in the order in which the operands lie in memory, as the result then does.
    axes = axes_in_memory(model)
    turned = [np.broadcast_to(x, shape).transpose(axes) if shape_of(x) else x for x in operands]
    shape = tuple(shape[k] for k in axes)
    vector = tape.graph().apply(op, *[vector_of(tape, x, shape) for x in turned])
    return LargeArray.of(tape, vector, shape).transpose(inverse(axes))


def elementwise(tape: Recorder, op: str, args: Sequence[Numeric]) -> Numeric | None:
    if op not in _FUSED:
        return None
    if (result := quickly(tape, op, args)) is not None:
        return result
    with tape.graph().lock:
        if (operands := admitted(tape, args)) is None:
            return None
        if tape.listed:
            tape.doubt_lists(op, [x._cells for x in operands if _has_handles(x)])
        exponent = operands[1] if op == "power" and type(operands[1]) is float else None
        if exponent == 2:
            return _fused(tape, "multiply", [operands[0], operands[0]])
        return _fused(tape, "sqrt", operands[:1]) if exponent == 0.5 else _fused(tape, op, operands)


def _has_handles(x: Any) -> bool:
    return isinstance(x, Value) and not x._is_large


def where(tape: Recorder, mask: Any, yes: Numeric, no: Numeric) -> Numeric | None:
    with tape.graph().lock:
        branches = admitted(tape, (yes, no))
        if branches is None or any(_has_handles(x) and x.size >= tape.large_from for x in branches):
            return None
        return _fused(tape, "where", [np.asarray(mask, bool), *branches])


def decide(tape: Recorder, op: str, args: Sequence[Numeric]) -> Numeric | None:
    """A rerun checks each element's comparison, so it needs their nodes."""
    if tape.rerunnable:
        return None
    with tape.graph().lock:
        operands = admitted(tape, args)
        if operands is None or math.prod(shape := common_shape(operands)) < tape.large_from:
            return None
        outcomes = getattr(np, op)(*map(_values, operands))
        decisions = tape.decisions if op in COMPARISONS else None
        moves = any(flags_of(x) & ACTIVE for x in operands)
        if decisions is not None and moves and (site := decisions.site()):
            graph, sides = tape.graph(), [vector_of(tape, x, shape) for x in operands]
            gaps = graph.apply("subtract" if len(sides) == 2 else "positive", *sides)
            decisions.note_large(site, op, lambda: graph.to_nodes(gaps, (gaps.size,)), outcomes)
        return outcomes


def _values(x: Any) -> Any:
    if not isinstance(x, Value):
        return x
    return x._values() if isinstance(x, LargeArray) else x._engine.peek(x._cells)


def call(tape: Recorder, kernel: Kernel, args: Sequence[Numeric]) -> Numeric | None:
    widest = max(np.size(x) for x in args)
    if widest < tape.large_from or not all(map(np.size, args)):
        return None
    with tape.graph().lock:
        if (operands := admitted(tape, args)) is None:
            return None
        return _call(tape, kernel, operands, widest)


def _call(tape: Recorder, kernel: Kernel, operands: Sequence[Any], width: int = 0) -> Numeric:
    fewest = max(tape.large_from, _FEWEST_RESULTS if width else 2)
    result = tape.graph().call(kernel, [operand_of(tape, x) for x in operands], fewest)
    return _wrapped(tape, result, width)


def _axes(a: LargeArray, axis: Any) -> Shape | None:
    """None if they are wrong, for NumPy to say so."""
    if axis is None:
        return tuple(range(a.ndim))
    given = axis if isinstance(axis, tuple) else (axis,)
    if not all(isinstance(k, int | np.integer) and -a.ndim <= k < a.ndim for k in given):
        return None
    axes = tuple(sorted({int(k) % a.ndim for k in given}))
    return axes if axes and len(axes) == len(given) else None


def _sections(a: LargeArray, ufunc: np.ufunc, axes: Shape) -> Any:
    """The slices across one axis, if element-wise operations on them will do for `ufunc`."""
    if a.ndim == 1 or len(axes) > 1 or ufunc.__name__ not in _FUSED:
        return None
    sections = a.transpose(axes[0], *(k for k in range(a.ndim) if k != axes[0]))
    if sections.size // len(sections) < a._engine.large_from:
        return None
    # One pass is faster for sums, and for slices with gaps, unless it would have to join slabs.
    offset, shape, strides = sections._window
    have_gaps = abs(strides[0]) < max(map(abs, strides))
    in_one_pass = ufunc is np.add or (have_gaps and _can_scan(ufunc, len(sections)))
    first = Window(offset, shape[1:], strides[1:])
    return sections if not in_one_pass or a._memory.is_in_a_slab(first) else None


def _can_scan(ufunc: np.ufunc, count: int) -> bool:
    """The maximum of a pair is left to the ufunc, which notes its ties."""
    return ufunc.__name__ in scans.OPERATIONS and count > 2


def _scanned(ufunc: np.ufunc, a: LargeArray, axis: int, only_last: bool) -> Numeric:
    """It works in the order in which `a` lies in memory."""
    order = axes_in_memory(a._blank)
    kernel = scans.Scan(ufunc.__name__, order.index(axis), only_last)
    result = _call(a._engine, kernel, [a.transpose(order)])
    left = [k for k in order if k != axis or not only_last]
    return result.transpose(np.argsort(left).tolist()) if len(left) > 1 else result


def reduce(ufunc: np.ufunc, a: LargeArray, axis: Any, keepdims: bool) -> Numeric | None:
    tape, axes = a._engine, _axes(a, axis)
    if axes is None or a.size < tape.large_from:
        return None
    with tape.graph().lock:
        if (sections := _sections(a, ufunc, axes)) is not None:
            result = fold(ufunc, sections).copy()
        elif ufunc is not np.add:
            flat, along = (a.reshape(-1), (0,)) if len(axes) == a.ndim else (a, axes)
            if len(along) > 1 or not _can_scan(ufunc, flat.shape[along[0]]):
                return None
            result = _scanned(ufunc, flat, along[0], only_last=True)
        elif len(axes) == a.ndim:
            result = _wrapped(tape, tape.graph().total(a._vector()), a.size)
        else:
            result = _call(tape, Sum(axes), [a], math.prod(a.shape[k] for k in axes))
    kept = [1 if k in axes else n for k, n in enumerate(a.shape)]
    return result.reshape(kept) if keepdims else result


def accumulate(ufunc: np.ufunc, a: LargeArray, axis: Any) -> Numeric | None:
    tape, axes = a._engine, _axes(a, axis)
    if axes is None or len(axes) > 1 or a.size < tape.large_from:
        return None
    with tape.graph().lock:
        if (sections := _sections(a, ufunc, axes)) is not None:
            return np.stack(list(running(sections, ufunc)), axes[0])
        if _can_scan(ufunc, a.shape[axes[0]]):
            return _scanned(ufunc, a, axes[0], only_last=False)
        return _call(tape, RunningSum(axes[0]), [a]) if ufunc is np.add else None


def filled(tape: Recorder, model: AnyArray, value: Numeric) -> Numeric | None:
    """A new array that is laid out as `model` is."""
    if model.size < tape.large_from or not model.ndim:
        return None
    with tape.graph().lock:
        operands = admitted(tape, [value])
        if operands is None or shape_of(operands[0]) not in ((), model.shape):
            return None
        tape.core.check_room(model.size // 3)
        array = LargeArray.of(tape, vector_of(tape, operands[0], model.shape), model.shape)
        return array if model.flags.c_contiguous else array._laid_out_as(model)


def looked_up(tape: Recorder, table: Numeric, index: Any) -> Numeric | None:
    """table[index], for a small table and very many look-ups."""
    positions = np.arange(table.size).reshape(table.shape)[index]
    if not positions.flags.c_contiguous or not table._cells.flags.c_contiguous:
        return None
    with tape.graph().lock:
        if admitted(tape, [table]) is None:
            return None
        tape.core.set_aside(positions.nbytes)
        return _call(tape, Take(positions), [table.reshape(-1)])


def _column(x: Numeric) -> Numeric:
    return x if np.ndim(x) > 1 else np.reshape(x, (-1, 1))


def _as_concatenation(name: str, parts: list[Any], axis: Any) -> tuple[list[Any], int]:
    if name == "stack":
        return [np.expand_dims(x, axis) for x in parts], axis
    if name == "concatenate":
        return (parts, axis) if axis is not None else (list(map(np.ravel, parts)), 0)
    ways: dict[str, tuple[Any, int]] = {
        "vstack": (np.atleast_2d, 0),
        "hstack": (np.atleast_1d, 1 if np.ndim(parts[0]) > 1 else 0),
        "dstack": (np.atleast_3d, 2),
        "column_stack": (_column, 1),
    }
    widen, axis = ways[name]
    return list(map(widen, parts)), axis


def joined(tape: Recorder, name: str, arrays: Any, **options: Any) -> Numeric | None:
    """np.concatenate, np.stack and their like."""
    with tape.graph().lock:
        parts = admitted(tape, list(arrays))
        if parts is None or not any(isinstance(x, Value) and x._is_large for x in parts):
            return None
        layouts = (x._layout if isinstance(x, Value) else np.asarray(x) for x in parts)
        model = getattr(np, name)([np.empty_like(x, np.uint8) for x in layouts], **options)
        if model.size < tape.large_from:
            return None
        parts, axis = _as_concatenation(name, parts, options.get("axis", 0))
        parts, axis = [x for x in parts if x.size], axis % model.ndim
        if all(x.shape[axis] == 1 and x.size >= tape.large_from for x in parts):
            slabs = [vector_of(tape, x, x.shape) for x in parts]
            memory = Memory(tape.graph(), model.shape, slabs, axis)
            result = LargeArray(tape, memory, dense(model.shape))
        else:
            result = _call(tape, Join(axis), parts)
        if model.flags.c_contiguous:
            return result
        return result._laid_out_as(model)
