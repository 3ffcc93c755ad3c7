"""What `aad greeks` and `aad compare` print: one screen on a terminal, or else every row."""

import numpy as np

import aad
from aad._internal import RiskTables, duration, tables_of
from aad_cli._jobs.job import Job
from aad_cli._output import fitted, print_table, print_wrapped, screen, wrapped

Table = list[list[str]]

_GAPS, _EACH_PARAMETER = 3, 3
_LEAST_ROWS, _MOST_PARAMETERS = 3, 12


def _settings(job: Job) -> list[str]:
    return [
        "{paths:,.0f} paths, seed {seed}, {bins} bins".format(**x) for x in [job.simulation] if x
    ]


def _prices(job: Job, tables: RiskTables) -> list[str]:
    risk = tables.risk
    figures = zip(tables.outputs, np.ravel(risk.value), np.ravel(risk.value_stderr), strict=True)
    return [
        f"{name} {value:.7g}" + (f", standard error {error:.2g}" if job.simulation else "")
        for name, value, error in figures
    ]


def _print_opening(job: Job, tables: RiskTables, warnings: list[str]) -> None:
    print_wrapped(
        [job.title, *warnings, *_settings(job), *job.notes, "", *_prices(job, tables), ""]
    )


def _opening(job: Job, tables: RiskTables, warnings: list[str]) -> list[str]:
    prices = _prices(job, tables)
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


def _largest(tables: RiskTables, table: Table, room: int, spare: int = 0) -> list[str]:
    """As many of the table's rows as there is room for, but one for each parameter at least.

    If those are too many, they stand in two columns, without the last `spare` cells.
    """
    (header, *rows), left = table, tables.left
    if len(rows) <= room:
        return fitted(table, left)
    parameters = min(tables.parameters, _MOST_PARAMETERS)
    count = min(max(room, parameters, _LEAST_ROWS), _EACH_PARAMETER * max(parameters, 3))
    shown = [rows[k] for k in tables.largest(count)]
    title = header[0] if len(shown) == len(rows) else f"Largest {len(shown)} of {len(rows):,}"
    chosen = [[title, *header[1:]], *shown]
    if len(shown) > max(room, _LEAST_ROWS + 1):
        paired = _side_by_side([row[: len(header) - spare] for row in chosen])
        if len(lines := fitted(paired, left)) == len(paired):
            return lines
    return fitted(chosen, left)


def _gammas_on_screen(second: aad.Gammas) -> list[str]:
    header, *rows = second._table()
    if len(rows) > _MOST_PARAMETERS // 2:
        largest = sorted(rows, key=lambda row: -abs(float(row[2])))[: _MOST_PARAMETERS // 2]
        header, rows = [f"Largest {len(largest)} of {len(rows):,}", *header[1:]], largest
    return ["", *fitted([header, *rows], left=2)]


def print_risk(
    job: Job, risk: aad.Risk, second: aad.Gammas | None, units: str, every_row: bool
) -> None:
    tables = RiskTables(risk, units)
    table, size = tables.greeks(), screen()
    closing = f"{len(table) - 1:,} Greeks in {duration(risk.seconds)}. {tables.units.legend()}"
    if every_row or size is None:
        _print_opening(job, tables, [])
        print_table(table[0], table[1:], tables.left)
        print_wrapped([closing])
        if second:
            header, *rows = second._table()
            print()
            print_table(header, rows, left=2)
        return
    opening, gammas = _opening(job, tables, []), _gammas_on_screen(second) if second else []
    room = size.lines - len(opening) - len(gammas) - 7
    largest = _largest(tables, table, room)
    is_cut = any(line.startswith("Largest") for line in (*largest, *gammas))
    ending = wrapped([closing + " --all shows every one." * is_cut])
    print(*opening, "", *largest, *gammas, "", *ending, sep="\n")


def _timings(methods: Table) -> Table:
    """The methods' table, with the price's time in its corner and one column fewer."""
    header, price, *rows = methods
    rows = [[*row[:3], " to ".join(filter(None, row[3:5])), *row[5:]] for row in rows]
    return [[f"Price: {price[1]}", *header[1:4], *header[5:]], *rows]


def print_comparison(
    job: Job, comparison: aad.Comparison, units: str, every_row: bool, page: str | None
) -> None:
    """The verdict comes last, where it stays in view."""
    tables, size = tables_of(comparison, units), screen()
    verdict, warnings = tables.evidence.verdict, tables.evidence.warning_lines()
    report = [] if page is None else [f"The report is {page}"]
    if every_row or size is None:
        _print_opening(job, tables, warnings)
        header, *rows = tables.by_method()
        print_table(header, rows, tables.left)
        for header, *rows in *tables.further(), tables.methods():
            print_table(header, rows)
        notes = *tables.evidence.not_run(), tables.units.legend()
        print_wrapped([*notes, "", *comparison.verdict.splitlines(), *report])
        return
    opening, below = _opening(job, tables, warnings), []
    gaps = tables.worst_gaps(_GAPS if size.lines > 28 else _GAPS - 1)
    for table in gaps, tables.bias(), _timings(tables.methods()):
        below += ["", *fitted(table)] if len(table) > 1 else []
    hint = "Greeks are per unit. " * tables.units.are_plain
    hint += "--all shows every Greek by every method."
    below += wrapped(["", verdict.headline, *verdict.faults, *verdict.notes, hint, *report])
    last = None if job.simulation else -1  # an exact figure has no standard error
    pairs = zip(tables.greeks(), ["outcome", *tables.outcomes], strict=True)
    table = [[*row[:last], outcome] for row, outcome in pairs]
    room = size.lines - len(opening) - len(below) - 3
    print(*opening, "", *_largest(tables, table, room, spare=1), *below, sep="\n")
