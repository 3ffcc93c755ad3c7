"""The page's tables of figures by every method, as text."""

from typing import NamedTuple

import numpy as np

from aad._report.evidence import Evidence
from aad._report.formats import printable
from aad._report.units import Units
from aad._report.verdict.gaps import Gaps
from aad._report.verdict.outcomes import CONFIRMED, CONTRADICTED, OVERALL, Outcomes, percent
from aad._risk.problem import Estimate
from aad._types import Floats

_WHY = "standard error {:.1e}; allowed for noise {:.1e}, truncation {:.1e}, rounding {:.1e}"


class Cell(NamedTuple):
    """One method's figures for one Greek."""

    value: str
    stderr: str
    gap: str = ""
    allowed: str = ""
    why: str = ""
    wrong: bool = False
    outcome: str = ""
    mark: str = ""


class Row(NamedTuple):
    name: str
    input: str
    cells: list[Cell]
    wrong: bool
    outcome: str = ""
    unit: str = "unit"


def _cells(estimate: Estimate, gaps: Gaps | None, scales: Floats | float) -> list[Cell]:
    values = [f"{x:.7g}" for x in np.ravel(estimate.value) * scales]
    errors = [f"± {x:.2g}" * bool(len(estimate.noise)) for x in np.ravel(estimate.stderr) * scales]
    if gaps is None:
        return list(map(Cell, values, errors))
    shares = gaps.noise, gaps.truncation, gaps.rounding
    parts = gaps.gap.value, gaps.allowed, gaps.gap.stderr, *shares
    left_out = np.broadcast_to(gaps.left_out, gaps.used.shape).ravel()
    columns = values, errors, left_out, gaps.used.ravel(), *(np.ravel(x) * scales for x in parts)
    cells = []
    for value, error, hidden, used, gap, allowed, *why in zip(*columns, strict=True):
        texts = value, error, f"{gap:+.1e}" if gap else "0", f"{allowed:.1e}", _WHY.format(*why)
        cells.append(Cell("", "", why="not in the sample") if hidden else Cell(*texts, used > 1))
    return cells


def _marked(cells: list[Cell], outcomes: Outcomes) -> list[Cell]:
    marks = {CONFIRMED: "✓ {}", CONTRADICTED: "✗"}
    return [
        cell._replace(
            outcome=str(kind), mark=marks.get(kind, "not checked").format(percent(within))
        )
        for cell, kind, within in zip(cells, outcomes.kinds, outcomes.within, strict=True)
    ]


def price_rows(evidence: Evidence) -> list[Row]:
    columns = []
    for method, risk in evidence.runs.results.items():
        found = evidence.judgements.get(method)
        columns.append(_cells(risk._price, found.price if found else None, 1.0))
    rows = zip(evidence.first._names.outputs, *columns, strict=True)
    return [Row(name, "", cells, any(x.wrong for x in cells)) for name, *cells in rows]


def greek_rows(evidence: Evidence, units: Units) -> list[Row]:
    columns, overall, keys = [], evidence.outcomes[OVERALL], evidence.first._rows()
    for method, risk in evidence.runs.results.items():
        found = evidence.judgements.get(method)
        cells = _cells(risk._flat, found.greeks if found else None, units.scales)
        columns.append(_marked(cells, evidence.outcomes[method]) if found else cells)
    rows, each = [], zip(keys["greek"], keys["input"], *columns, strict=True)
    for k, (name, given, *cells) in enumerate(each):
        wrong, unit = overall.kinds[k] == CONTRADICTED, units.of_greeks[k]
        rows.append(Row(printable(name), f"{given:.6g}", cells, wrong, overall.words(k), unit))
    return rows
