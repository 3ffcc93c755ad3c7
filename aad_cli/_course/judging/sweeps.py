"""Checking a tangent or an adjoint against the complex step.

For a function that is real on real numbers, Im f(x + i h v) / h is its derivative along v. No
difference is taken, so h can be tiny and the result is exact to rounding. The method shares
nothing with the worked solutions, or with the library.
"""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from aad_cli._course.judging.numbers import Suspects, Values, agree, expect, unpacked
from aad_cli._course.judging.outcome import Wrong
from aad_cli._course.judging.student import Student

_STEP = 1e-40


def tangent(f: Callable[..., Any], inputs: Values, directions: Values) -> Any:
    moved = {key: inputs[key] + 1j * _STEP * v for key, v in directions.items()}
    return np.imag(f(**{**inputs, **moved})) / _STEP


def slopes(f: Callable[..., Any], inputs: Values, key: str) -> Any:
    """[entry of the input, ...]: the tangent along each of its entries in turn."""
    units = np.eye(np.size(inputs[key])).reshape(-1, *np.shape(inputs[key]))
    return np.array([tangent(f, inputs, {key: unit}) for unit in units])


def adjoints(
    f: Callable[..., Any], inputs: Values, wrt: Sequence[str], seed: Any
) -> dict[str, Any]:
    """By name: x_b for the input x."""
    found = {}
    for key in wrt:
        each = [np.sum(seed * slope) for slope in slopes(f, inputs, key)]
        found[f"{key}_b"] = np.reshape(each, np.shape(inputs[key]))
    return found


def check_sweep(
    student: Student,
    name: str,
    inputs: Values,
    seeds: Values,
    expected: Values,
    suspects: Suspects = dict,
    size: int = 1,
) -> None:
    """The function takes the inputs and then the seeds, in which it must be linear."""
    got = student.call(name, {**inputs, **seeds}, size)
    try:
        expect(name, got, expected, suspects)
    except Wrong as wrong:
        hint = student.is_watched and _behaviour(student, name, inputs, seeds, expected, size)
        if hint:
            raise Wrong(str(wrong), hint) from None
        raise


def _behaviour(
    student: Student, name: str, inputs: Values, seeds: Values, expected: Values, size: int
) -> str | None:
    def results(scale: float) -> Any:
        scaled = {key: scale * seed for key, seed in seeds.items()}
        parts = unpacked(name, student.call(name, {**inputs, **scaled}, size), expected)
        return np.concatenate([part.ravel() for part in parts.values()])

    first, again, doubled = results(1), results(1), results(2)
    seed = " and ".join(seeds)
    if not np.isfinite(first).all():
        return None
    if not agree(first, again):
        return "Two equal calls give different results. Start every adjoint from zero in each call."
    if first.any() and agree(doubled, first):
        return (
            f"The seed is ignored: doubling {seed} changes nothing, and should double the result."
        )
    if not agree(doubled, 2 * first, 1e-9):
        return (
            f"Doubling {seed} does not double the result. Every term must have exactly one factor "
            "that is a tangent or an adjoint, and the seed must not be replaced by 1."
        )
    return None


def check_tangent(
    student: Student, name: str, f: Callable[..., Any], inputs: Values, result: str, **moves: Any
) -> None:
    """`name` is the tangent of the student's copy of f. `moves` has each input's direction."""
    seeds = {f"{key}_d": direction for key, direction in moves.items()}
    check_sweep(student, name, inputs, seeds, {result: tangent(f, inputs, moves)})


def check_adjoint(
    student: Student,
    name: str,
    f: Callable[..., Any],
    inputs: Values,
    wrt: Sequence[str],
    seed: Values,
    suspects: Suspects = dict,
    size: int = 1,
) -> None:
    """`name` is the adjoint of the student's copy of f."""
    expected = adjoints(f, inputs, wrt, *seed.values())
    check_sweep(student, name, inputs, seed, expected, suspects, size)
