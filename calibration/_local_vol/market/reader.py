"""From tables of option quotes to those that a model can be fitted to."""

import datetime
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from aad import _checks as checks
from aad._types import Numeric
from aad._values.engine import is_constant
from calibration._local_vol.market.chain import Chain, groups
from calibration._local_vol.market.columns import last_trade_date, long_entries
from calibration._local_vol.market.forwards import market_of
from calibration._local_vol.market.grids import as_grid, grid_entries
from calibration._local_vol.market.headings import EXPIRY, MARKET, STRIKE
from calibration._local_vol.market.quotes import OptionQuotes
from calibration._rates.market.curve import SplineCurve
from calibration._tables.numbers import parse_label
from calibration._tables.style import Style, settle
from calibration._tables.table import Source, Table, read_table, sources_in
from calibration._tables.times import quote_dates, valuation_date
from pricers import DiscountCurve
from pricers._interfaces import SIGNS

USES = "mid", "price", "vol"


def _plain(name: str, x: Numeric, **bounds: float) -> Numeric:
    """The quotes that are kept, and their forwards, depend on it in ways that have no slope."""
    if x is None:
        return None
    is_curve = name != "spot" and isinstance(x, DiscountCurve | SplineCurve)
    if not all(
        is_constant(checks.lifted(name, v)) for v in (vars(x).values() if is_curve else [x])
    ):
        raise TypeError(
            f"{name} is being differentiated. Read the quotes first, and then use "
            f"dataclasses.replace(quotes, {name}=...)"
        )
    if is_curve:
        return x
    value = checks.fixed(name, x, most_dims=0, **bounds)
    checks.require(name, value, name == "spot" or abs(value) <= 1, "a decimal (5% is 0.05)")
    return value


def _stated(tables: list[Table], *labels: str) -> float | None:
    """The first number that stands above a table with one of these labels."""
    for table in tables:
        cell = (table.stated(*labels) or "").split(", ")[0]
        if (number := parse_label(cell, table.decimal)) is not None:
            return number
    return None


def _today(tables: list[Table]) -> datetime.date | None:
    days = sorted(set(filter(None, map(valuation_date, tables))))
    if len(days) > 1:
        raise ValueError(
            f"the tables are of different days, {days[0]} and {days[-1]}; "
            + settle("date", str(days[-1]))
        )
    return days[0] if days else max(filter(None, map(last_trade_date, tables)), default=None)


def _chain(
    tables: list[Table], today: datetime.date | None, spot: float | None, use: str | None
) -> Chain:
    parts, set_aside = [], Counter[str]()
    for table in tables:
        days = quote_dates(table)
        if len(set(filter(None, days))) > 1:
            rows = [row for row, day in zip(table.rows, days, strict=True) if day == today]
            if not rows:
                raise ValueError(f"{table.path} has no quotes of {today}")
            set_aside["of another day"] += len(table.rows) - len(rows)
            table = replace(table, rows=rows)
        grid = as_grid(table)
        parts.append(
            grid_entries(grid, today, spot, use) if grid else long_entries(table, today, spot, use)
        )
    return Chain(np.concatenate(parts), set_aside)


def _fill_kinds(rows: Any, kind: str | None) -> None:
    """Prices are of calls unless `kind` says otherwise. Vols wait for their forwards."""
    open_ = (rows["kind"] == "") & (np.isnan(rows["vol"]) | (kind is not None))
    bare = np.sort(rows[open_], order=["expiry", "strike"])
    steps = np.diff(bare["price"])[np.diff(bare["expiry"]) == 0]
    if kind is None and np.sum(steps > 0) > len(steps) / 4:
        raise ValueError(
            "there is no column of types, and prices rise with the strike, as calls' do not; add "
            f"that column, or if they are puts, {settle('kind', 'put')}"
        )
    rows["kind"][open_] = kind or "call"


