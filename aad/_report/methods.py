"""Running each method on the same random numbers, and saying why some do not apply."""

import time
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np

from aad import _checks as checks
from aad._errors import DiscontinuityWarning, TapeMemoryError, UnsupportedError
from aad._progress import task
from aad._report.sample import announce, outside_sample, swept_for
from aad._report.timing import Stopwatch
from aad._report.verdict.bumps import Bumps
from aad._risk.bump import Bump
from aad._risk.checked import check_result
from aad._risk.greeks import Risk, risk_of
from aad._risk.problem import Estimate, Problem
from aad._warnings import Notice, collected

#: Each method's name in a sentence.
METHODS = {
    "adjoint": "adjoint",
    "tangent": "tangent",
    "bump": "central bump",
    "one-sided-bump": "one-sided bump",
    "likelihood-ratio": "likelihood ratio",
    "closed-form": "closed form",
}
#: The small bump cannot be asked for. It is added where the usual one has to be large.
TITLES = METHODS | {"small-bump": "small bump"}
PATHWISE, BUMPS = ("adjoint", "tangent"), ("bump", "one-sided-bump")
SWEPT = (*PATHWISE, "likelihood-ratio")

_OTHER_WORK = 20  # prices: the adjoint, the likelihood ratio and the reruns on finer grids
#: Those whose cost grows with the number of inputs, and which a sample therefore limits.
_BY_INPUT = ("tangent", *BUMPS, "small-bump")


@dataclass
class Runs:
    """The first of `results` is the method under test."""

    results: dict[str, Risk] = field(default_factory=dict)
    skipped: dict[str, str] = field(default_factory=dict)
    bumps: dict[str, Bumps] = field(default_factory=dict)  # of the methods that bump
    jumps: dict[str, str] = field(default_factory=dict)  # where, for methods that they defeat
    warned: dict[str, list[Notice]] = field(default_factory=dict)  # by method
    price_in_doubt: bool = False  # an AccuracyWarning is about more than a Greek's error
    unsampled: Any = False  # by variable, if only a sample is checked

    @property
    def first(self) -> Risk:
        return next(iter(self.results.values()))

    @property
    def usual_bumps(self) -> Bumps | None:
        return next((self.bumps[method] for method in BUMPS if method in self.bumps), None)

    def left_out(self, method: str) -> Any:
        """The variables to which this method gives no Greeks."""
        under_test = next(iter(self.results), method)
        shares_its_prices = under_test in BUMPS and method in BUMPS
        if method == under_test or shares_its_prices or method not in _BY_INPUT:
            return False
        return self.unsampled

    def risk_of(
        self, problem: Problem, method: str, value: Estimate, flat: Estimate, seconds: float
    ) -> Risk:
        """With NaN for the Greeks that the method left out."""
        left_out = self.left_out(method)
        if not np.any(left_out):
            return risk_of(problem, method, value, flat, seconds)
        blanked = Estimate(*(np.where(left_out, np.nan, part) for part in flat))
        with collected(hold=True):
            return risk_of(problem, method, value, blanked, seconds)


def asked_for(methods: Iterable[str] | None) -> list[str]:
    given = ["adjoint"] if methods is None else [methods] if isinstance(methods, str) else methods
    names = list(dict.fromkeys(checks.choice("methods", name, METHODS) for name in given))
    if not names:
        raise ValueError(f"methods must name at least one of {', '.join(METHODS)}")
    if set(names) == set(BUMPS):
        raise ValueError("methods must hold more than bumps, which cannot check each other")
    return names


