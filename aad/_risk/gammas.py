"""Second derivatives with standard errors.

Differentiating a path twice misses a payoff's kink, where all of a call's gamma lies. Differences
of first-order Greeks on the same random numbers do not: the paths that cross the kink count.
"""

import time
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from aad import _checks as checks
from aad._errors import ConvergenceError
from aad._progress import task
from aad._report import formats
from aad._report.page.templates import notebook_table
from aad._risk.bump import Bump, Bumper, checked_bump
from aad._risk.names import Labels, Names
from aad._risk.problem import Estimate, Problem
from aad._risk.sweep import swept_greeks
from aad._text import aligned
from aad._transforms.trace import blocks
from aad._types import Floats, Numeric

_FIRST_STEP, _HALVINGS = 0.04, 12


@dataclass(frozen=True, eq=False, repr=False)
class Gammas:
    """What `gammas` returns. `gammas[a][b]` and `stderr[a][b]` have a's shape and then b's.

    `step` is the relative step that was used, or None if the steps were given as absolute ones.
    """

    gammas: dict[str, dict[str, Any]]
    stderr: dict[str, dict[str, Any]]
    step: float | None
    seconds: float
    _names: list[str]
    _matrix: Estimate

    def _columns(self) -> formats.Columns:
        pairs, names = np.triu_indices(len(self._names)), np.array(self._names, dtype=object)
        return {
            "first": names[pairs[0]],
            "second": names[pairs[1]],
            "value": self._matrix.value[pairs],
            "stderr": self._matrix.stderr[pairs],
        }

    def _table(self) -> list[list[str]]:
        rows = zip(*self._columns().values(), strict=True)
        body = ([*map(formats.printable, pair), f"{x:.6g}", f"{e:.2g}"] for *pair, x, e in rows)
        return [["Gamma to", "and", "value", "stderr"], *body]

    def to_frame(self) -> Any:
        """A pandas DataFrame with a row for each pair of variables."""
        return formats.to_frame(self._columns(), keys=2)

    def to_csv(self, path: formats.Destination = None) -> str:
        """That table as CSV, which is also written to `path` if there is one."""
        return formats.to_csv(self._columns(), path)

    def to_json(self, path: formats.Destination = None) -> str:
        """The fields as JSON, which is also written to `path` if there is one."""
        names = "gammas", "stderr", "step", "seconds"
        return formats.written(formats.json_text({x: getattr(self, x) for x in names}), path)

    def _repr_html_(self) -> str:
        return notebook_table(self._table(), left=2)

    def __str__(self) -> str:
        return aligned(self._table(), left=2)

    def __repr__(self) -> str:
        return f"Gammas(to {list(self.gammas)}, {len(self._names)} variables, step={self.step})"


def _symmetric(estimate: Estimate) -> Estimate:
    return Estimate(*((part + np.swapaxes(part, -1, -2)) / 2 for part in estimate))


def _is_settled(fine: Estimate, coarse: Estimate) -> bool:
    """A third of the change from the coarse step is the fine step's bias. Is it out of sight?"""
    change = fine.less(coarse)
    unseen = np.maximum(4 * change.stderr, fine.stderr) + 1e-7 * np.abs(fine.value).max()
    return not (np.abs(change.value) > unseen).any()


def gammas(
    f: Callable[..., Numeric],
    params: Mapping[str, Any],
    method: str = "adjoint",
    wrt: Iterable[str] | None = None,
    *,
    bump: Bump | None = None,
    labels: Labels | None = None,
) -> Gammas:
    """The gammas and cross-gammas of a scalar `f(**params)`, as central differences of its Greeks.

    `method` is "adjoint" or "likelihood-ratio". Unless `bump` gives the step, it starts at 4% and
    is halved until its bias is too small to tell from the noise. Each step costs two runs of
    `greeks` for each variable in `wrt`.
    """
    checks.choice("method", method, ("adjoint", "likelihood-ratio"))
    start, bump, problem = time.perf_counter(), checked_bump(bump), Problem(f, params, wrt, labels)
    if not problem.variables.size:
        raise ValueError("wrt must name at least one parameter")

    def first_order(point: Floats) -> Estimate:
        return swept_greeks(problem, point, method, control_variate=True)[1]

    base = first_order(problem.point)
    if base.value.ndim != 1:
        raise TypeError("gammas needs a function that returns one number")

    def with_step(step: float) -> Estimate:
        with task("Gammas" if bump.absolute else f"Gammas, with a step of {step:.2g}"):
            return _symmetric(Bumper(problem, bump, first_order, base, step).greeks())

    step = bump.relative or (_FIRST_STEP if len(base.noise) else 1e-4)
    result = with_step(step)
    if bump.relative is None and bump.absolute is None:
        for _ in range(_HALVINGS):
            step /= 2
            coarse, result = result, with_step(step)
            if _is_settled(result, coarse):
                break
        else:
            raise ConvergenceError(
                "the gammas keep changing as the step shrinks, so the Greeks jump at this point"
            )
    variables = problem.variables
    return Gammas(
        gammas=blocks(result.value, variables, variables, lists=False),
        stderr=blocks(result.stderr, variables, variables, lists=False),
        step=step if bump.absolute is None else None,
        seconds=time.perf_counter() - start,
        _names=Names(variables, (), problem.labels).inputs,
        _matrix=result,
    )
