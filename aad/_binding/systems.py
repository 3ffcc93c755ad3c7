"""What the tridiagonal and PDE bindings share: batches of systems, and arrays by their strides."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from aad._binding.library import doubles, ffi, lib, writable
from aad._binding.replay import instruction_set, instruction_sets
from aad._types import Floats

#: An array is [member, row, node], and a derivative has an axis of directions before those.
Shape = tuple[int, int, int]

_NUMBERS = {name: isa for isa, name in enumerate(instruction_sets())}


def systems(n: int, members: int, wide: bool) -> tuple[Any, int]:
    """The description that C takes, and how many systems it solves at a time."""
    isa = _NUMBERS[instruction_set()]
    return ffi.new("aad_systems *", (isa, wide, n, members)), lib.aad_systems_width(isa, wide)


def workspace(size: int) -> Floats:
    """Room that starts on a cache line, so that no vector straddles two."""
    room = np.empty(size + 8)
    skip = -int(ffi.cast("uintptr_t", ffi.from_buffer(room))) % 64 // 8
    return room[skip : skip + size]


class Operands:
    """Arrays for C, each of its shape or with 1 for an axis that it shares. None is absent.

    C adds to those whose positions are in `written`.
    """

    def __init__(
        self,
        arrays: Sequence[Floats | None],
        shapes: Sequence[Shape],
        written: Sequence[int] = (),
        directions: int | None = None,
    ) -> None:
        self._buffers: list[Any] = []  # C's pointers are only good while these live
        lanes = () if directions is None else (directions,)
        fields: list[tuple[Any, ...]] = []
        for k, (array, (members, rows, n)) in enumerate(zip(arrays, shapes, strict=True)):
            if array is None or not array.size:
                fields.append(())
                continue
            a, b, c = array.shape[-3:]
            fits = a in (1, members) and b in (1, rows) and c in (1, n)
            if not fits or array.shape[:-3] != lanes:
                raise ValueError(f"shape {array.shape} does not fit {(*lanes, members, rows, n)}")
            self._buffers.append(writable(array) if k in written else doubles(array))
            strides = a * b * c * len(lanes), b * c * (a > 1), c * (b > 1), int(c > 1)
            fields.append((self._buffers[-1], *strides))
        self.pointer = ffi.new("aad_operand[]", fields)
