"""The implicit function theorem."""

import math
from typing import Any

import numpy as np
from numpy.random import Generator

from aad_cli._course.checks import Check
from aad_cli._course.judging.limits import Limit, Limits, sweep_limits
from aad_cli._course.judging.student import Student
from aad_cli._course.judging.sweeps import adjoints, check_adjoint, check_sweep, slopes

_QUOTES = 5


def _implied_vol_b(student: Student, rng: Generator) -> None:
    draws = rng.uniform([0.2, 9, 9, 1.3, 1.5], [0.4, 11, 11, 2, 3]).tolist()
    vol, forward, strike, expiry, vol_b = draws
    # The vega is in its other form, from the strike's side.
    d2 = math.log(forward / strike) / (vol * expiry**0.5) - vol * expiry**0.5 / 2
    vega = strike * expiry**0.5 * math.exp(-(d2**2) / 2) / math.sqrt(2 * math.pi)
    delta = (1 + math.erf((d2 + vol * expiry**0.5) / math.sqrt(2))) / 2
    inputs = {"vol": vol, "forward": forward, "strike": strike, "expiry": expiry}
    expected = {"price_b": vol_b / vega, "forward_b": -vol_b * delta / vega}
    suspects = {"That is the adjoint of black. Its inverse divides.": {"price_b": vol_b * vega}}
    check_sweep(student, "implied_vol_b", inputs, {"vol_b": vol_b}, expected, suspects)


def _residual(zeros: Any, quotes: Any) -> Any:
    flows = quotes[:, None] * np.tri(_QUOTES) + np.eye(_QUOTES)
    return flows @ np.exp(-zeros * np.arange(1, _QUOTES + 1)) - 1


def _bootstrap(quotes: Any) -> Any:
    """The curve has a closed form, so the truth needs no theorem."""
    discounts: list[Any] = []
    for quote in quotes:
        discounts.append((1 - quote * sum(discounts)) / (1 + quote))
    return -np.log(discounts) / np.arange(1, _QUOTES + 1)


def _residual_b(student: Student, rng: Generator) -> None:
    zeros, quotes = rng.uniform(0.02, 0.08, (2, _QUOTES))
    inputs, g_b = {"zeros": zeros, "quotes": quotes}, rng.normal(size=_QUOTES)
    years = np.arange(1, _QUOTES + 1)
    forward = -years * np.exp(-zeros * years) * (g_b + np.cumsum(quotes * g_b))
    hint = "The sum runs the wrong way. Discount j is in every annuity from j on."
    suspects = {hint: {"zeros_b": forward}}
    check_adjoint(student, "residual_b", _residual, inputs, [*inputs], {"g_b": g_b}, suspects)


def _calibrate_b(student: Student, rng: Generator) -> None:
    quotes, zeros_b = rng.uniform(0.03, 0.07, _QUOTES), rng.normal(size=_QUOTES)
    inputs = {"zeros": _bootstrap(quotes), "quotes": quotes}
    expected = adjoints(_bootstrap, {"quotes": quotes}, ["quotes"], zeros_b)

    def suspects() -> dict[str, Any]:
        g_b = -np.linalg.solve(slopes(_residual, inputs, "zeros").T, zeros_b)
        hint = "A transpose is missing: solve with J', where J[i, j] = dG[i]/dzeros[j]."
        return {hint: adjoints(_residual, inputs, ["quotes"], g_b)}

    check_sweep(student, "calibrate_b", inputs, {"zeros_b": zeros_b}, expected, suspects, _QUOTES)


LIMITS: Limits = {
    "implied_vol_b": sweep_limits("black", "implied_vol"),
    "residual_b": sweep_limits("residual"),
    "calibrate_b": [Limit("calibrate", 0), Limit("residual", 4, "quote")],
}

CHECKS: dict[str, Check] = {
    "implied_vol_b": _implied_vol_b,
    "residual_b": _residual_b,
    "calibrate_b": _calibrate_b,
}
