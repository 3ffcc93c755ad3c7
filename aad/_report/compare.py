"""The same Greeks by every method, and a verdict on whether they agree."""

import time
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from aad import _checks as checks
from aad._errors import AccuracyWarning
from aad._refinement import varied
from aad._report.bias import Studies, bias_studies
from aad._report.comparison import Comparison
from aad._report.evidence import Evidence
from aad._report.methods import SWEPT, Runs, asked_for, run_methods
from aad._report.origin import Origin
from aad._report.timing import Stopwatch
from aad._report.verdict import tape
from aad._report.verdict.allowance import Allowance
from aad._report.verdict.gaps import judge
from aad._report.verdict.outcomes import outcomes_of
from aad._report.verdict.words import verdict_on, worst_use
from aad._risk.bump import Bump, checked_bump
from aad._risk.counts import leaving_out_counts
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


def _judged(
    problem: Problem, runs: Runs, prices: list[Risk], tolerance: float, seconds: float
) -> Evidence:
    reference, *others = runs.results
    run = problem.run(problem.point, recorded=any(name in SWEPT for name in runs.results))
    simulations = tape.simulations(run)
    paths = min((each["draws"] for each in simulations), default=np.inf)
    noisy = sum(name != "tangent" for name in others)
    with np.errstate(all="ignore"):
        allowance = Allowance.of(runs.results[reference], noisy, paths, tape.largest_terms(run))
        judgements = judge(runs, allowance, tolerance)
    faults = []
    repeats = np.allclose(prices[0].value, prices[1].value, rtol=1e-12, atol=0, equal_nan=True)
    if not repeats:
        faults.append("The function gives different results for the same inputs. Fix its seed.")
    # A bump on the same estimator that agrees has already checked every node that matters.
    sharp = any(j.same_estimator and name not in SWEPT for name, j in judgements.items())
    if not sharp or worst_use(judgements).max() > 1 or np.any(runs.unsampled):
        faults += tape.wrong_nodes(run)
    trusted = bool(repeats) and not runs.price_in_doubt and reference not in runs.jumps
    with np.errstate(all="ignore"):
        outcomes = outcomes_of(runs, judgements, allowance, trusted)
        verdict = verdict_on(runs, judgements, outcomes, faults)
    return Evidence(problem, runs, allowance, judgements, outcomes, verdict, simulations, seconds)


def _worth_telling(runs: Runs, asked: list[str]) -> list[Notice]:
    """Doubts about a method that nobody asked for stay on that method's own result."""
    return [
        notice
        for method, notices in runs.warned.items()
        for notice in notices
        if method in asked or not isinstance(notice.warning, AccuracyWarning)
    ]


@leaving_out_counts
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
    sample: int | None = None,
    refine: bool = True,
) -> Comparison:
    """The Greeks of `f(**params)` by several methods on the same random numbers, with a verdict.

    The result is a `Comparison`. One that expects to take over 15 seconds says so through the
    logger "aad".

    Args:
        f: The pricer, as in `greeks`.
        params: The keyword arguments of `f`, at which the Greeks are taken.
        methods: Any of "adjoint", "tangent", "bump", "one-sided-bump",
            "likelihood-ratio" and "closed-form". The first is under test. If it is the only one, as
            the adjoint is by default, it is compared with every other that applies. Otherwise only
            those that are named run, and one that does not apply is an error.
        wrt: The names of the parameters that get Greeks. None is all of them.
        bump: An `aad.Bump` that sets the finite-difference step. With None, the library chooses.
        closed_form: A function of the same parameters that gives the exact price, in any plain
            Python.
        tolerance: The relative error that a grid or a time step may add to the gaps from
            `closed_form`.
        labels: Names for the entries of array parameters, as in {"spot": ["ACME", "BETA"]}. A
            matrix takes one such list for each axis.
        title: The heading of the report.
        check: Whether to call `f` again, where there is reason to, and warn if it jumps or if a
            plain call gives another value.
        sample: How many of the inputs the tangents and bumps check. The others' Greeks are NaN in
            those methods' results. None is all of them.
        refine: Whether the pricers that `f` calls are run again with half their step, grid spacing
            and smoothing width, and by a second engine, to show the bias that all the methods
            share.
    """
    asked, bump = asked_for(methods), checked_bump(bump)
    tolerance = float(checks.numeric("tolerance", tolerance, at_least=0, most_dims=0))
    sample = None if sample is None else checks.integer("sample", sample, 1)
    refine = checks.flag("refine", refine)
    wrt = wrt if wrt is None or isinstance(wrt, str) else list(wrt)
    problem, formula = Problem(f, params, wrt, labels, check=check), None
    if not problem.variables.size:
        raise ValueError("wrt must name at least one parameter")
    if closed_form is not None:
        checks.function("closed_form", closed_form)
        formula = Problem(closed_form, params, wrt, labels)
    with collected(hold=True) as of_price:
        with varied(None) as survey:  # this run also pays for imports and cold caches
            prices = [_price(problem)]
        prices.append(_price(problem))
    watch = Stopwatch(problem, min(price.seconds for price in prices))
    runs = run_methods(problem, formula, asked, bump, prices[0], watch, sample)
    found = problem.findings or ()  # such as another value than a plain call gives
    runs.price_in_doubt = any(isinstance(x.warning, AccuracyWarning) for x in (*of_price, *found))
    with collected(hold=True):
        evidence = _judged(problem, runs, prices, tolerance, watch.price)
    with collected() as notices:
        for notice in _worth_telling(runs, asked):
            warn(notice)
    studies = Studies()
    if refine and np.array_equal(prices[0].value, prices[1].value):
        with np.errstate(all="ignore"):
            studies = bias_studies(problem, runs, bump, evidence.allowance, survey.possible)
    evidence = replace(evidence, studies=studies, warnings=notices.texts(), calls=survey.calls)
    biased = (study for study in studies.made.values() if study.matters)
    evidence.verdict.notes[:0] = [study.finding(evidence.first) for study in biased]
    if bump.scheme != "central" and "bump" in runs.results:
        evidence.verdict.notes.append(f"The central bump's place is taken by a {bump.scheme} one.")
    options = {"wrt": wrt, "bump": bump, "closed_form": closed_form, "tolerance": tolerance}
    options |= {"sample": sample}
    origin = Origin.of_call(f, params, asked, options, title)
    return Comparison._of(evidence, origin)
