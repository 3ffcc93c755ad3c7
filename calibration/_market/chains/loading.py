"""From files to a chain: which rows, of which day and which asset. Every command starts here."""

import datetime
import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from aad.extend import Numeric, checks, is_constant
from calibration._market.chains.chain import Chain, Given
from calibration._market.chains.clock import Moment, last_trades, moment_of
from calibration._market.chains.columns import kind_column, long_entries, rises_with_strike
from calibration._market.chains.expiries import given_expiry
from calibration._market.chains.grids import as_grid, grid_entries
from calibration._market.chains.headings import EXPIRY, MARKET, STRIKE
from calibration._market.chains.scales import to_spot_unit
from calibration._market.chains.symbols import INDICES, family_of, parse_symbol, symbol_column
from calibration._market.chains.underlyings import assets_of, chosen_asset
from calibration._market.reading import Reading, naming
from calibration._tables.dates import is_date
from calibration._tables.numbers import is_number, parse_label
from calibration._tables.rows import Row
from calibration._tables.style import Style, settle
from calibration._tables.table import Source, Table, read_table, sources_in
from calibration._tables.times import (
    date_column,
    given_date,
    quote_dates,
    stamp_of,
    stated_date,
    valuation_date,
)
from pricers import Curve

_HEADINGS = *STRIKE, *EXPIRY, "bid", "ask", "price"
_CBOE_TITLE = re.compile(r"\S+ \(.+\)")  # as in SPX (S&P 500 INDEX), before the last price


class Loaded(NamedTuple):
    chain: Chain
    given: Given  # with what the remarks above the tables add
    tables: list[Table]


def checked_market(name: str, x: Numeric, **bounds: float) -> Numeric:
    """The quotes that are kept, and their forwards, depend on it in ways that have no slope."""
    if x is None:
        return None
    is_curve = name != "spot" and isinstance(x, Curve)
    parts = [x.integral(1.0) if is_curve else x]
    if not all(is_constant(checks.lifted(name, part)) for part in parts):
        raise TypeError(
            f"{name} is being differentiated. Read the quotes first, and then use "
            f"dataclasses.replace(quotes, {name}=...)"
        )
    if is_curve:
        return x
    value = checks.fixed(name, x, most_dims=0, **bounds)
    checks.require(name, value, name == "spot" or abs(value) <= 1, "a decimal (5% is 0.05)")
    return value


def _stated(tables: list[Table], name: str) -> float | None:
    """The first number that stands above a table under one of this name's labels."""
    labels = (*MARKET[name], "last", "underlying index") if name == "spot" else MARKET[name]
    for table in tables:
        cells = [(table.stated(label) or "").split(", ")[0] for label in labels]
        if name == "spot":
            titles = (row.cells for row in table.preamble if _CBOE_TITLE.fullmatch(row.cells[0]))
            cells += [cell for title in titles for cell in title[1:2]]
        for cell in cells:
            if (number := parse_label(cell, table.decimal)) is not None:
                return number
    return None


def _with_stated(given: Given, tables: list[Table]) -> Given:
    market = {name: getattr(given, name) for name in ("spot", "rate", "dividend")}
    market = {name: _stated(tables, name) if x is None else x for name, x in market.items()}
    spot = checked_market("spot", market.pop("spot"), above=0)
    rate, dividend = (checked_market(name, x) for name, x in market.items())
    is_firm = given.spot is not None or given.by_row
    return replace(given, spot=spot, rate=rate, dividend=dividend, spot_is_firm=is_firm)


def _options_only(table: Table, reading: Reading) -> Table:
    """Without the lines that head each expiry's rows, whose date becomes a column, or futures."""
    rows, expiry = [], ""
    for row in table.rows:
        filled = list({cell for cell in row.cells if cell})  # Bloomberg heads each side alike
        if len(filled) > 1 or table.width < 4 or is_number(filled[0]):
            rows.append(Row(row.line, [*row.cells, expiry]))
            continue
        start = re.split(r"[(;]", filled[0])[0].strip()
        expiry = start if is_date(start) else expiry
    if expiry and table.header and rows:
        table = replace(table, header=[*table.header, "expires"], rows=rows)
    elif rows:
        table = replace(table, rows=[Row(row.line, row.cells[:-1]) for row in rows])
    if (kinds := kind_column(table)) is not None and (strikes := table.matches(*STRIKE)):
        no_strike = ~(table.numbers(strikes[0], gaps=True) > 0)
        futures = no_strike & np.isin(table.words(kinds), ["xx", "", "-"])
        reading.leave_out(futures.sum(), "not an option")
        table = table.with_rows(~futures)
    return table


def _of_one_day(table: Table, today: datetime.date | None, reading: Reading) -> Table:
    days = quote_dates(table)
    if today is None or len(set(filter(None, days))) < 2:
        return table
    if today not in days:
        known = sorted(filter(None, days))
        raise ValueError(f"{table.path} has no quotes of {today}, but of {known[0]} to {known[-1]}")
    reading.leave_out(len(days) - days.count(today), "of another day")
    return table.with_rows([day == today for day in days])


