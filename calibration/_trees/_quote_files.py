"""The columns of a file of option prices, and of one of yields."""

import re
from typing import Any

import numpy as np

from aad._types import Floats
from calibration._tables.numbers import parse_number
from calibration._tables.table import Table

_OPTION_COLUMNS = {
    "price": ("price", "premium", "mid"),
    "spot": ("spot", "underlying price"),
    "strike": ("strike", "strike price"),
    "expiry": ("expiry", "maturity", "years"),
    "rate": ("rate", "interest rate"),
    "dividend": ("dividend", "dividend yield"),
}
_KINDS = {"c": "call", "call": "call", "p": "put", "put": "put"}
_PER_YEAR = {"d": 365, "w": 365 / 7, "m": 12, "y": 1}


def _years(table: Table, position: int) -> Floats:
    """From numbers of years, or tenors such as 6M. Anything else is NaN."""

    def years(cell: str) -> float | None:
        tenor = re.fullmatch(r"(.*\d)\s*([dwmy])", cell.casefold())
        number = parse_number(tenor[1] if tenor else cell, table.decimal)
        return number / _PER_YEAR[tenor[2]] if tenor and number is not None else number

    return np.array([years(cell) for cell in table.texts(position)], dtype=np.float64)


def option_columns(table: Table, skip: set[str]) -> tuple[dict[str, Any], dict[int, str]]:
    """The arguments of `implied_vol` that the table has, but for `skip`. A row with a cell that
    cannot be read has a NaN price, and its reason in the second result."""
    columns: dict[str, Any] = {}
    unread: dict[int, str] = {}

    def read(position: int, is_time: bool = False) -> Floats:
        values = _years(table, position) if is_time else table.numbers(position, gaps=True)
        for k in np.flatnonzero(np.isnan(values)).tolist():
            cell, what = table.rows[k].cells[position], "a time in years" if is_time else "a number"
            unread.setdefault(k, f"{table.header[position]} {cell!r} is not {what}")
        return values

    for name, headings in _OPTION_COLUMNS.items():
        if name not in skip and (position := table.find(*headings)) is not None:
            columns[name] = read(position, name == "expiry")
    if "expiry" not in {*skip, *columns} and (days := table.find("days")) is not None:
        columns["expiry"] = read(days) / 365
    if "price" not in columns:
        if table.find("bid") is None:
            table.position("price")  # raises, with a suggestion
        columns["price"] = (read(table.position("bid")) + read(table.position("ask"))) / 2
    position = table.find("kind", "type", "option type", "call/put", "put/call", "cp_flag", "right")
    if "kind" not in skip and position is not None:
        cells = table.texts(position)
        columns["kind"] = [_KINDS.get(cell.casefold(), "call") for cell in cells]
        for k, cell in enumerate(cells):
            if cell.casefold() not in _KINDS:
                unread.setdefault(k, f"{table.header[position]} {cell!r} is not call or put")
    columns["price"][list(unread)] = np.nan
    return columns, unread


def curve_columns(table: Table) -> dict[str, Floats]:
    """`maturities`, `yields` and one kind of vols, as `fit_bdt` takes them, shortest first."""

    def refuse(bad: Any, position: int, why: str) -> None:
        if bad.any():
            line, cells = table.rows[int(np.argmax(bad))]
            where = f"{table.path}, line {line}, column {table.header[position]!r}"
            raise ValueError(f"{where}: {cells[position]!r} {why}")

    position = table.position("maturity", "tenor", "years")
    maturities = _years(table, position)
    refuse(~(maturities > 0), position, "is not a positive number of years, or a tenor like 6M")
    order = np.unique(maturities, return_index=True)[1]
    refuse(~np.isin(np.arange(len(maturities)), order), position, "comes twice")

    position = table.position("yield", "zero rate", "yields")
    yields = table.numbers(position)
    refuse(yields > 1, position, "is above 100%; write 5% or 0.05")

    short_rate = table.find("short_rate_vol")
    if short_rate is not None and table.find("yield_vol") is not None:
        raise ValueError(f"{table.path} must have yield_vol or short_rate_vol, and not both")
    position = table.position("yield_vol", "short_rate_vol", "yield volatility", "vol")
    vols = table.numbers(position, gaps=True)
    if len(order) > 1 and not table.rows[order[0]].cells[position].strip("-"):
        vols[order[0]] = vols[order[1]]  # the shortest zero's is often left out
    refuse(np.isnan(vols), position, "is not a number")
    refuse(vols > 3, position, "is above 300%; write 20% or 0.2")
    name = "yield_vols" if short_rate is None else "short_rate_vols"
    return {"maturities": maturities[order], "yields": yields[order], name: vols[order]}
