"""The path compiler and the replay machine."""

import hashlib
import os
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from aad._binding import buffers
from aad._binding.library import OP_NAMES, doubles, ffi, integers, lib, writable
from aad._binding.tape import TapeCore
from aad._types import Flags, Floats, Handles

MOST_LANES = 64  # directions in one graph, each a bit of a word

_AVAILABLE = {
    ffi.string(lib.aad_isa_name(isa)).decode(): isa
    for isa in range(lib.aad_isa_count())
    if lib.aad_isa_available(isa)
}
_PRODUCTS = {"sums": lib.AAD_SUMS, "outputs": lib.AAD_SAMPLE_OUTPUTS, "nodes": lib.AAD_SAMPLE_NODES}
_BUILD = f"{lib.AAD_FINGERPRINT:015x}"  # the same wherever the same C sources were compiled
_COMPILER_MEMORY = "the system has no memory left to compile the path"


def instruction_sets() -> list[str]:
    """The instruction sets that simulations can use on this processor, slowest first."""
    return list(_AVAILABLE)


def instruction_set() -> str:
    """The one in use: the fastest, unless the environment variable AAD_ISA names another."""
    name = os.environ.get("AAD_ISA") or instruction_sets()[-1]
    if name not in _AVAILABLE:
        raise ValueError(f"AAD_ISA must be one of {instruction_sets()} here, not {name!r}")
    return name


def isa_number() -> int:
    """The instruction set in use, as C numbers them."""
    return _AVAILABLE[instruction_set()]


@dataclass(frozen=True)
class Program:
    """Compiled code for one path. It pickles, so another process can run it."""

    code: bytes

    def __reduce__(self) -> tuple[Any, ...]:
        return _checked_program, (self.code, hashlib.sha256(self.code).digest(), _BUILD)

    def _header(self) -> Any:
        return ffi.from_buffer("aad_program *", self.code)

    @property
    def n_sums(self) -> int:
        return int(self._header().n_sums)

    @property
    def n_normals(self) -> int:
        return int(self._header().n_normals)

    @property
    def workspace_bytes(self) -> int:
        return int(lib.aad_replay_bytes(isa_number(), self._header()))


def _checked_program(code: bytes, checksum: bytes, build: str) -> Program:
    """The machine trusts its code, so code from outside the process is checked here."""
    if build != _BUILD:
        raise ValueError(
            f"this program was recorded by another build of aad-greeks ({build}, and here "
            f"{_BUILD}); install the same version on every worker"
        )
    if hashlib.sha256(code).digest() != checksum:
        raise ValueError("this recorded program was damaged on its way: its checksum is wrong")
    return Program(bytes(code))


class Source(NamedTuple):
    """Where the normals come from: see csrc/replay/generator.h and csrc/vector/sobol.h."""

    seed: int
    sobol: NDArray[np.uint32] | None = None


