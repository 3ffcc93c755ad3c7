"""The graph, and both sweeps by hand."""

from typing import Any

import numpy as np
from numpy.random import Generator

from aad_cli._course.checks import Check
from aad_cli._course.judging.limits import Limit, Limits, sweep_limits
from aad_cli._course.judging.numbers import expect
from aad_cli._course.judging.student import Student
from aad_cli._course.judging.sweeps import check_adjoint, check_tangent, slopes

_FEWEST = "A tangent sweep gives one column, and an adjoint sweep one row. Which are fewer?"


def _graph(x: Any) -> Any:
    sine, ratio = np.sin(x[0] * x[1]), x[0] * x[1] / x[2]
    return np.array([sine * ratio, np.log(x[0]) + ratio**2 - sine])


def _graph_d(student: Student, rng: Generator) -> None:
    inputs = {"x": rng.uniform(0.7, 1.8, 3)}
    check_tangent(student, "graph_d", _graph, inputs, "y_d", x=rng.normal(size=3))


def _graph_b(student: Student, rng: Generator) -> None:
    inputs = {"x": rng.uniform(0.7, 1.8, 3)}
    check_adjoint(student, "graph_b", _graph, inputs, ["x"], {"y_b": rng.normal(size=2)})


def _jacobian(student: Student, rng: Generator) -> None:
    inputs = {"x": rng.uniform(0.7, 1.8, 3)}
    expect("jacobian", student.call("jacobian", inputs), {"J": slopes(_graph, inputs, "x").T})


LIMITS: Limits = {
    "graph_d": sweep_limits("graph", "graph_b"),
    "graph_b": sweep_limits("graph", "graph_d"),
    "jacobian": [Limit("graph_b", 2, hint=_FEWEST), Limit("graph_d", 0, hint=_FEWEST)],
}

CHECKS: dict[str, Check] = {"graph_d": _graph_d, "graph_b": _graph_b, "jacobian": _jacobian}
