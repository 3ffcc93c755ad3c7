"""Everything that a comparison found, from which its tables and its page are made."""

from dataclasses import dataclass, field

import numpy as np

from aad._refinement import Call
from aad._report.bias import Studies
from aad._report.formats import Columns, printable
from aad._report.methods import BUMPS, Runs
from aad._report.verdict.allowance import Allowance
from aad._report.verdict.gaps import Judgement
from aad._report.verdict.outcomes import NOT_CHECKED, OVERALL, Outcomes, are_akin, sizes_of
from aad._report.verdict.words import Verdict, worst_use
from aad._risk.greeks import Risk
from aad._risk.problem import Problem
from aad._types import Floats

#: The methods in the order in which their gaps are worth reading.
_CHECKS = (*BUMPS, "adjoint", "tangent", "closed-form", "likelihood-ratio")


@dataclass(frozen=True)
class Evidence:
    problem: Problem
    runs: Runs
    allowance: Allowance
    judgements: dict[str, Judgement]
    outcomes: dict[str, Outcomes]
    verdict: Verdict
    simulations: list[dict[str, int]]
    price_seconds: float
    studies: Studies = field(default_factory=Studies)
    warnings: list[str] = field(default_factory=list)
    calls: list[Call] = field(default_factory=list)  # to engines and calibrations

    @property
    def first(self) -> Risk:
        return self.runs.first

    def columns(self) -> Columns:
        columns = self.first._rows()
        for method, risk in self.runs.results.items():
            own = {"": risk._flat.value, "_stderr": risk._flat.stderr}
            if method in BUMPS:
                own["_step"] = np.broadcast_to(self.runs.bumps[method].steps, own[""].shape)
            if method in self.judgements:
                gaps = self.judgements[method].greeks
                own |= {"_gap": gaps.gap.value, "_gap_stderr": gaps.gap.stderr}
                parts = "noise", "truncation", "rounding", "allowed"
                own |= {f"_{part}": getattr(gaps, part) for part in parts}
            columns |= {method.replace("-", "_") + end: x.ravel() for end, x in own.items()}
        columns |= {"ok": worst_use(self.judgements) <= 1}
        for method, found in self.outcomes.items():
            start = "" if method == OVERALL else method.replace("-", "_") + "_"
            columns |= {f"{start}outcome": found.kinds, f"{start}within": found.within}
        for change, study in self.studies.made.items():
            start, effect = change.replace("-", "_"), study.greeks.change
            columns |= {f"{start}_effect": effect.value, f"{start}_effect_stderr": effect.stderr}
        return columns

    def not_run(self) -> list[str]:
        skipped = self.runs.skipped | self.studies.failed
        return [printable(f"Not run: {name}; {why.rstrip('.')}.") for name, why in skipped.items()]

    def warning_lines(self) -> list[str]:
        return [f"Warning: {text}" for text in self.warnings]

    def sample(self) -> list[str] | None:
        if not any(np.any(self.runs.left_out(method)) for method in self.judgements):
            return None
        return [self.first._names.inputs[k] for k in np.flatnonzero(~self.runs.unsampled)]

    def tone(self) -> str:
        """Of the banner: "good" only if everything is confirmed, with nothing to add."""
        overall, biased = self.outcomes[OVERALL], (x.matters for x in self.studies.made.values())
        if self.verdict.faults:
            return "bad"
        whole = self.verdict.finding.startswith("Agreement") and not overall.count(NOT_CHECKED)
        return "good" if whole and not self.warnings and not any(biased) else "partial"

    def relative_gaps(self, method: str) -> Floats:
        """Flat, as parts of the Greeks. NaN outside a sample."""
        gaps = np.abs(self.judgements[method].greeks.gap.value.ravel())
        with np.errstate(all="ignore"):
            return np.where(gaps == 0, 0.0, gaps / sizes_of(self.allowance))

    def worst_gaps(self) -> list[tuple[int, str]]:
        """Greeks with methods: those that differ, and then the furthest from the main check."""
        judgements, wrong = self.judgements, self.verdict.wrong
        found = {k: max(judgements, key=lambda x: judgements[x].greeks.used.flat[k]) for k in wrong}
        apart = [x for x in _CHECKS if x in judgements and not are_akin(x, self.first.method)]
        method = (apart or list(judgements))[0]
        parts = self.relative_gaps(method)
        for k in np.argsort(-parts, kind="stable")[: np.count_nonzero(~np.isnan(parts))].tolist():
            found.setdefault(k, method)
        return list(found.items())
