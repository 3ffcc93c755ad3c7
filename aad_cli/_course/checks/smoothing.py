"""Correlation Greeks of a default basket."""

from typing import Any

import numpy as np
from numpy.random import Generator

from aad_cli._course.checks import Check
from aad_cli._course.checks.cholesky import lower_factor, random_correlation
from aad_cli._course.checks.normal import normal_cdf
from aad_cli._course.judging.limits import Limit, Limits, sweep_limits
from aad_cli._course.judging.numbers import expect
from aad_cli._course.judging.student import Student
from aad_cli._course.judging.sweeps import check_adjoint, slopes

_NAMES, _PATHS = 4, 5


def _times(hazards: Any, w: Any) -> Any:
    return np.log(1 / normal_cdf(-w)) / hazards


def _step(x: Any, width: float) -> Any:
    return 1 / (1 + np.exp(-2 * x / width))


def _payoff(times: Any, swap: Any) -> Any:
    n, loss, premium, dates, rate, width = swap
    ranks = np.sum(times.real[:, :, None] >= times.real[:, None, :], axis=2)
    tau = np.sum(times * (ranks == n), axis=1)
    premiums = sum(_step(tau - date, width) / np.exp(rate * date) for date in dates)
    return loss * _step(dates[-1] - tau, width) / np.exp(rate * tau) - premium * premiums


def _swap(student: Student, rng: Generator) -> Any:
    loss, premium, rate, width = rng.uniform([0.4, 0.05, 0.03, 0.6], [0.8, 0.2, 0.08, 0.9]).tolist()
    return student["Swap"](int(rng.integers(2, 4)), loss, premium, np.arange(1.0, 4), rate, width)


def _default_times_b(student: Student, rng: Generator) -> None:
    w, times_b = rng.uniform(-2, 2, (2, _PATHS, _NAMES))
    inputs = {"hazards": rng.uniform(0.2, 0.5, _NAMES), "w": w}
    check_adjoint(student, "default_times_b", _times, inputs, [*inputs], {"times_b": times_b})


def _step_b(student: Student, rng: Generator) -> None:
    x, y_b = rng.uniform(-1, 1, (2, _PATHS))
    inputs = {"x": x, "width": rng.uniform(0.4, 0.8)}
    check_adjoint(student, "step_b", _step, inputs, ["x"], {"y_b": y_b})


def _payoff_b(student: Student, rng: Generator) -> None:
    inputs = {"times": rng.uniform(0.5, 4.5, (_PATHS, _NAMES)), "swap": _swap(student, rng)}
    check_adjoint(student, "payoff_b", _payoff, inputs, ["times"], {"p_b": rng.normal(size=_PATHS)})


def _correlation_greeks(student: Student, rng: Generator) -> None:
    rho, hazards, swap = random_correlation(rng), rng.uniform(0.2, 0.5, _NAMES), _swap(student, rng)
    bins = int(rng.integers(3, 5))
    z = rng.normal(size=(bins * _PATHS, _NAMES))

    def bin_means(rho: Any) -> Any:
        return _payoff(_times(hazards, z @ lower_factor(rho).T), swap).reshape(bins, -1).mean(1)

    by_bin = slopes(bin_means, {"rho": rho}, "rho")
    greek = by_bin.mean(axis=1).reshape(rho.shape)
    stderr = np.sqrt(by_bin.var(axis=1) / (bins - 1)).reshape(rho.shape)
    suspects = {
        "A bin's estimate is the mean over its paths, not the sum.": {"greek": greek * _PATHS},
        "Divide the sum of squares by bins * (bins - 1).": {
            "stderr": stderr * (1 - 1 / bins) ** 0.5
        },
    }
    inputs = {"rho": rho, "hazards": hazards, "z": z, "swap": swap, "bins": bins}
    got = student.call("correlation_greeks", inputs, size=bins)
    expect("correlation_greeks", got, {"greek": greek, "stderr": stderr}, suspects)


LIMITS: Limits = {
    "default_times_b": sweep_limits("default_times"),
    "step_b": sweep_limits("step"),
    "payoff_b": sweep_limits("payoff"),
    "correlation_greeks": [Limit("cholesky_b", 3, "bin")],
}

CHECKS: dict[str, Check] = {
    "default_times_b": _default_times_b,
    "step_b": _step_b,
    "payoff_b": _payoff_b,
    "correlation_greeks": _correlation_greeks,
}
