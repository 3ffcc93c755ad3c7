"""Running each method on the same random numbers, and saying why some do not apply."""

import time
from collections.abc import Iterable
from dataclasses import dataclass, field, replace

import numpy as np

from aad import _checks as checks
from aad._errors import DiscontinuityWarning, TapeMemoryError, UnsupportedError
from aad._progress import task
from aad._report.verdict.bumps import Bumps
from aad._risk.bump import Bump
from aad._risk.checked import check_result
from aad._risk.greeks import Risk, risk_of
from aad._risk.problem import Estimate, Problem
from aad._risk.sweep import swept_greeks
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

_QUICK = 0.2  # seconds


@dataclass
class Runs:
    """The first of `results` is the method under test."""

    results: dict[str, Risk] = field(default_factory=dict)
    skipped: dict[str, str] = field(default_factory=dict)
    bumps: dict[str, Bumps] = field(default_factory=dict)  # of the methods that bump
    jumps: dict[str, str] = field(default_factory=dict)  # where, for methods that they defeat
    warned: dict[str, list[Notice]] = field(default_factory=dict)  # by method
    price_in_doubt: bool = False  # an AccuracyWarning is about more than a Greek's error


def asked_for(methods: Iterable[str] | None) -> list[str]:
    given = ["adjoint"] if methods is None else [methods] if isinstance(methods, str) else methods
    names = list(dict.fromkeys(checks.choice("methods", name, METHODS) for name in given))
    if not names:
        raise ValueError(f"methods must name at least one of {', '.join(METHODS)}")
    if set(names) == set(BUMPS):
        raise ValueError("methods must hold more than bumps, which cannot check each other")
    return names


def timed_sweep(problem: Problem, inputs: int, method: str) -> tuple[Estimate, Estimate, float]:
    """For the first so many inputs. A quick one is timed twice, as the price is."""
    times: list[float] = []
    while len(times) < 2 and sum(times) < _QUICK:
        start = time.perf_counter()
        value, flat = swept_greeks(problem, problem.point[:inputs], method, control_variate=True)
        times.append(time.perf_counter() - start)
    return value, flat, min(times)


class _Runner:
    def __init__(self, problem: Problem, formula: Problem | None, bump: Bump) -> None:
        self._problem, self._formula, self._bump, self.runs = problem, formula, bump, Runs()
        self._bumped: tuple[Bumps, Risk] | None = None

    def _by_bumps(self, problem: Problem, bump: Bump, method: str) -> tuple[Bumps, Risk]:
        start = time.perf_counter()
        if problem.clear_step and not (bump.relative or bump.absolute):
            bump = replace(bump, relative=problem.clear_step)
        bumps = Bumps.of_value(problem, bump)
        flat = bumps.greeks()
        return bumps, risk_of(problem, method, bumps.base, flat, time.perf_counter() - start)

    def _closed_form(self) -> Risk:
        assert self._formula is not None
        self.runs.bumps["closed-form"], risk = self._by_bumps(self._formula, Bump(), "closed-form")
        return risk

    def _risk(self, method: str) -> Risk:
        problem = self._problem
        if method in SWEPT:
            value, flat, seconds = timed_sweep(problem, len(problem.point), method)
            check_result(problem, method, value, flat)
            return risk_of(problem, method, value, flat, seconds)
        if method == "closed-form":
            return self._closed_form()
        bumps, risk = self._bumped = self._bumped or self._by_bumps(problem, self._bump, "bump")
        self.runs.bumps[method] = bumps
        if not self.runs.results:  # a bump is under test
            check_result(problem, "bump", bumps.base, risk._flat)
        if method == "bump":
            return risk
        return risk_of(problem, method, bumps.base, *bumps.one_sided())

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


def run_methods(
    problem: Problem, formula: Problem | None, asked: list[str], bump: Bump, price: Risk
) -> Runs:
    """One method alone is compared with all the others that apply."""
    others = METHODS if len(asked) == 1 else ["closed-form"] if formula else []
    names, runner = list(dict.fromkeys([*asked, *others])), _Runner(problem, formula, bump)
    for count, method in enumerate(names, 1):
        with task(f"Method {count} of {len(names)}: {TITLES[method]}"):
            runner.run(method, method in asked, simulates=len(price._price.noise) > 0)
    runs = runner.runs
    runs.skipped |= {method: "not asked for" for method in METHODS if method not in names}
    if (exact := runs.results.get("closed-form")) and np.shape(exact.value) != np.shape(
        price.value
    ):
        raise ValueError(
            f"closed_form returns shape {np.shape(exact.value)}, and f {np.shape(price.value)}"
        )
    return runs
