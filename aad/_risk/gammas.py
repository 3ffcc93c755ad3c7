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
from aad._errors import AccuracyWarning, ConvergenceError
from aad._parallel.threads import keeping_threads
from aad._progress import task
from aad._report import formats
from aad._risk.bump import Bump, Bumper, checked_bump, sizes_of
from aad._risk.checked import check_result
from aad._risk.counts import leaving_out_counts
from aad._risk.ladder import NARROW, Ladder, Line, trial_step
from aad._risk.moved import MovedGreeks, with_value
from aad._risk.names import Labels, Names
from aad._risk.problem import Estimate, Problem
from aad._risk.simulated_gammas import FIRST_STEP, GREEKS_JUMP, ChosenSteps
from aad._risk.sweep import swept_greeks
from aad._risk.tabular import Tabular
from aad._transforms.trace import blocks
from aad._types import Floats, Numeric
from aad._warnings import collected, warn_at_caller

_UNSTABLE = 0.08  # of a gamma: with a larger likely error, it gets a warning


@dataclass(frozen=True, eq=False, repr=False)
class Gammas(Tabular):
    """What `gammas` returns. `gammas[a][b]` and `stderr[a][b]` have a's shape and then b's.

    `step` is the widest relative step that was used, or None if the steps were absolute ones.
    `warnings` has the text of each warning that the library gave during the run.
    """

    _KEYS = 2
    _FIELDS = "gammas", "stderr", "step", "seconds", "warnings"

    gammas: dict[str, dict[str, Any]]
    stderr: dict[str, dict[str, Any]]
    step: float | None
    seconds: float
    _names: list[str]
    _matrix: Estimate
    warnings: list[str]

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

    def __repr__(self) -> str:
        return f"Gammas(to {list(self.gammas)}, {len(self._names)} variables, step={self.step})"


def _symmetric(estimate: Estimate) -> Estimate:
    return Estimate(*((part + np.swapaxes(part, -1, -2)) / 2 for part in estimate))


def _line(problem: Problem, method: str, k: int) -> Line:
    """Far from the user's own point the function may fail or warn, which says nothing of it."""

    def line(x: float) -> Floats:
        point = problem.point.copy()
        point[k] = x
        try:
            with collected(hold=True), np.errstate(all="ignore"):
                value, greeks = swept_greeks(problem, point, method, control_variate=True)
            return np.append(greeks.value, value.value)
        except Exception:
            return np.full(len(point) + 1, np.nan)

    return line


def _decisions(problem: Problem, point: Floats) -> bytes | None:
    """How each kink and decision in the user's own code comes out, or None if that is unknown."""
    try:
        with collected(hold=True), np.errstate(all="ignore"):
            log = problem.run(point, recorded=True, watched=True, watch_kinks=True).tape.decisions
    except Exception:  # out of the domain, or of memory: large arrays are watched by the element
        return None
    return None if log is None or log.elsewhere else log.entries()["outcome"].tobytes()


def _near_own_corners(problem: Problem, sizes: Floats) -> list[int]:
    """The variables whose wide step takes the user's own code past a kink or a decision, on both
    sides. If one side is clear, the narrow step sees all the curvature that there is."""
    here = _decisions(problem, problem.point)

    def crosses(k: int) -> bool:
        step = trial_step(sizes[k]) * (np.arange(len(sizes)) == k)
        return all(_decisions(problem, problem.point + move) != here for move in (step, -step))

    finite = np.flatnonzero(np.isfinite(sizes)).tolist()
    return finite if here is None else [k for k in finite if here and crosses(k)]


def _by_ladders(problem: Problem, method: str, narrow: Floats) -> tuple[Floats, float]:
    """Without simulation: see ladder.py. Each cross-gamma comes from its surer column."""
    names = Names(problem.variables, (), problem.labels).inputs
    values, steps = narrow.copy(), [NARROW]
    errors, floors = np.zeros(narrow.shape), np.zeros(narrow.shape)
    with collected(hold=True):
        calls = problem.run(problem.point, recorded=True).tape.calls
    # A kernel that solves on a grid says how rough its result is: see `Ladder`.
    grids = {call.kernel.grid_is for call in calls if hasattr(call.kernel, "grid_is")}
    sizes = sizes_of(problem)
    climbed = np.flatnonzero(np.isfinite(sizes)).tolist()
    if grids == {"smooth"}:  # elsewhere, a wide step could only cross a barrier
        climbed = _near_own_corners(problem, sizes)
    with task("Gammas, with wider steps", len(climbed)) as advance:
        for k in climbed:
            ladder = Ladder(_line(problem, method, k), problem.point[k], sizes, k, grids)
            values[:, k], errors[:, k], floors[:, k], step = ladder.column(narrow[:, k])
            steps.append(step / sizes[k])
            advance(names[k])
    surer = np.where(errors < errors.T, values, values.T)
    values = np.where(errors == errors.T, (values + values.T) / 2, surer)
    errors = np.minimum(errors, errors.T)
    if np.isinf(errors).any():
        raise ConvergenceError(GREEKS_JUMP)
    # A cross-gamma may pass through zero, so it is also measured against its two gammas.
    roots = np.sqrt(np.abs(np.diagonal(values)))
    sizes = np.maximum(np.abs(values) + np.minimum(floors, floors.T), np.outer(roots, roots) / 4)
    doubts = np.nan_to_num(errors / (sizes + 1e-300))
    a, b = np.unravel_index(doubts.argmax(), doubts.shape)
    if doubts[a, b] > _UNSTABLE:
        warn_at_caller(
            f"no step gives a stable gamma to {names[a]} and {names[b]}: it may be out by "
            f"{min(doubts[a, b], 1):.0%} or more, since the function has corners near this point, "
            "as a grid with early exercise has. Refine the grid, or choose a step with bump=",
            AccuracyWarning,
        )
    return values, max(steps)