def _today(tables: list[Table], reading: Reading) -> datetime.date | None:
    days = sorted(set(filter(None, map(valuation_date, tables))))
    if len(days) > 1:
        raise ValueError(
            f"the tables are of different days, {days[0]} and {days[-1]}; "
            + settle("date", str(days[-1]))
        )
    if days:
        return days[0]
    latest = max((day for table in tables for day in last_trades(table) if day), default=None)
    if latest:
        reading.say("The date is that of the latest trade.")
    return latest


def _venue(table: Table) -> str:
    """The kind of exchange that the table is from, if it shows that it is from one."""
    if (position := symbol_column(table)) is not None:
        return next(filter(None, map(parse_symbol, table.texts(position)))).venue
    if table.matches("last trade date", "last sale") or "Barchart" in " ".join(table.remarks):
        return "us"
    return "other" if table.matches("ltp") else ""


def _is_index(table: Table, assets: list[str]) -> bool:
    title = " ".join(cell for row in table.preamble[:1] for cell in row.cells)
    return family_of(assets[0]) in INDICES or bool(re.search(r"^\^|\bindex\b", title, re.I))


def _moments(
    table: Table, today: datetime.date | None, venue: str, is_index: bool, reading: Reading
) -> Sequence[Moment | None]:
    """When each row was quoted. With no `today`, each may be of its own day."""
    days, position = quote_dates(table), date_column(table)
    if position is None:
        stamps = {stated_date(table) or today: stamp_of(table)}
    else:
        stamps = dict(zip(days, table.texts(position), strict=True))
    is_guess = not (any(days) or stated_date(table) or given_date(table.style))
    if today or not days:
        days = [today] * len(table.rows)
    moments = {}
    for day in filter(None, set(days)):
        moment = moment_of(day, stamps.get(day, ""), venue, is_index, reading)
        moments[day] = moment._replace(is_guess=is_guess)
    return [moments[day] if day else None for day in days]


def _entries(table: Table, today: datetime.date | None, given: Given, reading: Reading) -> Any:
    if grid := as_grid(table):
        return grid_entries(grid, today, given, reading)
    if not table.header:
        raise table.lacks("strike")
    venue, assets = _venue(table), assets_of(table)
    is_index = _is_index(table, assets)
    moments = _moments(table, today, venue, is_index, reading)
    halves = long_entries(table, moments, venue, given, reading)
    for half in halves:
        half["asset"] = assets
        if is_index or venue == "coin":
            half["exercise"] = np.where(half["exercise"] == "", "european", half["exercise"])
    return np.stack(halves, axis=1).ravel()


def _fill_kinds(chain: Chain, kind: str | None) -> None:
    """Prices are of calls unless `kind` says otherwise. Vols wait for their forwards."""
    rows = chain.rows
    open_ = (rows["kind"] == "") & (np.isnan(rows["vol"]) | (kind is not None))
    if kind is None and (open_ & (rows["fault"] == "")).any():
        up, down = rises_with_strike(rows[open_])
        terms = rows[open_ & np.isfinite(rows["price"])]
        repeats = len(terms) - len(set(zip(terms["expiry"], terms["strike"], strict=True)))
        if up > down / 3 or (repeats > 2 and repeats > len(terms) / 4):
            raise ValueError(
                "there is no column of types, and prices rise with the strike, or strikes repeat, "
                "as calls' do not; add or name that column (--columns type=HEADING), or if they "
                f"are puts, {settle('kind', 'put')}"
            )
        chain.reading.say("The quotes have no type, and are taken to be calls.")
    rows["kind"][open_] = kind or "call"


def load_chain(path: Source | Sequence[Source], given: Given, style: Style) -> Loaded:
    if getattr(path, "_fields", ())[:2] == ("calls", "puts"):  # from yfinance's option_chain
        path = path[:2]
    reading = Reading()
    tables = [read_table(source, style, _HEADINGS) for source in sources_in(path)]
    given = _with_stated(given, tables)
    tables = chosen_asset([_options_only(table, reading) for table in tables], given, reading)
    is_history = any(len(set(quote_dates(table))) > 1 for table in tables)
    today = given_date(style) if given.by_row and is_history else _today(tables, reading)
    tables = [_of_one_day(table, today, reading) for table in tables]
    chain = Chain(np.concatenate([_entries(x, today, given, reading) for x in tables]), reading)
    with naming(*tables):
        expiry, own = given_expiry(given.expiry, style.date_order), chain.rows["expires_on"]
        if isinstance(expiry, datetime.date):
            if np.isnan(own).all():
                raise ValueError("it has its own times to expiry, so it takes no date for them")
            chain.drop(own != expiry.toordinal(), "of another expiry")
        _fill_kinds(chain, given.kind)
        to_spot_unit(chain, given, tables)
    return Loaded(chain, given, tables)
