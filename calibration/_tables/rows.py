"""Rows of cells: which is the header, and which are not part of the table."""

import math
import re
import unicodedata
from collections import Counter
from collections.abc import Collection
from typing import NamedTuple

from calibration._tables.numbers import is_number, parse_number

#: A comment, but not a spreadsheet's error such as #N/A or ####; or a Markdown fence.
_COMMENT = re.compile(r"#(?!N/A|NV\b|[A-Z/0]+[!?]|#+$)|```")

#: A cell of a row of units that says nothing about scale. Any other such row is an error.
_UNIT = re.compile(
    r"[-:=]*|[(\[]?(years?|days|decimal|text|[$\u20ac\u00a3]|usd|eur|gbp)[)\]]?", re.IGNORECASE
)
_UNIT_OF_HEADING = re.compile(r"(?<=.)(%|[(\[](in)?(%|percent|years?|yrs?|decimal|\$|usd)[)\]])$")
_TOTAL = re.compile(r"(grand)?totals?:?|sum:?")
_REMARK = re.compile(r"(\S+\s+){3}\S|(source|notes?|as of)\b\W+\S", re.IGNORECASE)
_DATE = re.compile(r"\d+([-/])\w+\1\d")
_MOST_ABOVE = 50  # rows above the header


class Row(NamedTuple):
    line: int
    cells: list[str]

    @property
    def used_width(self) -> int:
        width = len(self.cells)
        while width and not self.cells[width - 1]:
            width -= 1
        return width

    @property
    def is_content(self) -> bool:
        return any(self.cells) and not _COMMENT.match(self.cells[0])


def name_key(name: str) -> str:
    """Names match whatever their case, spaces, underscores and Unicode form."""
    return re.sub(r"[\s_]+", "", unicodedata.normalize("NFKC", name)).casefold()


def heading_key(heading: str) -> str:
    """Headings also match without a unit such as (years) or %."""
    return _UNIT_OF_HEADING.sub("", name_key(heading))


def _numbers_in(row: Row) -> int:
    return sum(map(is_number, row.cells))


def _top(rows: list[Row], headings: Collection[str]) -> int:
    """The table's first row: of those that are wide enough, the first with the most `headings`."""
    widths = Counter(row.used_width for row in rows)
    usual = max(widths, key=lambda width: (widths[width], width))
    wide = [k for k, row in enumerate(rows) if row.used_width >= usual][:_MOST_ABOVE]
    keys = set(map(heading_key, headings))
    top = max(wide, key=lambda k: len(keys.intersection(map(heading_key, rows[k].cells))))
    if len(pair := rows[top : top + 2]) == 2 and not any(map(_numbers_in, pair)):
        groups, names = (sum(map(bool, row.cells)) for row in pair)
        if groups < names and not all(map(_UNIT.fullmatch, pair[1].cells)):
            return top + 1  # under a row that names groups of columns
    return top


def split_header(rows: list[Row], headings: Collection[str]) -> tuple[Row | None, list[Row]]:
    """Drops what stands above the table, and splits off the header if there is one."""
    first = _top(rows, headings)
    top, *rest = rows[first:]
    if rest and not _numbers_in(top) and all(map(_UNIT.fullmatch, rest[0].cells)):
        rest = rest[1:]
    corner = heading_key(top.cells[0].replace("/", "\\").partition("\\")[0])
    is_header = not _numbers_in(top) or not corner or corner in map(heading_key, headings)
    if rest and not is_header:  # numbers may head columns, under a word that heads a number too
        pairs = zip(top.cells, rest[0].cells, strict=False)
        is_header = any(
            above and not is_number(above) and is_number(below) for above, below in pairs
        )
        is_header |= corner.isalpha() and bool(_DATE.match(rest[0].cells[0]))
    if is_header:  # files that were joined repeat it
        return top, [row for row in rest if row.cells != top.cells or _numbers_in(top)]
    above = rows[first - 1] if first else top  # perhaps a header, too short for its rows
    return (above if first and above.used_width > 1 else None), [top, *rest]


def commented_header(lines: list[Row], first: Row, headings: Collection[str]) -> Row | None:
    """NumPy's `savetxt` puts a # before the header."""
    above = next((row for row in lines if row.line == first.line - 1), None)
    if above is None or above.used_width != first.used_width:
        return None
    cells = [above.cells[0].lstrip("# "), *above.cells[1:]]
    is_known = set(map(heading_key, cells)) & set(map(heading_key, headings))
    return Row(above.line, cells) if is_known else None


def split_footer(rows: list[Row]) -> tuple[list[Row], list[Row]]:
    """The rows, and the remarks under them, such as where and when they were downloaded."""
    end = len(rows)
    if rows and rows[0].used_width > 1:
        while end > 1 and rows[end - 1].used_width == 1 and _REMARK.match(rows[end - 1].cells[0]):
            end -= 1
    return rows[:end], rows[end:]


def without_total(rows: list[Row], decimal: str) -> list[Row]:
    """A last row named Total goes only if it holds the columns' sums: it could be a company."""
    *others, last = rows
    if len(others) < 2 or not any(_TOTAL.fullmatch(name_key(cell)) for cell in last.cells):
        return rows
    for k, cell in enumerate(last.cells):
        if (total := parse_number(cell, decimal)) is not None:
            parts = sum(parse_number(row.cells[k], decimal) or 0 for row in others)
            if not math.isclose(total, parts, rel_tol=1e-3, abs_tol=1e-9):
                return rows
    return others
