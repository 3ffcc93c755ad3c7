"""Further runs for the plots: bumps of many sizes, and sweeps for fewer inputs."""

from typing import NamedTuple

import numpy as np

from aad._progress import task
from aad._report.evidence import Evidence
from aad._report.methods import BUMPS, SWEPT, timed_sweep
from aad._report.verdict.bumps import Bumps
from aad._risk.bump import Bump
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
    """The Greeks that are wrong, and then the largest of each parameter, unless it is about 0."""
    first, point = evidence.first, evidence.problem.point
    size = evidence.allowance.greek * (evidence.allowance.greek > evidence.allowance.scale() / 100)
    parameters = first._names.parameters
    order = [*evidence.verdict.wrong, *np.argsort(-size.ravel(), kind="stable").tolist()]
    usable = [k for k in order if np.isfinite(first._flat.value.flat[k] + point[k % len(point)])]
    leaders = {parameters[k % len(point)]: k for k in reversed(usable)}
    wrong = set(evidence.verdict.wrong)
    useful = [k for k in leaders.values() if k in wrong or size.flat[k]]
    useful.sort(key=lambda k: (k not in wrong, k % len(point)))
    return list(dict.fromkeys([*useful, *usable]))[:_GREEKS]


def step_studies(evidence: Evidence) -> list[StepStudy]:
    first, problem, studies = evidence.first, evidence.problem, []
    own = next((evidence.runs.bumps[x] for x in BUMPS if x in evidence.runs.bumps), None)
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
            used = float(own.steps[k]) if own else None
            studies.append(StepStudy(name, wrong, _STEPS * bumps.steps[k], errors, used))
    return studies


def cost_study(evidence: Evidence) -> dict[str, tuple[list[int], list[float]]]:
    """By method: numbers of inputs, and the cost of the Greeks to the first so many, in prices."""
    problem, runs, costs = evidence.problem, evidence.runs, {}
    total = len(problem.point)
    counts = [4**k for k in range(20) if 2 * 4**k <= total]

    for method, risk in runs.results.items():
        if method in BUMPS:
            spent = evidence.price_seconds + np.cumsum(runs.bumps[method].seconds[method])
            seconds = [spent[count - 1] for count in counts]
        elif method in SWEPT:
            with task(f"Timing the {method} for fewer inputs"):
                seconds = [timed_sweep(problem, count, method)[2] for count in counts]
        else:
            continue
        in_prices = [x / evidence.price_seconds for x in (*seconds, risk.seconds)]
        costs[method] = [*counts, total], in_prices
    return costs
