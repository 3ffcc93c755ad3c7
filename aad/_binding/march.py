"""The sweeps of csrc/kernels/theta_march.h, run in pieces.

Between pieces Python sees Ctrl-C. The state at the start of each piece is also a checkpoint: the
adjoint sweep runs a piece again from there, so it holds one piece's history at a time.
"""

import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from aad._binding.library import doubles, ffi, integers, lib, writable
from aad._binding.systems import Operands, systems
from aad._errors import SingularError
from aad._types import Floats

HISTORY = 1 << 21  # numbers in a piece's history, unless checkpoints would then take more
_WIDEST = 1 << 21  # nodes times the root of the steps; larger systems go one at a time

#: start, keep, add, floor, implicit, and then each term's coefficient and stencil.
Inputs = Sequence[Floats | None]


class Plan(NamedTuple):
    """What each step does: its 1 / theta, and its row of each input or output, or -1 for none."""

    weight: Floats
    layer: NDArray[np.int64]
    event: NDArray[np.int64]
    exercise: NDArray[np.int64]
    report: NDArray[np.int64]
    transposed: bool = False
    american: bool = False


class Trail(NamedTuple):
    """What the adjoint needs of one vector of systems: checkpoints, and the last history."""

    width: int
    checkpoints: list[Floats]
    history: Floats


class March:
    def __init__(self, plan: Plan, x: Inputs, directions: int = 1) -> None:
        rows = np.array([plan.layer, plan.event, plan.exercise, plan.report])
        if rows.shape != (4, len(plan.weight)) or plan.layer.min() < 0 or len(x) % 2 == 0:
            raise ValueError("a plan needs a layer for each step, and a stencil for each term")
        layers, events, floors, reports = (rows.max(axis=1) + 1).tolist()
        _, keep, _, floor, _, *terms = self._x = x
        if floors and floor is None:
            raise ValueError("a plan with exercise needs a floor")
        given = [a for a in x if a is not None]
        members, n = max(len(a) for a in given), max(a.shape[-1] for a in given)
        counts = reports, 1, events, events, floors, layers, *[layers, 3] * (len(terms) // 2)
        self._shapes = [(members, count, n) for count in counts]
        self._shapes[lib.AAD_IMPLICIT] = members, layers, 1
        self._directions, self._count, steps = directions, members * directions, len(plan.weight)
        wide = self._count > 1 and n * math.isqrt(steps) <= _WIDEST
        self._batch, self._width = systems(n, members, wide)
        self._row = n * self._width

        history_rows = 1 if keep is None and floor is None else 2
        self._step_history = history_rows * self._row
        piece = min(steps, max(HISTORY // self._step_history, math.isqrt(steps)))
        self._pieces = [(max(end - piece, 0), end) for end in range(steps, 0, -piece)][::-1]
        self._tables = doubles(plan.weight), *map(integers, rows)
        flags = len(terms) // 2, plan.transposed, plan.american, history_rows
        self._plan = ffi.new("aad_plan *", (*flags, *self._tables))
        work_rows = lib.AAD_MARCH_ROWS + lib.AAD_MARCH_ROWS_PER_TERM * (len(terms) // 2)
        self._work = writable(np.empty(work_rows * self._row))

    def _vectors(self) -> Iterator[Floats]:
        """Selects each vector of systems in turn, and gives it a fresh state."""
        for first in range(0, self._count, self._width):
            self._batch.first, self._batch.count = first, min(self._width, self._count - first)
            yield np.zeros(lib.AAD_STATE_ROWS * self._row)

    def _run(
        self,
        sweep: int,
        operands: Sequence[Operands],
        piece: tuple[int, int],
        state: Floats,
        history: Floats | None = None,
    ) -> None:
        x, dx = operands[0].pointer, operands[-1].pointer
        kept: Any = ffi.NULL if history is None else writable(history)
        arrays = writable(state), kept, self._work
        if lib.aad_march(sweep, self._batch, self._plan, x, dx, *piece, *arrays):
            raise SingularError(
                "a time step's matrix has a zero pivot: the drift, or a negative killing rate, is "
                "too strong for the step. Take more steps"
            )

    def _trail(self, x: Operands, state: Floats) -> Trail:
        *earlier, (begin, end) = self._pieces
        checkpoints = []
        for piece in earlier:
            checkpoints.append(state[: 2 * self._row].copy())
            self._run(lib.AAD_VALUES, [x], piece, state)
        history = np.empty((end - begin) * self._step_history)
        self._run(lib.AAD_VALUES, [x], (begin, end), state, history)
        return Trail(self._width, checkpoints, history)

    def values(self, keep_trail: bool) -> tuple[Floats, Trail | None]:
        """The reports [member, report, node]. A trail is only kept for one vector of systems."""
        y = np.zeros(self._shapes[lib.AAD_REPORTS])
        x = Operands([y, *self._x], self._shapes, [lib.AAD_REPORTS])
        for state in self._vectors():
            if keep_trail and self._count <= self._width:
                return y, self._trail(x, state)
            for piece in self._pieces:
                self._run(lib.AAD_VALUES, [x], piece, state)
        return y, None

    def adjoint(self, y_b: Floats, wanted: Sequence[bool], trail: Trail | None) -> Inputs:
        """`trail` is from `values` on the same inputs, if there is one."""
        x_b = [
            np.zeros((self._directions, *a.shape)) if want and a is not None else None
            for a, want in zip(self._x, wanted, strict=True)
        ]
        x = Operands([None, *self._x], self._shapes)
        dx = Operands([y_b, *x_b], self._shapes, range(1, len(x_b) + 1), self._directions)
        if self._directions > 1 or (trail and trail.width != self._width):
            trail = None
        for state_b in self._vectors():
            _, checkpoints, history = trail or self._trail(x, state_b.copy())
            self._run(lib.AAD_ADJOINT, [x, dx], self._pieces[-1], state_b, history)
            if trail and checkpoints:
                history = np.empty_like(history)  # the trail may serve another sweep
            for piece, state in reversed(list(zip(self._pieces[:-1], checkpoints, strict=True))):
                self._run(lib.AAD_VALUES, [x], piece, state.copy(), history)
                self._run(lib.AAD_ADJOINT, [x, dx], piece, state_b, history)
        return x_b

    def tangent(self, x_d: Inputs) -> Floats:
        y_d = np.zeros((self._directions, *self._shapes[lib.AAD_REPORTS]))
        x = Operands([None, *self._x], self._shapes)
        dx = Operands([y_d, *x_d], self._shapes, [lib.AAD_REPORTS], self._directions)
        for state in self._vectors():
            for piece in self._pieces:
                self._run(lib.AAD_TANGENT, [x, dx], piece, state)
        return y_d
