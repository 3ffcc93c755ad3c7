"""Results as tables of text, for the terminal, notebooks and the page. Each has a header."""

from collections.abc import Iterable

import numpy as np

from aad._report.evidence import Evidence
from aad._report.formats import printable
from aad._report.methods import BUMPS, TITLES
from aad._report.units import Choice, Units
from aad._report.verdict.outcomes import CONFIRMED, KINDS, OVERALL, percent, sizes_of
from aad._risk.greeks import Risk
from aad._text import duration
from aad._types import Floats

Table = list[list[str]]

_VISIBLE = 0.01  # of a change: a smaller error is not worth its room


class RiskTables:
    def __init__(self, risk: Risk, units: Choice = "plain") -> None:
        self.risk, self.units = risk, Units.of(risk._names, units)
        self.names = [printable(name) for name in risk._names.greeks]
        self.outputs = risk._names.outputs if risk._names.shape else ["price"]
        self.parameters = len(set(risk._names.parameters))
        #: So many columns say which Greek a row is, and in what unit.
        self.left = 1 if self.units.are_plain else 2

    def _column(self, title: str, values: Floats, style: str, hidden: object = False) -> list[str]:
        blank = np.broadcast_to(np.asarray(hidden), values.shape).ravel()
        shown = zip(values.ravel() * self.units.scales, blank, strict=True)
        return [title, *("-" if hide else format(x, style) for x, hide in shown)]

    def _named(self, columns: Iterable[list[str]]) -> Table:
        keys = ["Greek to", *self.names], ["per", *self.units.of_greeks]
        return [list(row) for row in zip(*keys[: self.left], *columns, strict=True)]

    def greeks(self) -> Table:
        values = self._column(self.risk.method, self.risk._flat.value, ".6g")
        return self._named([values, self._column("stderr", self.risk._flat.stderr, ".2g")])

    def largest(self, most: int) -> list[int]:
        """The positions of at most so many: each parameter's largest Greek, its next, and so on.

        Where even the largest are too many, those go first whose inputs move the price most.
        """
        risk = self.risk
        sizes = np.abs(np.nan_to_num(risk._flat.value.ravel(), nan=np.inf))
        points = np.tile(np.abs(np.nan_to_num(risk._point, posinf=0)), len(risk._names.outputs))
        groups: dict[tuple[int, str], list[int]] = {}
        for k in np.argsort(-sizes, kind="stable").tolist():
            output, variable = divmod(k, len(risk._point))
            groups.setdefault((output, risk._names.parameters[variable]), []).append(k)
        with np.errstate(all="ignore"):
            effects = np.nan_to_num(sizes * np.where(points > 0, points, 1))
        ranked = [
            (rank, -effects[k], k) for own in groups.values() for rank, k in enumerate(own[:most])
        ]
        chosen = {k for *_, k in sorted(ranked)[:most]}
        return [k for own in sorted(groups.values(), key=min) for k in own if k in chosen]


class ComparisonTables(RiskTables):
    def __init__(self, evidence: Evidence, units: Choice = "plain") -> None:
        super().__init__(evidence.first, units)
        self.evidence, overall = evidence, evidence.outcomes[OVERALL]
        self.outcomes = [overall.words(k) for k in range(overall.kinds.size)]

    def by_method(self) -> Table:
        """Each method's values, the central bump's gap, and the outcome."""
        runs, columns = self.evidence.runs, []
        for method, risk in runs.results.items():
            columns.append(self._column(method, risk._flat.value, ".6g", runs.left_out(method)))
            if (risk is self.risk or method == "likelihood-ratio") and len(risk._flat.noise):
                columns.append(self._column("stderr", risk._flat.stderr, ".2g"))
            if method == "bump" and risk is not self.risk:
                gaps = self.evidence.judgements[method].greeks.gap.value
                columns.append(self._column("gap", gaps, ".1e", runs.left_out(method)))
        return self._named([*columns, ["", *self.outcomes]])

    def methods(self) -> Table:
        """Each method's time, and how many Greeks had each outcome by it."""
        price = self.evidence.price_seconds
        rows = [
            ["", "time", "prices", KINDS[0], "to", *KINDS[1:]],
            ["price alone", duration(price), "1.0", "", "", "", ""],
        ]
        for method, risk in self.evidence.runs.results.items():
            found = ["", "", "", ""]
            if outcomes := self.evidence.outcomes.get(method):
                found = [f"{count:,}" for count in outcomes.counts().values()]
                found.insert(1, percent(outcomes.loosest()) if outcomes.count(CONFIRMED) else "")
            rows.append([method, duration(risk.seconds), f"{risk.seconds / price:,.1f}", *found])
        return rows

    def worst_gaps(self, most: int) -> Table:
        evidence = self.evidence
        rows = [["Worst gaps", self.risk.method, "other", "by", "gap", "outcome"]]
        for k, method in evidence.worst_gaps()[:most]:
            pair = self.risk, evidence.runs.results[method]
            values = (f"{self.units.scales[k] * x._flat.value.flat[k]:.6g}" for x in pair)
            gap, outcome = evidence.relative_gaps(method)[k], evidence.outcomes[method].kinds[k]
            rows.append([self.names[k], *values, method, percent(gap), str(outcome)])
        return rows

    def closer_looks(self, most: int = 10) -> Table:
        """The gaps from a central bump that passed only at another step, largest first."""
        evidence, sizes = self.evidence, sizes_of(self.evidence.allowance)
        is_bump = self.risk.method in BUMPS
        method = next((x for x in evidence.judgements if (x in BUMPS) != is_bump), None)
        target = evidence.runs.results[method] if method and is_bump else self.risk
        header = ["Looked at closer", TITLES[target.method], "step", "bump", "gap"]
        rows = [[*header, "other step", "bump", "gap", "had to be within"]]
        if method is None:
            return rows
        gaps, looks = evidence.judgements[method].greeks, evidence.judgements[method].looks
        greeks = target._flat.value.ravel()
        passed = [k for k, x in looks.items() if gaps.used.flat[k] <= 1 and x.step != x.usual_step]
        for k in sorted(passed, key=lambda k: -abs(looks[k].usual - greeks[k]) / sizes[k])[:most]:
            look, row = looks[k], [self.names[k], f"{greeks[k]:.6g}"]
            for step, value in (look.usual_step, look.usual), (look.step, look.value):
                row += [f"{step:.2g}", f"{value:.6g}", percent(abs(value - greeks[k]) / sizes[k])]
            rows.append([*row, percent((look.window or gaps.allowed.flat[k]) / sizes[k])])
        return rows

    def bias(self) -> Table:
        """For each rerun, how the price moves, and the Greek that moves most."""
        names = self.risk._names
        rows = [["Again, with", "price moves", "Greek moved most", "by"]]
        for study in self.evidence.studies.made.values():
            output, k = study.price.largest(), study.greeks.largest()
            price = f"{names.outputs[output]}: " * bool(names.shape) + study.price.text(output)
            moved, error = abs(study.greeks.change.value[k]), study.greeks.change.stderr[k]
            part = percent(study.greeks.parts[k])
            if error > _VISIBLE * moved > 0:
                part += f" ± {percent(study.greeks.parts[k] * error / moved)}"
            rows.append([study.title, price, self.names[k], part])
        return rows

    def further(self) -> list[Table]:
        """Those of the closer looks and the bias that have any rows."""
        return [table for table in (self.closer_looks(), self.bias()) if len(table) > 1]
