"""Long tables: a row for each quote, or for each strike with its call and put side by side."""

import datetime
import re
from dataclasses import replace
from typing import Any

import numpy as np

from aad._types import Floats
from calibration._local_vol.market.chain import entries
from calibration._local_vol.market.headings import (
    DAYS_LEFT,
    EXPIRY,
    MARKET,
    STRIKE,
    USES,
    quote_columns,
)
from calibration._tables.numbers import is_blank
from calibration._tables.style import settle
from calibration._tables.table import Table
from calibration._tables.times import A_TIME, DAYS, date_of, years_of
from calibration._trees._quote_files import KIND_HEADINGS, KINDS

LONGEST = 50  # years

#: The Options Clearing Corporation's symbols: root, expiry, call or put, and strike.
_SYMBOL = re.compile(r"(?:O:)?([A-Z][A-Z0-9.]{0,5})\s*(\d{6})([CP])\d{8}", re.IGNORECASE)


def _refuse_unread(table: Table, position: int, values: Floats, what: str = "a number") -> Floats:
    """An empty cell, or a mark such as n/a, stays NaN."""
    blank = np.array([is_blank(cell) for cell in table.texts(position)])
    table.refuse(np.isnan(values) & ~blank, position, f"is not {what}")
    return values


def numbers_in(table: Table, position: int) -> Floats:
    return _refuse_unread(table, position, table.numbers(position, gaps=True))


def vols_in(table: Table, positions: list[int]) -> list[Floats]:
    """The columns' median shows their unit, since a far wing can have almost any vol."""
    bare = np.concatenate([numbers_in(table, k)[~table.percentages(k)] for k in positions])
    usual = np.median(bare[bare > 0]) if (bare > 0).any() else 0
    unit = table.style.vol_unit or ("decimal" if usual <= 2 else "percent" if usual >= 5 else None)
    if unit is None:
        raise ValueError(
            f"{table.path} has vols of about {usual:.3g}, which could be in percent or decimals; "
            + settle("vol_unit")
        )
    table = replace(table, style=replace(table.style, vol_unit=unit))
    return [table.vols(k, gaps=True) for k in positions]


def strikes_of(values: Floats, in_percent: Any, spot: float | None, where: object) -> Floats:
    """One with a % sign is a part of the spot."""
    if not np.any(in_percent):
        return values
    if spot is None:
        raise ValueError(f"{where} has strikes in percent of the spot, so give spot= (--spot)")
    return np.where(in_percent, values * spot, values)


def _symbols(table: Table) -> list[re.Match[str] | None]:
    """From the first column of contract symbols, if there is one."""
    for k in range(table.width):
        if any(_SYMBOL.fullmatch(row.cells[k]) for row in table.rows[:5]):
            symbols = [_SYMBOL.fullmatch(cell) for cell in table.texts(k)]
            roots = sorted({symbol[1].upper() for symbol in symbols if symbol})
            if not roots[-1].startswith(roots[0]):  # SPXW is on SPX too
                raise ValueError(f"{table.path} must be of one asset, not {', '.join(roots)}")
            return symbols
    return []


def _in_utc(cell: str) -> str:
    """An American trading day lies within one day of UTC, but not of every time zone."""
    try:
        moment = datetime.datetime.fromisoformat(cell)
        return moment.astimezone(datetime.timezone.utc).isoformat() if moment.tzinfo else cell
    except (ValueError, OverflowError):
        return cell


def last_trade_date(table: Table) -> datetime.date | None:
    """yfinance's tables say when each option last traded, but not when they were quoted."""
    position = table.find("last trade date")
    cells = [] if position is None else set(table.texts(position))
    return max(filter(None, (date_of(table, _in_utc(cell)) for cell in cells)), default=None)


def _expiries(table: Table, symbols: list[Any], today: datetime.date | None) -> Floats:
    position, days = table.find(*EXPIRY), table.find(*DAYS_LEFT)
    if days is not None and (position is None or today is None):
        return numbers_in(table, days) / DAYS
    if position is None and symbols:
        return years_of(table, [f"20{symbol[2]}" if symbol else "" for symbol in symbols], today)
    position = table.position(*EXPIRY)
    years = _refuse_unread(table, position, years_of(table, table.texts(position), today), A_TIME)
    table.refuse(
        years > LONGEST, position, f"is over {LONGEST} years. For days, head the column 'days'"
    )
    return years


def _kinds(table: Table, symbols: list[Any]) -> Any:
    """Empty where the table does not say."""
    if (position := table.find(*KIND_HEADINGS, "cp", "call put", "put call")) is not None:
        words = table.words(position)
        table.refuse([word not in KINDS for word in words], position, "is not call or put")
        return [KINDS[word] for word in words]
    return [KINDS[symbol[3].lower()] if symbol else "" for symbol in symbols] or ""


def _quoted(table: Table, columns: dict[str, int], use: str | None) -> dict[str, Floats]:
    """The prices or the vols of one side, from the best columns that it has."""
    for source, names in USES:
        if use in (None, source) and set(names) <= set(columns):
            positions = [columns[name] for name in names]
            if source == "vol":
                unit, values = "vol", vols_in(table, positions)
            else:
                unit, values = "price", [numbers_in(table, k) for k in positions]
            sides = {"bid": values[0], "ask": values[1]} if len(values) == 2 else {}
            return {unit: np.mean(values, axis=0), **sides}
    wanted = {"mid": "bid and ask", "price": "price", "vol": "implied_vol"}
    raise ValueError(
        f"{table.path} has no column of {wanted.get(use or '') or ', or '.join(wanted.values())}; "
        f"it has {table.names(table.header)}"
    )


def long_entries(
    table: Table, today: datetime.date | None, spot: float | None, use: str | None
) -> Any:
    symbols, position = _symbols(table), table.position(*STRIKE)
    strikes = strikes_of(numbers_in(table, position), table.percentages(position), spot, table.path)
    table.refuse(strikes <= 0, position, "is not above 0")
    shared = {"expiry": _expiries(table, symbols, today), "strike": strikes}
    for name, headings in MARKET.items():
        if (column := table.find(*headings)) is not None:
            shared[name] = values = numbers_in(table, column)
            if name in ("rate", "dividend"):
                table.refuse(np.abs(values) > 1, column, "is above 100%; write 5% or 0.05")
            else:
                table.refuse(values <= 0, column, "is not above 0")
    sides = [
        entries(
            len(strikes),
            kind=kind or _kinds(table, symbols),
            **shared,
            **_quoted(table, columns, use),
        )
        for kind, columns in quote_columns(table).items()
    ]
    return np.concatenate(sides)
