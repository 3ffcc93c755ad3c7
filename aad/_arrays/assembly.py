"""From instructions that each make a new value to code for csrc/arrays, which has few slots."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from aad._binding import strips

#: Names an array or a number that goes in or out.
Port = tuple[str, int]

#: A value is the position of the instruction that makes it, or -1 - k for uniform number k.
ZERO, ONE = -1, -2

_EFFECTS = frozenset({strips.STORE, strips.ADD_TO, strips.SUM, strips.DOT})
_ON_STREAMS = frozenset({strips.LOAD, strips.LOAD_MASK, strips.STORE, strips.ADD_TO})


class _Instruction(NamedTuple):
    action: int
    which: Any  # a port, or an operation
    args: tuple[int, ...]


class Program(NamedTuple):
    code: strips.Code
    streams: list[Port]
    uniforms: list[Port]
    sums: list[Port]

    def run(self, size: int, ports: Mapping[Port, Any]) -> dict[Port, float]:
        """Fills the arrays that go out, and returns the sums."""
        streams = [ports[port] for port in self.streams]
        uniforms = [0.0, 1.0, *(ports[port] for port in self.uniforms)]
        sums = strips.run(self.code, size, streams, uniforms)
        return dict(zip(self.sums, sums.tolist(), strict=True))


class Assembler:
    def __init__(self) -> None:
        self._instructions: list[_Instruction] = []
        self._known: dict[_Instruction, int] = {}
        self._uniforms: list[Port] = []

    def uniform(self, port: Port) -> int:
        self._uniforms.append(port)
        return ONE - len(self._uniforms)

    def emit(self, action: int, which: Any, *args: int) -> int:
        """Returns the value. One that has been computed already is shared."""
        instruction = _Instruction(action, which, args)
        if action in _EFFECTS or instruction not in self._known:
            self._known[instruction] = len(self._instructions)
            self._instructions.append(instruction)
        return self._known[instruction]

    def _last_uses(self) -> dict[int, int]:
        """For each instruction that matters, the last one that needs it."""
        last: dict[int, int] = {}
        for k, (action, _, args) in reversed(list(enumerate(self._instructions))):
            if action in _EFFECTS:
                last[k] = k
            if k in last:
                for arg in args:
                    last.setdefault(arg, k)
        return last

    def assembled(self) -> Program:
        last_use = self._last_uses()
        streams: dict[Port, int] = {}
        sums: dict[Port, int] = {}
        slot_of: dict[int, int] = {}
        free: list[int] = []  # the one freed last is used first, while it is still in the cache
        rows, slots = [], 0
        for k, (action, which, args) in enumerate(self._instructions):
            if k not in last_use:
                continue
            if action in _ON_STREAMS:
                which = streams.setdefault(which, len(streams))
            elif action in _EFFECTS:
                which = sums.setdefault(which, len(sums))
            if action not in _EFFECTS:
                slot_of[k] = free.pop() if free else slots
                slots = max(slots, slot_of[k] + 1)
            operands = [slot_of.get(arg, arg) for arg in (*args, ZERO, ZERO, ZERO)[:3]]
            rows.append((action, which, slot_of.get(k, 0), *operands))
            free += [slot_of[arg] for arg in set(args) if arg >= 0 and last_use[arg] == k]
        code = strips.Code(np.array(rows, np.int32), max(slots, 1), len(sums))
        return Program(code, list(streams), self._uniforms, list(sums))
