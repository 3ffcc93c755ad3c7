"""A code object as a list of instructions, and back.

Inserting an instruction moves all that follow, so the jumps, the table of exception handlers and
the table of source lines are written afresh. CPython's InternalDocs describe the formats.
"""

from __future__ import annotations

import dis
import itertools
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from types import CodeType
from typing import Any, NamedTuple

VERSION = sys.version_info[:2]
_JUMPS = frozenset(dis.hasjrel + dis.hasjabs)


class Handler(NamedTuple):
    """Where an exception goes, and how much of the stack it keeps."""

    target: int
    depth_and_lasti: int


@dataclass(frozen=True)
class Instruction:
    """`origin` and `target` are offsets in the original code."""

    name: str
    arg: int
    origin: float
    place: tuple[Any, ...]  # the first and last line, and the first and last column
    target: float | None = None
    handler: Handler | None = None


def disassemble(code: CodeType) -> list[Instruction]:
    handlers = {}
    for entry in getattr(dis.Bytecode(code), "exception_entries", ()):
        handler = Handler(entry.target, entry.depth << 1 | entry.lasti)
        handlers.update(dict.fromkeys(range(entry.start, entry.end, 2), handler))
    lines = {at: line for start, end, line in code.co_lines() for at in range(start, end, 2)}
    instructions: list[Instruction] = []
    origin = None  # a jump goes to the first of the prefixes that extend an argument
    for found in dis.get_instructions(code):
        origin = found.offset if origin is None else origin
        if found.opname != "EXTENDED_ARG":
            place = tuple(getattr(found, "positions", None) or (lines.get(found.offset),))
            target = found.argval if found.opcode in _JUMPS else None
            parts = found.opname, found.arg or 0, origin, place, target, handlers.get(found.offset)
            instructions.append(Instruction(*parts))
            origin = None
    return instructions


def assemble(code: CodeType, instructions: list[Instruction], **changes: Any) -> CodeType:
    """A copy of `code` with these instructions. Lengths and offsets count two-byte units."""
    lengths = [0] * len(instructions)
    while True:  # a longer jump may need a prefix, which lengthens other jumps
        ends = list(itertools.accumulate(lengths))
        starts: dict[float, int] = {}
        for instruction, end, length in zip(instructions, ends, lengths, strict=True):
            starts.setdefault(instruction.origin, end - length)
        encoded = [_encoded(i, end, starts) for i, end in zip(instructions, ends, strict=True)]
        previous, lengths = lengths, [len(part) // 2 for part in encoded]
        if lengths == previous:
            break
    if VERSION >= (3, 11):
        changes["co_exceptiontable"] = bytes(_handler_table(instructions, lengths, starts))
    line_table = _place_table if VERSION >= (3, 11) else _line_table
    changes["co_linetable"] = bytes(line_table(instructions, lengths, code.co_firstlineno))
    return code.replace(co_code=b"".join(encoded), **changes)


def _cache_length(name: str) -> int:
    """The interpreter keeps notes of its own after some instructions."""
    lengths = getattr(dis, "_inline_cache_entries", {})
    return int(lengths.get(name, 0) if isinstance(lengths, dict) else lengths[dis.opmap[name]])


def _encoded(instruction: Instruction, end: int, starts: dict[float, int]) -> bytes:
    opcode, arg = dis.opmap[instruction.name], instruction.arg
    if instruction.target is not None:
        arg = starts[instruction.target]
        arg = arg if opcode in dis.hasjabs else abs(arg - end)
    *high, low = arg.to_bytes(max(1, (arg.bit_length() + 7) // 8), "big")
    prefixes = b"".join(bytes([dis.EXTENDED_ARG, byte]) for byte in high)
    return prefixes + bytes([opcode, low]) + bytes(2 * _cache_length(instruction.name))


def _six_bit_groups(number: int) -> list[int]:
    """Lowest first."""
    return [number >> shift & 63 for shift in range(0, max(number.bit_length(), 1), 6)]


def _continued(groups: list[int]) -> list[int]:
    """Bit 6 says that another group follows."""
    return [group | 64 for group in groups[:-1]] + groups[-1:]


def _handler_table(
    instructions: list[Instruction], lengths: list[int], starts: dict[float, int]
) -> Iterator[int]:
    start = 0
    pairs = zip(instructions, lengths, strict=True)
    for handler, run in itertools.groupby(pairs, lambda pair: pair[0].handler):
        length = sum(length for _, length in run)
        if handler is not None:
            fields = start, length, starts[handler.target], handler.depth_and_lasti
            first, *rest = (b for n in fields for b in _continued(_six_bit_groups(n)[::-1]))
            yield from (first | 128, *rest)
        start += length


def _place_table(instructions: list[Instruction], lengths: list[int], line: int) -> Iterator[int]:
    """From Python 3.11. Each entry has the long form, and covers at most eight units."""
    long_form, nowhere = 0xF0, 0xF8
    for instruction, length in zip(instructions, lengths, strict=True):
        first, last, *columns = instruction.place
        for done in range(0, length, 8):
            yield (nowhere if first is None else long_form) | (min(8, length - done) - 1)
            if first is not None:
                signed_step = abs(first - line) << 1 | (first < line)
                from_one = [0 if column is None else column + 1 for column in columns]
                for number in (signed_step, (last or first) - first, *from_one):
                    yield from _continued(_six_bit_groups(number))
                line = first


def _line_table(instructions: list[Instruction], lengths: list[int], line: int) -> Iterator[int]:
    """Python 3.10: pairs of a count of bytes and a step in the line number."""
    nowhere = 128
    for instruction, length in zip(instructions, lengths, strict=True):
        wanted = instruction.place[0]
        while wanted is not None and wanted != line:
            step = max(-127, min(127, wanted - line))
            yield from (0, step & 255)
            line += step
        yield from (2 * length, nowhere if wanted is None else 0)
