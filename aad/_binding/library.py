"""The compiled extension, its operation table, and arrays as C buffers."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from aad._binding import buffers
from aad._binding._core import ffi as ffi
from aad._binding._core import lib as lib
from aad._types import Floats, Handles

lib.aad_generator_init()

OP_NAMES: list[str] = [ffi.string(lib.aad_op_name(op)).decode() for op in range(lib.aad_op_count())]
OPS = {name: op for op, name in enumerate(OP_NAMES)}
ARITY: dict[str, int] = {name: lib.aad_op_arity(op) for name, op in OPS.items()}
STEPS = frozenset(name for name, op in OPS.items() if lib.aad_op_is_step(op))
CONDITIONS = frozenset(OP_NAMES[OPS["less"] : OPS["where"]])
FORMULAS = frozenset(OP_NAMES[: OPS["where"]])

ACTIVE: int = lib.AAD_ACTIVE
NOISY: int = lib.AAD_NOISY
RANDOM: int = lib.AAD_RANDOM
DIFFERENTIABLE = ACTIVE | NOISY

_DOUBLES = ffi.typeof("double[]")
_INTEGERS = ffi.typeof("int64_t[]")
_C_ARRAYS = {np.dtype(np.float64): _DOUBLES, np.dtype(np.int64): _INTEGERS}


def doubles(array: Any) -> Any:
    """An array for C to read. The buffer keeps any converted copy alive."""
    array = np.ascontiguousarray(array, np.float64)
    # cffi does not look at alignment, and an array over a file or a message may start anywhere.
    return ffi.from_buffer(_DOUBLES, array if array.flags.aligned else array.copy())


def integers(array: Any) -> Any:
    return ffi.from_buffer(_INTEGERS, np.ascontiguousarray(array, np.int64))


def writable(array: Floats | Handles) -> Any:
    """An array for C to fill. cffi refuses one that is not contiguous."""
    return ffi.from_buffer(_C_ARRAYS[array.dtype], array, True)


def workspace(size: int, make: Callable[[int], Floats] = buffers.empty) -> Floats:
    """Room that starts on a cache line, so that no vector straddles two."""
    room = make(size + 8)
    skip = -int(ffi.cast("uintptr_t", ffi.from_buffer(room))) % 64 // 8
    return room[skip : skip + size]


def aligned_zeros(*shape: int) -> Floats:
    return workspace(math.prod(shape), buffers.zeros).reshape(shape)


def dual_each(op: str, *args: Floats) -> Floats:
    """One operation on arrays of dual numbers, all shaped [..., 1 + directions]."""
    shape = np.broadcast_shapes(*(arg.shape for arg in args))
    result = np.empty(shape)
    cells = [doubles(a if a.shape == shape else np.broadcast_to(a, shape)) for a in args]
    cells += cells[:1] * (3 - len(cells))
    lanes = shape[-1] - 1
    if lib.aad_dual_each(OPS[op], result.size // shape[-1], lanes, *cells, writable(result)) < 0:
        raise ValueError(f"{op} is not an element-wise operation")
    return result
