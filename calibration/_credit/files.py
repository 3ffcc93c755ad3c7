"""CDS spreads, CDS option quotes and zero rates from tables, as the calibrations' arguments."""

import re
from pathlib import Path
from typing import Any

import numpy as np

import pricers
from aad._types import Floats
from calibration._tables.numbers import parse_number
from calibration._tables.table import Table, read_table
from pricers._pde.credit.products import SIDES

_PER_YEAR = {"d": 365, "w": 365 / 7, "m": 12, "y": 1}
_TENOR = re.compile(r"(.*?)\s*(?:(d)(?:ays?)?|(w)(?:eeks?)?|(m)(?:onths?|o)?|(y)(?:ears?|rs?)?)?")
_IN_BP = "{}_bp", "{}_bps", "{} (bp)", "{} (bps)"


def _read(path: Path, decimal: str | None) -> Table:
    return read_table(path, decimal, "--decimal . or --decimal ,")


def _refuse(table: Table, row: int, position: int, problem: str) -> ValueError:
    line, cells = table.rows[row]
    where = f"{table.path}, line {line}, column {table.header[position]!r}"
    return ValueError(f"{where}: {cells[position]!r} {problem}")


def _years(table: Table, position: int) -> Floats:
    """Numbers of years, or tenors such as 6M and 5Y."""
    years = []
    for row, cell in enumerate(table.texts(position)):
        parts = _TENOR.fullmatch(cell.lower())
        number = parse_number(parts[1], table.decimal) if parts else None
        if not parts or number is None or number <= 0:
            raise _refuse(table, row, position, "is not a time in years or a tenor such as 6M")
        years.append(number / _PER_YEAR["".join(parts.groups("")[1:]) or "y"])
    return np.array(years)


def _by_time(table: Table, *names: str) -> tuple[Floats, Any]:
    """A column of times in increasing order, and the order of the rows that gives it."""
    position = table.position(*names)
    years = _years(table, position)
    order = np.argsort(years, kind="stable")
    if len(repeats := np.flatnonzero(np.diff(years[order]) == 0)):
        first, second = order[repeats[0] : repeats[0] + 2]
        raise _refuse(table, second, position, f"is also on line {table.rows[first].line}")
    return years[order], order


def _decimals(table: Table, name: str, most: float = 1.0, in_bp: bool = True) -> Floats | None:
    """A column of decimals or percentages, or one whose heading says that it is in basis points."""
    position = table.find(*(form.format(name) for form in _IN_BP)) if in_bp else None
    if position is not None:
        if marked := [k for k, cell in enumerate(table.texts(position)) if "%" in cell]:
            raise _refuse(table, marked[0], position, "is a percentage, not basis points")
        return table.numbers(position) / 1e4
    if (position := table.find(name)) is None:
        return None
    values = table.numbers(position)
    for row, cell in enumerate(table.texts(position)):
        if abs(values[row]) > most and "%" not in cell:
            or_bp = f", or head the column {name}_bp for basis points" * in_bp
            raise _refuse(table, row, position, f"is too large for a decimal. Add a % sign{or_bp}")
    return values


def _required(table: Table, name: str, in_bp: bool = True) -> Floats:
    values = _decimals(table, name, in_bp=in_bp)
    return table.numbers(table.position(name)) if values is None else values  # which says why not


def read_spreads(path: Path, decimal: str | None) -> dict[str, Floats]:
    table = _read(path, decimal)
    maturities, order = _by_time(table, "maturity", "tenor", "term", "years")
    return {"maturities": maturities, "spreads": _required(table, "spread")[order]}


def read_zero_rates(path: Path, decimal: str | None) -> pricers.DiscountCurve:
    table = _read(path, decimal)
    times, order = _by_time(table, "maturity", "tenor", "term", "years", "time")
    return pricers.DiscountCurve(times, _required(table, "rate", in_bp=False)[order])


def read_options(path: Path, decimal: str | None) -> dict[str, Any]:
    table = _read(path, decimal)
    expiries, order = _by_time(table, "expiry")
    length = table.find("length", "tenor") if table.find("maturity") is None else None
    ends = _years(table, table.position("maturity") if length is None else length)[order]
    columns = {
        "option_strikes": _decimals(table, "strike"),
        "option_vols": _decimals(table, "vol", most=5, in_bp=False),
        "option_prices": _decimals(table, "price"),
    }
    if (columns["option_vols"] is None) == (columns["option_prices"] is None):
        raise ValueError(f"{path} must have a column 'vol' or 'price', not both: {table.header}")
    quotes: dict[str, Any] = {k: x[order] for k, x in columns.items() if x is not None}
    if (kind := table.find("kind", "type")) is not None:
        kinds = [cell.lower() for cell in table.texts(kind)]
        if wrong := [row for row, cell in enumerate(kinds) if cell not in SIDES]:
            raise _refuse(table, wrong[0], kind, "is neither payer nor receiver")
        quotes["option_kind"] = [kinds[row] for row in order]
    maturities = ends if length is None else expiries + ends
    return {"option_expiries": expiries, "option_maturities": maturities, **quotes}
