"""Likelihood ratios against pathwise derivatives."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from numpy.random import Generator

from aad_cli._course.checks import Check
from aad_cli._course.judging.limits import Limits, sweep_limits
from aad_cli._course.judging.numbers import expect
from aad_cli._course.judging.student import Student
from aad_cli._course.judging.sweeps import tangent

_UNDISCOUNTED = "The discount factor is missing."


def _model(rng: Generator) -> dict[str, Any]:
    spot, vol, rate, expiry = rng.uniform([8, 0.2, 0.02, 1.3], [12, 0.4, 0.08, 2]).tolist()
    return {"spot": spot, "vol": vol, "rate": rate, "expiry": expiry}


def _terminal(spot: Any, vol: Any, rate: float, expiry: float, z: Any) -> Any:
    return np.exp(np.log(spot) + rate * expiry + vol * (expiry**0.5 * z - vol * expiry / 2))


def _slopes(f: Callable[..., Any], model: dict[str, Any]) -> list[Any]:
    return [tangent(f, model, {key: 1.0}) for key in ("spot", "vol")]


def _true_scores(model: dict[str, Any], z: Any) -> list[Any]:
    x = _terminal(**model, z=z)

    def log_density(spot: Any, vol: Any, rate: float, expiry: float) -> Any:
        variance = vol**2 * expiry
        gap = np.log(x / spot) - rate * expiry + variance / 2
        return -(gap**2) / (2 * variance) - np.log(x * np.sqrt(2 * np.pi * variance))

    return _slopes(log_density, model)


def _pathwise_call(student: Student, rng: Generator) -> None:
    model, z = _model(rng), rng.normal(size=12)
    x = _terminal(**model, z=z)
    strike, discount = np.median(x), np.exp(-model["rate"] * model["expiry"])
    delta, vega = discount * (x > strike) * np.array(_slopes(partial(_terminal, z=z), model))
    drift = discount * (x > strike) * x * model["vol"] * model["expiry"]
    suspects: dict[str, Any] = {
        _UNDISCOUNTED: {"delta": delta / discount, "vega": vega / discount},
        "The vol is in the drift too, as -vol^2 / 2.": {"vega": vega + drift},
        "A path that ends out of the money has no delta.": {"delta": discount * x / model["spot"]},
    }
    got = student.call("pathwise_call", model | {"strike": strike, "z": z})
    expect("pathwise_call", got, {"delta": delta, "vega": vega}, suspects)


def _scores(student: Student, rng: Generator) -> None:
    model, z = _model(rng), rng.normal(size=12)
    to_spot, to_vol = _true_scores(model, z)
    suspects = {
        "The density has a factor 1 / vol in front.": {"to_vol": to_vol + 1 / model["vol"]},
        "The vol is in the mean of log x too, as -vol^2 / 2.": {
            "to_vol": to_vol + z * model["expiry"] ** 0.5
        },
    }
    del model["rate"]
    got = student.call("scores", model | {"z": z})
    expect("scores", got, {"to_spot": to_spot, "to_vol": to_vol}, suspects)


def _likelihood_ratio(student: Student, rng: Generator) -> None:
    model, z = _model(rng), rng.normal(size=12)
    x = _terminal(**model, z=z)
    strike, discount = np.median(x), np.exp(-model["rate"] * model["expiry"])

    def payoff(x: Any) -> Any:
        return np.where(x > strike, x, 0.0)

    delta, vega = payoff(x) * np.array(_true_scores(model, z))
    expected = {"delta": discount * delta, "vega": discount * vega}
    got = student.call("likelihood_ratio", {"payoff": payoff, **model, "z": z})
    expect("likelihood_ratio", got, expected, {_UNDISCOUNTED: {"delta": delta, "vega": vega}})


LIMITS: Limits = {
    "pathwise_call": sweep_limits("terminal"),
    "likelihood_ratio": sweep_limits("terminal"),
}

CHECKS: dict[str, Check] = {
    "pathwise_call": _pathwise_call,
    "scores": _scores,
    "likelihood_ratio": _likelihood_ratio,
}
