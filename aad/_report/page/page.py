"""Gathering what the page shows."""

import hashlib
import json
from base64 import b64encode
from typing import Any, NamedTuple

import numpy as np

from aad._report.evidence import Evidence
from aad._report.formats import printable
from aad._report.methods import BUMPS, TITLES
from aad._report.origin import Origin, versions
from aad._report.page import plots
from aad._report.page.figures import own_style
from aad._report.page.studies import cost_study, step_studies
from aad._report.page.templates import notebook_table, render
from aad._report.verdict.allowance import FALSE_ALARMS, RESOLUTION
from aad._report.verdict.gaps import Gaps
from aad._risk.problem import Estimate
from aad._warnings import collected

_LARGEST_FILE = 1 << 20  # that a page carries
_WRONG_SHOWN = 10


class Cell(NamedTuple):
    """One method's figures for one Greek, as text."""

    value: str
    stderr: str
    gap: str = ""
    allowed: str = ""
    why: str = ""
    wrong: bool = False


class Row(NamedTuple):
    name: str
    input: str
    cells: list[Cell]
    wrong: bool


def _cells(estimate: Estimate, gaps: Gaps | None) -> list[Cell]:
    values = [f"{x:.7g}" for x in np.ravel(estimate.value)]
    errors = [f"± {x:.2g}" if len(estimate.noise) else "" for x in np.ravel(estimate.stderr)]
    if gaps is None:
        return list(map(Cell, values, errors))
    parts = gaps.gap.stderr, gaps.noise, gaps.truncation, gaps.rounding
    why = "standard error {:.1e}; allowed for noise {:.1e}, truncation {:.1e}, rounding {:.1e}"
    return [
        Cell(
            value,
            error,
            f"{gap:+.1e}" if gap else "0",
            f"{allowed:.1e}",
            why.format(*each),
            used > 1,
        )
        for value, error, gap, allowed, used, *each in zip(
            values,
            errors,
            *map(np.ravel, (gaps.gap.value, gaps.allowed, gaps.used, *parts)),
            strict=True,
        )
    ]


def _rows(evidence: Evidence) -> tuple[list[Row], list[Row]]:
    """Of the prices, and of the Greeks."""
    prices, greeks = [], []
    for method, risk in evidence.runs.results.items():
        found = evidence.judgements.get(method)
        prices.append(_cells(risk._price, found.price if found else None))
        greeks.append(_cells(risk._flat, found.greeks if found else None))

    def row(name: str, given: str, *cells: Cell) -> Row:
        wrong = any(cell.wrong for cell in cells)
        return Row(printable(name), given, list(cells), wrong)

    outputs, rows = evidence.first._names.outputs, evidence.first._rows()
    return (
        list(map(row, outputs, [""] * len(outputs), *prices)),
        list(map(row, rows["greek"], (f"{x:.6g}" for x in rows["input"]), *greeks)),
    )


def _reruns(evidence: Evidence) -> dict[str, str | None]:
    """The plots that call the function again, if it still gives the price that was judged."""
    problem = evidence.problem
    price = problem.run(problem.point, recorded=False).estimate().value
    if not np.allclose(price, evidence.first.value, rtol=1e-9, atol=0):
        return {"steps": None, "costs": None}
    studies, costs = step_studies(evidence), cost_study(evidence)
    return {
        "steps": plots.error_against_step(studies, evidence.first.method) if studies else None,
        "costs": plots.cost_against_inputs(costs),
    }


def _text(source: str) -> str:
    return "\n".join(map(printable, source.expandtabs(4).splitlines()))


def _file(name: str, data: bytes) -> dict[str, Any]:
    held = b64encode(data).decode() if len(data) <= _LARGEST_FILE else None
    digest = hashlib.sha256(data).hexdigest()
    return {"name": printable(name), "size": len(data), "sha256": digest, "base64": held}


def _steps(evidence: Evidence) -> dict[str, str]:
    """The range of each parameter's steps."""
    bumps = next((evidence.runs.bumps[x] for x in BUMPS if x in evidence.runs.bumps), None)
    variables = evidence.problem.variables
    steps = {
        variables.label(leaf): bumps.steps[leaf.part]
        for leaf in variables.leaves
        if bumps and leaf.size
    }
    return {
        name: " to ".join(dict.fromkeys([f"{own.min():.2g}", f"{own.max():.2g}"]))
        for name, own in steps.items()
    }


def page(evidence: Evidence, origin: Origin) -> str:
    with own_style():
        risks = plots.Risks(evidence)
        images = {"buckets": risks.buckets(), "heat_maps": risks.heat_maps(), "risks": risks}
        with collected(hold=True):
            reruns = _reruns(evidence)
    prices, greeks = _rows(evidence)
    steps = _steps(evidence)
    return render(
        "page.jinja",
        title=printable(origin.title),
        origin=origin,
        evidence=evidence,
        verdict=evidence.verdict,
        titles=TITLES,
        prices=prices,
        greeks=greeks,
        worst=[greeks[k] for k in evidence.verdict.wrong[:_WRONG_SHOWN]],
        plots=images | reruns,
        inputs=[
            (printable(name), _text(json.dumps(value, ensure_ascii=False)), steps.get(name, ""))
            for name, value in json.loads(origin.inputs).items()
        ],
        sources={name: _text(source) for name, source in origin.sources.items()},
        files=[_file(name, data) for name, data in origin.files.items()],
        versions=versions(),
        false_alarms=FALSE_ALARMS,
        resolution=RESOLUTION,
    )


def notebook_view(evidence: Evidence) -> str:
    """The verdict and the tables, with the Greeks that differ first."""
    header, *rows = evidence.table()
    order = dict.fromkeys([*evidence.verdict.wrong, *range(len(rows))])
    return notebook_table(
        [header, *(rows[k] for k in order)],
        verdict=evidence.verdict,
        summary=evidence.summary(),
        not_run=evidence.not_run(),
    )
