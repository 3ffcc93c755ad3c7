"""The columns of one side of a chain, and the faults that are found in them."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from aad.extend import Floats
from calibration._market.chains.chain import Given
from calibration._market.chains.symbols import Contract, parse_symbol, symbol_column
from calibration._market.reading import Reading
from calibration._tables.style import settle
from calibration._tables.table import Table
from calibration._tables.units import SAID, bare_numbers, in_unit, marked_unit

_MOST_AT_ODDS = 0.1  # of the rows; more is not a slip in the data, but a column that is misread


@dataclass
class Side:
    table: Table
    given: Given
    reading: Reading

    def __post_init__(self) -> None:
        self.faults = np.full(len(self.table.rows), "", dtype=object)

    @cached_property
    def contracts(self) -> list[Contract | None]:
        position = symbol_column(self.table)
        if position is None:
            return [None] * len(self.table.rows)
        return list(map(parse_symbol, self.table.texts(position)))

    def _record(self, bad: Any, position: int, why: str) -> None:
        heading, cells = self.table.header[position], self.table.texts(position)
        for k in np.flatnonzero(np.asarray(bad) & (self.faults == "")):
            self.faults[k] = f"{heading} {cells[k]!r} {why}"

    def refuse(self, bad: Any, position: int, why: str) -> None:
        """An error, or where each row gets its own answer, those rows' fault."""
        if not self.given.by_row:
            self.table.refuse(bad, position, why)
        self._record(bad, position, why)

    def refuse_unread(self, unread: Any, position: int, what: str) -> None:
        """An empty cell, or a mark such as n/a, only leaves its quote incomplete."""
        if np.any(unread):
            excused = False if self.given.by_row else self.table.blanks(position)
            self.refuse(unread & ~np.asarray(excused), position, f"is not {what}")

    def numbers(self, position: int) -> Floats:
        values = self.table.numbers(position, gaps=True)
        self.refuse_unread(np.isnan(values), position, "a number")
        return values

    def check_against_symbols(self, differs: Any, position: int) -> None:
        why = "is not what the row's contract symbol says"
        if np.mean(differs) > _MOST_AT_ODDS:
            self.table.refuse(
                differs,
                position,
                f"{why}. To go by the symbols, ignore the column "
                f"(--columns {'ignore=' + self.table.header[position]!r})",
            )
        self._record(differs, position, why)


def vols_in(table: Table, positions: list[int], reading: Reading) -> list[Floats]:
    """The columns' median shows their unit, since a far wing can have almost any vol."""
    for k in positions:
        table.numbers_or_gaps(k)  # text is a plainer fault than an unclear unit
    bare = bare_numbers(table, *positions)
    usual = np.median(bare[bare > 0]) if (bare > 0).any() else 0
    unit = table.style.vol_unit or ("decimal" if usual <= 2 else "percent" if usual >= 5 else None)
    if unit is None:
        raise ValueError(
            f"{table.path} has vols of about {usual:.3g}, which could be in percent or decimals; "
            + settle("vol_unit", "percent", "decimal")
        )
    said = unit if len(bare) else marked_unit(table, positions[0])
    reading.say(f"The quotes are implied vols, {SAID[said]}.")
    return [in_unit(table, k, unit) for k in positions]
