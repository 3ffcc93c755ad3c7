"""Dual numbers."""

import operator
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from numpy.random import Generator

from aad_cli._course.checks import Check
from aad_cli._course.judging.numbers import expect
from aad_cli._course.judging.outcome import Rejected
from aad_cli._course.judging.student import Student
from aad_cli._course.judging.sweeps import adjoints, tangent


def _binary(symbol: str, op: Callable[[Any, Any], Any], student: Student, rng: Generator) -> None:
    a, b, a_d, b_d = rng.uniform(0.5, 2, 4).tolist()
    dual = student["Dual"]
    x, y = dual(a, a_d), dual(b, b_d)
    for left, right, directions in [
        (x, y, {"a": a_d, "b": b_d}),
        (x, b, {"a": a_d}),
        (a, y, {"b": b_d}),
    ]:
        name = f"{type(left).__name__} {symbol} {type(right).__name__}"
        result = student.watch(name, partial(op, left, right))
        slope = tangent(lambda a, b: op(a, b), {"a": a, "b": b}, directions)
        naive = {
            "Tangents do not combine as values do: see the lesson's table.": {"dot": op(a_d, b_d)}
        }
        expect(name, _parts(name, result, dual), {"value": op(a, b), "dot": slope}, naive)
        if (x.value, x.dot, y.value, y.dot) != (a, a_d, b, b_d):
            raise Rejected(f"{name} changed an operand.", "Return a new Dual.")


def _unary(name: str, student: Student, rng: Generator) -> None:
    a, a_d = rng.uniform(0.5, 2, 2).tolist()
    f = getattr(np, name)
    result = student.call(name, {"x": student["Dual"](a, a_d)})
    slope = tangent(lambda a: f(a), {"a": a}, {"a": a_d})
    seedless = {"The seed is ignored: the chain rule multiplies by x.dot.": {"dot": slope / a_d}}
    expect(name, _parts(name, result, student["Dual"]), {"value": f(a), "dot": slope}, seedless)


def _parts(name: str, result: Any, dual: type[Any]) -> tuple[Any, Any]:
    if not isinstance(result, dual):
        raise Rejected(f"{name} must give a Dual, not a {type(result).__name__}.")
    return result.value, result.dot


def _formula(x: Any, exp: Any, log: Any, sin: Any) -> Any:
    return exp(x[0] * x[1] - 1.5) / x[2] + 2.0 * log(x[2]) * sin(x[0] - x[3]) * x[0]


def _gradient(student: Student, rng: Generator) -> None:
    x = rng.uniform(0.5, 1.5, 4)

    def f(inputs: Any) -> Any:
        if not all(isinstance(item, student["Dual"]) for item in inputs):
            raise Rejected("gradient must give f a list of Duals.")
        return _formula(inputs, student["exp"], student["log"], student["sin"])

    true = adjoints(lambda x: _formula(x, np.exp, np.log, np.sin), {"x": x}, ["x"], 1.0)["x_b"]
    stale = "The seeds of earlier passes are still set. In each pass, only one input has dot = 1."
    got = student.call("gradient", {"f": f, "x": x.tolist()})
    expect("gradient", got, {"df/dx": true}, {stale: {"df/dx": np.cumsum(true)}})


CHECKS: dict[str, Check] = {
    "Dual.__sub__": partial(_binary, "-", operator.sub),
    "Dual.__mul__": partial(_binary, "*", operator.mul),
    "Dual.__truediv__": partial(_binary, "/", operator.truediv),
    "exp": partial(_unary, "exp"),
    "log": partial(_unary, "log"),
    "gradient": _gradient,
}
