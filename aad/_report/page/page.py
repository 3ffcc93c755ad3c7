"""Gathering what the page shows."""

import hashlib
import json
from base64 import b64encode
from typing import Any

import numpy as np

from aad._report import bias
from aad._report.evidence import Evidence
from aad._report.formats import printable
from aad._report.methods import TITLES
from aad._report.origin import Origin, versions
from aad._report.page import plots
from aad._report.page.figures import own_style
from aad._report.page.fit_plots import fit_image
from aad._report.page.rows import greek_rows, price_rows
from aad._report.page.studies import cost_study, step_studies
from aad._report.page.templates import notebook_table, render
from aad._report.subject import Fit, fits_in, parts_of
from aad._report.tables import ComparisonTables, Table
from aad._report.units import Units
from aad._report.verdict.allowance import FALSE_ALARMS, RESOLUTION
from aad._report.verdict.outcomes import LOOSEST, are_akin, percent
from aad._warnings import collected

_LARGEST_FILE = 1 << 20  # that a page carries
_GAPS_SHOWN, _WRONG_SHOWN, _LARGEST_SHOWN, _MISSES_SHOWN = 5, 10, 16, 5


def _reruns(evidence: Evidence) -> dict[str, str | None]:
    """The plots that call the function again, if it still gives the price that was judged."""
    problem = evidence.problem
    price = problem.run(problem.point, recorded=False).estimate().value
    if not np.allclose(price, evidence.first.value, rtol=1e-9, atol=0):
        return {"steps": None, "costs": None}
    studies, costs = step_studies(evidence), cost_study(evidence)
    return {
        "steps": plots.error_against_step(studies, evidence.first.method) if studies else None,
        "costs": plots.cost_against_inputs(costs) if costs else None,
    }


def _text(source: str) -> str:
    return "\n".join(map(printable, source.expandtabs(4).splitlines()))


def _file(name: str, data: bytes) -> dict[str, Any]:
    held = b64encode(data).decode() if len(data) <= _LARGEST_FILE else None
    digest = hashlib.sha256(data).hexdigest()
    return {"name": printable(name), "size": len(data), "sha256": digest, "base64": held}


def _steps(evidence: Evidence) -> dict[str, str]:
    """The range of each parameter's steps."""
    bumps, variables = evidence.runs.usual_bumps, evidence.problem.variables
    steps = {
        variables.label(leaf): bumps.steps[leaf.part][np.isfinite(bumps.steps[leaf.part])]
        for leaf in variables.leaves
        if bumps
    }
    return {
        name: " to ".join(dict.fromkeys([f"{own.min():.2g}", f"{own.max():.2g}"]))
        for name, own in steps.items()
        if own.size
    }


def _largest(tables: ComparisonTables) -> Table:
    """Each parameter's largest Greeks, per unit and, where a desk has one, in its unit too."""
    first, units = tables.risk, tables.units
    desk = Units.of(first._names, "desk") if units.are_plain else units
    rows = [["Greek to", "per unit", "in desk units", "outcome"]]
    for k in tables.largest(_LARGEST_SHOWN):
        value, error = first._flat.value.flat[k], first._flat.stderr.flat[k]
        plain, scaled = (
            f"{scale * value:.5g}" + f" ± {scale * error:.2g}" * bool(len(first._flat.noise))
            for scale in (1, desk.scales[k])
        )
        scaled = f"{scaled} per {desk.of_greeks[k]}" * (desk.of_greeks[k] != "unit")
        rows.append([tables.names[k], plain, scaled, tables.outcomes[k]])
    return [[*row[:2], row[3]] for row in rows] if desk.are_plain else rows


def _fit(fit: Fit) -> dict[str, Any]:
    sizes = np.abs(fit.errors)
    known = sizes[np.isfinite(sizes)]
    misses = [["Worst fitted", f"market, {fit.unit}", "model", f"error, {fit.error_unit}"]]
    for k in np.argsort(-np.nan_to_num(sizes, nan=np.inf), kind="stable")[:_MISSES_SHOWN]:
        figures = f"{fit.market[k]:.6g}", f"{fit.model[k]:.6g}", f"{fit.errors[k]:+.2g}"
        misses.append([printable(fit.names[k]), *figures])
    errors = ""
    if known.size:
        errors = (
            f"The errors have a root mean square of {np.sqrt(np.mean(known**2)):.2g} "
            f"{fit.error_unit}, and the worst is {known.max():.2g}."
        )
    return {"fit": fit, "errors": errors, "misses": misses, "image": fit_image(fit)}


def _fingerprint(origin: Origin) -> str:
    """Of everything that the figures came from, so that a signature is for this run alone."""
    texts = origin.command, origin.inputs, *origin.sources.values()
    parts = [*(text.encode(errors="replace") for text in texts), *origin.files.values()]
    return hashlib.sha256(b"\0".join(parts)).hexdigest()


def page(tables: ComparisonTables, origin: Origin) -> str:
    evidence, units = tables.evidence, tables.units
    problem, fits = evidence.problem, fits_in(evidence.calls)
    with own_style():
        risks = plots.Risks(evidence, units)
        images = {"buckets": risks.buckets(), "heat_maps": risks.heat_maps(), "risks": risks}
        images["to_quotes"], shown_fits = risks.to_quotes(fits), list(map(_fit, fits))
        with collected(hold=True):
            reruns = _reruns(evidence)
    greeks, steps = greek_rows(evidence, units), _steps(evidence)
    count = min(max(len(evidence.verdict.wrong), _GAPS_SHOWN), _WRONG_SHOWN)
    return render(
        "page.jinja",
        title=printable(origin.title),
        origin=origin,
        evidence=evidence,
        verdict=evidence.verdict,
        titles=TITLES,
        units=units,
        parts=origin.parts or parts_of(problem.f, problem.params, evidence.calls),
        prices=price_rows(evidence),
        greeks=greeks,
        largest=_largest(tables),
        worst=[greeks[k] for k, _ in evidence.worst_gaps()[:count]],
        looks=tables.closer_looks(),
        summary=tables.methods(),
        bias=tables.bias(),
        fits=shown_fits,
        plots=images | reruns,
        inputs=[
            (printable(name), _text(json.dumps(value, ensure_ascii=False)), steps.get(name, ""))
            for name, value in json.loads(origin.inputs).items()
        ],
        sources={name: _text(source) for name, source in origin.sources.items()},
        files=[_file(name, data) for name, data in origin.files.items()],
        fingerprint=_fingerprint(origin),
        versions=versions(),
        percent=percent,
        are_akin=are_akin,
        rules={
            "false_alarms": FALSE_ALARMS,
            "resolution": RESOLUTION,
            "loosest": LOOSEST,
            "price": bias.OF_THE_PRICE,
            "greek": bias.OF_A_GREEK,
        },
    )


def notebook_view(tables: ComparisonTables) -> str:
    """The verdict and the tables, with the Greeks that differ first."""
    evidence, (header, *rows) = tables.evidence, tables.by_method()
    order = dict.fromkeys([*evidence.verdict.wrong, *range(len(rows))])
    return notebook_table(
        [header, *(rows[k] for k in order)],
        verdict=evidence.verdict,
        tone=evidence.tone(),
        warned=evidence.warning_lines(),
        further=[tables.methods(), *tables.further()],
        not_run=evidence.not_run(),
    )
