"""The price and every Greek of a function, each with its standard error."""

import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from aad import _checks as checks
from aad._risk.bump import Bump, Bumper
from aad._risk.problem import Estimate, Problem
from aad._risk.sweep import swept_greeks
from aad._text import aligned, subscript
from aad._types import Floats, Numeric
from aad._variables import Variables

METHODS = ("adjoint", "tangent", "bump", "likelihood-ratio")


@dataclass(frozen=True, eq=False, repr=False)
class Risk:
    """What `greeks` returns. `greeks[name]` and `stderr[name]` are shaped like the parameter.

    If the function returns an array, its shape comes first in theirs. Greeks are plain
    derivatives, per unit of the parameter. Without simulation, the standard errors are zero.
    """

    value: Any
    value_stderr: Any
    greeks: dict[str, Any]
    stderr: dict[str, Any]
    method: str
    seconds: float
    _variables: Variables = field(repr=False)
    _flat: Estimate = field(repr=False)

    def _labels(self) -> Iterator[str]:
        """Of the Greeks, in the order of `_flat.value.flat`."""
        for output in np.ndindex(np.shape(self.value)):
            prefix = f"value{subscript(output)} to " if output else ""
            for leaf in self._variables.leaves:
                name = self._variables.label(leaf)
                yield from (prefix + name + subscript(position) for position in leaf.positions())

    def __str__(self) -> str:
        labels = ["value" + subscript(index) for index in np.ndindex(np.shape(self.value))]
        values = np.append(self.value, self._flat.value)
        errors = np.append(self.value_stderr, self._flat.stderr)
        rows = zip([*labels, *self._labels()], values, errors, strict=True)
        body = ([label, f"{value:.6g}", f"{error:.2g}"] for label, value, error in rows)
        return aligned([["", self.method, "stderr"], *body])

    def __repr__(self) -> str:
        return (
            f"Risk(value={self.value}, value_stderr={self.value_stderr}, "
            f"{self._flat.value.size} Greeks to {list(self.greeks)} by {self.method})"
        )


def _shown(values: Floats) -> Any:
    return values if values.ndim else float(values)


def greeks(
    f: Callable[..., Numeric],
    params: Mapping[str, Any],
    method: str = "adjoint",
    wrt: Iterable[str] | None = None,
    *,
    bump: Bump | None = None,
    control_variate: bool = True,
) -> Risk:
    """Call `f(**params)` and return its value and its derivatives, with their standard errors.

    A parameter is a number, a list or array, an `aad.Correlation`, or a dict, tuple or dataclass
    of those. Anything else is passed on as it is. `wrt` names the parameters that get Greeks: by
    default all, and `wrt=[]` only prices. `method` is "adjoint", "tangent", "bump" or
    "likelihood-ratio". `bump` says how to bump, and `control_variate=False` leaves a likelihood
    ratio without its control variate.
    """
    checks.choice("method", method, METHODS)
    if bump is not None and not isinstance(bump, Bump):
        raise TypeError(f"bump must be an aad.Bump, not {bump!r}")
    checks.flag("control_variate", control_variate)
    start = time.perf_counter()
    problem = Problem(f, params, wrt)
    if not problem.variables.size:
        value = problem.run(problem.point, recorded=False).estimate()
        flat = Estimate(*(np.zeros((*part.shape, 0)) for part in value))
    elif method == "bump":
        bumper = Bumper.of_value(problem, bump or Bump())
        value, flat = bumper.base, bumper.greeks()
    else:
        value, flat = swept_greeks(problem, problem.point, method, control_variate)
    return Risk(
        value=_shown(value.value),
        value_stderr=_shown(value.stderr),
        greeks=problem.variables.derivatives(flat.value, lists=False),
        stderr=problem.variables.derivatives(flat.stderr, lists=False),
        method=method,
        seconds=time.perf_counter() - start,
        _variables=problem.variables,
        _flat=flat,
    )
