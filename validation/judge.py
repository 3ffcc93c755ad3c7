"""Running a case, and saying whether it is right, warned of, refused or silently wrong.

A figure's gap is its distance from the reference, less four standard errors, as a part of its
size. So that a Greek may pass through zero, its size includes 5% of what it would be if a typical
move of its parameter changed the price as much as any does.
"""

import time
import warnings
from dataclasses import dataclass, field

import numpy as np

import aad
from validation.case import Case

ERRORS = 4.0
_FLOOR = 0.05
_STEP, _SECOND_STEP = 0.02, 0.05  # of a typical move


@dataclass
class Outcome:
    case: str
    family: str
    source: str
    hard: bool
    status: str = "right"  # or "warned", "refused" or "wrong"
    detail: str = ""
    gaps: dict = field(default_factory=dict)  # the worst, by "price", "greeks" and "gammas"
    errors: dict = field(default_factory=dict)  # likewise, in standard errors, up to ERRORS
    figures: int = 0
    runs: int = 0  # the seeds of a count of coverage
    warned_runs: int = 0
    silently_outside: float = 0.0  # the runs outside two errors with no warning, per figure
    seconds: float = 0.0

    @property
    def passed(self):
        return self.status == "right" or (self.hard and self.status != "wrong")


class _Reference:
    """The reference's value and derivatives, over the flat list of the case's variables."""

    def __init__(self, case):
        self._case, self._known, self.names, moves = case, {}, [], []
        for name, x in case.params.items():
            for k, each in enumerate(np.ravel(x)):
                self.names.append((name, k))
                moves.append(case.moves.get(name, max(abs(each) / 5, 0.01)))
        self.moves, self.value = np.array(moves), self._at()
        self.greeks = np.array([self._first(k) for k in range(len(moves))])
        self.scale = _FLOOR * max(abs(self.value), *np.abs(self.greeks * self.moves), 1e-12)

    def _at(self, *shifts):
        if shifts not in self._known:
            params = {name: np.array(x, float) for name, x in self._case.params.items()}
            for variable, part in shifts:
                name, k = self.names[variable]
                params[name].flat[k] += part * self.moves[variable]
            plain = {name: x if x.ndim else float(x) for name, x in params.items()}
            self._known[shifts] = float(self._case.reference(**plain))
        return self._known[shifts]

    def _first(self, k):
        return (self._at((k, _STEP)) - self._at((k, -_STEP))) / (2 * _STEP * self.moves[k])

    def second(self, a, b):
        h = _SECOND_STEP
        corners = (s * t * self._at((a, s * h), (b, t * h)) for s in (1, -1) for t in (1, -1))
        return sum(corners) / (4 * h * h * self.moves[a] * self.moves[b])

    def label(self, k):
        name, index = self.names[k]
        return f"{name}[{index}]" if np.ndim(self._case.params[name]) else name


def _first_order(case, reference, **seed):
    """Rows of (kind, name, ours, stderr, theirs, floor), and the warnings."""
    risk = aad.greeks(lambda **p: case.price(**p, **seed), case.params, case.method)
    rows = [("price", "price", risk.value, risk.value_stderr, reference.value, reference.scale)]
    for k, (name, index) in enumerate(reference.names):
        ours, error = (np.ravel(part[name])[index] for part in (risk.greeks, risk.stderr))
        floor = reference.scale / reference.moves[k]
        rows.append(("greeks", reference.label(k), ours, error, reference.greeks[k], floor))
    return rows, risk.warnings


def _second_order(case, reference):
    method = "likelihood-ratio" if case.method == "likelihood-ratio" else "adjoint"
    found, rows = aad.gammas(case.price, case.params, method, case.gammas), []
    chosen = [k for k, (name, _) in enumerate(reference.names) if name in case.gammas]
    for a, b in ((a, b) for a in chosen for b in chosen if a <= b):
        (first, i), (second, j) = reference.names[a], reference.names[b]
        shape = np.size(case.params[first]), -1
        ours, error = (
            np.reshape(part[first][second], shape)[i, j] for part in (found.gammas, found.stderr)
        )
        name = f"{reference.label(a)} and {reference.label(b)}"
        floor = reference.scale / (reference.moves[a] * reference.moves[b])
        rows.append(("gammas", name, ours, error, reference.second(a, b), floor))
    return rows, found.warnings


def _compare(case, reference, outcome):
    parts = [_first_order(case, reference)]
    if case.gammas:
        parts.append(_second_order(case, reference))
    for rows, warned in parts:
        if warned:
            if outcome.status == "right":
                outcome.status, outcome.detail = "warned", warned[0]
            continue
        for kind, name, ours, error, theirs, floor in rows:
            gap = max(abs(ours - theirs) - ERRORS * error, 0) / (abs(theirs) + floor)
            outcome.gaps[kind] = max(gap, outcome.gaps.get(kind, 0))
            if error > 1e-6 * (abs(theirs) + floor):
                used = min(abs(ours - theirs) / error, ERRORS)
                outcome.errors[kind] = max(used, outcome.errors.get(kind, 0))
            outcome.figures += 1
            if not gap <= getattr(case.tolerance, kind):
                outcome.status = "wrong"
                outcome.detail += f" {name}: {ours:.6g} ± {error:.2g} for {theirs:.6g}."


def _count_coverage(case, reference, outcome):
    """Honest errors leave one run in twenty outside two of them. A fifth is beyond chance."""
    outside, outcome.runs = 0, case.seeds
    for seed in range(1, case.seeds + 1):
        rows, warned = _first_order(case, reference, seed=seed)
        outcome.warned_runs += bool(warned)
        missed = [abs(x - theirs) > 2 * e + 1e-6 * floor for _, _, x, e, theirs, floor in rows]
        outside += np.array(missed) * (not warned)
    outcome.silently_outside, worst = float(np.mean(outside)), int(np.argmax(outside))
    if outside[worst] > 0.1 * case.seeds + 2 * np.sqrt(0.1 * case.seeds):
        outcome.status = "wrong"
        outcome.detail = f"{rows[worst][1]} is silently outside two errors {outside[worst]} times"
    elif outcome.warned_runs > 0.03 * case.seeds + 1:
        outcome.status, outcome.detail = "warned", f"on {outcome.warned_runs} seeds"


def judge(case: Case) -> Outcome:
    outcome, start = Outcome(str(case), case.family, case.source, case.hard), time.process_time()
    reference = _Reference(case)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # the results carry them
        try:
            (_count_coverage if case.seeds else _compare)(case, reference, outcome)
        except (ValueError, TypeError) as error:
            outcome.status, outcome.detail = "refused", f"{type(error).__name__}: {error}"
    outcome.seconds = time.process_time() - start
    return outcome