def _of_simulation(
    problem: Problem, method: str, bump: Bump, base: Estimate
) -> tuple[Estimate, float | None]:
    """`base` has the Greeks, and then the value."""
    chosen = bump.relative is not None or bump.absolute is not None
    moved = MovedGreeks(problem, method, base.value[-1], on_all_paths=chosen)
    if chosen:
        step = (bump.relative or FIRST_STEP) if bump.absolute is None else None
        with task(f"Gammas, with a step of {step:.2g}" if step else "Gammas"):
            found = Bumper(problem, bump, moved, base, FIRST_STEP).greeks()
    else:
        bumper = ChosenSteps(problem, bump, moved, base, FIRST_STEP)
        found, step = bumper.greeks("Gammas"), bumper.widest
    return _symmetric(Estimate(found.value[:-1], found.noise[:, :-1])), step


def _estimate(problem: Problem, method: str, bump: Bump) -> tuple[Estimate, float | None]:
    """The matrix, and the relative step."""

    def first_order(point: Floats) -> Estimate:
        return swept_greeks(problem, point, method, control_variate=True)[1]

    value, base = swept_greeks(problem, problem.point, method, control_variate=True)
    check_result(problem, method, value, base)
    if base.value.ndim != 1:
        raise TypeError("gammas needs a function that returns one number")
    if len(base.noise):
        with keeping_threads():
            return _of_simulation(problem, method, bump, with_value(value, base))

    def with_step(step: float) -> Estimate:
        with task("Gammas" if bump.absolute else f"Gammas, with a step of {step:.2g}"):
            return Bumper(problem, bump, first_order, base, step).greeks()

    if bump.relative is not None or bump.absolute is not None:
        step = bump.relative or 1e-4
        return _symmetric(with_step(step)), step if bump.absolute is None else None
    narrow = with_step(NARROW)
    values, step = _by_ladders(problem, method, narrow.value)
    return Estimate(values, narrow.noise), step


@leaving_out_counts
def gammas(
    f: Callable[..., Numeric],
    params: Mapping[str, Any],
    method: str = "adjoint",
    wrt: Iterable[str] | None = None,
    *,
    bump: Bump | None = None,
    labels: Labels | None = None,
    check: bool = True,
) -> Gammas:
    """The gammas and cross-gammas of a scalar `f(**params)`, as central differences of its Greeks.

    A step costs at most two runs of `greeks`. With five variables or more it usually costs far
    less, because only the paths near a kink and a sample of the others run again. A small gamma
    that owes little to the kink can then have a few times the error that all the paths would give
    it. A smooth function that does not simulate takes about six runs for each variable, and a grid
    with early exercise forty. If no step is good to 8% there, an `aad.AccuracyWarning` says so.

    Args:
        f: The pricer. It returns one number.
        params: The keyword arguments of `f`, at which the Greeks are taken.
        method: "adjoint" or "likelihood-ratio": how the first-order Greeks are found.
        wrt: The names of the parameters that get gammas. None is all of them.
        bump: An `aad.Bump` that sets the step, and makes all the paths run. With None, a
            simulation's step starts at 4% of each variable, and is halved until its bias is too
            small to tell from the noise. Otherwise it is narrow where `f` is smooth, and wide
            enough to span the corners of a grid with early exercise.
        labels: Names for the entries of array parameters, as in {"spot": ["ACME", "BETA"]}. A
            matrix takes one such list for each axis.
        check: Whether to call `f` again, where there is reason to, and warn if it jumps or if a
            plain call gives another value.
    """
    checks.choice("method", method, ("adjoint", "likelihood-ratio"))
    start, bump = time.perf_counter(), checked_bump(bump)
    with collected() as notices:
        problem = Problem(f, params, wrt, labels, check=check)
        if not problem.variables.size:
            raise ValueError("wrt must name at least one parameter")
        result, step = _estimate(problem, method, bump)
    variables = problem.variables
    return Gammas(
        gammas=blocks(result.value, variables, variables, lists=False),
        stderr=blocks(result.stderr, variables, variables, lists=False),
        step=step,
        seconds=time.perf_counter() - start,
        _names=Names(variables, (), problem.labels).inputs,
        _matrix=result,
        warnings=notices.texts(),
    )
