"""A table from a text file, a workbook or a DataFrame: its columns, and their numbers."""

import csv
import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace
from difflib import get_close_matches
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from aad._types import Floats
from calibration._tables.dates import date_order
from calibration._tables.delimited import delimited_rows
from calibration._tables.numbers import decimal_mark, is_number, parse_number
from calibration._tables.rows import Row, heading_key, name_key, split_header, without_total
from calibration._tables.sheets import ZIP_MARK, frame_rows, workbook_rows
from calibration._tables.style import Style, settle
from calibration._tables.text import decoded, read_bytes, warn_of_guess

#: A path or a pandas DataFrame.
Source = Any

_IN_PERCENT = re.compile(r".(%|[(\[](in)?(%|percent)[)\]])$")


@dataclass(frozen=True)
class Table:
    """`header` is empty if the file has none. Every row has `width` cells."""

    path: Path | str  # for messages
    header: list[str]
    rows: list[Row]
    decimal: str
    style: Style = field(default_factory=Style)
    preamble: Sequence[Row] = ()  # what stands above the header
    guessed_encoding: str | None = None

    @property
    def width(self) -> int:
        return len(self.rows[0].cells)

    @cached_property
    def date_order(self) -> str | None:
        above = [cell.rpartition(": ")[2] for row in self.preamble for cell in row.cells]
        cells = [*above, *self.header, *(cell for row in self.rows for cell in row.cells)]
        return self.style.date_order or date_order(cells)

    def find(self, *names: str) -> int | None:
        """The position of the column with the first of these names that there is."""
        for name in names:
            for key in name_key, heading_key:
                matches = [k for k, own in enumerate(self.header) if key(own) == name_key(name)]
                if len(matches) > 1:
                    raise ValueError(f"{self.path} has {len(matches)} columns named {name!r}")
                if matches:
                    return matches[0]
        return None

    def position(self, *names: str) -> int:
        position = self.find(*names)
        if position is None:
            self.names(self.header)
            close = get_close_matches(names[0], self.header, 1)
            hint = (
                f"did you mean {close[0]!r}?" if close else f"it has {self.header or 'no header'}"
            )
            raise ValueError(f"{self.path} has no column {names[0]!r}; {hint}")
        return position

    def stated(self, *labels: str) -> str | None:
        """What follows a label above the table, as in `Spot: 590`, to the end of its line."""
        lines = [", ".join(filter(None, row.cells)) for row in self.preamble]
        for label in labels:
            words = label.replace(" ", r"[\s_]*")
            for line in lines:
                if match := re.search(rf"(?:^|, |#\s*){words}\s*[:=,][\s,]*(.+)", line, re.I):
                    return match[1]
        return None

    def refuse(self, bad: Any, position: int, why: str) -> None:
        """Raises for the first row that is `bad`, if any is."""
        if np.any(bad):
            line, cells = self.rows[int(np.argmax(bad))]
            column = repr(self.header[position]) if self.header else position + 1
            raise ValueError(
                f"{self.path}, line {line}, column {column}: {cells[position]!r} {why}"
            )

    def texts(self, position: int) -> list[str]:
        return [row.cells[position] for row in self.rows]

    def names(self, cells: list[str]) -> list[str]:
        """Cells that will be shown or matched, which is where a guessed encoding matters."""
        if self.guessed_encoding and not all(map(str.isascii, cells)):
            warn_of_guess(self.path, self.guessed_encoding)
        return cells

    def words(self, position: int) -> list[str]:
        """A column of keywords, in lower case and without spaces or a full stop."""
        return [name_key(cell).rstrip(".") for cell in self.texts(position)]

    def percentages(self, position: int) -> Any:
        """Which cells say, or have a heading that says, that they are in percent."""
        headed = bool(self.header and _IN_PERCENT.search(name_key(self.header[position])))
        return self._signed(position) | headed

    def _signed(self, position: int) -> Any:
        return np.array([cell.endswith(("%", "%)", "\uff05")) for cell in self.texts(position)])

    def numbers(self, position: int, gaps: bool = False) -> Floats:
        """With `gaps`, a cell that is not a number gives NaN in place of an error."""
        cells = self.texts(position)
        values = np.array([parse_number(cell, self.decimal) for cell in cells], dtype=np.float64)
        if not gaps:
            self.refuse(np.isnan(values), position, "is not a number")
        return np.where(self.percentages(position) & ~self._signed(position), values / 100, values)

    def vols(self, position: int, most: float = np.inf, gaps: bool = False) -> Floats:
        """Decimals. One above `most` must say that it is meant, by a % sign or by `vol_unit`."""
        values, bare = self.numbers(position, gaps), ~self.percentages(position)
        if self.style.vol_unit is None:
            why = f"is above {most:.0%} (20% is 0.2). If it is in percent, add a % sign or "
            self.refuse(bare & (values > most), position, why + settle("vol_unit"))
        return np.where(bare & (self.style.vol_unit == "percent"), values / 100, values)

    def has_numbers(self, position: int) -> bool:
        return any(map(is_number, self.texts(position)))

    def label_column(self) -> int | None:
        """The column headed as one of names, or else the first that holds no numbers."""
        if (named := self.find("name", "ticker", "symbol", "asset")) is not None:
            return named
        columns = (k for k in range(self.width) if not self.has_numbers(k))
        return next((k for k in columns if all(self.texts(k))), None)


