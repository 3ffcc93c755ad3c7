"""What `aad greeks` and `aad compare` print: one screen on a terminal, or else every row."""

import numpy as np

import aad
from aad._internal import OVERALL, Evidence, Table, Units, duration, tables
from aad_cli._jobs.job import Job
from aad_cli._output import fitted, print_table, print_wrapped, screen, wrapped

_GAPS, _EACH_PARAMETER = 3, 3
_LEAST_ROWS, _MOST_PARAMETERS = 3, 12


def _settings(job: Job) -> list[str]:
    return [
        "{paths:,.0f} paths, seed {seed}, {bins} bins".format(**x) for x in [job.simulation] if x
    ]


def _prices(job: Job, risk: aad.Risk) -> list[str]:
    names = risk._names.outputs if np.ndim(risk.value) else ["price"]
    figures = zip(names, np.ravel(risk.value), np.ravel(risk.value_stderr), strict=True)
    return [
        f"{name} {value:.7g}" + (f", standard error {error:.2g}" if job.simulation else "")
        for name, value, error in figures
    ]


def _print_opening(job: Job, risk: aad.Risk, warnings: list[str]) -> None:
    print_wrapped([job.title, *warnings, *_settings(job), *job.notes, "", *_prices(job, risk), ""])


def _opening(job: Job, risk: aad.Risk, warnings: list[str]) -> list[str]:
    prices = _prices(job, risk)
    if (more := len(prices) - _LEAST_ROWS) > 1:
        prices[_LEAST_ROWS:] = [f"and {more:,} more values"]
    prices[-1] += "".join(f" ({text})" for text in _settings(job))
    return wrapped([job.title, *warnings, *job.notes, *prices])


def _side_by_side(table: Table) -> Table:
    header, *rows = table
    half = (len(rows) + 1) // 2
    right = [*rows[half:], [""] * len(header)]
    names = max(len(row[0]) for row in right)
    right = [["   " + row[0].ljust(names), *row[1:]] for row in right]
    return [[*header, "", *header[1:]], *(a + b for a, b in zip(rows[:half], right, strict=False))]


def _largest(risk: aad.Risk, table: Table, room: int, left: int, spare: int = 0) -> list[str]:
    """As many of the table's rows as there is room for, but one for each parameter at least.

    If those are too many, they stand in two columns, without the last `spare` cells.
    """
    header, *rows = table
    if len(rows) <= room:
        return fitted(table, left)
    parameters = min(len(set(risk._names.parameters)), _MOST_PARAMETERS)
    count = min(max(room, parameters, _LEAST_ROWS), _EACH_PARAMETER * max(parameters, 3))
    shown = [rows[k] for k in tables.largest_of_each(risk, count)]
    title = header[0] if len(shown) == len(rows) else f"Largest {len(shown)} of {len(rows):,}"
    chosen = [[title, *header[1:]], *shown]
    if len(shown) > max(room, _LEAST_ROWS + 1):
        paired = _side_by_side([row[: len(header) - spare] for row in chosen])
        if len(lines := fitted(paired, left)) == len(paired):
            return lines
    return fitted(chosen, left)


def _left(units: Units) -> int:
    return 1 if units.are_plain else 2


def _gammas_on_screen(second: aad.Gammas) -> list[str]:
    header, *rows = second._table()
    if len(rows) > _MOST_PARAMETERS // 2:
        largest = sorted(rows, key=lambda row: -abs(float(row[2])))[: _MOST_PARAMETERS // 2]
        header, rows = [f"Largest {len(largest)} of {len(rows):,}", *header[1:]], largest
    return ["", *fitted([header, *rows], left=2)]


def print_risk(
    job: Job, risk: aad.Risk, second: aad.Gammas | None, units: Units, every_row: bool
) -> None:
    table, size = tables.of_risk(risk, units), screen()
    closing = f"{len(table) - 1:,} Greeks in {duration(risk.seconds)}. {units.legend()}"
    if every_row or size is None:
        _print_opening(job, risk, [])
        print_table(table[0], table[1:], _left(units))
        print_wrapped([closing])
        if second:
            header, *rows = second._table()
            print()
            print_table(header, rows, left=2)
        return
    opening, gammas = _opening(job, risk, []), _gammas_on_screen(second) if second else []
    room = size.lines - len(opening) - len(gammas) - 7
    largest = _largest(risk, table, room, _left(units))
    is_cut = any(line.startswith("Largest") for line in (*largest, *gammas))
    ending = wrapped([closing + " --all shows every one." * is_cut])
    print(*opening, "", *largest, *gammas, "", *ending, sep="\n")


def _verdict(evidence: Evidence) -> list[str]:
    return [evidence.verdict.headline, *evidence.verdict.faults, *evidence.verdict.notes]


def _timings(evidence: Evidence) -> Table:
    """The methods' table, with the price's time in its corner and one column fewer."""
    header, price, *rows = tables.methods(evidence)
    rows = [[*row[:3], " to ".join(filter(None, row[3:5])), *row[5:]] for row in rows]
    return [[f"Price: {price[1]}", *header[1:4], *header[5:]], *rows]


def _print_whole_comparison(job: Job, comparison: aad.Comparison, units: Units) -> None:
    evidence = comparison._evidence
    _print_opening(job, evidence.first, evidence.warning_lines())
    header, *rows = tables.greeks(evidence, units)
    print_table(header, rows, _left(units))
    for header, *rows in (x(evidence) for x in (tables.closer_looks, tables.bias, tables.methods)):
        if rows:
            print_table(header, rows)
    print_wrapped([*evidence.not_run(), units.legend(), "", *comparison.verdict.splitlines()])


def print_comparison(
    job: Job, comparison: aad.Comparison, units: Units, every_row: bool, page: str | None
) -> None:
    """The verdict comes last, where it stays in view."""
    evidence, size = comparison._evidence, screen()
    report = [] if page is None else [f"The report is {page}"]
    if every_row or size is None:
        _print_whole_comparison(job, comparison, units)
        print_wrapped(report)
        return
    opening = _opening(job, evidence.first, evidence.warning_lines())
    gaps = tables.worst_gaps(evidence, _GAPS if size.lines > 28 else _GAPS - 1, units)
    below = []
    for table in gaps, tables.bias(evidence), _timings(evidence):
        below += ["", *fitted(table)] if len(table) > 1 else []
    hint = "Greeks are per unit. " * units.are_plain + "--all shows every Greek by every method."
    below += wrapped(["", *_verdict(evidence), hint, *report])
    overall, table = evidence.outcomes[OVERALL], tables.of_risk(evidence.first, units)
    outcomes = ["outcome", *map(overall.words, range(overall.kinds.size))]
    last = None if job.simulation else -1  # an exact figure has no standard error
    table = [[*row[:last], outcome] for row, outcome in zip(table, outcomes, strict=True)]
    room = size.lines - len(opening) - len(below) - 3
    largest = _largest(evidence.first, table, room, _left(units), spare=1)
    print(*opening, "", *largest, *below, sep="\n")
