"""The columns of a file of option prices, and of one of yields."""

from typing import Any

import numpy as np

from aad._types import Floats
from calibration._tables.table import Table
from calibration._tables.times import A_TIME, DAYS, column_years, years_in

_OPTION_COLUMNS = {
    "price": ("price", "premium", "mid"),
    "spot": ("spot", "underlying price"),
    "strike": ("strike", "strike price"),
    "expiry": ("expiry", "maturity", "years", "expiration", "expiration date", "expiry date"),
    "rate": ("rate", "interest rate"),
    "dividend": ("dividend", "dividend yield"),
}
KINDS = {"c": "call", "call": "call", "calls": "call", "p": "put", "put": "put", "puts": "put"}
KIND_HEADINGS = "kind", "type", "option type", "call/put", "put/call", "cp_flag", "right"
OPTION_HEADINGS = "price", "strike", "bid", "ask"
CURVE_HEADINGS = "maturity", "tenor", "years"


def option_columns(table: Table, skip: set[str]) -> tuple[dict[str, Any], dict[int, str]]:
    """The arguments of `implied_vol` that the table has, but for `skip`. A row with a cell that
    cannot be read has a NaN price, and its reason in the second result."""
    columns: dict[str, Any] = {}
    unread: dict[int, str] = {}

    def read(position: int, is_time: bool = False) -> Floats:
        values = column_years(table, position) if is_time else table.numbers(position, gaps=True)
        for k in np.flatnonzero(np.isnan(values)).tolist():
            cell, what = table.rows[k].cells[position], A_TIME if is_time else "a number"
            unread.setdefault(k, f"{table.header[position]} {cell!r} is not {what}")
        return values

    for name, headings in _OPTION_COLUMNS.items():
        if name not in skip and (position := table.find(*headings)) is not None:
            columns[name] = read(position, name == "expiry")
    if "expiry" not in {*skip, *columns} and (days := table.find("days")) is not None:
        columns["expiry"] = read(days) / DAYS
    if "price" not in columns:
        if table.find("bid") is None:
            table.position("price")  # raises, with a suggestion
        columns["price"] = (read(table.position("bid")) + read(table.position("ask"))) / 2
    position = table.find(*KIND_HEADINGS)
    if "kind" not in skip and position is not None:
        words = table.words(position)
        columns["kind"] = [KINDS.get(word, "call") for word in words]
        for k, cell in enumerate(table.texts(position)):
            if words[k] not in KINDS:
                unread.setdefault(k, f"{table.header[position]} {cell!r} is not call or put")
    columns["price"][list(unread)] = np.nan
    return columns, unread


def curve_columns(table: Table) -> dict[str, Floats]:
    """`maturities`, `yields` and one kind of vols, as `fit_bdt` takes them, shortest first."""
    position = table.position(*CURVE_HEADINGS)
    maturities = years_in(table, position)
    table.refuse(maturities <= 0, position, "is not a time after today")
    order = np.unique(maturities, return_index=True)[1]
    table.refuse(~np.isin(np.arange(len(maturities)), order), position, "comes twice")

    position = table.position("yield", "zero rate", "yields")
    yields = table.numbers(position)
    table.refuse(yields > 1, position, "is above 100%; write 5% or 0.05")

    short_rate = table.find("short_rate_vol")
    if short_rate is not None and table.find("yield_vol") is not None:
        raise ValueError(f"{table.path} must have yield_vol or short_rate_vol, and not both")
    position = table.position("yield_vol", "short_rate_vol", "yield volatility", "vol")
    vols = table.vols(position, most=3, gaps=True)
    if len(order) > 1 and not table.rows[order[0]].cells[position].strip("-"):
        vols[order[0]] = vols[order[1]]  # the shortest zero's is often left out
    table.refuse(np.isnan(vols), position, "is not a number")
    name = "yield_vols" if short_rate is None else "short_rate_vols"
    return {"maturities": maturities[order], "yields": yields[order], name: vols[order]}
