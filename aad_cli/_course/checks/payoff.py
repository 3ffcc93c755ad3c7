"""The basket payoff in three modes."""

from typing import Any

import numpy as np
from numpy.random import Generator

from aad_cli._course.checks import Check
from aad_cli._course.judging.limits import Limit, Limits, sweep_limits
from aad_cli._course.judging.student import Student
from aad_cli._course.judging.sweeps import check_adjoint, check_sweep, check_tangent, tangent


def _payoff(rate: Any, x: Any, weights: Any, strike: float, expiry: float) -> Any:
    excess = np.sum(weights * x) - strike
    return excess * (excess.real > 0) / np.exp(rate * expiry)


def _cases(rng: Generator) -> list[dict[str, Any]]:
    """In the money and out of it, by far and then barely."""
    size = rng.integers(4, 7)
    x, weights = rng.uniform(5, 15, size), rng.dirichlet(np.ones(size))
    rate, expiry = rng.uniform(0.01, 0.08), rng.uniform(1.5, 3)
    return [
        {"rate": rate, "x": x, "weights": weights, "strike": level * weights @ x, "expiry": expiry}
        for level in (0.8, 1.2, 0.999, 1.001)
    ]


def _payoff_d(student: Student, rng: Generator) -> None:
    for inputs in _cases(rng):
        rate_d, x_d = rng.normal(), rng.normal(size=len(inputs["x"]))
        check_tangent(student, "payoff_d", _payoff, inputs, "p_d", rate=rate_d, x=x_d)


def _payoff_dv(student: Student, rng: Generator) -> None:
    for inputs in _cases(rng):
        rate_d, x_d = rng.normal(size=3), rng.normal(size=(len(inputs["x"]), 3))
        p_d = [tangent(_payoff, inputs, {"rate": rate_d[k], "x": x_d[:, k]}) for k in range(3)]
        seeds = {"rate_d": rate_d, "x_d": x_d}
        check_sweep(student, "payoff_dv", inputs, seeds, {"p_d": np.array(p_d)})


def _payoff_b(student: Student, rng: Generator) -> None:
    for inputs in _cases(rng):
        seed = {"p_b": rng.uniform(1.5, 3)}
        check_adjoint(student, "payoff_b", _payoff, inputs, ["rate", "x"], seed)


LIMITS: Limits = {
    "payoff_d": sweep_limits("payoff", "payoff_b"),
    "payoff_dv": [*sweep_limits("payoff", "payoff_b"), Limit("payoff_d", 1)],
    "payoff_b": sweep_limits("payoff", "payoff_d", "payoff_dv"),
}

CHECKS: dict[str, Check] = {"payoff_d": _payoff_d, "payoff_dv": _payoff_dv, "payoff_b": _payoff_b}
