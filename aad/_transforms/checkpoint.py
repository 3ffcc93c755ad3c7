"""Trading time for memory: keep a function's inputs, and record it only when a sweep gets there."""

import functools
import math
from collections.abc import Callable
from typing import Any

import numpy as np

from aad import _checks as checks
from aad._errors import ConversionError, TapeError
from aad._nested import copy_arrays
from aad._tape.recorder import Recorder, active_recorder
from aad._tape.subtape import SubTape
from aad._types import Floats, Handles, Numeric
from aad._values.engine import is_random
from aad._values.kernel import Kernel
from aad._values.point import Motion, PerArgument, Point
from aad._variables import Variables, is_recorded


def _is_same(again: Floats, first: Floats) -> bool:
    """NumPy and the tape may round differently."""
    if again.shape != first.shape or again.tobytes() == first.tobytes():
        return again.shape == first.shape
    size = np.nan_to_num(np.abs(first), posinf=0).max()
    return bool(np.allclose(again, first, 1e-6, 1e-9 * size, equal_nan=True))


class _Checkpoint(Kernel):
    name = "checkpoint"
    layout: Variables  # of the result

    def __init__(self, f: Callable[..., Any], call: tuple[Any, Any]) -> None:
        self._f = f
        # The caller may change its arrays before the sweep, and so may f between its two runs.
        own = copy_arrays(call)
        self.given, self._has_arrays = Variables(own, keep=is_recorded), own is not call
        outer = active_recorder()
        self._options = outer.inherited() | {"rerunnable": False} if outer else {}
        self._decisions = outer.decisions if outer else None

    def _call(self, tape: Recorder, flat: Numeric) -> tuple[Variables, Handles]:
        """The result keeps the tape alive, so it must not be stored."""
        call = self.given.arguments(flat)
        args, kwargs = copy_arrays(call) if self._has_arrays else call
        try:
            with tape:
                result = Variables(self._f(*args, **kwargs))
                return result, tape.cells(result.flat()).copy()
        except TapeError as error:
            raise TapeError(
                "a checkpointed function must get every recorded value that it uses as an "
                f"argument, because it is called again later ({error})"
            ) from error

    def _tape(self, **options: bool) -> Recorder:
        return Recorder(**self._options | options)

    def forward(self, *x: Floats) -> Floats:
        tape = self._tape(adjoints_expected=False)
        try:
            with np.errstate(all="ignore"):  # as on a tape
                result, outputs = self._call(tape, x[0])
        except ConversionError:  # as in Problem.run
            result, outputs = self._call(tape, tape.wrap(tape.constants(x[0])))
        self.bins = tape.bins
        self.layout = result
        if (
            tape.arrays or tape.core.size > 1 + outputs.size
        ):  # f recorded something, which must not stay alive
            self.layout = Variables(result.with_values(tape.peek(outputs)))
        return tape.peek(outputs)

    def _recorded(self, at: Point) -> SubTape:
        tape = self._tape(watched=self._decisions is not None)
        inputs = tape.inputs(at.x[0])
        _, outputs = self._call(tape, tape.wrap(inputs))
        if self._decisions is not None and tape.decisions is not None:
            self._decisions.elsewhere |= {*tape.decisions.sites.values(), *tape.decisions.elsewhere}
        if not _is_same(tape.peek(outputs), at.y):
            raise ValueError(
                "a checkpointed function gave another result when it was called again for its "
                "derivatives. It must depend on its arguments alone: no hidden state, and random "
                "numbers from a seed or an argument"
            )
        return SubTape(self.name, tape, [inputs], outputs)

    def adjoint(self, at: Point, y_b: Numeric) -> PerArgument:
        return self._recorded(at).adjoint(at, y_b)

    def tangent(self, at: Point, x_d: PerArgument) -> Floats:
        return self._recorded(at).tangent(at, x_d)

    def noise(self, at: Point, x_d: PerArgument, bins: range) -> Floats:
        return self._recorded(at).noise(at, x_d, bins)

    def second(self, at: Point, motion: Motion) -> PerArgument:
        return self._recorded(at).second(at, motion)


def checkpoint(f: Callable[..., Any]) -> Callable[..., Any]:
    """A version of `f` that leaves only its arguments and results on the tape.

    It runs on plain numbers. When a sweep reaches it, it is recorded, swept and dropped.

    Args:
        f: A function that depends on its arguments alone. Changes that it makes to them stay inside
            it.
    """
    checks.function("f", f)

    @functools.wraps(f)
    def checkpointed(*args: Any, **kwargs: Any) -> Any:
        kernel = _Checkpoint(f, (args, kwargs))
        flat = kernel.given.flat()
        if not kernel.given.leaves or is_random(flat):  # a path keeps nothing worth saving
            return f(*args, **kwargs)
        values = kernel(flat)
        return kernel.layout.results(values)

    return checkpointed


def _run(step: Callable[..., Any], state: Any, numbers: range, *args: Any) -> Any:
    """A call with a star takes longer than a short step does, so few arguments are spelt out."""
    match args:
        case ():
            for i in numbers:
                state = step(state, i)
        case (a,):
            for i in numbers:
                state = step(state, i, a)
        case (a, b):
            for i in numbers:
                state = step(state, i, a, b)
        case _:
            for i in numbers:
                state = step(state, i, *args)
    return state


def checkpointed_loop(step: Callable[..., Any], state: Any, steps: int, *args: Any) -> Any:
    """`for i in range(steps): state = step(state, i, *args)`, in memory of the order of √steps.

    It runs in checkpointed stretches of 2√steps steps.

    Args:
        step: A function of the state, the step's number and `args`, which returns the next state.
        state: The state before the first step.
        steps: The number of steps.
        *args: Further arguments of `step`. Pass any recorded parameters here.
    """
    checks.function("step", step)
    steps = checks.integer("steps", steps, 0)
    stretch = checkpoint(functools.partial(_run, step))
    length = 2 * math.isqrt(steps) + 1  # fewer, longer stretches cost less to set up
    for start in range(0, steps, length):
        state = stretch(state, range(start, min(start + length, steps)), *args)
    return state
