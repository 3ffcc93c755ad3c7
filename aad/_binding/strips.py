"""Running an element-wise program over large arrays, in pieces and on all cores."""

import threading
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from aad._binding.library import doubles, ffi, integers, lib, workspace, writable
from aad._binding.replay import isa_number
from aad._parallel.threads import checked_threads, share_out
from aad._types import Floats

LOAD, LOAD_MASK = lib.AAD_STRIP_LOAD, lib.AAD_STRIP_LOAD_MASK
STORE, ADD_TO = lib.AAD_STRIP_STORE, lib.AAD_STRIP_ADD_TO
SUM, DOT = lib.AAD_STRIP_SUM, lib.AAD_STRIP_DOT
VALUE, CHAIN = lib.AAD_STRIP_VALUE, lib.AAD_STRIP_CHAIN
PARTIAL, SECOND = lib.AAD_STRIP_PARTIAL, lib.AAD_STRIP_SECOND

_BLOCK = 64  # elements; every instruction set's block divides it
_STRIP, _CACHE = 256, 1 << 19  # elements at most; bytes that all the slots should fit
#: Instructions times elements. Ctrl-C is seen between pieces, and a thread costs about one.
_WORK_PER_PIECE = 1 << 21


class Code(NamedTuple):
    instructions: np.ndarray[Any, np.dtype[np.int32]]  # [instruction, field]
    slots: int
    sums: int


def run(
    code: Code, size: int, streams: Sequence[np.ndarray[Any, Any]], uniforms: Sequence[float]
) -> Floats:
    """Returns the sums. The pieces, and so the bits, do not depend on the number of threads."""
    if any(stream.shape != (size,) for stream in streams):
        raise ValueError("the arrays of an element-wise program differ in size")
    strip = min(_STRIP, max(_CACHE // (8 * code.slots) // _BLOCK, 1) * _BLOCK)
    addresses = integers([stream.ctypes.data for stream in streams])
    held = {  # until the run is over
        "code": ffi.from_buffer("aad_strip_instruction[]", code.instructions),
        "uniforms": doubles(uniforms),
        "streams": ffi.cast("void **", addresses),
        "strides": integers([stream.strides[0] // stream.itemsize for stream in streams]),
    }
    counts = len(code.instructions), code.slots, len(uniforms), code.sums, strip
    program, isa = ffi.new("aad_strip_program *", (*counts, *held.values())), isa_number()
    piece = (_WORK_PER_PIECE // (len(code.instructions) + 8) // strip + 1) * strip
    sums = np.empty((-(-size // piece), code.sums))

    room_size = code.slots * (strip + 1) + (_BLOCK + 1) * (len(uniforms) + code.sums)

    def work(waiting: Iterator[int], stop: threading.Event | None) -> None:
        room = writable(workspace(room_size))
        for k in waiting:
            end = min((k + 1) * piece, size)
            lib.aad_run_strips(isa, program, k * piece, end, room, writable(sums[k]))

    if len(sums) == 1:
        work(iter([0]), None)
        return np.asarray(sums[0])
    share_out(range(len(sums)), checked_threads(None), work)
    with np.errstate(all="ignore"):
        return np.asarray(sums.sum(axis=0))


def running_sums(terms: Floats, sums: Floats, backwards: bool) -> None:
    """Along the middle one of three axes."""
    outer, count, inner = terms.shape
    lib.aad_running_sums(
        outer, count, inner, backwards, doubles(terms), writable(sums.reshape(terms.shape))
    )


def same_bytes(a: np.ndarray[Any, Any], b: np.ndarray[Any, Any]) -> bool:
    """For contiguous arrays. It stops at the first difference."""
    first, second = ffi.from_buffer(a), ffi.from_buffer(b)
    return len(first) == len(second) and bool(lib.aad_same_bytes(first, second, len(first)))
