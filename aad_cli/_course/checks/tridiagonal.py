"""The tridiagonal adjoint."""

from typing import Any

import numpy as np
from numpy.random import Generator

from aad_cli._course.checks import Check
from aad_cli._course.judging.limits import Limit, Limits, sweep_limits
from aad_cli._course.judging.outcome import Rejected
from aad_cli._course.judging.student import Student
from aad_cli._course.judging.sweeps import check_adjoint

_SIZE = 5
_TRANSPOSE = (
    "A transpose is missing. A' is tridiagonal too: its lower and upper bands change places."
)


def _dense(lower: Any, diag: Any, upper: Any) -> Any:
    return np.diag(lower, -1) + np.diag(diag) + np.diag(upper, 1)


def _multiply(x: Any, **bands: Any) -> Any:
    return _dense(**bands) @ x


def _solve(rhs: Any, **bands: Any) -> Any:
    return np.linalg.solve(_dense(**bands), rhs)


def _march(v: Any, steps: int, **bands: Any) -> Any:
    a, one = _dense(**bands), np.eye(len(v))
    return np.linalg.matrix_power(np.linalg.solve(one - a, one + a), steps) @ v


def _bands(rng: Generator, size: int = _SIZE) -> dict[str, Any]:
    """Diagonally dominant, and so is I - A."""
    lower, upper = rng.uniform(0.1, 0.8, (2, size - 1))
    return {"lower": lower, "diag": -rng.uniform(2, 3, size), "upper": upper}


def _multiply_b(student: Student, rng: Generator) -> None:
    bands, (x, y_b) = _bands(rng), rng.normal(size=(2, _SIZE))
    inputs, suspects = bands | {"x": x}, {_TRANSPOSE: {"x_b": _multiply(y_b, **bands)}}
    check_adjoint(student, "multiply_b", _multiply, inputs, [*inputs], {"y_b": y_b}, suspects)


def _solve_b(student: Student, rng: Generator) -> None:
    bands, (rhs, x_b) = _bands(rng), rng.normal(size=(2, _SIZE))
    inputs, suspects = bands | {"rhs": rhs}, {_TRANSPOSE: {"rhs_b": _solve(x_b, **bands)}}
    check_adjoint(student, "solve_b", _solve, inputs, [*inputs], {"x_b": x_b}, suspects)
    size = 400
    held = student.memory(
        "solve_b", _bands(rng, size) | {"rhs": np.ones(size), "x_b": np.ones(size)}
    )
    if held > 8 * size**2:
        raise Rejected(
            f"solve_b held {held:,} bytes for {size} unknowns, which is a full matrix.",
            "Only three bands of the outer product are wanted. Compute those alone.",
        )


def _march_b(student: Student, rng: Generator) -> None:
    steps, (v, end_b) = 3, rng.normal(size=(2, _SIZE))
    active = _bands(rng) | {"v": v}
    inputs = active | {"steps": steps}
    check_adjoint(student, "march_b", _march, inputs, [*active], {"end_b": end_b}, size=steps)


LIMITS: Limits = {
    "multiply_b": sweep_limits("multiply"),
    "solve_b": [Limit("solve", 4)],
    "march_b": [Limit("solve", 6, "step")],
}

CHECKS: dict[str, Check] = {"multiply_b": _multiply_b, "solve_b": _solve_b, "march_b": _march_b}