def name_of(source: Source) -> Path | str:
    return Path(source) if isinstance(source, str | PathLike) else "the DataFrame"


def sources_in(given: Source | Sequence[Source]) -> list[Source]:
    """From one, or a list of them."""
    if not isinstance(given, list | tuple):
        return [given]
    if not given:
        raise ValueError("the list of tables must name at least one file")
    return list(given)


def _file_rows(path: Path, style: Style) -> tuple[list[Row], str, str | None]:
    """The rows, their separator, and the code page if it was guessed."""
    book, _, sheet = path.name.rpartition("#")
    if book and not path.exists() and path.with_name(book).is_file():
        path, style = path.with_name(book), replace(style, sheet=sheet)
    data = read_bytes(path)
    if data.startswith(ZIP_MARK):
        return workbook_rows(path, data, style.sheet), "", None
    text, guess = decoded(path, data, style.encoding)
    try:
        return *delimited_rows(text), guess
    except csv.Error as error:
        raise ValueError(f"{path} is not a table: {error}") from error


def read_table(source: Source, style: Style | None = None, headings: Collection[str] = ()) -> Table:
    """`headings` that the table may have tell its header from the lines above it."""
    path, style = name_of(source), style or Style()
    header: Row | None
    if isinstance(path, Path):
        lines, separator, guess = _file_rows(path, style)
        if not (content := [row for row in lines if row.is_content]):
            raise ValueError(f"{path} is empty")
        header, rows = split_header(content, headings)
    elif hasattr(source, "itertuples"):
        lines, separator, guess = [], "", None
        header, *rows = (row for row in frame_rows(source) if any(row.cells) or not row.line)
    else:
        raise TypeError(f"a table must be a path or a DataFrame, not {source!r}")
    if not rows:
        raise ValueError(f"{path} has a header but no rows")
    width = header.used_width if header else max(row.used_width for row in rows)
    for row in rows:
        if row.used_width > width:
            hint = f". If a number or a name holds a {separator!r}, put it in quotes"
            raise ValueError(
                f"{path}, line {row.line}: {row.used_width} cells under {width} headings"
                + hint * bool(separator)
            )
    preamble = [row for row in lines if row.line < (header or rows[0]).line and any(row.cells)]
    names = header.cells[:width] if header else []
    rows = [Row(row.line, (row.cells + [""] * width)[:width]) for row in rows]
    cells = [cell for row in rows for cell in row.cells]
    try:
        decimal = style.decimal or decimal_mark(cells, separator)
    except ValueError as error:
        raise ValueError(f"{path}: {error}; {settle('decimal')}") from None
    return Table(path, names, without_total(rows, decimal), decimal, style, preamble, guess)
