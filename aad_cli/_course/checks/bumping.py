"""The bias and the variance of a bump."""

from functools import partial
from typing import Any

import numpy as np
from numpy.random import Generator

from aad_cli._course.checks import Check
from aad_cli._course.judging.numbers import expect
from aad_cli._course.judging.student import Student


def _difference(name: str, student: Student, rng: Generator) -> None:
    a, x, h = rng.uniform(0.5, 1.5), rng.uniform(0, 1), rng.uniform(0.1, 0.3)
    level = np.exp(a * x) / h
    forward, central = level * np.expm1(a * h), level * np.sinh(a * h)
    suspects = {
        "That is the backward difference.": {"slope": -level * np.expm1(-a * h)},
        "That is the forward difference.": {"slope": forward},
        "That is the central difference.": {"slope": central},
        "The two points are 2 h apart.": {"slope": 2 * central},
    }
    got = student.call(name, {"f": lambda x: np.exp(a * x), "x": x, "h": h})
    expect(name, got, {"slope": forward if name.startswith("forward") else central}, suspects)


def _best_step(student: Student, rng: Generator) -> None:
    noise, third = 10 ** rng.uniform(-8, -4), rng.uniform(0.5, 5)
    # The bound's slope, times h^2, is a cubic with one real root.
    best = np.roots([third / 3, 0, 0, -noise]).real.max()
    hint = "Minimise third * h^2 / 6 + noise / h. The two errors of f add, and are divided by 2 h."
    near = {f"{hint} Your factor is off by {k}.": {"h": best * k ** (1 / 3)} for k in (0.5, 2)}
    got = student.call("best_step", {"noise": noise, "third": third})
    expect("best_step", got, {"h": best}, near, tolerance=1e-9)


def _bumped_delta(student: Student, rng: Generator) -> None:
    spot, h, paths = rng.uniform(9, 11), rng.uniform(0.2, 0.4), 40
    z_up, other = rng.normal(size=(2, paths))

    def payoff(spot: float, z: Any) -> Any:
        return np.maximum(spot * np.exp(0.3 * z) - 8, 0)

    for z_down in z_up, other:
        up, down = payoff(spot + h, z_up) / (2 * h), payoff(spot - h, z_down) / (2 * h)
        covariance = np.cov(up, down) / paths
        stderr = np.sqrt(covariance.trace() - 2 * covariance[0, 1])
        delta = up.mean() - down.mean()
        suspects = {
            "The two runs are correlated. Take the difference path by path, and then its spread.": {
                "stderr": np.sqrt(covariance.trace())
            },
            "Divide the sum of squares by N - 1: ddof=1.": {
                "stderr": stderr * np.sqrt(1 - 1 / paths)
            },
            "That is the spread of one path. Divide by the root of their number.": {
                "stderr": stderr * np.sqrt(paths)
            },
            "The two points are 2 h apart.": {"delta": 2 * delta},
        }
        inputs = {"payoff": payoff, "spot": spot, "h": h, "z_up": z_up, "z_down": z_down}
        got = student.call("bumped_delta", inputs)
        expect("bumped_delta", got, {"delta": delta, "stderr": stderr}, suspects, 1e-10)


def _order(student: Student, rng: Generator) -> None:
    steps = np.geomspace(1, 0.01, 6)
    errors = steps ** rng.uniform(-1, 2) * rng.lognormal(1, 0.2, 6)
    covariance = np.cov(np.log(steps), np.log(errors))
    ends = np.log(errors[-1] / errors[0]) / np.log(steps[-1] / steps[0])
    suspects = {"That uses only the two ends. Fit a line to all the points.": {"p": ends}}
    got = student.call("order", {"steps": steps, "errors": errors})
    expect("order", got, {"p": covariance[0, 1] / covariance[0, 0]}, suspects, tolerance=1e-9)


CHECKS: dict[str, Check] = {
    "forward_difference": partial(_difference, "forward_difference"),
    "central_difference": partial(_difference, "central_difference"),
    "best_step": _best_step,
    "bumped_delta": _bumped_delta,
    "order": _order,
}
