"""What `compare` returns."""

import json
from dataclasses import dataclass
from typing import Any

from aad._report import formats
from aad._report.evidence import Evidence
from aad._report.origin import Origin, versions
from aad._risk.greeks import Risk
from aad._text import aligned


@dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    """What `compare` returns. It is true if the methods agree, and prints as a report.

    `verdict` says so in words, and `wrong` names the Greeks that differ, the worst first.
    `results[method]` is a `Risk`, and `skipped[method]` says why a method was not run.
    `gaps[method][name]` is that method's Greek less the first method's, `gap_stderr` its standard
    error on paired bins, and `allowed` the largest gap that passes. `seconds` has each method's
    time, and under "price" that of the price alone. `warnings` has the text of each warning that
    the library gave.
    """

    ok: bool
    verdict: str
    wrong: list[str]
    results: dict[str, Risk]
    skipped: dict[str, str]
    gaps: dict[str, dict[str, Any]]
    gap_stderr: dict[str, dict[str, Any]]
    allowed: dict[str, dict[str, Any]]
    seconds: dict[str, float]
    _evidence: Evidence
    _origin: Origin
    warnings: list[str]

    @classmethod
    def _of(cls, evidence: Evidence, origin: Origin, warnings: list[str]) -> "Comparison":
        verdict, results = evidence.verdict, evidence.runs.results
        gaps = {method: judgement.greeks for method, judgement in evidence.judgements.items()}
        shaped = evidence.problem.variables.derivatives
        lines = [verdict.headline, *verdict.faults, *verdict.notes]
        return cls(
            ok=verdict.ok,
            verdict="\n".join(map(formats.printable, lines)),
            wrong=[evidence.first._names.greeks[k] for k in verdict.wrong],
            results=results,
            skipped=evidence.runs.skipped,
            gaps={name: shaped(x.gap.value, lists=False) for name, x in gaps.items()},
            gap_stderr={name: shaped(x.gap.stderr, lists=False) for name, x in gaps.items()},
            allowed={name: shaped(x.allowed, lists=False) for name, x in gaps.items()},
            seconds={"price": evidence.price_seconds} | {k: x.seconds for k, x in results.items()},
            _evidence=evidence,
            _origin=origin,
            warnings=warnings,
        )

    def to_frame(self) -> Any:
        """A pandas DataFrame with a row for each Greek, and columns for each method."""
        return formats.to_frame(self._evidence.columns())

    def to_csv(self, path: formats.Destination = None) -> str:
        """That table as CSV, which is also written to `path` if there is one."""
        return formats.to_csv(self._evidence.columns(), path)

    def to_json(self, path: formats.Destination = None) -> str:
        """The fields and the inputs as JSON, which is also written to `path` if there is one."""
        first, origin = self._evidence.first, self._origin
        names = "skipped", "gaps", "gap_stderr", "allowed", "seconds", "warnings"
        document = {
            "title": origin.title,
            "ok": self.ok,
            "verdict": self.verdict,
            "wrong": self.wrong,
            "value": first.value,
            "value_stderr": first.value_stderr,
            "results": {method: risk._document() for method, risk in self.results.items()},
            **{name: getattr(self, name) for name in names},
            "inputs": json.loads(origin.inputs),
            "simulations": self._evidence.simulations,
            "command": origin.command,
            "versions": versions(),
        }
        return formats.written(formats.json_text(document | origin.about), path)

    def to_html(self, path: formats.Destination = None) -> str:
        """The report as one self-contained page, which is also written to `path` if there is one.

        Two of its plots call the function again, about a hundred times in all.
        """
        from aad._report.page.page import page

        return formats.written(page(self._evidence, self._origin), path)

    def _repr_html_(self) -> str:
        from aad._report.page.page import notebook_view

        return notebook_view(self._evidence)

    def __bool__(self) -> bool:
        return self.ok

    def __str__(self) -> str:
        first, evidence = self._evidence.first, self._evidence
        parts = [
            self.verdict,
            f"value {first.value}, stderr {first.value_stderr}",
            aligned(evidence.table()),
            "\n".join([aligned(evidence.summary()), *evidence.not_run()]),
        ]
        return "\n\n".join(parts)

    __repr__ = __str__
