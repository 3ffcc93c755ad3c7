"""A basket's deltas and vegas by four methods."""

from functools import partial
from typing import Any

import numpy as np
from numpy.random import Generator

from aad_cli._course.checks import Check
from aad_cli._course.judging.limits import Limit, Limits, sweep_limits
from aad_cli._course.judging.numbers import EXACT, agree, expect, unpacked
from aad_cli._course.judging.outcome import Rejected
from aad_cli._course.judging.student import Student
from aad_cli._course.judging.sweeps import adjoints, check_adjoint, check_tangent

_ASSETS = 4


def _baskets(spot: Any, vol: Any, weights: Any, rate: float, expiry: float, w: Any) -> Any:
    return np.exp(vol * (w - vol * expiry / 2)) @ (weights * spot) * np.exp(rate * expiry)


def _price(spot: Any, vol: Any, terms: Any) -> Any:
    weights, strike, rate, expiry, w = terms
    excess = _baskets(spot, vol, weights, rate, expiry, w) - strike
    return np.mean(excess * (excess.real > 0)) / np.exp(rate * expiry)


def _inputs(student: Student, rng: Generator) -> dict[str, Any]:
    spot, vol = rng.uniform(8, 12, _ASSETS), rng.uniform(0.15, 0.4, _ASSETS)
    weights, rate, expiry = rng.uniform(0.1, 0.4, _ASSETS), rng.uniform(0.02, 0.08), 1.5
    w = np.sqrt(expiry / 2) * (rng.normal(size=(21, _ASSETS)) + rng.normal(size=(21, 1)))
    # The strike lies in a wide gap between paths, so that no small bump crosses the kink.
    middle = np.sort(_baskets(spot, vol, weights, rate, expiry, w))[5:-5]
    k = np.diff(middle).argmax()
    terms = student["Terms"](weights, middle[k : k + 2].mean(), rate, expiry, w)
    return {"spot": spot, "vol": vol, "terms": terms}


def _price_d(student: Student, rng: Generator) -> None:
    inputs, (spot_d, vol_d) = _inputs(student, rng), rng.normal(size=(2, _ASSETS))
    check_tangent(student, "price_d", _price, inputs, "p_d", spot=spot_d, vol=vol_d)


def _price_b(student: Student, rng: Generator) -> None:
    inputs, seed = _inputs(student, rng), {"p_b": rng.uniform(1.5, 3)}
    check_adjoint(student, "price_b", _price, inputs, ["spot", "vol"], seed)


def _method(name: str, uses: str | None, student: Student, rng: Generator) -> None:
    """The four agree, so each is also held to its own means: it must call `uses`."""
    inputs = _inputs(student, rng)
    delta, vega = adjoints(_price, inputs, ["spot", "vol"], 1.0).values()
    got = student.call(name, inputs, size=2 * _ASSETS)
    if uses and student.is_watched and uses not in student.ran:
        raise Rejected(
            f"{name} must get its Greeks from {uses}.", f"Call {uses}, as the task says."
        )
    terms = inputs["terms"]
    suspects = {
        "The discount factor is missing.": {"delta": delta * np.exp(terms.rate * terms.expiry)},
        "That is the sum over the paths, not the mean.": {"delta": delta * len(terms.w)},
        "The vol is in the drift too, as -vol^2 / 2.": {
            "vega": vega + delta * inputs["spot"] * inputs["vol"] * terms.expiry
        },
    }
    tolerance = 1e-4 if uses == "price" else EXACT
    expect(name, got, {"delta": delta, "vega": vega}, suspects, tolerance)


def _by_bumping(student: Student, rng: Generator) -> None:
    """A tiny bump cannot tell one kind of difference from another, so a large one follows."""
    _method("by_bumping", "price", student, rng)
    inputs, h = _inputs(student, rng), rng.uniform(0.02, 0.05)

    def differences(up: float, down: float) -> dict[str, Any]:
        def moved(key: str, step: float) -> Any:
            bumped = inputs[key] + step * np.eye(_ASSETS)
            return np.array([_price(**inputs | {key: row}) for row in bumped])

        greeks = {"delta": "spot", "vega": "vol"}
        return {g: (moved(x, up) - moved(x, down)) / (up - down) for g, x in greeks.items()}

    got = student.call("by_bumping", inputs | {"h": h}, size=2 * _ASSETS)
    asked = "The task asks for a one-sided one, (price(x + h) - price(x)) / h"
    for kind, down, up in ("central", -h, h), ("backward", -h, 0.0):
        other = differences(up, down)
        if agree(unpacked("by_bumping", got, other)["vega"], other["vega"], 1e-9):
            raise Rejected(
                f"by_bumping takes a {kind} difference.",
                f"{asked}. That costs one price for each input, and one more.",
            )
    expect("by_bumping", got, differences(h, 0.0), tolerance=1e-9)


LIMITS: Limits = {
    "price_d": sweep_limits("price", "price_b"),
    "price_b": sweep_limits("price", "price_d"),
    "by_bumping": [Limit("price", 3, "input"), Limit("price_d", 0), Limit("price_b", 0)],
    "by_pathwise": sweep_limits("price", "price_d", "price_b"),
    "by_tangent": [Limit("price_d", 2, "input"), Limit("price_b", 0)],
    "by_adjoint": [Limit("price_b", 2), Limit("price_d", 0)],
}

CHECKS: dict[str, Check] = {
    "price_d": _price_d,
    "price_b": _price_b,
    "by_bumping": _by_bumping,
    "by_pathwise": partial(_method, "by_pathwise", None),
    "by_tangent": partial(_method, "by_tangent", "price_d"),
    "by_adjoint": partial(_method, "by_adjoint", "price_b"),
}
