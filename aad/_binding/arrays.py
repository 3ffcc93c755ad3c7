"""The C side of large arrays: element-wise programs on all cores, and a few simple passes."""

import threading
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np

from aad._binding.library import OPS, doubles, ffi, lib, writable
from aad._binding.replay import Graph, Machine, Program
from aad._parallel.threads import checked_threads, share_out
from aad._types import Floats

ZERO = 0  # every graph's first node

_DOUBLES = ffi.typeof("double[]")
_BLOCK = 64  # elements; every instruction set's block divides it
#: Operations times elements. Ctrl-C is seen between pieces, and a thread costs about one.
_WORK_PER_PIECE = 1 << 21
_SCANNED_PER_PIECE = 1 << 17  # elements


class ElementwiseGraph(Graph):
    """It is built node by node: see csrc/compiler/elementwise.c."""

    def __init__(self) -> None:
        super().__init__(lib.aad_graph_new())
        self.given: Callable[[], int] = partial(lib.aad_graph_given, self._pointer)
        self.read: Callable[[int, bool], int] = partial(lib.aad_graph_read, self._pointer)
        self.write: Callable[[int, int, bool], None] = partial(lib.aad_graph_write, self._pointer)
        self.sum: Callable[[int, int, bool], None] = partial(lib.aad_graph_sum, self._pointer)

    def apply(self, op: str, a: int, b: int = ZERO, c: int = ZERO) -> int:
        return int(lib.aad_graph_apply(self._pointer, OPS[op], a, b, c))

    def chain(self, guarded: bool, d: int, k: int, y: int, op: str, args: Sequence[int]) -> int:
        """d times the partial of y = op(*args) to its argument k."""
        a, b, c = (*args, args[0], args[0])[:3]
        return int(lib.aad_graph_chain(self._pointer, guarded, d, k, y, OPS[op], a, b, c))

    def second(self, k: int, y: int, op: str, args: Sequence[int]) -> int:
        """The second partial of y = op(*args) to aa, ab or bb, for k = 0, 1 or 2."""
        return int(lib.aad_graph_second(self._pointer, OPS[op], k, args[0], args[-1], y))


def _address(array: np.ndarray[Any, Any]) -> int:
    if array.flags.c_contiguous:  # which is the quicker way
        return int(ffi.cast("intptr_t", ffi.from_buffer(array)))
    return int(array.ctypes.data)


def run(
    program: Program,
    operations: int,
    size: int,
    arrays: Sequence[np.ndarray[Any, Any]],
    given: Sequence[float],
) -> Floats:
    """Returns the sums. The pieces, and so the bits, do not depend on the number of threads."""
    layout: list[int] = []
    for array in arrays:
        if array.shape != (size,):
            raise ValueError("the arrays of an element-wise program differ in size")
        layout += _address(array), array.strides[0] // array.itemsize
    where, numbers = ffi.new("int64_t[]", layout or [0]), np.array(given, float)
    piece = (_WORK_PER_PIECE // (operations + 8) // _BLOCK + 1) * _BLOCK
    sums = np.empty((-(-size // piece), program.n_sums))

    def work(waiting: Iterator[int], stop: threading.Event | None) -> None:
        machine = Machine(program)
        for k in waiting:
            machine.on_elements(numbers, where, range(size)[k * piece :][:piece], sums[k])

    if len(sums) == 1:
        work(iter([0]), None)
        return np.asarray(sums[0])
    share_out(range(len(sums)), checked_threads(None), work)
    with np.errstate(all="ignore"):
        return np.asarray(sums.sum(axis=0))


def copy_past_cache(values: Floats, to: Floats) -> None:
    """For contiguous arrays of one size."""
    source, target = ffi.from_buffer(_DOUBLES, values), ffi.from_buffer(_DOUBLES, to, True)
    lib.aad_copy_past_cache(min(len(source), len(target)), source, target)


def running_sums(terms: Floats, sums: Floats, backwards: bool) -> None:
    """Along the middle one of three axes."""
    outer, count, inner = terms.shape
    lib.aad_running_sums(
        outer, count, inner, backwards, doubles(terms), writable(sums.reshape(terms.shape))
    )


def scan(op: str, sweep: str, only_last: bool, x: Floats, given: Floats, out: Floats) -> None:
    """One sweep of csrc/arrays/scans.c, along the middle one of x's three axes."""
    outer, count, inner = x.shape
    results = outer * inner if only_last else x.size
    expected = (x.size, results) if sweep in ("value", "tangent") else (results, x.size)
    if (given.size, out.size) != expected or not x.size:
        raise ValueError("the arrays of a scan do not fit each other")
    buffers = doubles(x), doubles(given), writable(out)
    number = getattr(lib, f"AAD_SCAN_{sweep.upper()}")
    call = ffi.new("aad_scan *", (OPS[op], number, only_last, count, inner, *buffers))
    groups = outer * -(-inner // lib.AAD_SCAN_WIDTH)
    piece = max(1, groups * _SCANNED_PER_PIECE // x.size)

    def work(waiting: Iterator[int], stop: threading.Event) -> None:
        for first in waiting:
            lib.aad_scan_groups(call, first, min(first + piece, groups))

    share_out(range(0, groups, piece), checked_threads(None), work)


def same_bytes(a: np.ndarray[Any, Any], b: np.ndarray[Any, Any]) -> bool:
    """For contiguous arrays. It stops at the first difference."""
    first, second = ffi.from_buffer(a), ffi.from_buffer(b)
    return len(first) == len(second) and bool(lib.aad_same_bytes(first, second, len(first)))
