"""What one recording tells: the simulations' settings, its largest terms, and suspect nodes."""

import inspect
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from aad._errors import TapeError
from aad._risk.problem import Run
from aad._simulation.node import Simulation
from aad._tape import sweeps
from aad._tape.recorder import Call, Recorder
from aad._tape.subtape import SubTape
from aad._transforms.check import argument_names, check_adjoint
from aad._transforms.custom import Custom
from aad._types import Floats

_CALLS_CHECKED = 8  # of each hand-coded node
_RTOL = 1e-4


def _calls(tape: Recorder) -> Iterator[tuple[Recorder, Call]]:
    for call in tape.calls:
        yield tape, call
        if isinstance(call.kernel, SubTape):
            yield from _calls(call.kernel.tape)


def simulations(run: Run) -> list[dict[str, int]]:
    """Antithetic paths count as one draw."""
    own = (c.kernel.sampling for _, c in _calls(run.tape) if isinstance(c.kernel, Simulation))
    settings = dict.fromkeys((s.paths, s.source.seed, s.bins) for s in own)
    return [dict(zip(("draws", "seed", "bins"), each, strict=True)) for each in settings]


def largest_terms(run: Run) -> Floats:
    """For each result, the largest value times adjoint of any node. Rounding scales with it."""
    largest, tape = np.zeros(run.outputs.shape), run.tape
    if run.inputs.size and not tape.bins:
        with suppress(TapeError):  # the function has rewound its tape
            values = tape.peek(np.arange(tape.core.size))
            for index in np.ndindex(largest.shape):
                bar = sweeps.adjoint(tape, [(np.ravel(run.outputs[index]), np.ones((1, 1)))])[:, 0]
                largest[index] = np.nan_to_num(np.abs(bar * values), posinf=0).max()
    return largest


def _fault(kernel: Custom, x: list[Floats]) -> str | None:
    names = argument_names(kernel.f, max(kernel.positions) + 1)
    check = check_adjoint(kernel, *x, rtol=_RTOL)
    for own, position in zip(argument_names(kernel, len(x)), kernel.positions, strict=True):
        if (found := check.inputs.get(own)) and not found.ok:
            element = names[position] + found.element.removeprefix(own)
            if found.difference_error <= _RTOL:
                return f"its hand-coded tangent differs from its adjoint for {names[position]}"
            if not found.difference:
                return f"its hand-coded adjoint for {element} should be zero"
            ratio = found.adjoint / found.difference
            return f"its hand-coded adjoint for {element} is {ratio:.5g} times what bumps give"
    return None


def _where(code: object) -> str:
    return f" (line {code.co_firstlineno} of {code.co_filename})" if inspect.iscode(code) else ""


def wrong_nodes(run: Run) -> list[str]:
    """Each `custom_adjoint` that fails `check_adjoint` at the arguments that it was given."""
    by_function = defaultdict(list)
    for tape, call in _calls(run.tape):
        if isinstance(call.kernel, Custom):
            key = getattr(call.kernel.f, "__code__", call.kernel.name)
            by_function[key].append((call.kernel, tape.argument_values(call.args)))
    faults = []
    for key, calls in by_function.items():
        for kernel, x in calls[:: -(-len(calls) // _CALLS_CHECKED)]:
            with suppress(ValueError):  # it cannot be bumped there
                if fault := _fault(kernel, x):
                    where = _where(key)
                    faults.append(f"The node {kernel.name}{where} is wrong: {fault}.")
                    break
    return faults
