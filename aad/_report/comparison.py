"""What `compare` returns."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from aad._report import formats
from aad._report.bias import Study
from aad._report.evidence import Evidence
from aad._report.origin import Origin, versions
from aad._report.subject import Part, brief
from aad._report.tables import ComparisonTables
from aad._report.units import Choice
from aad._report.verdict.outcomes import OVERALL
from aad._risk.greeks import Risk
from aad._text import aligned


def _bias(evidence: Evidence, study: Study) -> dict[str, Any]:
    first, price, greeks = evidence.first, study.price.change, study.greeks.change

    def shaped(flat: Any) -> Any:
        whole = flat.reshape(first._flat.value.shape)
        return evidence.problem.variables.derivatives(whole, lists=False)

    return {
        "with": study.title,
        "matters": study.matters,
        "value": price.value.reshape(first._names.shape)[()],
        "value_stderr": price.stderr.reshape(first._names.shape)[()],
        "greeks": shaped(greeks.value),
        "stderr": shaped(greeks.stderr),
    }


@dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    """What `compare` returns. It is true if the methods agree, and prints as a report.

    `verdict` says so in words, and `wrong` names the Greeks that differ, the worst first.
    `results[method]` is a `Risk`, and `skipped[method]` says why a method was not run.
    `gaps[method][name]` is that method's Greek less the first method's, `gap_stderr` its standard
    error on paired bins, and `allowed` the largest gap that passes. `seconds` has each method's
    time, and under "price" that of the price alone. `warnings` has the text of each warning that
    the library gave.

    `outcomes[method][greek]` is "confirmed", "not checked" or "contradicted", by each Greek's full
    name, and `within` has the error that could have passed, as a part of the Greek. Both also have
    the key "overall", whose outcomes `counts` adds up. `sample` names the inputs that were checked,
    if not all were. `bias[change]` has the effect of finer steps, or of a second engine.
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
    outcomes: dict[str, dict[str, str]]
    within: dict[str, dict[str, float]]
    counts: dict[str, int]
    sample: list[str] | None
    bias: dict[str, dict[str, Any]]

    @classmethod
    def _of(cls, evidence: Evidence, origin: Origin) -> "Comparison":
        verdict, results = evidence.verdict, evidence.runs.results
        gaps = {method: judgement.greeks for method, judgement in evidence.judgements.items()}
        shaped = evidence.problem.variables.derivatives
        names, outcomes = evidence.first._names, evidence.outcomes
        lines = [verdict.headline, *evidence.warning_lines(), *verdict.faults, *verdict.notes]

        def by_name(values: Any) -> dict[str, Any]:
            return dict(zip(names.greeks, values.tolist(), strict=True))

        return cls(
            ok=verdict.ok,
            verdict="\n".join(map(formats.printable, lines)),
            wrong=[names.greeks[k] for k in verdict.wrong],
            results=results,
            skipped=evidence.runs.skipped,
            gaps={name: shaped(x.gap.value, lists=False) for name, x in gaps.items()},
            gap_stderr={name: shaped(x.gap.stderr, lists=False) for name, x in gaps.items()},
            allowed={name: shaped(x.allowed, lists=False) for name, x in gaps.items()},
            seconds={"price": evidence.price_seconds} | {k: x.seconds for k, x in results.items()},
            _evidence=evidence,
            _origin=origin,
            warnings=evidence.warnings,
            outcomes={method: by_name(x.kinds) for method, x in outcomes.items()},
            within={method: by_name(x.within) for method, x in outcomes.items()},
            counts=outcomes[OVERALL].counts(),
            sample=evidence.sample(),
            bias={change: _bias(evidence, x) for change, x in evidence.studies.made.items()},
        )

    def to_frame(self) -> Any:
        """A pandas DataFrame with a row for each Greek, and columns for each method."""
        return formats.to_frame(self._evidence.columns())

    def to_csv(self, path: formats.Destination = None) -> str:
        """The table of `to_frame`, as CSV.

        Args:
            path: A file to write it to as well, whole or not at all.
        """
        return formats.to_csv(self._evidence.columns(), path)

    def to_json(self, path: formats.Destination = None) -> str:
        """The fields and the inputs, as JSON.

        Args:
            path: A file to write it to as well, whole or not at all.
        """
        first, origin = self._evidence.first, self._origin
        names = ["skipped", "gaps", "gap_stderr", "allowed", "seconds", "warnings"]
        names += ["outcomes", "within", "counts", "sample", "bias"]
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

    def to_html(self, path: formats.Destination = None, *, units: Choice = "plain") -> str:
        """The report, as the text of one self-contained page.

        Two of the plots call the function again, about a hundred times in all. If it returns an
        array, the risks are drawn for the result with the worst Greek, or else for the first.

        Args:
            path: A file to write it to as well, whole or not at all.
            units: "plain" for risks per unit, or "desk" for risks per basis point or per vol point,
                as each parameter's name suggests. A dict such as {"sigma0": "vol point", "carry":
                "bp"} settles some of them.
        """
        from aad._report.page.page import page

        return formats.written(page(tables_of(self, units), self._origin), path)

    def _repr_html_(self) -> str:
        from aad._report.page.page import notebook_view

        return notebook_view(tables_of(self))

    def __bool__(self) -> bool:
        return self.ok

    def __str__(self) -> str:
        tables = tables_of(self)
        parts = [
            self.verdict,
            f"value {tables.risk.value}, stderr {tables.risk.value_stderr}",
            aligned(tables.by_method()),
            "\n".join([aligned(tables.methods()), *self._evidence.not_run()]),
        ]
        return "\n\n".join([*parts, *map(aligned, tables.further())])

    __repr__ = __str__


def tables_of(comparison: Comparison, units: Choice = "plain") -> ComparisonTables:
    return ComparisonTables(comparison._evidence, units)


def restated(
    comparison: Comparison,
    warnings: Sequence[str],
    parts: Mapping[str, tuple[str, Mapping[str, Sequence[Any]]]],
    **origin: Any,
) -> Comparison:
    """As the outcome of a command and its files, with the `warnings` that reading those gave.

    `parts` has, by heading, the name of a trade or a model, and what to say of each of its terms.
    The other keywords are fields of `Origin`.
    """
    described = [
        Part(heading, name, {key: ", ".join(map(brief, said)) for key, said in terms.items()})
        for heading, (name, terms) in parts.items()
    ]
    every = list(dict.fromkeys([*warnings, *comparison.warnings]))
    evidence = replace(comparison._evidence, warnings=every)
    return Comparison._of(evidence, replace(comparison._origin, parts=described, **origin))
