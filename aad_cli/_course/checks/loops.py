"""Overwritten variables, loops and checkpoints."""

from typing import Any

import numpy as np
from numpy.random import Generator

from aad_cli._course.checks import Check
from aad_cli._course.judging.limits import Limit, Limits, sweep_limits
from aad_cli._course.judging.outcome import Rejected
from aad_cli._course.judging.student import Student
from aad_cli._course.judging.sweeps import adjoints, check_adjoint, tangent

_WRT = ["x", "pull", "vol"]
_OVERWRITTEN = (
    "The sweep uses an overwritten value: {}. Save it before each step overwrites it, and give "
    "each backward step the value that its forward step read."
)


def _horner_b(student: Student, rng: Generator) -> None:
    c, x, y_b = rng.normal(size=rng.integers(4, 7)), rng.uniform(0.4, 0.9), rng.uniform(1.5, 3)
    after = np.array([np.polyval(c[: i + 1], x) for i in range(len(c))])
    y_bs = y_b * x ** np.arange(len(c))[::-1]
    suspects = {
        _OVERWRITTEN.format("the last y, in every step"): {"x_b": after[-1] * y_bs.sum()},
        _OVERWRITTEN.format("y from after each step"): {"x_b": after @ y_bs},
    }

    def horner(coefficients: Any, x: Any) -> Any:
        return coefficients[::-1] @ x ** np.arange(len(coefficients))

    inputs = {"coefficients": c, "x": x}
    check_adjoint(student, "horner_b", horner, inputs, [*inputs], {"y_b": y_b}, suspects)


def _walk(x: Any, pull: Any, vol: Any, dt: float, z: Any, every: int = 0) -> Any:
    for shock in np.sqrt(dt) * np.atleast_1d(z):
        x = (1 - pull * dt) * x + vol * shock * (1 + x**2) ** 0.5
    return x


def _inputs(rng: Generator, z: Any) -> dict[str, Any]:
    x, pull, vol = rng.uniform(0.3, 0.8, 3).tolist()
    return {"x": x, "pull": pull, "vol": vol, "dt": rng.uniform(0.3, 0.6) / np.size(z), "z": z}


def _step_b(student: Student, rng: Generator) -> None:
    inputs = _inputs(rng, rng.normal())
    check_adjoint(student, "step_b", _walk, inputs, _WRT, {"new_b": rng.uniform(1.5, 3)})


def _walk_b(student: Student, rng: Generator) -> None:
    z, end_b = rng.normal(size=12), rng.uniform(1.5, 3)
    inputs = _inputs(rng, z)

    def swept_at(states: list[float]) -> dict[str, Any]:
        x_b = end_b
        for x, normal in zip(states, z, strict=True):
            x_b *= tangent(_walk, inputs | {"x": x, "z": normal}, {"x": 1.0})
        return {"x_b": x_b}

    def suspects() -> dict[str, Any]:
        x, pull, vol, dt = (inputs[name] for name in ("x", "pull", "vol", "dt"))
        after = [_walk(x, pull, vol, dt, z[: n + 1]) for n in range(len(z))]
        later = inputs | {"x": after[0], "z": z[1:]}
        first_b = adjoints(_walk, later, ["x"], end_b)["x_b"]
        return {
            "That is the first step's share alone. Every step reads it, so add with +=.": adjoints(
                _walk, inputs | {"z": z[0]}, ["pull", "vol"], first_b
            ),
            _OVERWRITTEN.format("the last x, in every step"): swept_at(after[-1:] * len(z)),
            _OVERWRITTEN.format("x from after each step"): swept_at(after),
            _OVERWRITTEN.format("the first x, in every step"): swept_at([inputs["x"]] * len(z)),
        }

    check_adjoint(student, "walk_b", _walk, inputs, _WRT, {"end_b": end_b}, suspects, len(z))


def _checkpointed(student: Student, rng: Generator) -> None:
    name = "checkpointed_walk_b"
    for steps in 12, 14:  # the last stretch is whole, and then short
        inputs = _inputs(rng, rng.normal(size=steps)) | {"every": 4}
        seed = {"end_b": rng.uniform(1.5, 3)}
        check_adjoint(student, name, _walk, inputs, _WRT, seed, size=steps)
    steps = 4000
    inputs = _inputs(rng, rng.normal(size=steps)) | {"every": 60, "end_b": 1.0}
    held = student.memory(name, inputs)
    if held > 8 * steps:
        raise Rejected(
            f"{name} held {held:,} bytes at once, which is room for all its {steps:,} steps.",
            "Keep x only at the start of each stretch, and record one stretch at a time.",
        )


LIMITS: Limits = {
    "horner_b": sweep_limits("horner"),
    "step_b": sweep_limits("step"),
    "walk_b": [Limit("step", 4, "step"), Limit("step_b", 4, "step")],
    "checkpointed_walk_b": [Limit("step", 6, "step")],
}

CHECKS: dict[str, Check] = {
    "horner_b": _horner_b,
    "step_b": _step_b,
    "walk_b": _walk_b,
    "checkpointed_walk_b": _checkpointed,
}