class Machine:
    """A program with room to run. Each thread needs its own."""

    def __init__(self, program: Program, isa: str | None = None) -> None:
        self._header = program._header()
        self._isa = _AVAILABLE[isa or instruction_set()]
        size = lib.aad_replay_bytes(self._isa, self._header)
        self._workspace = ffi.from_buffer(buffers.empty(size // 8 + 1))

    def _paths(self, source: Source | Floats, count: int) -> Any:
        which = ffi.new("aad_paths *")
        # A struct does not keep alive what it points to, so the machine holds the buffer.
        if not isinstance(source, Source):
            which.normals = self._held = doubles(source.reshape(self._header.n_normals, count))
        else:
            which.seed = source.seed
            if source.sobol is not None:
                table = np.require(source.sobol, np.uint32, ["C", "A"]).reshape(
                    self._header.n_normals, 32
                )
                which.sobol = self._held = ffi.from_buffer("uint32_t[]", table)
        return which

    def run(self, given: Floats, source: Source | Floats, paths: range) -> Floats:
        """The sums over the paths, or [output, path] if the program samples.

        `source` may be the normals themselves, shaped [dimension, path].
        """
        header, which = self._header, self._paths(source, len(paths))
        which.first, which.stride, which.count = paths.start, paths.step, len(paths)
        result = np.empty((header.n_outputs, len(paths)) if header.n_outputs else header.n_sums)
        row = doubles(given.reshape(header.n_given))
        lib.aad_replay(self._isa, header, row, which, self._workspace, writable(result))
        return result

    def sums(self, given: Floats, source: Source, bins: Sequence[int], paths: range) -> Floats:
        """[bin, k]: the sums over each bin's paths, which are `paths` moved up by its number.

        They end at the same `stop`. `given` has one row for all bins, or a row for each.
        """
        header, which = self._header, self._paths(source, 0)
        n_given, n_sums = header.n_given, header.n_sums
        if header.n_outputs or given.shape not in ((1, n_given), (len(bins), n_given)):
            raise ValueError("the program and its inputs do not match")
        result = buffers.empty(len(bins), n_sums)
        rows, out, step = doubles(given), writable(result), n_given if len(given) > 1 else 0
        start, stop, stride = paths.start, paths.stop, paths.step
        which.stride = stride
        for k, bin in enumerate(bins):
            which.first, which.count = start + bin, len(range(start + bin, stop, stride))
            lib.aad_replay(
                self._isa, header, rows + k * step, which, self._workspace, out + k * n_sums
            )
        return result

    def on_elements(self, given: Floats, arrays: Any, elements: range, sums: Floats) -> None:
        """`arrays` has the address and the stride of each array that the program names."""
        header, which = self._header, ffi.new("aad_paths *")
        which.arrays, which.first = arrays, elements.start
        which.stride, which.count = 1, len(elements)
        row, out = doubles(given.reshape(header.n_given)), writable(sums.reshape(header.n_sums))
        lib.aad_replay(self._isa, header, row, which, self._workspace, out)


class FixedPaths:
    """Groups of paths whose normals [dimension, path] are kept, to be run many times."""

    def __init__(self, groups: Sequence[Floats]) -> None:
        self._held = [doubles(normals) for normals in groups]
        self._dimensions = {len(normals) for normals in groups}
        self._groups = ffi.new("aad_paths[]", len(groups))
        for which, held, normals in zip(self._groups, self._held, groups, strict=True):
            which.normals, which.stride, which.count = held, 1, normals.shape[1]

    def run(self, machine: Machine, given: Floats, groups: range, sums: Floats) -> None:
        """Fills these consecutive rows of sums[group, k]."""
        header = machine._header
        fits = self._dimensions == {header.n_normals} and not header.n_outputs
        if not fits or sums.shape != (len(self._held), header.n_sums):
            raise ValueError("the program and its paths do not match")
        rows, row = sums[groups.start : groups.stop], doubles(given.reshape(header.n_given))
        first = self._groups + groups.start
        lib.aad_replay_groups(
            machine._isa, header, row, len(rows), first, machine._workspace, writable(rows)
        )


class Graph:
    """One path's operations: see csrc/compiler/graph.h."""

    def __init__(self, pointer: Any) -> None:
        if pointer == ffi.NULL:
            raise MemoryError(_COMPILER_MEMORY)
        self._pointer = ffi.gc(pointer, lib.aad_graph_free)

    @classmethod
    def lower(cls, tape: TapeCore, normals: Handles, results: Handles, watched: Handles) -> "Graph":
        made = ffi.new("aad_graph **")
        outputs = integers(np.concatenate([results.ravel(), watched.ravel()]))
        sizes = normals.size, results.size, watched.size
        tape.check(lib.aad_graph_lower(tape.pointer, int(normals.flat[0]), *sizes, outputs, made))
        return cls(made[0])

    def adjoint(self, guarded: bool) -> "Graph":
        return Graph(lib.aad_graph_adjoint(self._pointer, guarded))

    def _lane_bits(self, moved: Flags) -> Any:
        """From [lane, input], a word for each input."""
        if len(moved) > MOST_LANES or moved.shape[1] != self.n_inputs:
            raise ValueError("the graph and its directions do not match")
        words = np.zeros((self.n_inputs, 8), np.uint8)
        packed = np.packbits(moved, axis=0, bitorder="little")
        words[:, : len(packed)] = packed.T
        return integers(words.view("<i8"))

    def reach(self, moved: Flags) -> Flags:
        """[result, lane]: whether a direction that moves these inputs [lane, input] can move it."""
        words = np.empty(self.n_results, np.int64)
        if lib.aad_graph_reach(self._pointer, self._lane_bits(moved), writable(words)) < 0:
            raise MemoryError(_COMPILER_MEMORY)
        packed = words.astype("<i8").view(np.uint8).reshape(-1, 8)
        return np.unpackbits(packed, axis=1, count=len(moved), bitorder="little").view(bool)

    def tangent(self, guarded: bool, moved: Flags) -> "Graph":
        """It sums a tangent for each true entry of `reach(moved)`, in their order."""
        bits = self._lane_bits(moved)
        return Graph(lib.aad_graph_tangent(self._pointer, guarded, len(moved), bits))

    def only(self, results: Handles) -> "Graph":
        """With these results alone, so that its programs leave out what they do not need."""
        if not ((results >= 0) & (results < self.n_results)).all():
            raise IndexError("the graph has no such result")
        return Graph(lib.aad_graph_only(self._pointer, len(results), integers(results)))

    def kinks(self) -> "Graph":
        """Its results are the normals, and then what changes sign at each of the path's kinks."""
        return Graph(lib.aad_graph_kinks(self._pointer))

    @property
    def n_results(self) -> int:
        return int(lib.aad_graph_results(self._pointer))

    @property
    def n_inputs(self) -> int:
        return int(lib.aad_graph_inputs(self._pointer, ffi.NULL))

    @property
    def size(self) -> int:
        return int(lib.aad_graph_size(self._pointer))

    @property
    def inputs(self) -> Handles:
        """The hoisted tape nodes that the path reads. They may repeat."""
        handles = np.empty(self.n_inputs, np.int64)
        lib.aad_graph_inputs(self._pointer, writable(handles))
        return handles

    def assemble(self, product: Literal["sums", "outputs", "nodes"]) -> Program:
        made = lib.aad_assemble(self._pointer, _PRODUCTS[product])
        if made == ffi.NULL:
            raise MemoryError(_COMPILER_MEMORY)
        made = ffi.gc(made, lib.aad_program_free)
        return Program(ffi.buffer(made, ffi.sizeof("aad_program") + 4 * made.n_words)[:])

    @cached_property
    def program(self) -> Program:
        return self.assemble("sums")

    def blame(self, values: Floats) -> tuple[str | None, bool]:
        """The operation behind a path's NaN or infinity, and whether it was its derivative."""
        in_derivative = ffi.new("int *")
        op = lib.aad_graph_blame(self._pointer, doubles(values.reshape(self.size)), in_derivative)
        return OP_NAMES[op] if op >= 0 else None, bool(in_derivative[0])
