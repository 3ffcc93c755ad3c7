"""Everything that a comparison found, from which its tables and its page are made."""

from dataclasses import dataclass

import numpy as np

from aad._report.formats import Columns, printable
from aad._report.methods import BUMPS, Runs
from aad._report.verdict.allowance import Allowance
from aad._report.verdict.gaps import Judgement
from aad._report.verdict.words import Verdict, typical_allowance, worst_use
from aad._risk.greeks import Risk
from aad._risk.problem import Problem
from aad._text import duration


@dataclass(frozen=True)
class Evidence:
    problem: Problem
    runs: Runs
    allowance: Allowance
    judgements: dict[str, Judgement]
    verdict: Verdict
    simulations: list[dict[str, int]]
    price_seconds: float

    @property
    def first(self) -> Risk:
        return next(iter(self.runs.results.values()))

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
        return columns | {"ok": worst_use(self.judgements) <= 1}

    def table(self) -> list[list[str]]:
        """Narrow enough for a terminal: each method's values, and the central bump's gap."""
        first, columns = self.first, [["Greek to", *map(printable, self.first._names.greeks)]]
        for method, risk in self.runs.results.items():
            columns.append([method, *(f"{x:.6g}" for x in risk._flat.value.flat)])
            if (risk is first or method == "likelihood-ratio") and len(risk._flat.noise):
                columns.append(["stderr", *(f"{x:.2g}" for x in risk._flat.stderr.flat)])
            if method == "bump" and risk is not first:
                gaps = self.judgements[method].greeks.gap.value
                columns.append(["gap", *(f"{x:.1e}" for x in gaps.flat)])
        used = worst_use(self.judgements)
        columns.append(["", *("ok" if x <= 1 else "DIFFERS" for x in used)])
        return [list(row) for row in zip(*columns, strict=True)]

    def not_run(self) -> list[str]:
        return [printable(f"Not run: {name}; {why}.") for name, why in self.runs.skipped.items()]

    def summary(self) -> list[list[str]]:
        """A row for each method."""
        price = self.price_seconds
        rows = [
            ["", "time", "times the price", "largest gap", "typical allowance", "Greeks out"],
            ["price alone", duration(price), "1.0", "", "", ""],
        ]
        for method, risk in self.runs.results.items():
            found = ["", "", ""]
            if method in self.judgements:
                gaps = self.judgements[method].greeks
                typical = typical_allowance(gaps.allowed, self.first._flat.value)
                found = [
                    f"{np.abs(gaps.gap.value).max():.1e}",
                    f"{float(f'{100 * typical:.2g}'):g}%" if np.isfinite(typical) else "",
                    f"{np.count_nonzero(gaps.used > 1):,}",
                ]
            rows.append([method, duration(risk.seconds), f"{risk.seconds / price:,.1f}", *found])
        return rows
