"""The one reader of CDS spreads, and that of quotes on CDS options."""

import datetime
from dataclasses import dataclass
from typing import Any

import numpy as np

from aad.extend import Floats
from calibration._market.picking import Choice
from calibration._market.reading import Reading
from calibration._market.terms import QUOTE, Terms, bid_and_ask, describe, in_time_order, read_terms
from calibration._tables.rows import name_key
from calibration._tables.style import Style, settle
from calibration._tables.table import Source, Table, read_table
from calibration._tables.times import years_in
from calibration._tables.units import SAID, decimals, in_unit, spread_unit
from pricers.extend import SIDES

_SPREAD = (
    *("spread", "cds spread", "par spread", "spreads", "cds spreads", "cds", "mid spread", "mid"),
    *("spread mid", "market spread", "par spread mid", "cds rate", "premium", "px last", QUOTE),
)
_NAMES = (
    *("ticker", "name", "entity", "reference entity", "company", "issuer", "short name", "country"),
    *("seniority", "tier", "currency", "ccy", "doc clause", "rating"),
)


@dataclass(frozen=True, eq=False)
class SpreadQuotes:
    """CDS par `spreads`, as decimals, at increasing `maturities`, in years.

    `recovery` and `date` are the file's own, or None. `notes` say what was understood.
    """

    maturities: Floats
    spreads: Floats
    recovery: float | None = None
    date: datetime.date | None = None
    notes: tuple[str, ...] = ()


def _columns(table: Table, name: str | None) -> list[int]:
    """That of the spreads, or those of their bids and asks. A table may have one for each name."""
    if named := [k for k, x in enumerate(table.header) if name and name_key(x) == name_key(name)]:
        return named[:1]
    if (position := table.match(*_SPREAD)) is not None:
        return [position]
    if sides := bid_and_ask(table, "spread"):
        return sides
    figures = [x for k, x in enumerate(table.header) if k and table.has_numbers(k)]
    pick = f". If there is one for each name, {settle('name', figures[0])}" if figures[1:] else ""
    raise ValueError(f"{table.lacks('spread')}{pick}")


def _recovery(terms: Terms) -> float | None:
    table = terms.whole
    if (position := table.match("recovery", "recovery rate", "assumed recovery")) is None:
        return None
    values = table.numbers_or_gaps(position)
    values = np.where(values > 1, values / 100, values)
    differs = np.abs(values - np.nanmedian(values)) > 1e-9
    table.refuse(differs, position, "differs from the other rows', and a curve has one recovery")
    return float(np.nanmedian(values))


def read_spreads(path: Source, *, name: str | None = None, **style: Any) -> SpreadQuotes:
    """CDS spreads, as `SpreadQuotes`.

    The table has a row for each maturity, or tenors for headings. Of a history, `date` picks one
    day.

    Args:
        path: A text file, a workbook or a DataFrame.
        name: The company, if the file has several. "ACME,Senior" also picks by a second column.
        **style: The keywords for what a table leaves unclear: those of `read_quotes`, and
            `spread_unit` ("bp", "percent" or "decimal").
    """
    reading = Reading()
    terms = read_terms(path, Style.of(**style), reading, Choice(_NAMES, "name", name))
    positions = _columns(terms.table, name)
    columns, unit = decimals(terms.table, positions, "spread_unit", spread_unit, "spreads")
    times, spreads = in_time_order(terms, np.mean(columns, axis=0), reading)
    levels = f"{1e4 * spreads[0]:.4g} to {1e4 * spreads[-1]:.4g} bp"
    what = f"spreads{f' of {name}' if name else ''}, {SAID[unit]} ({levels})"
    notes = [describe(terms, what, times, reading)]
    if (own := terms.table.match("discount factor", "df", "zero rate")) is not None:
        heading = terms.table.header[own]
        notes.append(f"Its column {heading!r} is used only if the file is given as the curve too.")
    return SpreadQuotes(times, spreads, _recovery(terms), terms.date, tuple(notes))


def _small_decimals(table: Table, name: str) -> Floats | None:
    if (position := table.match(name)) is None:
        return None
    values = in_unit(table, position, table.style.spread_unit or "decimal")
    table.refuse(np.isnan(values), position, "is not a number")
    why = f"is too large for a decimal. Add a % sign, or head the column {name}_bp for basis points"
    table.refuse((np.abs(values) > 1) & ~table.percentages(position), position, why)
    return values


def _years(table: Table, position: int) -> Floats:
    years = years_in(table, position)
    table.refuse(years <= 0, position, "is not a time after today")
    return years


def read_cds_options(source: Source, style: Style) -> dict[str, Any]:
    """As the keywords of `fit_black_karasinski`."""
    table, reading = read_table(source, style, ["expiry"]), Reading()
    expiries = _years(table, table.required("expiry", "expiration"))
    terms = Terms(table, expiries, None, table, [])
    order = in_time_order(terms, np.arange(len(expiries), dtype=float), reading)[1].astype(int)
    length = table.match("length", "tenor") if table.match("maturity") is None else None
    ends = _years(table, table.required("maturity") if length is None else length)
    vol = table.match("vol", "black vol", "volatility", "implied vol")
    columns = {
        "option_expiries": expiries,
        "option_maturities": ends if length is None else expiries + ends,
        "option_strikes": _small_decimals(table, "strike"),
        "option_vols": None if vol is None else table.vols(vol, most=5),
        "option_prices": _small_decimals(table, "price"),
    }
    if (columns["option_vols"] is None) == (columns["option_prices"] is None):
        raise ValueError(
            f"{table.path} must have a column 'vol' or 'price', not both: {table.header}"
        )
    quotes: dict[str, Any] = {key: x[order] for key, x in columns.items() if x is not None}
    if (kind := table.match("kind", "type")) is not None:
        kinds = table.words(kind)
        table.refuse([word not in SIDES for word in kinds], kind, "is neither payer nor receiver")
        quotes["option_kind"] = [kinds[row] for row in order]
    return quotes
