"""CVA with rating migration."""

from typing import Any

import numpy as np
from numpy.random import Generator

from aad_cli._course.checks import Check
from aad_cli._course.checks.normal import normal_cdf
from aad_cli._course.judging.limits import Limit, Limits, sweep_limits
from aad_cli._course.judging.student import Student
from aad_cli._course.judging.sweeps import check_adjoint

_PATHS, _DATES, _RATINGS = 6, 4, 3


def _swap_values(future: Any, vol: Any, terms: Any) -> Any:
    growth = np.exp(vol * (terms.dt**0.5 * terms.z - vol * terms.dt / 2))
    return (future * np.cumprod(growth, axis=1) - terms.strike) * terms.annuities


def _transitions(thresholds: Any, rho: Any, z: Any) -> Any:
    above = normal_cdf((rho * z[:, None, None] - thresholds) / (1 - rho * rho) ** 0.5)
    ones = np.ones((len(z), _RATINGS, 1))
    return np.concatenate([ones, above], axis=2) - np.concatenate([above, 0 * ones], axis=2)


def _cva(future: Any, vol: Any, thresholds: Any, rho: Any, terms: Any) -> Any:
    """Backward from the last date: the loss still to come, at each rating."""
    npv, to_come = _swap_values(future, vol, terms), np.zeros((_PATHS, _RATINGS))
    for i in reversed(range(_DATES)):
        moves = _transitions(thresholds, rho, terms.z[:, i])
        unsecured = npv[:, [i]] - terms.collateral
        now = moves[:, :, 0] * unsecured * (unsecured.real > 0)
        to_come = now + np.einsum("pon,pn->po", moves[:, :, 1:], to_come)
    return terms.loss * to_come[:, -1].mean()


def _market(student: Student, rng: Generator) -> dict[str, Any]:
    future, vol, loss, dt = rng.uniform([10, 0.3, 0.4, 0.3], [11, 0.5, 0.8, 0.7]).tolist()
    annuities = np.linspace(2, 0.5, _DATES) * rng.uniform(0.9, 1.1)
    collateral, z = rng.uniform(0.2, 1.5, _RATINGS), rng.normal(size=(_PATHS, _DATES))
    terms = student["Terms"](9.0, annuities, collateral, loss, dt, z)
    return {"future": future, "vol": vol, "terms": terms}


def _credit(rng: Generator) -> dict[str, Any]:
    thresholds = np.cumsum(rng.uniform(0.4, 1, (_RATINGS, _RATINGS)), axis=1) - 1.8
    return {"thresholds": thresholds, "rho": -rng.uniform(0.2, 0.6)}


def _swap_values_b(student: Student, rng: Generator) -> None:
    inputs, seed = _market(student, rng), {"npv_b": rng.normal(size=(_PATHS, _DATES))}
    check_adjoint(student, "swap_values_b", _swap_values, inputs, ["future", "vol"], seed)


def _transitions_b(student: Student, rng: Generator) -> None:
    inputs = _credit(rng) | {"z": rng.normal(size=_PATHS)}
    seed = {"moves_b": rng.normal(size=(_PATHS, _RATINGS, _RATINGS + 1))}
    check_adjoint(student, "transitions_b", _transitions, inputs, ["thresholds", "rho"], seed)


def _cva_b(student: Student, rng: Generator) -> None:
    market = _market(student, rng)
    terms = market.pop("terms")
    active, seed = market | _credit(rng), {"result_b": rng.uniform(1.5, 3)}
    check_adjoint(student, "cva_b", _cva, active | {"terms": terms}, [*active], seed, size=_DATES)


LIMITS: Limits = {
    "swap_values_b": sweep_limits("swap_values"),
    "transitions_b": sweep_limits("transitions"),
    "cva_b": [Limit("transitions", 6, "date"), Limit("transitions_b", 2, "date")],
}

CHECKS: dict[str, Check] = {
    "swap_values_b": _swap_values_b,
    "transitions_b": _transitions_b,
    "cva_b": _cva_b,
}
