"""PROP_b for the LIBOR market model."""

from typing import Any

import numpy as np
from numpy.random import Generator

from aad_cli._course.checks import Check
from aad_cli._course.judging.limits import Limit, Limits, sweep_limits
from aad_cli._course.judging.student import Student
from aad_cli._course.judging.sweeps import adjoints, check_adjoint

_RATES = 5
_WRT = ["rates", "vols"]


def _drift(rates: Any, vols: Any, tenor: float) -> Any:
    return np.tril(np.outer(vols, vols)) @ (1 - 1 / (1 + tenor * rates))


def _prop(rates: Any, vols: Any, tenor: float, n: int, z: float) -> Any:
    vols = np.concatenate([np.zeros(n + 1), vols])[: len(rates)]  # a fixed rate has no vol
    driftless = rates * np.exp(vols * (tenor**0.5 * z - vols * tenor / 2))
    first = tenor * _drift(rates, vols, tenor)
    second = tenor * _drift(driftless * np.exp(first), vols, tenor)
    return driftless * np.exp((first + second) / 2)


def _evolve(rates: Any, vols: Any, tenor: float, z: Any) -> Any:
    for n, normal in enumerate(z):
        rates = _prop(rates, vols, tenor, n, normal)
    return rates


def _model(rng: Generator, vols: int) -> dict[str, Any]:
    return {
        "rates": rng.uniform(0.04, 0.12, _RATES),
        "vols": rng.uniform(0.2, 0.5, vols),
        "tenor": rng.uniform(0.3, 0.8),
    }


def _drift_b(student: Student, rng: Generator) -> None:
    inputs, mu_b = _model(rng, _RATES), rng.normal(size=_RATES)

    def suspects() -> dict[str, Any]:
        totals = _drift(**inputs) / inputs["vols"]
        vols_b = adjoints(_drift, inputs, ["vols"], mu_b)["vols_b"]
        hint = "The sweep uses an overwritten value: the last total. mu[i] read the total at i."
        return {
            hint: {"vols_b": vols_b + (totals[-1] - totals) * mu_b},
            "Each vol is read twice: in the total, and in front of it.": {"vols_b": totals * mu_b},
        }

    check_adjoint(student, "drift_b", _drift, inputs, _WRT, {"mu_b": mu_b}, suspects)


def _prop_b(student: Student, rng: Generator) -> None:
    for n in 1, 0, _RATES - 2:
        inputs = _model(rng, _RATES - 1) | {"n": n, "z": rng.normal()}
        new_b = rng.normal(size=_RATES)

        def suspects(inputs: dict[str, Any] = inputs, new_b: Any = new_b) -> dict[str, Any]:
            live = np.arange(_RATES) > inputs["n"]
            hint = "A rate that has fixed is copied to the result, so it takes that entry of new_b."
            return {hint: adjoints(_prop, inputs, ["rates"], new_b * live)}

        check_adjoint(student, "prop_b", _prop, inputs, _WRT, {"new_b": new_b}, suspects)


def _evolve_b(student: Student, rng: Generator) -> None:
    periods = int(rng.integers(3, _RATES))
    inputs = _model(rng, _RATES - 1) | {"z": rng.normal(size=periods)}
    seed = {"end_b": rng.normal(size=_RATES)}
    check_adjoint(student, "evolve_b", _evolve, inputs, _WRT, seed, size=periods)


LIMITS: Limits = {
    "drift_b": sweep_limits("drift"),
    "prop_b": [Limit("drift", 12), Limit("drift_b", 6)],
    "evolve_b": [Limit("prop", 6, "period"), Limit("prop_b", 2, "period")],
}

CHECKS: dict[str, Check] = {"drift_b": _drift_b, "prop_b": _prop_b, "evolve_b": _evolve_b}
