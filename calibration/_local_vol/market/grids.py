"""Grids of prices or vols, with maturities down the side and strikes along the top, or reversed."""

import datetime
import re
from dataclasses import replace
from typing import Any

import numpy as np

from aad._types import Floats
from calibration._local_vol.market.chain import entries
from calibration._local_vol.market.columns import LONGEST, numbers_in, strikes_of, vols_in
from calibration._local_vol.market.headings import DAYS_LEFT, EXPIRY, STRIKE
from calibration._tables.dates import parse_date
from calibration._tables.numbers import parse_label
from calibration._tables.rows import heading_key, name_key
from calibration._tables.style import settle
from calibration._tables.table import Table
from calibration._tables.times import DAYS, in_years, years_of


def as_grid(table: Table) -> Table | None:
    """The table with its labels in the header and the first column, if it is a grid."""

    def is_label(cell: str) -> bool:
        dated = parse_date(cell, "dmy") or parse_date(cell, "mdy")
        return bool(dated) or in_years(cell, table.decimal) is not None

    if not table.header:  # the labels were taken for the first row
        table = replace(table, header=table.rows[0].cells, rows=table.rows[1:])
    words = [k for k, cell in enumerate(table.header) if not is_label(cell)]
    if not table.rows or words != [0] or len(table.header) < 2:
        return None
    table.refuse([not is_label(cell) for cell in table.texts(0)], 0, "is not a time or a strike")
    return table


def _strikes(table: Table, labels: list[str], spot: float) -> Floats | None:
    """The labels as strikes, if they lie around the spot."""
    values = np.array([parse_label(label, table.decimal) for label in labels], dtype=float)
    strikes = strikes_of(values, [label.endswith("%") for label in labels], spot, table.path)
    return strikes if (strikes > 0).all() and 0.5 < np.median(strikes) / spot < 2 else None


def _axes(table: Table, spot: float, today: datetime.date | None) -> tuple[Floats, Floats]:
    """The expiries and the strikes, as a column and a row or as a row and a column."""
    corner = [heading_key(word) for word in re.split(r"[\\/]", table.header[0])]
    labels = table.texts(0), table.header[1:]
    in_days = bool(set(corner) & set(map(name_key, DAYS_LEFT)))
    readings = {}
    for down in True, False:  # whether the expiries run down the side
        times, levels = labels if down else labels[::-1]
        if (strikes := _strikes(table, levels, spot)) is None or any("%" in x for x in times):
            continue
        years = years_of(table, times, today) / (DAYS if in_days else 1)
        if (np.abs(years) <= LONGEST).all():
            readings[down] = (years[:, None], strikes) if down else (years, strikes[:, None])
    if len(readings) == 2:
        for down, names in (True, EXPIRY + DAYS_LEFT), (False, STRIKE):
            if corner[0] in map(name_key, names):
                return readings[down]
        raise ValueError(
            f"{table.path} could have its strikes along the top or down the side; settle it by "
            "heading the first column maturity or strike"
        )
    if not readings:
        raise ValueError(
            f"{table.path} must have times of up to {LONGEST} years on one side, and on the other "
            f"strikes around the spot of {spot:g}, or percentages of it such as 90%. For times in "
            "days, put 'days' in the corner"
        )
    return readings.popitem()[1]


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


def grid_entries(
    table: Table, today: datetime.date | None, spot: float | None, use: str | None
) -> Any:
    if spot is None:
        raise ValueError(
            f"{table.path} is a grid, which does not give the spot; give spot= (--spot)"
        )
    if use == "mid":
        raise ValueError(f"{table.path} is a grid, so it has no bids and asks")
    years, strikes = _axes(table, spot, today)
    columns = list(range(1, table.width))
    body = replace(table, header=[label.rstrip("% ") for label in table.header])  # no unit of cells
    values = np.column_stack([numbers_in(body, k) for k in columns])
    title = " ".join([table.header[0], *(cell for row in table.preamble for cell in row.cells)])
    words = set(
        re.findall("[a-z]+", re.sub(r"(strike|spot|underlying)[ _]price", "", title.lower()))
    )
    words |= {word.rstrip("s") for word in words}
    if use is None:
        said = {"vol"} if words & {"vol", "volatility", "volatilitie", "iv"} else words & {"price"}
        if table.style.vol_unit or any(body.percentages(k).any() for k in columns):
            said = {"vol"}
        could = said or _looks_like(
            values if strikes.ndim == 1 else values.T, strikes.ravel(), spot
        )
        if len(could) != 1:
            raise ValueError(
                f"{table.path} could hold prices or vols; {settle('use', 'price', 'vol')}"
            )
        use = could.pop()
    if use == "vol":
        values = np.column_stack(vols_in(body, columns))
    kinds = words & {"call", "put"}
    years, strikes, given = np.broadcast_arrays(years, strikes, ~np.isnan(values))
    found = {"expiry": years[given], "strike": strikes[given], use: values[given]}
    return entries(int(given.sum()), kind=kinds.pop() if len(kinds) == 1 else "", **found)
