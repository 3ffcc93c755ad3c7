"""Grids of prices or vols, with maturities down the side and strikes along the top, or reversed."""

import datetime
import re
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from aad.extend import Floats
from calibration._market.chains.cells import vols_in
from calibration._market.chains.chain import Given, entries
from calibration._market.chains.expiries import LONGEST, refuse_days_as_years
from calibration._market.chains.headings import EXPIRY, MARKET, MONEYNESS, STRIKE
from calibration._market.chains.strikes import as_parts, from_parts
from calibration._market.reading import Reading
from calibration._tables.dates import is_date
from calibration._tables.headings import parse_heading, singular_words, words_of
from calibration._tables.numbers import parse_label
from calibration._tables.style import settle
from calibration._tables.table import Table
from calibration._tables.times import in_years, per_year, years_of

_AT_THE_MONEY = "atm", "atmf"
_FORWARD = *MARKET["forward"], "imp fwd"


class _Axes(NamedTuple):
    down: bool  # whether the expiries run down the side
    years: Floats
    strikes: dict[str, Floats]  # as `from_parts` gives them
    are_parts: bool


def as_grid(table: Table) -> Table | None:
    """The table with its labels in the header and the first column, if it is a grid. It may
    have dates beside its tenors, and a column of forwards."""

    def is_label(cell: str) -> bool:
        is_atm = cell.casefold() in _AT_THE_MONEY
        return is_date(cell) or is_atm or in_years(cell, table.decimal) is not None

    if not table.header and len(table.rows) > 1:
        table = table.under_its_first_row()
    table = table.without_index()
    named = (re.sub(r"^(K|T|strike)\s*[=_ ]\s*(?=\d)", "", x, flags=re.I) for x in table.header)
    table = replace(table, header=list(named))
    words = [k for k, cell in enumerate(table.header) if not is_label(cell)]
    beside = table.matches(*EXPIRY, *_FORWARD)
    if words[:1] != [0] or not set(words[1:]) <= set(beside):
        return None
    if len(table.header) - len(words) < (1 if words == [0] else 2):
        return None
    if len(table.rows) > 1 and not table.rows[0].cells[0]:  # Bloomberg's strikes, under moneyness
        table = replace(table, rows=table.rows[1:])
    table.refuse([not is_label(cell) for cell in table.texts(0)], 0, "is not a time or a strike")
    return table


def _strikes(
    table: Table, labels: list[str], spot: float, words: set[str]
) -> tuple[dict[str, Floats], bool] | None:
    """The labels as strikes around the spot, and whether they were parts of it."""
    is_atm = np.array([label.casefold() in _AT_THE_MONEY for label in labels])
    values = np.array([parse_label(label, table.decimal) for label in labels], dtype=float)
    if np.isnan(values[~is_atm]).any() or is_atm.all():
        return None
    in_percent = [label.endswith("%") for label in labels]
    are_strikes = np.nanmin(values) > 0 and 0.5 < np.nanmedian(values) / spot < 2
    is_said = any(in_percent) or bool(words & {"moneyness", "k/s", "k/f"})
    if are_strikes and not is_said:
        return {"strike": np.where(is_atm, spot, values)}, False
    parts = np.where(is_atm, 1.0, as_parts(values, in_percent, words))
    around_1 = len(parts) > 2 and parts.min() < 1 < parts.max() and np.nanmin(values) > 0
    if (is_said or around_1) and parts.min() > 0 and 0.7 < np.median(parts) < 1.4:
        return from_parts(parts, spot, words, table.path), True
    return None


def _axes(
    table: Table, across: list[str], spot: float, today: datetime.date | None, words: set[str]
) -> _Axes:
    corner = [parse_heading(x) for x in re.split(r"[\\/]", table.header[0])]
    units = [x.unit for x in corner if x.unit in ("days", "weeks", "months", "years")]
    labels = table.texts(0), across
    readings = []
    for down in True, False:
        times, levels = labels if down else labels[::-1]
        if any("%" in x for x in times) or not (strikes := _strikes(table, levels, spot, words)):
            continue
        is_plain = np.array([parse_label(x, table.decimal) is not None for x in times])
        years = years_of(table, times, today) / np.where(is_plain, per_year([*units, None][0]), 1)
        if (np.abs(years) <= LONGEST).all():
            readings.append(_Axes(down, years, *strikes))
    if len(readings) == 2 and readings[0].are_parts != readings[1].are_parts:
        readings = [x for x in readings if x.are_parts == ("moneyness" in words)]
    if len(readings) == 2:
        for axes, names in zip(readings, (EXPIRY, STRIKE + MONEYNESS), strict=True):
            if corner[0].stem in (name.replace(" ", "") for name in names):
                return axes
        raise ValueError(
            f"{table.path} could have its strikes along the top or down the side; settle it by "
            "heading the first column maturity or strike"
        )
    if not readings:
        raise ValueError(
            f"{table.path} must have times of up to {LONGEST} years on one side, and on the other "
            f"strikes around the spot of {spot:g}, or percentages of it such as 90%. For times in "
            f"days, put 'days' in the corner ({table.flag('days')})"
        )
    times = labels[0] if readings[0].down else labels[1]
    if not units:
        plain = np.array([parse_label(x, table.decimal) for x in times], dtype=float)
        refuse_days_as_years(table, plain[plain < 10_000], "1")
    return readings[0]


