"""The one reader of cap and swaption quotes."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from aad.extend import Floats, Numeric, checks, peek
from calibration._market.picking import of_one_day
from calibration._market.rates.black import swap_rate
from calibration._market.rates.layouts import (
    EXPIRY,
    LENGTH,
    VOL,
    grid_layout,
    long_layout,
    paired_headings,
)
from calibration._market.rates.quotes import RateQuotes
from calibration._market.rates.vol_units import rate_vols
from calibration._market.reading import Reading, counted, naming
from calibration._tables.style import Style
from calibration._tables.table import Source, Table, read_table, sources_in
from calibration._tables.times import DAYS, date_column, dates_in, given_date
from calibration._tables.units import SAID, in_unit

_FIELDS = "expiries", "lengths", "strikes", "frequency", "value"
_ENTRY = np.dtype([*((name, float) for name in _FIELDS), ("holds", "U11")])
_NEAR = 7 / DAYS  # dates and rounded fractions miss a whole tenor by a few days


class Conventions(NamedTuple):
    curve: Numeric
    frequency: float | None
    tenor: float
    shift: float
    swaps_pay: int | None = None  # times a year, if the curve is of par rates

    def usual_rate(self) -> float | None:
        return None if self.curve is None else float(peek(swap_rate(self.curve, 1, 5) + self.shift))


def _history_column(table: Table) -> int | None:
    """Dates with no heading, down the side of names such as 1Yx5Y, are those of a history."""
    position = date_column(table)
    if position is None and paired_headings(table) and all(dates_in(table, 0)):
        return 0
    return position


def _entries(table: Table, in_price: bool, given: Conventions, reading: Reading) -> Any:
    table, day = of_one_day(table, _history_column(table), reading)
    table = table.with_style(date=given_date(table.style) or day)
    position = table.required("price") if in_price else table.match(*VOL)
    tenor = given.tenor
    layout = grid_layout(table, tenor) if position is None else long_layout(table, position, tenor)
    table = layout.table
    if in_price:
        columns, holds, what = [in_unit(table, layout.columns[0], "decimal")], "prices", "prices"
    else:
        columns, kind, unit = rate_vols(table, layout.columns, given.usual_rate())
        holds = "vols" if kind == "black" else "normal_vols"
        what = f"{'Black' if kind == 'black' else kind} vols, {SAID[unit]}"
    values = np.column_stack(columns)
    found = np.zeros(values.shape, _ENTRY)
    found["value"], found["holds"] = values, holds
    for name in "expiries", "lengths", "strikes":
        found[name] = getattr(layout, name)
    own = table.match("frequency")
    if own is not None:
        found["frequency"] = table.numbers(own)[:, None]
    elif given.frequency is not None:
        found["frequency"] = given.frequency
    else:
        usual = given.swaps_pay or 1 / given.tenor
        fits = _is_whole(found["lengths"], 1 / usual, _NEAR) & (usual * given.tenor <= 1)
        found["frequency"] = np.where(fits, usual, 1 / given.tenor)

    caps = found["expiries"] == 0
    kinds = "caps" if caps.all() else "caps and swaptions" if caps.any() else "swaptions"
    if position is None and not caps.any() and layout.expiries.shape != layout.lengths.shape:
        where = "down the side" if layout.expiries.shape[1] == 1 else "along the top"
        kinds += f" with expiries {where}"
    when = f", of {day}" if day else ""
    reading.say(f"{Path(table.path).name}: {kinds}, as {what}{when}.")
    return found.ravel()


def _is_whole(years: Floats, period: Floats | float, within: float) -> Any:
    counts = np.rint(years / period)
    return (np.abs(years - counts * period) <= within) & ((counts > 0) | (years == 0))


def _on_the_grid(quotes: Any, tenor: float, reading: Reading) -> Any:
    """The model's forwards start on whole tenors, so it has no options on other dates."""

    def keep(good: Any, reason: str) -> Any:
        reading.leave_out(np.sum(~good), reason)
        if not good.any():
            raise ValueError(f"every quote was set aside: {counted(reading.set_aside)}")
        return quotes[good]

    quotes = keep(np.isfinite(quotes["value"]) & (quotes["value"] != 0), "with no quote")
    near = min(_NEAR, tenor / 12)
    fits = _is_whole(quotes["expiries"], tenor, near) & _is_whole(quotes["lengths"], tenor, near)
    quotes = keep(fits, f"off the grid of {tenor:g}-year tenors (--tenor)")
    for name in "expiries", "lengths":
        quotes[name] = tenor * np.rint(quotes[name] / tenor)
    is_single = np.rint(quotes["lengths"] / tenor) == 1
    return keep((quotes["expiries"] != 0) | ~is_single, "too short a cap to hold a caplet")


