"""A comparison's tables as text, for the terminal, notebooks and the page. Each has a header."""

import numpy as np

from aad._report.evidence import Evidence
from aad._report.formats import printable
from aad._report.methods import BUMPS, TITLES
from aad._report.units import Units
from aad._report.verdict.outcomes import CONFIRMED, KINDS, OVERALL, percent, sizes_of
from aad._risk.greeks import Risk
from aad._text import duration
from aad._types import Floats

Table = list[list[str]]

_VISIBLE = 0.01  # of a change: a smaller error is not worth its room


def figure(x: float, style: str = ".6g") -> str:
    return format(x, style)


def _texts(values: Floats, units: Units, style: str, left_out: object = False) -> list[str]:
    hidden = np.broadcast_to(np.asarray(left_out), values.shape).ravel()
    shown = zip(values.ravel() * units.scales, hidden, strict=True)
    return ["-" if hide else format(x, style) for x, hide in shown]


def named_columns(risk: Risk, units: Units) -> Table:
    """The columns that say which Greek a row is, and in what unit."""
    columns = [["Greek to", *map(printable, risk._names.greeks)]]
    return columns if units.are_plain else [*columns, ["per", *units.of_greeks]]


def of_risk(risk: Risk, units: Units) -> Table:
    columns = named_columns(risk, units)
    columns.append([risk.method, *_texts(risk._flat.value, units, ".6g")])
    columns.append(["stderr", *_texts(risk._flat.stderr, units, ".2g")])
    return [list(row) for row in zip(*columns, strict=True)]


def greeks(evidence: Evidence, units: Units | None = None) -> Table:
    """Each method's values, the central bump's gap, and the outcome."""
    first, overall = evidence.first, evidence.outcomes[OVERALL]
    units = units or Units.of(first._names)
    columns = named_columns(first, units)
    for method, risk in evidence.runs.results.items():
        left_out = evidence.runs.left_out(method)
        columns.append([method, *_texts(risk._flat.value, units, ".6g", left_out)])
        if (risk is first or method == "likelihood-ratio") and len(risk._flat.noise):
            columns.append(["stderr", *_texts(risk._flat.stderr, units, ".2g")])
        if method == "bump" and risk is not first:
            gaps = evidence.judgements[method].greeks.gap.value
            columns.append(["gap", *_texts(gaps, units, ".1e", left_out)])
    columns.append(["", *map(overall.words, range(overall.kinds.size))])
    return [list(row) for row in zip(*columns, strict=True)]


def methods(evidence: Evidence) -> Table:
    """Each method's time, and how many Greeks had each outcome by it."""
    price = evidence.price_seconds
    rows = [
        ["", "time", "prices", KINDS[0], "to", *KINDS[1:]],
        ["price alone", duration(price), "1.0", "", "", "", ""],
    ]
    for method, risk in evidence.runs.results.items():
        found = ["", "", "", ""]
        if outcomes := evidence.outcomes.get(method):
            found = [f"{count:,}" for count in outcomes.counts().values()]
            found.insert(1, percent(outcomes.loosest()) if outcomes.count(CONFIRMED) else "")
        rows.append([method, duration(risk.seconds), f"{risk.seconds / price:,.1f}", *found])
    return rows


def worst_gaps(evidence: Evidence, most: int, units: Units) -> Table:
    first, results = evidence.first, evidence.runs.results
    rows = [["Worst gaps", first.method, "other", "by", "gap", "outcome"]]
    for k, method in evidence.worst_gaps()[:most]:
        values = (figure(units.scales[k] * x._flat.value.flat[k]) for x in (first, results[method]))
        gap, outcome = (
            percent(evidence.relative_gaps(method)[k]),
            evidence.outcomes[method].kinds[k],
        )
        rows.append([printable(first._names.greeks[k]), *values, method, gap, str(outcome)])
    return rows


def closer_looks(evidence: Evidence, most: int = 10) -> Table:
    """The gaps from a central bump that passed only once other steps were tried, largest first."""
    first, sizes = evidence.first, sizes_of(evidence.allowance)
    method = next((x for x in evidence.judgements if (x in BUMPS) != (first.method in BUMPS)), None)
    target = evidence.runs.results[method] if method and first.method in BUMPS else first
    header = ["Looked at closer", TITLES[target.method], "step", "bump", "gap"]
    rows = [[*header, "other step", "bump", "gap", "had to be within"]]
    if method is None:
        return rows
    judgement, greeks = evidence.judgements[method], target._flat.value.ravel()
    passed = {k: x for k, x in judgement.looks.items() if judgement.greeks.used.flat[k] <= 1}
    moved = {k: x for k, x in passed.items() if x.step != x.usual_step}
    for k in sorted(moved, key=lambda k: -abs(moved[k].usual - greeks[k]) / sizes[k])[:most]:
        look, row = moved[k], [printable(first._names.greeks[k]), figure(greeks[k])]
        for step, value in (look.usual_step, look.usual), (look.step, look.value):
            row += [figure(step, ".2g"), figure(value), percent(abs(value - greeks[k]) / sizes[k])]
        rows.append([*row, percent((look.window or judgement.greeks.allowed.flat[k]) / sizes[k])])
    return rows


def bias(evidence: Evidence) -> Table:
    """For each rerun, how the price moves, and the Greek that moves most."""
    names = evidence.first._names
    rows = [["Again, with", "price moves", "Greek moved most", "by"]]
    for study in evidence.studies.made.values():
        output, k = study.price.largest(), study.greeks.largest()
        price = f"{names.outputs[output]}: " * bool(names.shape) + study.price.text(output)
        moved, error = abs(study.greeks.change.value[k]), study.greeks.change.stderr[k]
        part = percent(study.greeks.parts[k])
        if error > _VISIBLE * moved > 0:
            part += f" ± {percent(study.greeks.parts[k] * error / moved)}"
        rows.append([study.title, price, printable(names.greeks[k]), part])
    return rows


def largest_of_each(risk: Risk, most: int) -> list[int]:
    """The positions of at most so many Greeks: each parameter's largest, then its next, and so on.

    Where even the largest are too many, those go first whose inputs move the price most.
    """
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
