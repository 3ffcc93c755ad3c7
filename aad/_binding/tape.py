"""The C tape, in terms of arrays of handles."""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from aad._binding.buffers import LARGEST, empty
from aad._binding.library import OP_NAMES, OPS, doubles, ffi, integers, lib, writable
from aad._errors import TapeError, TapeMemoryError
from aad._types import Floats, Handles

NODE_BYTES = 24
PATH_KERNELS = {
    ffi.string(lib.aad_path_kernel_name(k)).decode(): k for k in range(lib.aad_path_kernel_count())
}

# `Real` calls this directly, with TapeCore.address.
value_or_nan: Callable[[int, int], float] = lib.aad_value_or_nan

_WORK_PER_CALL = 1 << 22  # nodes times lanes; Python sees Ctrl-C between calls


class NodeInfo(NamedTuple):
    op: str
    flags: int
    value: float
    args: Handles
    partials: Floats


def indices(handles: Handles) -> Handles:
    """The rows of a sweep's arrays that belong to these nodes."""
    return handles & 0xFFFFFFFF


def take_rows(source: Floats, handles: Handles) -> Floats:
    """source[node], for source[node, lane]."""
    rows = empty(*handles.shape, source.shape[1])
    buffers = doubles(source), writable(rows)
    if (
        lib.aad_take_rows(handles.size, integers(handles), source.shape[1], len(source), *buffers)
        < 0
    ):
        raise IndexError("a node lies beyond the end of the sweep")
    return rows


def scatter_add(target: Floats, handles: Handles, rows: Floats) -> None:
    """target[node] += row, for target[node, lane]. Nodes may repeat."""
    lanes = target.shape[1]
    rows = rows.reshape(handles.size, lanes)
    by_lane = lanes > 1 and rows.flags.f_contiguous
    source = integers(handles), lanes, doubles(rows.T if by_lane else rows), by_lane
    if lib.aad_scatter_add(handles.size, *source, len(target), writable(target)) < 0:
        raise IndexError("a node lies beyond the end of the sweep")


def gather(rows: Floats, handles: Handles) -> Floats:
    """`take_rows`, with the lanes first."""
    return take_rows(rows, handles).transpose(handles.ndim, *range(handles.ndim))


def scatter(rows: Floats, handles: Handles, values: Floats) -> None:
    """`scatter_add`, from values with the lanes first."""
    scatter_add(rows, handles, values.transpose(*range(1, values.ndim), 0))


