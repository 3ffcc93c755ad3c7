"""Ties that rounding has broken where nothing looks for them as they happen.

Looking would slow every `abs`, and every `maximum` of a simulation's paths. So these are found
afterwards, on the tape. The usual one is a lookback at the money, whose paths start at
exp(log(spot)), a few bits from the strike.
"""

import copy
from contextlib import suppress
from functools import lru_cache
from typing import TYPE_CHECKING, Any

import numpy as np

from aad._guards.gaps import NO_DERIVATIVE
from aad._guards.line import Subject, irregular
from aad._numpy.ties import SMALL, has_few_bits
from aad._tape import sweeps
from aad._tape.decisions import KINKS
from aad._types import Floats, Handles
from aad._warnings import collected

if TYPE_CHECKING:
    from aad._arrays.fused import Fused

TIE = 1e-12  # a relative move of the inputs that is only rounding
_MOST_NODES = 10_000  # the latest
#: A tie matters only if many paths share it, and then a sample of them shows it.
_ELEMENTS, _RUN = 256, 8


def has_near_miss(subject: Subject) -> bool:
    tape = subject.base.tape
    if tape.arrays and any(map(_in_sample, _steps_with_kinks(tape.arrays.steps))):
        return True
    if (tiny := tape.core.small_nodes("absolute", SMALL, _MOST_NODES)).size:
        with suppress(*NO_DERIVATIVE), collected(hold=True), np.errstate(all="ignore"):
            return _in_abs(subject, tiny)
    return False


@lru_cache(maxsize=8)
def _sample(size: int, count: int) -> Handles:
    """Positions in short runs, for the cache's sake, which no regular layout can hide from."""
    starts = np.sort((2 * irregular(count // _RUN) - 1) * size).astype(np.int64)
    return (starts[:, None] + np.arange(_RUN)).ravel() % size


def _in_abs(subject: Subject, nodes: Handles) -> bool:
    """Whether the result depends on one of these tiny values, and it is zero but for rounding."""
    tape, inputs = subject.base.tape, subject.base.inputs
    nodes = nodes[sweeps.gather(subject.adjoints(subject.base), nodes)[0] != 0]
    if not nodes.size:
        return False
    direction = irregular(inputs.size) * subject.sizes
    speeds = sweeps.gather(sweeps.tangent(tape, [(inputs, direction[None])]), nodes)[0]
    return bool((tape.peek(nodes) <= TIE * np.abs(speeds)).any())


def _steps_with_kinks(steps: list[Any]) -> "list[Fused]":
    """The first, where all paths are still at the start, and the last two, for the payoff."""
    found = [step for step in steps if hasattr(step, "formula") and _kinks(step.formula)]
    return found[:1] + found[1:][-2:]


@lru_cache(maxsize=128)
def _kinks(formula: Any) -> list[tuple[int, ...]]:
    """The positions of the arguments of each kink that moves with the inputs."""
    return [args for op, varies, args in formula.terms if varies and op in KINKS]


def _in_sample(step: "Fused") -> bool:
    """Runs the step again on a few of its elements, for the arguments of its kinks."""
    from aad._arrays.programs import ARRAY

    kinks = _kinks(step.formula)
    wanted = sorted({k for args in kinks for k in args})
    places = _sample(step.size, _ELEMENTS)
    *arrays, numbers = step.saved
    leaves: list[Any] = [None if array is None else array.flat[places] for array in arrays]
    leaves.append(numbers)
    sample = copy.copy(step)
    sample.size, sample.outputs = _ELEMENTS, tuple((k, ARRAY) for k in wanted)
    values = dict(zip(wanted, sample.forward(leaves), strict=True))
    with np.errstate(all="ignore"):
        gaps: Floats = np.array([values[k] - (values[j[0]] if j else 0.0) for k, *j in kinks])
        return bool(has_few_bits(gaps[(gaps != 0) & (np.abs(gaps) < SMALL)]).any())
