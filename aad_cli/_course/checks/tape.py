"""A small tape."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
from numpy.random import Generator

from aad_cli._course.checks import Check
from aad_cli._course.judging.numbers import expect
from aad_cli._course.judging.outcome import Rejected
from aad_cli._course.judging.student import Student
from aad_cli._course.judging.sweeps import adjoints


class _Arcs(list[Any]):
    """A node's arcs, which count how often they are gone through."""

    visits = 0

    def __iter__(self) -> Iterator[Any]:
        self.visits += 1
        return super().__iter__()


def _totals(partials: Any) -> Any:
    """The sum over all the paths from node j to node i."""
    return np.linalg.inv(np.eye(len(partials)) - partials)


def _operation(name: str, op: Callable[..., Any], student: Student, rng: Generator) -> None:
    """Reads the arcs off the tape, so that an operation can pass before the sweep is written."""
    values = dict(zip("ab", rng.uniform(0.5, 2, 2).tolist(), strict=True))
    slopes = adjoints(lambda a, b: op(np.exp, a, b), values, ["a", "b"], 1.0)
    for variables in "ab", "a":
        tape = student["Tape"]()
        inputs = {key: tape.record(values[key]) for key in variables}
        y = student.watch(name, partial(op, student["exp"], *(values | inputs).values()))
        if not isinstance(y, student["Var"]) or y.index < len(inputs):
            raise Rejected(f"{name} must return the new Var that tape.record makes.")
        partials = np.zeros((len(tape.nodes),) * 2)
        for i, arcs in enumerate(tape.nodes):
            for j, slope in arcs:
                partials[i, j] += slope
        got = [y.value, *_totals(partials)[y.index, : len(inputs)]]
        expected = {"value": op(np.exp, *values.values())}
        expected |= {f"the partial to {key}": slopes[f"{key}_b"] for key in inputs}
        expect(name, got, expected)


def _sweep(student: Student, rng: Generator) -> None:
    """A random graph, swept from its last node and then from an inner one."""
    size, tape = 7, student["Tape"]()
    partials = np.tril(rng.uniform(-1, 1, (size, size)), -1)
    partials[:2] = 0
    nodes = [
        tape.record(1.0, [(j, float(slope)) for j, slope in enumerate(row) if slope])
        for row in partials
    ]
    tape.nodes[:] = arcs = [_Arcs(node) for node in tape.nodes]
    totals = _totals(partials)
    for output in size - 1, size - 3:
        y_b = rng.uniform(1.5, 3)
        got = student.watch("Tape.sweep", partial(tape.sweep, nodes[output], y_b))
        suspects = {
            "The seed is ignored: y's adjoint starts at y_b.": {"adjoints": totals[output]},
            "The seed belongs to y, which need not be the last node.": {
                "adjoints": y_b * totals[-1]
            },
        }
        expect("Tape.sweep", got, {"adjoints": y_b * totals[output]}, suspects)
    if max(node.visits for node in arcs) > 4:
        raise Rejected(
            "Tape.sweep is right, but it comes back to the same node again and again.",
            "It follows every path. Visit each node once, from the last to the first.",
        )


def _formula(x: Any, exp: Any, sin: Any) -> Any:
    y = x[0] * x[0] - exp(x[1] / x[2])
    for _ in range(6):
        y = 0.5 * y + 0.3 * sin(y) * x[3]
    return y + x[0] * x[1] / x[2]


def _gradient(student: Student, rng: Generator) -> None:
    x, calls = rng.uniform(0.7, 1.5, 5), []  # the last input is not used

    def f(inputs: Any) -> Any:
        calls.append(inputs)
        if calls[1:] or not all(isinstance(item, student["Var"]) for item in inputs):
            raise Rejected("gradient must call f once, with a list of Vars.")
        return _formula(inputs, student["exp"], student["sin"])

    true = adjoints(lambda x: _formula(x, np.exp, np.sin), {"x": x}, ["x"], 1.0)["x_b"]
    expect("gradient", student.call("gradient", {"f": f, "x": x.tolist()}), {"df/dx": true})


CHECKS: dict[str, Check] = {
    "Var.__sub__": partial(_operation, "a - b", lambda exp, a, b: a - b),
    "Var.__mul__": partial(_operation, "a * b", lambda exp, a, b: a * b),
    "Var.__truediv__": partial(_operation, "a / b", lambda exp, a, b: a / b),
    "exp": partial(_operation, "exp(a)", lambda exp, a, b: exp(a)),
    "Tape.sweep": _sweep,
    "gradient": _gradient,
}