class TapeCore:
    def __init__(self, memory_limit: int) -> None:
        pointer = lib.aad_tape_new(memory_limit)
        if pointer == ffi.NULL:
            raise MemoryError("no memory for a new tape")
        self.pointer: Any = ffi.gc(pointer, lib.aad_tape_free)
        self.address = int(ffi.cast("intptr_t", pointer))
        self.memory_limit = memory_limit
        self._aside = 0  # bytes

    def error(self, status: int) -> Exception:
        if status == lib.AAD_STALE:
            return TapeError(
                "this value was recorded before its tape was cleared or rewound; record it again, "
                "or keep its .value"
            )
        if status == lib.AAD_FOREIGN_PATH:
            return TapeError(
                "this path function uses a value from the paths of another aad.expectation; "
                "draw all the normals in one simulation"
            )
        if status == lib.AAD_OVER_LIMIT:
            return TapeMemoryError(
                f"the tape would pass its memory limit of {self.memory_limit:,} bytes (or 2**31 "
                "nodes); raise it with Tape(memory_limit=...) or aad.set_memory_limit, or record "
                "less with aad.checkpoint"
            )
        if status == lib.AAD_NO_MEMORY:
            return MemoryError("the system has no memory left for the tape")
        return ValueError("the tape has no such operation")

    def check(self, status: int) -> int:
        if status < 0:
            raise self.error(status)
        return status

    def check_room(self, nodes: int) -> None:
        """Refuse a huge operation before NumPy builds its arguments."""
        if nodes * NODE_BYTES > self.memory_limit:
            raise self.error(lib.AAD_OVER_LIMIT)

    @property
    def size(self) -> int:
        return int(lib.aad_tape_size(self.pointer))

    @property
    def bytes(self) -> int:
        return int(lib.aad_tape_bytes(self.pointer)) + self._aside

    def set_aside(self, count: int) -> None:
        """Counts bytes that large arrays keep against the limit."""
        left = self.memory_limit - self._aside - count
        if lib.aad_tape_bytes(self.pointer) > left:
            raise self.error(lib.AAD_OVER_LIMIT)
        self._aside += count
        lib.aad_tape_set_limit(self.pointer, left)

    def set_limit(self, memory_limit: int) -> None:
        lib.aad_tape_set_limit(self.pointer, memory_limit - self._aside)
        self.memory_limit = memory_limit

    def last(self) -> int:
        return int(lib.aad_tape_last(self.pointer))

    def rewind(self, last: int) -> int:
        return self.check(lib.aad_tape_rewind(self.pointer, last))

    def _handles(self, first: int, shape: tuple[int, ...]) -> Handles:
        if first < 0:
            raise self.error(first)
        handles = np.arange(first, first + math.prod(shape), dtype=np.int64)
        return handles if len(shape) == 1 else handles.reshape(shape)

    def leaves(self, op: str, values: Floats, flags: int = 0) -> Handles:
        self.check_room(values.size)
        first = lib.aad_record_leaves(self.pointer, OPS[op], flags, values.size, doubles(values))
        return self._handles(first, values.shape)

    def each(self, op: str, *args: Handles) -> Handles:
        shapes = {arg.shape for arg in args if arg.ndim}
        shape = shapes.pop() if len(shapes) == 1 else np.broadcast_shapes(*shapes)
        count = math.prod(shape)
        self.check_room(count)
        strided: list[Any] = []
        for arg in args:
            if arg.size == 1:
                strided += [arg.item()], 0
            else:
                strided += integers(arg if arg.shape == shape else np.broadcast_to(arg, shape)), 1
        strided += _UNUSED * (3 - len(args))
        first = lib.aad_record_each(self.pointer, OPS[op], count, *strided) if count else 0
        return self._handles(first, shape)

    def sums(self, terms: Handles) -> Handles:
        """Along the last axis, as are scans and dots."""
        *shape, n = terms.shape
        self.check_room(terms.size // 6)
        first = lib.aad_record_sums(self.pointer, math.prod(shape), n, integers(terms))
        return self._handles(first, tuple(shape))

    def scans(self, op: str, terms: Handles) -> Handles:
        *shape, n = terms.shape
        self.check_room(terms.size)
        first = lib.aad_record_scans(self.pointer, OPS[op], math.prod(shape), n, integers(terms))
        return self._handles(first, terms.shape)

    def dots(self, left: Handles, right: Handles) -> Handles:
        (rows, n), columns = left.shape, len(right)
        self.check_room(rows * columns)
        buffers = integers(left), integers(right.reshape(columns, n))
        first = lib.aad_record_dots(self.pointer, rows, columns, n, *buffers)
        return self._handles(first, (rows, columns))

    def path_kernel(
        self, name: str, sizes: Sequence[int], args: Handles, shape: tuple[int, ...]
    ) -> Handles:
        """`args` holds the parameters and then the inputs. `shape` is that of the outputs."""
        padded = integers([*sizes, *[0] * 6][:6])
        first = lib.aad_record_path_kernel(
            self.pointer, PATH_KERNELS[name], padded, args.size, integers(args), math.prod(shape)
        )
        if first == lib.AAD_INVALID:
            raise ValueError(
                f"{name} cannot take the sizes {tuple(map(int, sizes))}: a model's kernel holds at "
                "most 2**26 numbers for a path. Take fewer assets, forwards or steps"
            )
        return self._handles(first, shape)

    def flags(self, handles: Handles) -> int:
        return self.check(lib.aad_read(self.pointer, handles.size, integers(handles), ffi.NULL))

    def flags_of_node(self, handle: int) -> int:
        return self.check(lib.aad_read(self.pointer, 1, [handle], ffi.NULL))

    def common_flags(self, handles: Handles) -> int:
        return self.check(lib.aad_common_flags(self.pointer, handles.size, integers(handles)))

    def op_counts(self) -> list[int]:
        counts = ffi.new("int64_t[]", len(OP_NAMES))
        lib.aad_op_counts(self.pointer, counts)
        return list(counts)

    def small_nodes(self, op: str, bound: float, most: int) -> Handles:
        """The latest nodes of this operation whose values lie strictly between 0 and `bound`."""
        handles = np.empty(most, np.int64)
        return handles[: lib.aad_small_nodes(self.pointer, OPS[op], bound, most, writable(handles))]

    def read(self, handles: Handles) -> tuple[Floats, int]:
        values = np.empty(handles.shape)
        flags = lib.aad_read(self.pointer, handles.size, integers(handles), writable(values))
        return values, self.check(flags)

    def guard(self, handles: Handles) -> None:
        self.check(lib.aad_guard(self.pointer, handles.size, integers(handles)))

    def write(self, handles: Handles, values: Floats) -> int:
        """Returns 0, or the index of a guarded node that the new values would change."""
        buffers = integers(handles), doubles(values.reshape(handles.shape))
        return self.check(lib.aad_write(self.pointer, handles.size, *buffers))

    def describe(self, index: int) -> NodeInfo:
        header, value = ffi.new("int[2]"), ffi.new("double *")
        n = self.check(lib.aad_describe(self.pointer, index, header, value, 0, ffi.NULL, ffi.NULL))
        args, partials = np.zeros(n, np.int64), np.zeros(n)
        lib.aad_describe(self.pointer, index, header, value, n, writable(args), writable(partials))
        return NodeInfo(OP_NAMES[header[0]], header[1], value[0], args, partials)

    def sweep_values(self, begin: int, end: int) -> int:
        """Returns like `write`."""
        for low, high in _pieces(begin, end, 1):
            if changed := self.check(lib.aad_sweep_values(self.pointer, low, high)):
                return changed
        return 0

    def rows_for_bins(self, end: int, lanes: int) -> Floats:
        """Zeros for a sweep. The rows of a path's nodes, which may be most, are left unfilled."""
        if 8 * end * lanes > LARGEST:  # new memory, whose pages cost nothing until they are used
            return np.zeros((end, lanes))
        rows = empty(end, lanes)
        self.check(lib.aad_clear_rows(self.pointer, end, lanes, writable(rows)))
        return rows

    def sweep_tangent(self, begin: int, end: int, moving: int, dot: Floats) -> None:
        lanes = _lanes(end, dot)
        for low, high in _pieces(begin, end, lanes):
            self.check(lib.aad_sweep_tangent(self.pointer, low, high, moving, lanes, writable(dot)))

    def sweep_adjoint(self, begin: int, end: int, bar: Floats) -> None:
        lanes = _lanes(end, bar)
        for low, high in reversed(list(_pieces(begin, end, lanes))):
            self.check(lib.aad_sweep_adjoint(self.pointer, low, high, lanes, writable(bar)))

    def sweep_second(
        self, begin: int, end: int, moving: int, dot: Floats, bar: Floats, bar_dot: Floats
    ) -> None:
        lanes = _lanes(end, dot)
        if _lanes(end, bar) != 1 or _lanes(end, bar_dot) != lanes:
            raise ValueError("the second-order sweep's arrays do not match")
        buffers = doubles(dot), doubles(bar), writable(bar_dot)
        for low, high in reversed(list(_pieces(begin, end, lanes))):
            self.check(lib.aad_sweep_second(self.pointer, low, high, moving, lanes, *buffers))


_UNUSED = [integers([0]), 0]  # an argument that the operation does not have


def _lanes(end: int, array: Floats) -> int:
    rows, lanes = array.shape
    if rows < end:
        raise IndexError("the sweep's array is shorter than the tape")
    return int(lanes)


def _pieces(begin: int, end: int, lanes: int) -> Iterator[tuple[int, int]]:
    step = max(1, _WORK_PER_CALL // max(lanes, 1))
    return ((low, min(low + step, end)) for low in range(begin, end, step))
