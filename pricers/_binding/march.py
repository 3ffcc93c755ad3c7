"""The sweeps of csrc/kernels/theta_march.h, run in pieces.

Between pieces Python sees Ctrl-C. The state at the start of each piece is also a checkpoint: the
adjoint sweep runs a piece again from there, so it holds one piece's history at a time.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from aad import SingularError
from aad._internal import Operands, doubles, ffi, lib, systems, workspace, writable
from aad.extend import Floats

HISTORY = 1 << 21  # numbers in a piece's history, unless checkpoints would then take more
_WIDEST = 1 << 21  # nodes times the root of the steps; larger systems go one at a time

#: start, keep, add, floor, implicit, and then each term's coefficient and stencil.
Inputs = Sequence[Floats | None]


class _Schedule(NamedTuple):
    """A plan as C reads it."""

    tables: list[Any]  # the weights, and then each kind of row
    counts: list[int]  # of the layers, the events, the floors and the reports
    squared: int  # a bit for each term


@dataclass(frozen=True, eq=False)
class Plan:
    """What each step does: its 1 / theta, and its row of each input or output, or -1 for none."""

    weight: Floats
    layer: NDArray[np.int64]
    event: NDArray[np.int64]
    exercise: NDArray[np.int64]
    report: NDArray[np.int64]
    transposed: bool = False
    american: bool = False
    squared: Sequence[bool] = ()  # whether each term's coefficient is

    @cached_property
    def schedule(self) -> _Schedule:
        rows = np.array([self.layer, self.event, self.exercise, self.report], np.int64)
        if rows.shape != (4, len(self.weight)) or self.layer.min() < 0:
            raise ValueError("a plan needs a layer for each step")
        squared = sum(flag << term for term, flag in enumerate(self.squared))
        tables = [doubles(self.weight), *map(writable, rows)]
        return _Schedule(tables, (rows.max(axis=1) + 1).tolist(), squared)

    @property
    def reports(self) -> int:
        return self.schedule.counts[-1]


class _Trail(NamedTuple):
    """What the adjoint needs of one vector of systems: checkpoints, and the last history."""

    checkpoints: list[Floats]
    history: Floats


class March:
    """The sweeps on one set of inputs, for one thread at a time, with this many `directions`."""

    def __init__(self, plan: Plan, x: Inputs, directions: int = 1) -> None:
        _, keep, _, floor, _, *terms = x
        if len(terms) % 2:
            raise ValueError("a march needs a stencil for each term")
        self._schedule = schedule = plan.schedule
        steps, (layers, events, floors, reports) = len(plan.weight), schedule.counts
        if floors and floor is None:
            raise ValueError("a plan with exercise needs a floor")
        members, _, n = map(max, zip(*(a.shape for a in x if a is not None), strict=True))
        counts = reports, 1, events, events, floors, layers, *[layers, 3] * (len(terms) // 2)
        self._shapes = [(members, count, n) for count in counts]
        self._shapes[lib.AAD_IMPLICIT] = members, layers, 1
        self._x, self._operands = x, Operands([None, *x], self._shapes)

        self._directions, self._count = directions, members * directions
        wide = self._count > 1 and n * math.isqrt(steps) <= _WIDEST
        self._batch, self._width = systems(n, members, wide)
        self._row = n * self._width
        work_rows = lib.AAD_MARCH_ROWS + lib.AAD_MARCH_ROWS_PER_TERM * (len(terms) // 2)
        room = workspace((lib.AAD_STATE_ROWS + work_rows) * self._row)
        self._state = room[: lib.AAD_STATE_ROWS * self._row]
        self._work = writable(room[len(self._state) :])

        history_rows = 1 if keep is None and floor is None else 2
        piece = min(steps, max(HISTORY // (history_rows * self._row), math.isqrt(steps)))
        self._history_size = piece * history_rows * self._row
        # Where steps share their matrices, the factors take little room beside the history.
        self._factors_size = 3 * layers * self._row if 12 * layers <= piece else 0
        self._pieces = [(max(end - piece, 0), end) for end in range(steps, 0, -piece)][::-1]
        self._trail: _Trail | None = None

        flags = len(terms) // 2, schedule.squared, plan.transposed, plan.american, history_rows
        self._plan = ffi.new("aad_plan *", (*flags, ffi.NULL, *schedule.tables))

    def _vectors(self) -> Iterator[Floats]:
        """Selects each vector of systems in turn, and gives it a fresh state."""
        for first in range(0, self._count, self._width):
            self._batch.first, self._batch.count = first, min(self._width, self._count - first)
            self._state.fill(0)
            yield self._state

    def _run(
        self,
        sweep: int,
        piece: tuple[int, int],
        state: Floats,
        history: Floats | None = None,
        dx: Operands | None = None,
    ) -> None:
        operands = self._operands.pointer, dx.pointer if dx else ffi.NULL
        arrays = writable(state), ffi.NULL if history is None else writable(history), self._work
        if lib.aad_march(sweep, self._batch, self._plan, *operands, *piece, *arrays):
            raise SingularError(
                "a time step's matrix has a zero pivot: the drift, or a negative killing rate, is "
                "too strong for the step. Take more steps"
            )

    def _leave_trail(self, state: Floats, out: Operands | None = None) -> _Trail:
        room = workspace(self._factors_size + self._history_size)
        trail = _Trail([], room[self._factors_size :])
        if self._factors_size:
            self._plan.factors = self._factors = writable(room)
        for piece in self._pieces[:-1]:
            trail.checkpoints.append(state[: 2 * self._row].copy())
            self._run(lib.AAD_VALUES, piece, state, dx=out)
        self._run(lib.AAD_VALUES, self._pieces[-1], state, trail.history, out)
        return trail

    def values(self, keep_trail: bool) -> Floats:
        """The reports [member, report, node]. A trail is only kept for one vector of systems."""
        y = np.zeros(self._shapes[lib.AAD_REPORTS])
        out = Operands([y], self._shapes[:1], [lib.AAD_REPORTS])
        for state in self._vectors():
            if keep_trail and self._count <= self._width:
                self._trail = self._leave_trail(state, out)
                continue
            for piece in self._pieces:
                self._run(lib.AAD_VALUES, piece, state, dx=out)
        return y

    def adjoint(self, y_b: Floats, wanted: Sequence[bool]) -> list[Floats | None]:
        x_b = [
            np.zeros((self._directions, *a.shape)) if want and a is not None else None
            for a, want in zip(self._x, wanted, strict=True)
        ]
        dx = Operands([y_b, *x_b], self._shapes, range(1, len(x_b) + 1), self._directions)
        for state_b in self._vectors():
            checkpoints, history = self._trail or self._leave_trail(state_b.copy())
            self._run(lib.AAD_ADJOINT, self._pieces[-1], state_b, history, dx)
            if checkpoints:
                self._trail = None  # its history is about to be overwritten
            for piece, state in reversed(list(zip(self._pieces[:-1], checkpoints, strict=True))):
                self._run(lib.AAD_VALUES, piece, state, history)
                self._run(lib.AAD_ADJOINT, piece, state_b, history, dx)
        return x_b

    def tangent(self, x_d: Inputs) -> Floats:
        y_d = np.zeros((self._directions, *self._shapes[lib.AAD_REPORTS]))
        dx = Operands([y_d, *x_d], self._shapes, [lib.AAD_REPORTS], self._directions)
        for state in self._vectors():
            for piece in self._pieces:
                self._run(lib.AAD_TANGENT, piece, state, dx=dx)
        return y_d
