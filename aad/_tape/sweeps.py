"""Sweeps over a tape. C runs the stretches of ordinary nodes, and Python the kernels between them.

It also runs the steps of large arrays, whose derivatives are kept apart and not returned.
Arrays over the tape are [node, lane]. Seeds and results are [lane, *shape of the nodes].
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from aad._binding import buffers
from aad._binding.library import ACTIVE, DIFFERENTIABLE
from aad._binding.tape import gather as gather
from aad._binding.tape import scatter
from aad._errors import BranchChangedError, require_room
from aad._tape.recorder import Call, Recorder, is_handles
from aad._types import Floats, Handles
from aad._values.point import Motion, PerArgument, Point

Seeds = Sequence[tuple[Handles, Floats]]

_SWEEP_BYTES = 1 << 27


def width(tape: Recorder) -> int:
    """The most numbers that a sweep holds for each lane."""
    return tape.core.size + (tape.arrays.elements if tape.arrays else 0)


def _on_arrays() -> Any:
    from aad._arrays import sweeps  # here, because most tapes have no large arrays

    return sweeps


def lane_groups(tape: Recorder, lanes: int) -> Iterator[range]:
    """Splits lanes so that one sweep's array stays small, however long the tape is."""
    most = max(1, _SWEEP_BYTES // (8 * width(tape)))
    return (range(start, min(start + most, lanes)) for start in range(0, lanes, most))


def _seeded(
    tape: Recorder, seeds: Seeds, lanes: int, end: int | None = None, bins: range | None = None
) -> Floats:
    for handles, _ in seeds:
        tape.core.flags(handles)  # refuses stale handles
    rows = (tape.core.rows_for_bins if bins else buffers.zeros)(end or tape.core.size, lanes)
    for handles, values in seeds:
        scatter(rows, handles, values)
    return rows


def _calls(tape: Recorder, end: int) -> list[Call]:
    return sorted((call for call in tape.calls if call.start < end), key=lambda call: call.start)


def _steps(tape: Recorder, end: int) -> list[Any]:
    return [step for step in tape.arrays.steps if step.start < end] if tape.arrays else []


def _stops(tape: Recorder, end: int) -> list[Any]:
    """The calls and the steps in order. A step may add no node, so at a tie it was the earlier."""
    if tape.arrays is None:
        return _calls(tape, end)
    return sorted([*_steps(tape, end), *_calls(tape, end)], key=lambda stop: stop.start)


def _point(tape: Recorder, call: Call) -> Point:
    varies = [is_handles(arg) and bool(tape.core.flags(arg) & DIFFERENTIABLE) for arg in call.args]
    return Point(tape.argument_values(call.args), tape.peek(call.outputs), varies)


def _tangents(tape: Recorder, call: Call, dot: Floats, moving: int) -> PerArgument:
    rows = (
        gather(dot, arg) if is_handles(arg) and tape.core.flags(arg) & moving else None
        for arg in call.args
    )
    return [row if row is not None and row.any() else None for row in rows]


def _backward(
    tape: Recorder,
    rows: Floats,
    stretch: Callable[[int, int], None],
    at_kernel: Callable[[Call], PerArgument | None],
    at_step: Any = None,
) -> None:
    end = len(rows)
    for call in reversed(_stops(tape, end)):
        stretch(call.start, end)
        end = call.start
        if not isinstance(call, Call):
            at_step(call)
            continue
        for arg, derivative in zip(call.args, at_kernel(call) or (), strict=False):
            if derivative is not None and is_handles(arg):
                scatter(rows, arg, derivative)
    stretch(0, end)


def adjoint(
    tape: Recorder, seeds: Seeds, lanes: int = 1, homes: Mapping[int, Floats] | None = None
) -> Floats:
    """Every node's adjoint, given those of some outputs.

    `homes` takes the adjoints of large inputs, by their vectors' numbers. Else they get nodes.
    """
    if tape.arrays and homes is None:
        tape.arrays.give_inputs_nodes()
    bar = _seeded(tape, seeds, lanes)

    def at_kernel(call: Call) -> PerArgument | None:
        y_b = gather(bar, call.outputs)
        at = _point(tape, call) if y_b.any() else None
        return call.kernel.adjoint(at, y_b) if at and any(at.varies) else None

    stretch = partial(tape.core.sweep_adjoint, bar=bar)
    if tape.arrays is None:
        _backward(tape, bar, stretch, at_kernel)
    else:
        at_step, finish = _on_arrays().adjoint(bar, homes or {})
        _backward(tape, bar, stretch, at_kernel, at_step)
        finish()
    return bar


def tangent(
    tape: Recorder,
    seeds: Seeds,
    lanes: int = 1,
    bins: range | None = None,
    moving: int = ACTIVE,
    end: int | None = None,
) -> Floats:
    """The tangent of every node before `end`, given those of some inputs.

    With `bins`, the lanes are those Monte Carlo bins, and each simulation adds its own noise.
    """
    if tape.arrays and tape.arrays.input_nodes:
        end = None  # those inputs may lie beyond it
    dot = _seeded(tape, seeds, lanes, end, bins)
    at_step = tape.arrays and _on_arrays().tangent(_steps(tape, len(dot)), dot)
    begin = 0
    for call in _stops(tape, len(dot)):
        if not (call.flags if isinstance(call, Call) else ACTIVE) & moving:
            continue
        tape.core.sweep_tangent(begin, call.start, moving, dot)
        begin = call.start
        if not isinstance(call, Call):
            at_step(call)
            continue
        x_d = _tangents(tape, call, dot, moving)
        moves = any(d is not None for d in x_d)
        if bins is not None and (moves or call.kernel.bins):
            scatter(dot, call.outputs, call.kernel.noise(_point(tape, call), x_d, bins))
        elif moves:
            scatter(dot, call.outputs, call.kernel.tangent(_point(tape, call), x_d))
    tape.core.sweep_tangent(begin, len(dot), moving, dot)
    return dot


def second(
    tape: Recorder,
    dot: Floats,
    bar: Floats,
    seeds: Seeds = (),
    bins: range | None = None,
    moving: int = ACTIVE,
) -> Floats:
    """The tangent of every node's adjoint, from the results of the two sweeps above."""
    bar_dot = _seeded(tape, seeds, dot.shape[1], bins=bins)[: min(len(dot), len(bar))]

    def stretch(begin: int, end: int) -> None:
        tape.core.sweep_second(begin, end, moving, dot, bar, bar_dot)

    def at_kernel(call: Call) -> PerArgument | None:
        y_b, y_bd = gather(bar, call.outputs), gather(bar_dot, call.outputs)
        at = _point(tape, call) if y_b.any() or y_bd.any() else None
        if not at or not any(at.varies):
            return None
        x_d = _tangents(tape, call, dot, moving)
        y_d = gather(dot, call.outputs) if call.flags & moving else np.broadcast_to(0.0, y_bd.shape)
        return call.kernel.second(at, Motion(x_d, y_d, y_b, y_bd, bins))

    at_step = tape.arrays and _on_arrays().second(_steps(tape, len(bar_dot)), dot, bar, bar_dot)
    _backward(tape, bar_dot, stretch, at_kernel, at_step)
    return bar_dot


def rerun(tape: Recorder, inputs: Seeds) -> None:
    """The forward sweep again, with new values for some inputs."""

    def check(changed: int) -> None:
        if changed:
            raise BranchChangedError(
                f"with these inputs, node {changed} ({tape.core.describe(changed).op}) comes out "
                "differently from when the function was recorded, and Python had used its value "
                "(in an `if`, a mask, a sort or .value). Record the function again at these inputs"
            )

    for handles, values in inputs:
        check(tape.core.write(handles, values))
    begin = 0
    vectors: dict[int, Floats] = {}
    for call in _stops(tape, tape.core.size):
        check(tape.core.sweep_values(begin, call.start))
        begin = call.start
        if not isinstance(call, Call):
            check(call.rerun(tape.core, vectors))
            continue
        check(tape.core.write(call.outputs, call.kernel.forward(*tape.argument_values(call.args))))
    check(tape.core.sweep_values(begin, tape.core.size))


def derivative_matrix(tape: Recorder, rows: int, columns: int) -> Floats:
    what = f"a {rows:,} by {columns:,} matrix of derivatives"
    require_room(what, 8 * rows * columns, tape.core.memory_limit, "use aad.jvp, vjp or hvp")
    return np.zeros((rows, columns))


def jacobian(tape: Recorder, outputs: Handles, inputs: Handles, forward: bool) -> Floats:
    """[output, input] for flat arrays of nodes, many columns or many rows to a sweep."""
    seeded, read, sweep = (inputs, outputs, tangent) if forward else (outputs, inputs, adjoint)
    result = derivative_matrix(tape, seeded.size, read.size)
    for group in lane_groups(tape, seeded.size):
        part = slice(group.start, group.stop)
        result[part] = gather(sweep(tape, [(seeded[part], np.eye(len(group)))], len(group)), read)
    return result.T if forward else result
