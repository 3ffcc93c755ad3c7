"""Further runs for the plots: bumps of many sizes, and sweeps for fewer inputs."""

from functools import partial
from typing import Any, NamedTuple

import numpy as np

from aad._progress import task
from aad._report.evidence import Evidence
from aad._report.methods import BUMPS, SWEPT
from aad._report.sample import swept_for
from aad._report.timing import Stopwatch
from aad._report.verdict.bumps import Bumps
from aad._risk.bump import Bump
from aad._risk.problem import Problem
from aad._types import Floats

_GREEKS, _STEPS = 3, 10.0 ** -np.arange(1, 13)


class StepStudy(NamedTuple):
    """One Greek's distance from the method under test, by scheme, for each of `steps`."""

    name: str
    wrong: bool
    steps: Floats
    errors: dict[str, Floats]
    used: float | None  # the report's own step


def _chosen(evidence: Evidence) -> list[int]:
    """The Greeks that differ, and then those with the largest gaps."""
    greeks, point = evidence.first._flat.value.ravel(), evidence.problem.point
    worst = (k for k, _ in evidence.worst_gaps())
    return [k for k in worst if np.isfinite(greeks[k] + point[k % len(point)])][:_GREEKS]


def step_studies(evidence: Evidence) -> list[StepStudy]:
    first, problem, studies = evidence.first, evidence.problem, []
    own = evidence.runs.usual_bumps
    bumps, chosen = Bumps.of_value(problem, Bump()), _chosen(evidence)
    bumps.steps[:] = evidence.allowance.sizes
    with task("Bumps of many sizes", len(chosen) * len(_STEPS)) as advance:
        for greek in chosen:
            output, k = divmod(greek, len(problem.point))
            errors = {scheme: np.zeros(len(_STEPS)) for scheme in ("central", "forward")}
            for n, factor in enumerate(_STEPS):
                for scheme, row in errors.items():
                    bumped = np.ravel(bumps.at(k, factor, scheme).value)[output]
                    row[n] = abs(bumped - first._flat.value.flat[greek])
                advance("")
            name, wrong = first._names.greeks[greek], greek in evidence.verdict.wrong
            used = float(own.steps[k]) if own and np.isfinite(own.steps[k]) else None
            studies.append(StepStudy(name, wrong, _STEPS * bumps.steps[k], errors, used))
    return studies


def cost_study(evidence: Evidence) -> dict[str, tuple[list[int], list[float]]]:
    """By method: numbers of inputs, and the cost of the Greeks to so many of them, in prices."""
    problem, runs, costs = evidence.problem, evidence.runs, {}
    watch, total = Stopwatch(problem, evidence.price_seconds), len(problem.point)
    for method, risk in runs.results.items():
        taken = np.flatnonzero(~np.broadcast_to(runs.left_out(method), total))
        counts = [4**k for k in range(20) if 2 * 4**k <= len(taken)]
        whole = risk.seconds / evidence.price_seconds
        if method in BUMPS:
            prices = 1 + np.cumsum(runs.bumps[method].prices[method][taken])
            in_prices = [whole * prices[count - 1] / prices[-1] for count in counts]
        elif method in SWEPT:
            with task(f"Timing the {method} for fewer inputs"):
                in_prices = [_in_prices(watch, problem, method, taken[:count]) for count in counts]
        else:
            continue
        costs[method] = [*counts, len(taken)], [*in_prices, whole]
    return costs


def _in_prices(watch: Stopwatch, problem: Problem, method: str, inputs: Any) -> float:
    left_out = ~np.isin(np.arange(len(problem.point)), inputs)
    return watch.in_turns(partial(swept_for, problem, method, left_out)) / watch.price
