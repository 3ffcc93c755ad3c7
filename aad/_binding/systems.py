"""What the tridiagonal and PDE bindings share: batches of systems, and arrays by their strides."""

from collections.abc import Sequence
from typing import Any

from aad._binding.library import doubles, ffi, lib, writable
from aad._binding.replay import isa_number
from aad._types import Floats

#: An array is [member, row, node], and a derivative has an axis of directions before those.
Shape = tuple[int, int, int]


def systems(n: int, members: int, wide: bool) -> tuple[Any, int]:
    """The description that C takes, and how many systems it solves at a time."""
    isa = isa_number()
    return ffi.new("aad_systems *", (isa, wide, n, members)), lib.aad_systems_width(isa, wide)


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
        fields: list[tuple[Any, ...]] = [()] * len(shapes)
        for k, array in enumerate(arrays):
            if array is None or not array.size:
                continue
            members, rows, n = shapes[k]
            a, b, c = array.shape[-3:]
            fits = a in (1, members) and b in (1, rows) and c in (1, n)
            if not fits or array.shape[:-3] != lanes:
                raise ValueError(f"shape {array.shape} does not fit {(*lanes, members, rows, n)}")
            buffer = writable(array) if k in written else doubles(array)
            self._buffers.append(buffer)
            fields[k] = buffer, a * b * c * len(lanes), b * c * (a > 1), c * (b > 1), int(c > 1)
        self.pointer = ffi.new("aad_operand[]", fields)
