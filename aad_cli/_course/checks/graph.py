"""The graph, and both sweeps by hand."""

from typing import Any

import numpy as np
from numpy.random import Generator

from aad_cli._course.checks import Check
from aad_cli._course.judging.limits import Limit, Limits, sweep_limits
from aad_cli._course.judging.numbers import expect
from aad_cli._course.judging.student import Student
from aad_cli._course.judging.sweeps import check_adjoint, check_sweep, tangent

_FEWEST = "A tangent sweep gives one column, and an adjoint sweep one row. Which are fewer?"


def _graph(x: Any) -> Any:
    sine, ratio = np.sin(x[0] * x[1]), x[0] * x[1] / x[2]
    return np.array([sine * ratio, np.log(x[0]) + ratio**2 - sine])


def _graph_d(student: Student, rng: Generator) -> None:
    inputs, x_d = {"x": rng.uniform(0.7, 1.8, 3)}, rng.normal(size=3)
    expected = {"y_d": tangent(_graph, inputs, {"x": x_d})}
    check_sweep(student, "graph_d", inputs, {"x_d": x_d}, expected)


def _graph_b(student: Student, rng: Generator) -> None:
    inputs = {"x": rng.uniform(0.7, 1.8, 3)}
    check_adjoint(student, "graph_b", _graph, inputs, ["x"], {"y_b": rng.normal(size=2)})


def _jacobian(student: Student, rng: Generator) -> None:
    inputs = {"x": rng.uniform(0.7, 1.8, 3)}
    columns = [tangent(_graph, inputs, {"x": unit}) for unit in np.eye(3)]
    got = student.call("jacobian", inputs)
    expect("jacobian", got, {"J": np.transpose(columns)})


LIMITS: Limits = {
    "graph_d": sweep_limits("graph", "graph_b"),
    "graph_b": sweep_limits("graph", "graph_d"),
    "jacobian": [Limit("graph_b", 2, hint=_FEWEST), Limit("graph_d", 0, hint=_FEWEST)],
}

CHECKS: dict[str, Check] = {"graph_d": _graph_d, "graph_b": _graph_b, "jacobian": _jacobian}