def _as_quotes(quotes: Any, given: Conventions, with_strikes: bool = True) -> RateQuotes:
    columns = {name: quotes[name] for name in ("expiries", "lengths", "frequency")}
    columns |= {str(quotes["holds"][0]): quotes["value"]}
    found = RateQuotes(**columns, tenor=given.tenor, shift=given.shift)
    strikes = quotes["strikes"]
    if np.isnan(strikes).all() or not with_strikes:
        return found
    if np.isnan(strikes).any():
        if given.curve is None:
            raise ValueError("only some have strikes, so pass curve= for the others' ones")
        strikes = np.where(np.isnan(strikes), found.strikes_on(given.curve), strikes)
    return replace(found, strikes=strikes)


def _nearest_the_money(quotes: Any, given: Conventions, reading: Reading) -> Any:
    """The model has no smile, so it takes one strike of each option."""
    terms = np.column_stack([quotes["expiries"], quotes["lengths"]])
    _, first, option = np.unique(terms, axis=0, return_index=True, return_inverse=True)
    option = option.ravel()
    if given.curve is None or len(first) == len(quotes):
        return quotes
    money = peek(_as_quotes(quotes[first], given, with_strikes=False).strikes_on(given.curve))
    distances = np.nan_to_num(np.abs(quotes["strikes"] - money[option]))
    least = np.full(len(first), np.inf)
    np.minimum.at(least, option, distances)
    reading.leave_out(np.sum(distances > least[option]), "further from the money than another")
    return quotes[distances == least[option]]


def _in_one_type(quotes: Any, given: Conventions, reading: Reading) -> Any:
    normal = quotes["holds"] == "normal_vols"
    if normal.any() and not normal.all():
        if given.curve is None:
            raise ValueError("some vols are Black and some normal, so pass curve= to convert them")
        quotes["value"][normal] = peek(_as_quotes(quotes[normal], given).black_vols(given.curve))
        quotes["holds"] = "vols"
        reading.say("The normal vols are converted to Black ones of the same prices.")
    return quotes


def rate_market(
    paths: Source | Sequence[Source], style: Style, *conventions: Any
) -> tuple[RateQuotes, Reading]:
    """The quotes, and what was understood. The other arguments are the fields of `Conventions`."""
    given, reading = Conventions(*conventions), Reading()
    checks.numeric("tenor", given.tenor, above=0)
    tables = [
        read_table(path, style, (*EXPIRY, *LENGTH)).without_index() for path in sources_in(paths)
    ]
    if bare := [table for table in tables if not table.header]:
        raise bare[0].lacks("vol")
    in_price = any(x.matches("price") and not x.matches(*VOL) for x in tables)
    quotes = np.concatenate([_entries(table, in_price, given, reading) for table in tables])
    with naming(*tables):
        quotes = _on_the_grid(quotes, given.tenor, reading)
        quotes = _nearest_the_money(_in_one_type(quotes, given, reading), given, reading)
        return _as_quotes(quotes, given), reading


def read_rate_quotes(
    paths: Source | Sequence[Source],
    curve: Numeric = None,
    frequency: float | None = None,
    tenor: float = 0.25,
    shift: float = 0.0,
    decimal: str | None = None,
    **style: Any,
) -> RateQuotes:
    """The cap and swaption quotes of one file or several.

    A file is a grid of expiries and lengths, or of caps' maturities and strikes, or it has the
    columns `expiry`, `length`, and `black_vol` or `normal_vol`. One with no `expiry` holds caps.
    `strike` and `frequency` columns are optional. If some file has no vols, all are read from
    `price` or `price_bp`. Quotes whose dates are not whole tenors are left out, with a warning.

    Args:
        paths: A text file, a workbook or a DataFrame, or a list of those.
        curve: A `pricers.Curve`. It gives the strikes at the money, and helps to tell Black vols
            from normal ones.
        frequency: The swaptions' fixed payments in a year, if the file does not say. None is one
            each tenor.
        tenor: The length of each forward rate's period, in years.
        shift: A rate, as a decimal, that is added to the forward before it is taken to be
            lognormal.
        decimal: The decimal mark, "." or ",", if the numbers do not show it.
        **style: The keywords for what a table leaves unclear: those of `read_quotes`, and
            `vol_type` ("black" or "normal").
    """
    table_style = Style.of(decimal=decimal, **style)
    quotes, reading = rate_market(paths, table_style, curve, frequency, tenor, shift)
    reading.warn_of_set_aside()
    return quotes
