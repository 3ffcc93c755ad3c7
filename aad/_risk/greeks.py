"""The price and every Greek of a function, each with its standard error."""

import time
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from aad import _checks as checks
from aad._report import formats
from aad._report.formats import printable
from aad._risk.bump import Bump, checked_bump
from aad._risk.checked import check_result, checked_bumps
from aad._risk.counts import leaving_out_counts
from aad._risk.names import Labels, Names
from aad._risk.problem import Estimate, Problem
from aad._risk.sweep import swept_greeks
from aad._risk.tabular import Tabular
from aad._types import Floats, Numeric
from aad._warnings import collected, warn_at_caller

METHODS = ("adjoint", "tangent", "bump", "likelihood-ratio")
_USUAL_BUMP = Bump()


@dataclass(frozen=True, eq=False, repr=False)
class Risk(Tabular):
    """What `greeks` returns. `greeks[name]` and `stderr[name]` are shaped like the parameter.

    If the function returns an array, its shape comes first in theirs. Greeks are plain
    derivatives, per unit of the parameter. Without simulation, the standard errors are zero.
    `warnings` has the text of each warning that the library gave during the run.
    """

    _KEYS = 1
    _FIELDS = "value", "value_stderr", "greeks", "stderr", "method", "seconds", "warnings"

    value: Any
    value_stderr: Any
    greeks: dict[str, Any]
    stderr: dict[str, Any]
    method: str
    seconds: float
    _names: Names
    _point: Floats
    _price: Estimate
    _flat: Estimate
    warnings: list[str] = field(default_factory=list)

    def _rows(self) -> dict[str, Any]:
        """The columns that say which Greek each row is."""
        outputs = len(self._names.outputs)
        return {
            "greek": self._names.greeks,
            "parameter": self._names.parameters * outputs,
            "input": np.tile(self._point, outputs),
        }

    def _columns(self) -> formats.Columns:
        return self._rows() | {
            "value": self._flat.value.ravel(),
            "stderr": self._flat.stderr.ravel(),
            "price": np.repeat(self.value, len(self._point)),
            "price_stderr": np.repeat(self.value_stderr, len(self._point)),
        }

    def _table(self) -> list[list[str]]:
        values = np.append(self.value, self._flat.value)
        errors = np.append(self.value_stderr, self._flat.stderr)
        rows = zip([*self._names.outputs, *self._names.greeks], values, errors, strict=True)
        body = ([printable(name), f"{value:.6g}", f"{error:.2g}"] for name, value, error in rows)
        return [["", self.method, "stderr"], *body]

    def __repr__(self) -> str:
        return (
            f"Risk(value={self.value}, value_stderr={self.value_stderr}, "
            f"{self._flat.value.size} Greeks to {list(self.greeks)} by {self.method})"
        )


def _shown(values: Floats) -> Any:
    return values if values.ndim else float(values)


@leaving_out_counts
def greeks(
    f: Callable[..., Numeric],
    params: Mapping[str, Any],
    method: str = "adjoint",
    wrt: Iterable[str] | None = None,
    *,
    bump: Bump | None = None,
    control_variate: bool = True,
    labels: Labels | None = None,
    check: bool = True,
) -> Risk:
    """Call `f(**params)` and return its value and its derivatives, with their standard errors.

    The result is a `Risk`. With many results, the default method takes tangent sweeps where those
    cost less. "tangent" then repeats the same calculation, and "bump" is the independent check.

    Args:
        f: The pricer. It returns a number or an array.
        params: Its keyword arguments. Each is a number, a list or array, an `aad.Correlation`, or a
            dict, tuple or dataclass of those. Anything else is passed on as it is.
        method: "adjoint", "tangent", "bump" or "likelihood-ratio".
        wrt: The names of the parameters that get Greeks. None is all of them, and [] only prices.
        bump: An `aad.Bump` that sets the step of the method "bump". With None, the library chooses.
        control_variate: Whether a likelihood ratio subtracts the mean payoff of 1,024 separate
            paths. Without that, its variance blows up at a low vol or a short expiry.
        labels: Names for the entries of array parameters, as in {"spot": ["ACME", "BETA"]}. A
            matrix takes one such list for each axis.
        check: Whether to call `f` again, where there is reason to, and warn if it jumps or if a
            plain call gives another value.
    """
    checks.choice("method", method, METHODS)
    bump = _USUAL_BUMP if bump is None else checked_bump(bump)
    checks.flag("control_variate", control_variate)
    start = time.perf_counter()
    with collected() as notices:
        problem = Problem(f, params, wrt, labels, check=check)
        value, flat = _estimates(problem, method, bump, control_variate)
        check_result(problem, method, value, flat)
        risk = risk_of(problem, method, value, flat, time.perf_counter() - start)
    risk.warnings.extend(notices.texts())
    return risk


def _estimates(
    problem: Problem, method: str, bump: Bump, control_variate: bool
) -> tuple[Estimate, Estimate]:
    """The value and the Greeks."""
    if not problem.variables.size:
        value = problem.run(problem.point, recorded=False).estimate()
        return value, Estimate(*(np.zeros((*part.shape, 0)) for part in value))
    if method == "bump":
        return checked_bumps(problem, bump)
    return swept_greeks(problem, problem.point, method, control_variate)


def _warn_of_infinite_greeks(problem: Problem, greeks: Floats) -> None:
    for leaf in problem.variables.leaves:
        if not np.isfinite(greeks[..., leaf.part]).all():
            warn_at_caller(
                f"a Greek to {problem.variables.label(leaf)} is not finite: the parameter is at a "
                "point with no slope, such as the root of 0. Move it, or leave it out with wrt=",
                RuntimeWarning,
            )


def risk_of(problem: Problem, method: str, value: Estimate, flat: Estimate, seconds: float) -> Risk:
    if not np.isfinite(flat.value).all() and np.isfinite(value.value).all():
        _warn_of_infinite_greeks(problem, flat.value)
    return Risk(
        value=_shown(value.value),
        value_stderr=_shown(value.stderr),
        greeks=problem.variables.derivatives(flat.value, lists=False),
        stderr=problem.variables.derivatives(flat.stderr, lists=False),
        method=method,
        seconds=seconds,
        _names=Names(problem.variables, value.value.shape, problem.labels),
        _point=problem.point,
        _price=value,
        _flat=flat,
    )