def _looks_like(values: Floats, strikes: Floats, spot: float) -> set[str]:
    """Which of prices and vols the values[expiry, strike] could be."""
    order = np.argsort(strikes)
    values, strikes = values[:, order], strikes[order]
    slopes = (np.diff(values) / np.diff(strikes).clip(1e-300)).ravel()
    slopes = slopes[np.isfinite(slopes)]
    could = set()
    for sign in 1, -1:  # calls, and puts
        sloped = np.sum((sign * slopes <= 0) & (sign * slopes >= -1.1)) >= 0.8 * len(slopes)
        too_low = values < 0.5 * (sign * (spot - strikes) - 0.05 * spot)
        in_the_money = (sign * (spot - strikes) > 0).sum() > 1
        too_flat = in_the_money and not (np.abs(slopes) > 0.2).any()
        if sloped and not (too_flat or too_low.any()) and np.nanmax(values) > 0.003 * spot:
            could.add("price")
    given = [row[row > 0] for row in values if (row > 0).any()]
    if given and np.median([row.max() / row.min() for row in given]) < 4:
        could.add("vol")
    return could


def _holds(body: Table, columns: list[int], words: set[str], could: set[str]) -> str:
    """Prices or vols: as the title or the units say, or else as the values `could` be."""
    said = {"vol"} if words & {"vol", "volatility", "volatilitie", "iv"} else words & {"price"}
    if body.style.vol_unit or any(body.percentages(k).any() for k in columns):
        said = {"vol"}
    if len(found := said or could) != 1:
        raise ValueError(f"{body.path} could hold prices or vols; {settle('use', 'price', 'vol')}")
    return found.pop()


def _words(table: Table) -> set[str]:
    """Of the title and the corner."""
    title = " ".join([table.header[0], *(cell for row in table.preamble for cell in row.cells)])
    title = re.sub(r"(strike|spot|underlying)[ _]price", "", title, flags=re.IGNORECASE)
    ratios = re.findall(r"\bk/[sf]\b", title.casefold())
    return {*words_of(title), *singular_words(title), *ratios}


def grid_entries(table: Table, today: datetime.date | None, given: Given, reading: Reading) -> Any:
    spot, words = given.spot, _words(table)
    if "delta" in words:
        raise ValueError(f"{table.path} is a grid by delta; it must be by strike or by moneyness")
    if spot is None:
        raise ValueError(
            f"{table.path} is a grid, which does not give the spot; give spot= (--spot)"
        )
    if given.use == "mid":
        raise ValueError(f"{table.path} is a grid, so it has no bids and asks")
    beside = table.matches(*EXPIRY, *_FORWARD)
    columns = [k for k in range(1, table.width) if k not in beside]
    axes = _axes(table, [table.header[k] for k in columns], spot, today, words)
    body = replace(table, header=[label.rstrip("% ") for label in table.header])  # no unit of cells

    def by_expiry(cells: list[Floats]) -> Floats:
        """[expiry, strike], from the columns."""
        return np.column_stack(cells) if axes.down else np.array(cells)

    values = by_expiry([body.numbers_or_gaps(k) for k in columns])
    if np.isnan(values).all():
        raise ValueError(f"{table.path} is a grid with no quotes in it")
    could = _looks_like(values, axes.strikes["strike"], spot)
    if axes.are_parts and "vol" in could:  # nobody quotes prices by moneyness
        could = {"vol"}
    use = given.use or _holds(body, columns, words, could)
    if use == "vol":
        values = by_expiry(vols_in(body, columns, reading))
    else:
        reading.say("The grid holds prices.")
    if axes.are_parts:
        whole = "forward" if "moneyness" in axes.strikes else "spot"
        reading.say(f"The grid's strikes are parts of the {whole}.")
    expiry, strike = np.nonzero(~np.isnan(values))
    found = {name: x[strike] for name, x in axes.strikes.items()}
    found |= {"expiry": axes.years[expiry], use: values[expiry, strike]}
    if axes.down and (forward := table.match(*_FORWARD)) is not None:
        found["forward"] = table.numbers_or_gaps(forward)[expiry]
    kinds = words & {"call", "put"}
    return entries(
        len(expiry),
        kind=kinds.pop() if len(kinds) == 1 else "",
        quoted_on=today.toordinal() if today else np.nan,
        line=np.array([row.line for row in table.rows])[expiry if axes.down else strike],
        **found,
    )
