"""Turning the operands of an operation, of whatever kind, into vectors."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from aad._arrays.graph import SIMULATED, Operand
from aad._arrays.vectors import Vector
from aad._arrays.windows import Shape, dense
from aad._tape.recorder import Recorder
from aad._types import Numeric
from aad._values.engine import NUMBERS, Value, engine_of, lift
from aad._values.real import Real


def admitted(tape: Recorder, args: Sequence[Numeric]) -> list[Any] | None:
    """Floats, float arrays and values of this tape. None if any is something else, or simulated."""
    found = []
    for x in args:
        if type(x) in NUMBERS:
            x = float(x)
        elif not isinstance(x, Value):
            if type(x) is not np.ndarray and engine_of([x]) not in (None, tape):
                return None
            x = lift(x)
        if isinstance(x, Value) and (x._engine is not tape or flags_of(x) & SIMULATED):
            return None
        found.append(x)
    return found


def flags_of(x: Any) -> int:
    if type(x) is Real:
        return x._engine.core.flags_of_node(x._slot)
    if not isinstance(x, Value):
        return 0
    large: Any = x
    if x._is_large:
        return int(large._flags())
    known = large._engine.graph().known_vector(x._cells)
    return int(known.flags if known else large._engine.core.flags(x._cells))


def shape_of(x: Any) -> Shape:
    return () if type(x) is float else x.shape


def common_shape(operands: Sequence[Any]) -> Shape:
    shapes = {shape for x in operands if (shape := shape_of(x))}
    return shapes.pop() if len(shapes) == 1 else np.broadcast_shapes(*shapes)


def vector_of(tape: Recorder, x: Any, shape: Shape) -> Vector:
    """An admitted operand, or a mask, broadcast to `shape`."""
    graph, own = tape.graph(), shape_of(x)
    if isinstance(x, Value) and x._is_large:
        large: Any = x
        window = large._window if own == shape else large._window.broadcast_to(shape)
        vector: Vector = large._memory.read(window)
        return vector
    if type(x) is Real:
        return _uniform(tape, x._slot, math.prod(shape))
    if isinstance(x, Value):
        if x._cells.size == 1:
            return _uniform(tape, x._cells.item(), math.prod(shape))
        vector = graph.gathered(x._cells)
    elif type(x) is float or x.size == 1:
        return graph.uniform(math.prod(shape), 0, None, x if type(x) is float else float(x.item()))
    else:
        vector = graph.constant(x)
    return vector if own == shape else graph.view(vector, dense(own).broadcast_to(shape))


def _uniform(tape: Recorder, node: int, size: int) -> Vector:
    vector = tape.graph().of_node(node, size)
    assert vector is not None  # it has been admitted
    return vector


def operand_of(tape: Recorder, x: Any) -> Operand:
    """An admitted operand, for a kernel."""
    if isinstance(x, Value) and not x._is_large:
        return x._cells
    return vector_of(tape, x, shape_of(x)), shape_of(x)
