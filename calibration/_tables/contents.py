"""What a table holds: its columns, and their numbers."""

import re
import shlex
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace
from difflib import get_close_matches
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from aad.extend import Floats
from calibration._tables.dates import date_order
from calibration._tables.headings import parse_heading
from calibration._tables.numbers import Uncomputed, is_blank, is_number, parse_number
from calibration._tables.renaming import name_it
from calibration._tables.rows import Row, heading_key, name_key
from calibration._tables.style import Style, settle
from calibration._tables.text import warn_of_guess

_IN_PERCENT = re.compile(r".(%|[(\[](in)?(%|percent)[)\]])$")
#: Marks of the files of Cboe, Barchart and the US Treasury, whose dates have the month first.
_AMERICAN = re.compile(r"Last Sale|Contract Name|.*Barchart\.com.*|\d+ Mo")
NO_VALUE = (
    "is a formula with no stored value; open the workbook in a spreadsheet and save it, which "
    "computes its formulas"
)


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
    footer: Sequence[Row] = ()
    named: Collection[str] = ()  # the headings that the user gave with `columns`
    file_header: Sequence[str] = ()  # as it was read, before any were renamed or split off

    @property
    def width(self) -> int:
        return len(self.rows[0].cells)

    @property
    def remarks(self) -> list[str]:
        """The cells above and under the table."""
        return [cell for row in (*self.preamble, *self.footer) for cell in row.cells if cell]

    @cached_property
    def date_order(self) -> str | None:
        if self.style.date_order:
            return self.style.date_order
        above = [cell.rpartition(": ")[2] for cell in self.remarks]
        cells = [*above, *self.header, *(cell for row in self.rows for cell in row.cells)]
        is_american = any(map(_AMERICAN.fullmatch, (*self.header, *self.remarks)))
        return date_order(cells) or ("mdy" if is_american else None)

    def with_rows(self, kept: Any) -> "Table":
        """The rows for which `kept` is true. What the others showed of the dates still holds."""
        rows = [row for row, keep in zip(self.rows, kept, strict=True) if keep]
        return replace(self, rows=rows).with_style(date_order=self.date_order)

    def with_columns(self, positions: Collection[int]) -> "Table":
        rows = [Row(line, [cells[k] for k in positions]) for line, cells in self.rows]
        return replace(self, header=[self.header[k] for k in positions], rows=rows)

    def with_cells(self, position: int, column: Sequence[str]) -> "Table":
        """In place of those at this position, which may be one past the last."""
        rows = [
            Row(line, [*cells[:position], cell, *cells[position + 1 :]])
            for (line, cells), cell in zip(self.rows, column, strict=True)
        ]
        return replace(self, rows=rows)

    def with_style(self, **changes: Any) -> "Table":
        return replace(self, style=replace(self.style, **changes))

    def renamed(self, position: int, heading: str) -> "Table":
        header = [*self.header[:position], heading, *self.header[position + 1 :]]
        return replace(self, header=header)

    def under_its_first_row(self) -> "Table":
        """For labels that are numbers, and so were not taken for a header."""
        return replace(self, header=self.rows[0].cells, rows=self.rows[1:])

    def without_index(self) -> "Table":
        """pandas saves its rows' numbers in a first column, with no heading."""
        is_unnamed = self.width > 2 and self.header[:1] in ([""], ["Unnamed: 0"])
        if not is_unnamed or re.match(r"[\d.+-]", self.header[1]):
            return self
        is_index = all(map(str.isdecimal, self.texts(0)))
        return self.with_columns(range(1, self.width)) if is_index else self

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
            raise ValueError(f"{self.path} has no column {names[0]!r}; {self._found(names[0])}")
        return position

    def _found(self, name: str) -> str:
        header = list(self.file_header)
        close = get_close_matches(name, self.names(header), 1)
        hint = f"did you mean {close[0]!r}? It" if close and close[0] != name else "it"
        return f"{hint} has {header or 'no header'}"

    def matches(self, *names: str) -> list[int]:
        """The columns that have these names, whatever their punctuation and units, and are not
        empty. Those that the user named come first, and then they are in the order of `names`."""
        stems = [parse_heading(heading).stem for heading in self.header]
        wanted = dict.fromkeys(name.replace(" ", "") for name in names)
        found = [k for name in wanted for k, stem in enumerate(stems) if stem == name]
        filled = [k for k in found if not all(is_blank(row.cells[k]) for row in self.rows)]
        return sorted(filled, key=lambda k: self.header[k] not in self.named)

    def match(self, *names: str) -> int | None:
        """The first of `matches`, unless a column of the same heading differs from it."""
        found = self.matches(*names)
        twins = [k for k in found if name_key(self.header[k]) == name_key(self.header[found[0]])]
        if any(self.texts(k) != self.texts(found[0]) for k in twins[1:]):
            raise ValueError(
                f"{self.path} has {len(twins)} columns named {self.header[found[0]]!r}; "
                + name_it(names[0])
            )
        return found[0] if found else None

    def lacks(self, role: str, what: str | None = None) -> ValueError:
        """The error for a column that a reader needs. `role` is its name in `columns=`."""
        role = role.replace(" ", "_")
        empty = [x for k, x in enumerate(self.header) if x and self.blanks(k).all()]
        found = self._found(role) + f", with nothing under {empty}" * bool(empty)
        return ValueError(
            f"{self.path} has no column {what or repr(role)}; {found}. If it is one of those, "
            + name_it(role)
        )

    def flag(self, role: str, heading: str = "1") -> str:
        """The flag that gives a column this role, and leaves a command's other files alone."""
        file = f"{self.path.name}:" if isinstance(self.path, Path) else ""
        return f"--columns {shlex.quote(f'{file}{role}={heading}')}"

    def required(self, *names: str) -> int:
        if (position := self.match(*names)) is None:
            raise self.lacks(names[0])
        return position

    def unit(self, position: int) -> str | None:
        return parse_heading(self.header[position]).unit if self.header else None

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
            why = NO_VALUE if isinstance(cells[position], Uncomputed) else why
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
        cells = self.texts(position)
        words = {cell: name_key(cell).rstrip(".") for cell in set(cells)}
        return [words[cell] for cell in cells]

    def holds_only(self, position: int, *words: str) -> bool:
        return all(name_key(row.cells[position]) in words for row in self.rows)

    def percentages(self, position: int) -> Any:
        """Which cells say, or have a heading that says, that they are in percent."""
        headed = bool(self.header and _IN_PERCENT.search(name_key(self.header[position])))
        return self._signed(position) | (headed or self.unit(position) == "percent")

    def _signed(self, position: int) -> Any:
        return np.array([cell.endswith(("%", "%)", "\uff05")) for cell in self.texts(position)])

    def numbers(self, position: int, gaps: bool = False) -> Floats:
        """With `gaps`, a cell that is not a number gives NaN in place of an error."""
        cells = self.texts(position)
        values = np.array([parse_number(cell, self.decimal) for cell in cells], dtype=np.float64)
        values[np.abs(values) > 1e300] = np.nan  # some feeds mark a gap with the largest float
        self.refuse([isinstance(cell, Uncomputed) for cell in cells], position, NO_VALUE)
        if not gaps:
            self.refuse(np.isnan(values), position, "is not a number")
        return np.where(self.percentages(position) & ~self._signed(position), values / 100, values)

    def blanks(self, position: int) -> Any:
        """Which cells are empty, or hold a mark such as n/a."""
        return np.array([is_blank(cell) for cell in self.texts(position)])

    def numbers_or_gaps(self, position: int) -> Floats:
        """NaN for the blanks. Other text is an error."""
        values = self.numbers(position, gaps=True)
        if (unread := np.isnan(values)).any():
            self.refuse(unread & ~self.blanks(position), position, "is not a number")
        return values

    def vols(self, position: int, most: float = np.inf, gaps: bool = False) -> Floats:
        """Decimals. One above `most` must say that it is meant, by a % sign or by `vol_unit`."""
        values, bare = self.numbers(position, gaps), ~self.percentages(position)
        if self.style.vol_unit is None:
            why = f"is above {most:.0%} (20% is 0.2). If it is in percent, add a % sign or "
            self.refuse(bare & (values > most), position, why + settle("vol_unit", "percent"))
        scale = {"percent": 100, "bp": 10_000}.get(self.style.vol_unit or "", 1)
        return np.where(bare, values / scale, values)

    def has_numbers(self, position: int) -> bool:
        return any(map(is_number, self.texts(position)))

    def label_column(self) -> int | None:
        """The column headed as one of names, or else the first that holds no numbers."""
        if (named := self.find("name", "ticker", "symbol", "asset")) is not None:
            return named
        columns = (k for k in range(self.width) if not self.has_numbers(k))
        return next((k for k in columns if all(self.texts(k))), None)
