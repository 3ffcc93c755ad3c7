"""CDS spreads, CDS option quotes and zero rates from tables, as the calibrations' arguments."""

from pathlib import Path
from typing import Any

import numpy as np

import pricers
from aad._types import Floats
from calibration._tables.style import Style
from calibration._tables.table import Table, read_table
from calibration._tables.times import years_in
from pricers._pde.credit.products import SIDES

_IN_BP = "{}_bp", "{}_bps", "{} (bp)", "{} (bps)"
_RATE = "rate", "zero_rate", "dividend", "dividend_yield"
_MATURITY = "maturity", "tenor", "term", "years"


def _years(table: Table, position: int) -> Floats:
    years = years_in(table, position)
    table.refuse(years <= 0, position, "is not a time after today")
    return years


def _by_time(table: Table, *names: str) -> tuple[Floats, Any]:
    """A column of times in increasing order, and the order of the rows that gives it."""
    position = table.position(*names)
    years = _years(table, position)
    order = np.argsort(years, kind="stable")
    if len(repeats := np.flatnonzero(np.diff(years[order]) == 0)):
        first, second = order[repeats[0] : repeats[0] + 2]
        repeated = np.arange(len(years)) == second
        table.refuse(repeated, position, f"is also on line {table.rows[first].line}")
    return years[order], order


def _decimals(table: Table, name: str, in_bp: bool = True) -> Floats | None:
    """A column of decimals or percentages, or one whose heading says that it is in basis points."""
    position = table.find(*(form.format(name) for form in _IN_BP)) if in_bp else None
    if position is not None:
        table.refuse(table.percentages(position), position, "is a percentage, not basis points")
        return table.numbers(position) / 1e4
    if (position := table.find(name)) is None:
        return None
    values = table.numbers(position)
    or_bp = f", or head the column {name}_bp for basis points" * in_bp
    large = (np.abs(values) > 1) & ~table.percentages(position)
    table.refuse(large, position, f"is too large for a decimal. Add a % sign{or_bp}")
    return values


def _required(table: Table, name: str, in_bp: bool = True) -> Floats:
    values = _decimals(table, name, in_bp=in_bp)
    return table.numbers(table.position(name)) if values is None else values  # which says why not


def read_spreads(path: Path, style: Style) -> dict[str, Floats]:
    table = read_table(path, style, _MATURITY)
    maturities, order = _by_time(table, *_MATURITY)
    return {"maturities": maturities, "spreads": _required(table, "spread")[order]}


def read_zero_rates(path: Path, style: Style) -> pricers.DiscountCurve:
    table = read_table(path, style, _MATURITY)
    times, order = _by_time(table, *_MATURITY, "time")
    if (column := table.find("discount_factor", "discount", "df")) is not None and table.find(
        "rate"
    ) is None:
        factors = table.numbers(column)
        table.refuse((factors <= 0) | (factors >= 2), column, "is not a discount factor")
        return pricers.DiscountCurve(times, -np.log(factors[order]) / times)
    name = next((name for name in _RATE if table.find(name) is not None), "rate")
    return pricers.DiscountCurve(times, _required(table, name, in_bp=False)[order])


def read_options(path: Path, style: Style) -> dict[str, Any]:
    table = read_table(path, style, ["expiry"])
    expiries, order = _by_time(table, "expiry")
    length = table.find("length", "tenor") if table.find("maturity") is None else None
    ends = _years(table, table.position("maturity") if length is None else length)[order]
    vol = table.find("vol")
    columns = {
        "option_strikes": _decimals(table, "strike"),
        "option_vols": None if vol is None else table.vols(vol, most=5),
        "option_prices": _decimals(table, "price"),
    }
    if (columns["option_vols"] is None) == (columns["option_prices"] is None):
        raise ValueError(f"{path} must have a column 'vol' or 'price', not both: {table.header}")
    quotes: dict[str, Any] = {k: x[order] for k, x in columns.items() if x is not None}
    if (kind := table.find("kind", "type")) is not None:
        kinds = table.words(kind)
        table.refuse([word not in SIDES for word in kinds], kind, "is neither payer nor receiver")
        quotes["option_kind"] = [kinds[row] for row in order]
    maturities = ends if length is None else expiries + ends
    return {"option_expiries": expiries, "option_maturities": maturities, **quotes}
