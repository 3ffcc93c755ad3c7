"""The same Greeks by every method, and a verdict on whether they agree."""

import time
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np

from aad import _checks as checks
from aad._errors import AccuracyWarning
from aad._report.comparison import Comparison
from aad._report.evidence import Evidence
from aad._report.methods import SWEPT, Runs, asked_for, run_methods
from aad._report.origin import Origin
from aad._report.verdict import tape
from aad._report.verdict.allowance import Allowance
from aad._report.verdict.gaps import judge
from aad._report.verdict.words import verdict_on, worst_use
from aad._risk.bump import Bump, checked_bump
from aad._risk.greeks import Risk, risk_of
from aad._risk.names import Labels
from aad._risk.problem import Estimate, Problem
from aad._types import Numeric
from aad._warnings import Notice, collected, warn


def _price(problem: Problem) -> Risk:
    start = time.perf_counter()
    value = problem.run(problem.point, recorded=False).estimate()
    flat = Estimate(*(np.zeros((*part.shape, problem.variables.size)) for part in value))
    return risk_of(problem, "price", value, flat, time.perf_counter() - start)


def _evidence(problem: Problem, runs: Runs, prices: list[Risk], tolerance: float) -> Evidence:
    reference, *others = runs.results
    run = problem.run(problem.point, recorded=any(name in SWEPT for name in runs.results))
    simulations = tape.simulations(run)
    paths = min((each["draws"] for each in simulations), default=np.inf)
    noisy = sum(name != "tangent" for name in others)
    with np.errstate(all="ignore"):
        allowance = Allowance.of(runs.results[reference], noisy, paths, tape.largest_terms(run))
        judgements = judge(runs, allowance, tolerance)
    faults = []
    if not np.allclose(prices[0].value, prices[1].value, rtol=1e-12, atol=0, equal_nan=True):
        faults.append("The function gives different results for the same inputs. Fix its seed.")
    # A bump on the same estimator that agrees has already checked every node that matters.
    sharp = any(j.same_estimator and name not in SWEPT for name, j in judgements.items())
    if not sharp or worst_use(judgements).max() > 1:
        faults += tape.wrong_nodes(run)
    with np.errstate(all="ignore"):
        verdict = verdict_on(runs, judgements, faults)
    seconds = min(price.seconds for price in prices)
    return Evidence(problem, runs, allowance, judgements, verdict, simulations, seconds)


def _worth_telling(runs: Runs, asked: list[str]) -> list[Notice]:
    """Doubts about a method that nobody asked for stay on that method's own result."""
    return [
        notice
        for method, notices in runs.warned.items()
        for notice in notices
        if method in asked or not isinstance(notice.warning, AccuracyWarning)
    ]


def compare(
    f: Callable[..., Numeric],
    params: Mapping[str, Any],
    methods: Iterable[str] | None = None,
    wrt: Iterable[str] | None = None,
    *,
    bump: Bump | None = None,
    closed_form: Callable[..., Numeric] | None = None,
    tolerance: float = 0.0,
    labels: Labels | None = None,
    title: str | None = None,
    check: bool = True,
) -> Comparison:
    """The Greeks of `f(**params)` by several methods on the same random numbers, with a verdict.

    The methods are "adjoint", "tangent", "bump", "one-sided-bump", "likelihood-ratio" and
    "closed-form". The first of `methods` is under test. If it is the only one, as the adjoint is by
    default, it is compared with every other that applies.

    `closed_form(**params)` is the exact price, in any plain Python. `tolerance` is the relative
    error that a grid or a time step may add to the gaps from it. `wrt`, `bump`, `labels` and
    `check` are as in `greeks`, and `title` heads the report.
    """
    asked, bump = asked_for(methods), checked_bump(bump)
    tolerance = float(checks.numeric("tolerance", tolerance, at_least=0, most_dims=0))
    wrt = wrt if wrt is None or isinstance(wrt, str) else list(wrt)
    problem, formula = Problem(f, params, wrt, labels, check=check), None
    if not problem.variables.size:
        raise ValueError("wrt must name at least one parameter")
    if closed_form is not None:
        checks.function("closed_form", closed_form)
        formula = Problem(closed_form, params, wrt, labels)
    # The first run pays for imports and cold caches.
    with collected(hold=True) as of_price:
        prices = [_price(problem) for _ in range(2)]
    runs = run_methods(problem, formula, asked, bump, prices[0])
    found = problem.findings or ()  # such as another value than a plain call gives
    runs.price_in_doubt = any(isinstance(x.warning, AccuracyWarning) for x in (*of_price, *found))
    with collected(hold=True):
        evidence = _evidence(problem, runs, prices, tolerance)
    with collected() as notices:
        for notice in _worth_telling(runs, asked):
            warn(notice)
    evidence.verdict.notes.extend(f"Warning: {text}" for text in notices.texts())
    if bump.scheme != "central" and "bump" in runs.results:
        evidence.verdict.notes.append(f"The central bump's place is taken by a {bump.scheme} one.")
    options = {"wrt": wrt, "bump": bump, "closed_form": closed_form, "tolerance": tolerance}
    origin = Origin.of_call(f, params, asked, options, title)
    return Comparison._of(evidence, origin, notices.texts())
