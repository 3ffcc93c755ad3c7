"""Delimited tables: finding the separator, the header and the rows."""

import csv
import io
import re
from collections import Counter
from dataclasses import dataclass
from difflib import get_close_matches
from pathlib import Path
from typing import NamedTuple

import numpy as np

from aad._types import Floats
from calibration._tables.numbers import decimal_mark, is_number, parse_number
from calibration._tables.text import read_text

#: A comment, but not a spreadsheet's error such as #N/A or ####; or a Markdown fence.
_COMMENT = re.compile(r"#(?!N/A|NV\b|[A-Z/0]+[!?]|#+$)|```")

#: A cell of a row of units that says nothing about scale. Any other such row is an error.
_UNIT = re.compile(r"[-:=]*|[(\[]?(years?|decimal|text)[)\]]?", re.IGNORECASE)


class Row(NamedTuple):
    line: int
    cells: list[str]


def name_key(name: str) -> str:
    """Names match whatever their case, spaces and underscores."""
    return re.sub(r"[\s_]+", "", name).casefold()


@dataclass(frozen=True)
class Table:
    """`header` is empty if the file has none. Every row has `width` cells."""

    path: Path
    header: list[str]
    rows: list[Row]
    decimal: str

    @property
    def width(self) -> int:
        return len(self.rows[0].cells)

    def find(self, *names: str) -> int | None:
        """The position of the column with the first of these names that there is."""
        for name in names:
            matches = [k for k, own in enumerate(self.header) if name_key(own) == name_key(name)]
            if len(matches) > 1:
                raise ValueError(f"{self.path} has {len(matches)} columns named {name!r}")
            if matches:
                return matches[0]
        return None

    def position(self, *names: str) -> int:
        position = self.find(*names)
        if position is None:
            close = get_close_matches(names[0], self.header, 1)
            hint = (
                f"did you mean {close[0]!r}?" if close else f"it has {self.header or 'no header'}"
            )
            raise ValueError(f"{self.path} has no column {names[0]!r}; {hint}")
        return position

    def texts(self, position: int) -> list[str]:
        return [row.cells[position] for row in self.rows]

    def numbers(self, position: int, gaps: bool = False) -> Floats:
        """With `gaps`, a cell that is not a number gives NaN in place of an error."""
        values = [parse_number(cell, self.decimal) for cell in self.texts(position)]
        if None in values and not gaps:
            line, cells = self.rows[values.index(None)]
            column = repr(self.header[position]) if self.header else position + 1
            raise ValueError(
                f"{self.path}, line {line}, column {column}: {cells[position]!r} is not a number"
            )
        return np.array(values, dtype=np.float64)

    def label_column(self) -> int | None:
        """The column headed as one of names, or else the first that holds no numbers."""
        if (named := self.find("name", "ticker", "symbol", "asset")) is not None:
            return named
        columns = (k for k in range(self.width) if not any(map(is_number, self.texts(k))))
        return next((k for k in columns if all(self.texts(k))), None)


def _split(text: str, separator: str) -> list[Row]:
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    rows = (Row(reader.line_num, [cell.strip() for cell in cells]) for cells in reader)
    return [row for row in rows if any(row.cells) and not _COMMENT.match(row.cells[0])]


def _used_width(row: Row) -> int:
    return max(k for k, cell in enumerate(row.cells) if cell) + 1


def _separator(text: str) -> str:
    """The one that splits the most lines alike. A comma loses ties: it may be a decimal mark."""
    sample = text[:100_000]

    def score(separator: str) -> int:
        widths = Counter(len(row.cells) for row in _split(sample, separator))
        return max((count for width, count in widths.items() if width > 1), default=0)

    best = max("\t;|,", key=score)
    first, *others = (row.cells[0] for row in _split(sample, "\t"))
    if best == "," and "," not in first and all(map(is_number, others)):
        return "\t"  # one column, perhaps with decimal commas
    return best if score(best) else ","


def _body(rows: list[Row]) -> tuple[list[str], list[Row]]:
    """Drops a title above the table, and splits off the header."""
    widths = Counter(map(_used_width, rows))
    usual = max(widths, key=lambda width: (widths[width], width))

    def numbers_in(row: Row) -> int:
        return sum(map(is_number, row.cells))

    first = next((k for k, row in enumerate(rows) if _used_width(row) >= usual), 0)
    under = rows[first + 1 : first + 2]
    if under and not numbers_in(rows[first]) and all(map(_UNIT.fullmatch, under[0].cells)):
        rows = rows[: first + 1] + rows[first + 2 :]
    top, *rest = rows[first:]
    is_header = not numbers_in(top) or not top.cells[0]
    if rest and not is_header:  # numbers may head columns, under a word that heads a number too
        pairs = zip(top.cells, rest[0].cells, strict=False)
        is_header = any(
            above and not is_number(above) and is_number(below) for above, below in pairs
        )
    if is_header:
        return top.cells, rest
    above = rows[first - 1] if first else top  # perhaps a header, too short for its rows
    return (above.cells if first and _used_width(above) > 1 else []), [top, *rest]


def read_table(path: Path, decimal: str | None = None, decimal_option: str = "decimal") -> Table:
    """`decimal` is "." or ","; `decimal_option` says how the caller's user would give it."""
    text = read_text(path)
    declared = re.match(r'"?sep=(.)"?\n', text)
    if declared:
        text = text[declared.end() - 1 :]
    try:
        if not _split(text, ","):
            raise ValueError(f"{path} is empty")
        separator = declared[1] if declared else _separator(text)
        header, rows = _body(_split(text, separator))
    except csv.Error as error:
        raise ValueError(f"{path} is not a table: {error}") from error
    if not rows:
        raise ValueError(f"{path} has a header but no rows")
    width = _used_width(Row(0, header)) if header else max(map(_used_width, rows))
    for row in rows:
        if _used_width(row) > width:
            raise ValueError(
                f"{path}, line {row.line}: {_used_width(row)} cells under {width} headings. If a "
                f"number or a name holds a {separator!r}, put it in quotes"
            )
    rows = [Row(row.line, (row.cells + [""] * width)[:width]) for row in rows]
    try:
        decimal = decimal or decimal_mark((cell for row in rows for cell in row.cells), separator)
    except ValueError as error:
        raise ValueError(f"{path}: {error}; settle it with {decimal_option}") from None
    return Table(path, header[:width], rows, decimal)
