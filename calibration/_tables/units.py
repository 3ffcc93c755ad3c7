"""Rates and spreads, which tables hold as decimals, in percent or in basis points."""

from collections.abc import Callable, Sequence

import numpy as np

from aad.extend import Floats, warn_at_caller
from calibration._tables.headings import parse_heading
from calibration._tables.style import settle
from calibration._tables.table import Table

SCALES = {"decimal": 1.0, "percent": 100.0, "bp": 10_000.0}
SAID = {"decimal": "in decimals", "percent": "in percent", "bp": "in basis points"}
_SHOWN = 6

#: From numbers with no unit: the likeliest unit, or None, and whether another is likely too.
Guess = Callable[[Floats], tuple[str | None, bool]]


def rate_unit(values: Floats) -> tuple[str | None, bool]:
    """Rates of under 1% are written in percent with the digits of very high decimal ones."""
    low, high = values.min(), values.max()
    if max(high, -low) > 100:
        return None, True
    if high > 0.6 or low < -0.05:
        return "percent", bool(max(high, -low) < 0.3)
    return "decimal", bool(high > 0.2 or high - low > 0.1 or low < -0.02)


def spread_unit(values: Floats) -> tuple[str | None, bool]:
    if values.max() > 10:
        return "bp", bool(values.max() < 20)
    return ("decimal", bool(values.max() > 0.1)) if values.max() <= 1 else (None, True)


def bare_numbers(table: Table, *positions: int) -> Floats:
    """Those of the columns that neither a % sign nor a heading gives a unit."""
    bare = []
    for k in positions:
        values = table.numbers(k, gaps=True)
        has_unit = table.percentages(k) | (table.unit(k) in SCALES)
        bare.append(values[np.isfinite(values) & ~has_unit])
    return np.concatenate(bare)


def marked_unit(table: Table, position: int) -> str:
    """Of a column that has no bare numbers."""
    own = "percent" if table.percentages(position).any() else table.unit(position)
    return own if own in SCALES else "decimal"


def in_unit(table: Table, position: int, unit: str) -> Floats:
    """A column as decimals, with NaN for its gaps. `unit` is for the cells that have none."""
    own, marked = table.unit(position), table.percentages(position)
    if own == "bp":
        table.refuse(marked, position, "is a percentage, not basis points")
    values = table.numbers_or_gaps(position)
    return np.where(marked, values, values / SCALES[own if own in SCALES else unit])


def decimals(
    table: Table, positions: Sequence[int], key: str, guess: Guess, what: str
) -> tuple[list[Floats], str]:
    """Columns that share a unit, and that unit. `key` is the field of `Style` that settles it."""
    bare = bare_numbers(table, *positions)
    unit, unsure = getattr(table.style, key), False
    if unit is None and any(parse_heading(remark).unit == "bp" for remark in table.remarks):
        unit = "bp"  # as in a title such as `CDS spreads (bp)`
    if not len(bare):
        unit = marked_unit(table, positions[0])
    elif unit is None:
        unit, unsure = guess(bare)
        if unit is None:
            raise ValueError(
                f"{table.path} has {what} of {bare.min():g} to {bare.max():g}, with no unit; "
                + settle(key, "percent", "bp")
            )
    if unsure:
        distinct = list(dict.fromkeys(bare.tolist()))
        shown = ", ".join(f"{100 * x / SCALES[unit]:.4g}%" for x in distinct[:_SHOWN])
        warn_at_caller(
            f"{table.path} has {what} with no unit, which are taken to be {SAID[unit]}: {shown}"
            f"{', ...' * (len(distinct) > _SHOWN)}. If that is wrong, {settle(key)}"
        )
    return [in_unit(table, k, unit) for k in positions], unit