def _selected(chain: Chain, market: tuple[float, Numeric, Numeric]) -> OptionQuotes:
    spot, rate, dividend = market

    def quotes_of(rows: Any) -> OptionQuotes:
        kinds = np.where(rows["kind"] == "put", "put", "call")
        prices = np.fmax(rows["price"], 0)
        return OptionQuotes(spot, rows["expiry"], rows["strike"], prices, kinds, rate, dividend)

    def out_of_the_money(rows: Any) -> Any:
        return np.where(rows["strike"] < quotes_of(rows).forwards, "put", "call")

    rows = chain.rows
    rows["kind"] = np.where(rows["kind"] == "", out_of_the_money(rows), rows["kind"])
    if (in_vol := np.isfinite(rows["vol"])).any():
        terms = quotes_of(rows[in_vol])
        for name, vols in ("price", "vol"), ("bid", "bid"), ("ask", "ask"):
            given = rows[vols][in_vol]
            rows[name][in_vol] = np.where(given > 0, terms._prices_at(np.nan_to_num(given)), np.nan)
    # Where nobody bids for one side, the other's time value is lost in its spread.
    both = np.concatenate(
        [rows, chain.unbid[np.isfinite(chain.unbid["expiry"] + chain.unbid["strike"])]]
    )
    strikes, outside = groups(both, ("expiry", "strike")), both["kind"] == out_of_the_money(both)
    chain.drop((~outside & np.isin(strikes, strikes[outside]))[: len(rows)], "in the money")
    chain.drop(np.isnan(quotes_of(chain.rows).implied_vols), "no implied vol")
    rows = chain.rows
    sides = {"bids": rows["bid"], "asks": rows["ask"]} if np.isfinite(rows["bid"]).all() else {}
    return replace(quotes_of(rows), **sides, set_aside=chain.set_aside)


def read_quotes(
    path: Source | Sequence[Source],
    spot: float | None = None,
    rate: Numeric = None,
    dividend: Numeric = None,
    *,
    use: str | None = None,
    kind: str | None = None,
    **style: Any,
) -> OptionQuotes:
    """European option quotes from a text file, a workbook or a DataFrame, or a list of those.

    A table has a row for each quote or strike, or is a grid of maturities and strikes. `rate` and
    `dividend` are continuous, or curves. Any of them and `spot` that is None comes from the table,
    or else from put-call parity. `use` is "mid", "price" or "vol", where a table has several, and
    `kind` is "call" or "put", where it does not say. Of a call and a put on one strike, the one out
    of the money is kept. The result's `set_aside` counts the quotes that were left out, and why.

    The other keywords settle what a table leaves unclear: `decimal` ("." or ","), `encoding`,
    `sheet`, `date` (today), `date_order` ("dmy" or "mdy") and `vol_unit` ("percent" or "decimal").
    """
    for name, value, options in ("use", use, USES), ("kind", kind, SIGNS):
        if value is not None:
            checks.choice(name, value, options)
    if getattr(path, "_fields", ())[:2] == ("calls", "puts"):  # from yfinance's option_chain
        path = path[:2]
    settled = Style.of(**style)
    tables = [read_table(source, settled, STRIKE + EXPIRY) for source in sources_in(path)]
    spot = _plain(
        "spot", _stated(tables, *MARKET["spot"], "last") if spot is None else spot, above=0
    )
    rates = [
        _plain(name, _stated(tables, *MARKET[name]) if given is None else given)
        for name, given in (("rate", rate), ("dividend", dividend))
    ]
    today = _today(tables)
    chain = _chain(tables, today, spot, use)
    try:
        _fill_kinds(chain.rows, kind)
        chain.drop_unusable()
        times = np.unique(chain.rows["expiry"])
        rates = [
            DiscountCurve(times, -np.log(x.discount(times)) / times)
            if isinstance(x, SplineCurve)
            else x
            for x in rates
        ]
        return replace(_selected(chain, market_of(chain.rows, spot, *rates)), date=today)
    except ValueError as error:
        raise ValueError(f"{', '.join(str(table.path) for table in tables)}: {error}") from error