class _Runner:
    def __init__(self, problem: Problem, formula: Problem | None, bump: Bump, watch: Stopwatch):
        self._problem, self._formula, self._bump, self.runs = problem, formula, bump, Runs()
        self._watch = watch
        self._bumped: tuple[Bumps, Estimate] | None = None

    def _bumps(self, problem: Problem, bump: Bump, method: str) -> tuple[Bumps, Estimate]:
        if problem.clear_step and not (bump.relative or bump.absolute):
            bump = replace(bump, relative=problem.clear_step)
        bumps = Bumps.of_value(problem, bump)
        bumps.left_out = self.runs.left_out(method)
        return bumps, bumps.greeks()

    def _closed_form(self) -> Risk:
        assert self._formula is not None
        bumps, flat = self._bumps(self._formula, Bump(), "closed-form")
        self.runs.bumps["closed-form"] = bumps
        return risk_of(self._formula, "closed-form", bumps.base, flat, bumps.seconds("bump"))

    def _by_sweep(self, method: str) -> Risk:
        problem, left_out = self._problem, self.runs.left_out(method)
        sweep = partial(swept_for, problem, method, left_out)
        start = time.perf_counter()
        value, flat = sweep()
        seconds = time.perf_counter() - start
        check_result(problem, method, value, flat)
        return self.runs.risk_of(problem, method, value, flat, self._watch.best(sweep, seconds))

    def _by_bumps(self, method: str) -> Risk:
        problem = self._problem
        bumps, flat = self._bumped = self._bumped or self._bumps(problem, self._bump, method)
        self.runs.bumps[method] = bumps
        if not self.runs.results:  # a bump is under test
            check_result(problem, "bump", bumps.base, flat)
        own = flat if method == "bump" else bumps.one_sided()
        return self.runs.risk_of(problem, method, bumps.base, own, bumps.seconds(method))

    def _risk(self, method: str) -> Risk:
        if method == "closed-form":
            return self._closed_form()
        return self._by_sweep(method) if method in SWEPT else self._by_bumps(method)

    def _obstacle(self, method: str, simulates: bool) -> str | None:
        if method == "closed-form" and self._formula is None:
            return "no formula is given or known"
        if method == "likelihood-ratio" and not simulates:
            return "nothing is simulated"
        if method == "tangent" and "adjoint" in self.runs.skipped:
            return self.runs.skipped["adjoint"]
        return None

    def run(self, method: str, required: bool, simulates: bool) -> None:
        """A method that the user did not name is left out if it cannot be used."""
        runs, unusable = self.runs, _unusable(method, required)
        if reason := self._obstacle(method, simulates):
            if required:
                raise ValueError(f"the method {method!r} does not apply: {reason}")
            runs.skipped[method] = reason
            return
        try:
            with collected(hold=True) as notices:
                risk = self._risk(method)
        except unusable as error:
            no_density = "has no density" in str(error)
            runs.skipped[method] = "the simulation gives no density" if no_density else str(error)
            return
        jump = next((n for n in notices if isinstance(n.warning, DiscontinuityWarning)), None)
        where = f"line {jump.line} of {jump.filename}" if jump else ""
        if jump and not required:
            runs.skipped[method] = f"it would leave out the payoff's jump ({where})"
            return
        risk.warnings.extend(notices.texts())
        runs.results[method], runs.warned[method] = risk, list(notices)
        if jump:
            runs.jumps[method] = where


def _unusable(method: str, required: bool) -> tuple[type[Exception], ...]:
    if required or method not in SWEPT:
        return ()
    return (UnsupportedError, TapeMemoryError) if method in PATHWISE else (ValueError, TypeError)


def _cost(names: list[str], inputs: int, sample: int | None) -> float:
    """A rough count of the prices that these methods are worth, with the reruns that follow."""
    sampled = min(sample or inputs, inputs)
    tangents = inputs if names[0] == "tangent" else sampled * ("tangent" in names)
    bumps = inputs if names[0] in BUMPS else sampled * bool(set(names) & set(BUMPS))
    return _OTHER_WORK + tangents + 2.3 * bumps


def run_methods(
    problem: Problem,
    formula: Problem | None,
    asked: list[str],
    bump: Bump,
    price: Risk,
    watch: Stopwatch,
    sample: int | None,
) -> Runs:
    """One method alone is compared with all the others that apply."""
    others = METHODS if len(asked) == 1 else ["closed-form"] if formula else []
    names, runner = list(dict.fromkeys([*asked, *others])), _Runner(problem, formula, bump, watch)
    runs, inputs = runner.runs, len(problem.point)
    announce(_cost(names, inputs, sample) * watch.price, inputs, sample)
    for count, method in enumerate(names, 1):
        with task(f"Method {count} of {len(names)}: {TITLES[method]}"):
            runner.run(method, method in asked, simulates=len(price._price.noise) > 0)
        if count == 1 and sample is not None and sample < inputs:
            runs.unsampled = outside_sample(runs.results[method], sample)
    runs.skipped |= {method: "not asked for" for method in METHODS if method not in names}
    exact = runs.results.get("closed-form", price)
    if (shape := np.shape(exact.value)) != np.shape(price.value):
        raise ValueError(f"closed_form returns shape {shape}, and f {np.shape(price.value)}")
    return runs
