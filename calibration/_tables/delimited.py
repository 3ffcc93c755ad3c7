"""Delimited text: finding the separator, and splitting it into rows."""

import csv
import io
import re
import unicodedata
from collections import Counter

from calibration._tables.numbers import is_number
from calibration._tables.rows import Row


def _split(text: str, separator: str) -> list[Row]:
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    return [Row(reader.line_num, [cell.strip() for cell in cells]) for cells in reader]


def _separator(text: str) -> str:
    """The one that splits the most lines alike. A comma loses ties: it may be a decimal mark."""

    def sample(separator: str) -> list[Row]:
        return [row for row in _split(text[:100_000], separator) if row.is_content]

    def score(separator: str) -> int:
        widths = Counter(len(row.cells) for row in sample(separator))
        return max((count for width, count in widths.items() if width > 1), default=0)

    best = max("\t;|,", key=score)
    first, *others = [row.cells[0] for row in sample("\t")] or [""]
    if best == "," and "," not in first and all(map(is_number, others)):
        return "\t"  # one column, perhaps with decimal commas
    return best if score(best) else ","


def delimited_rows(text: str) -> tuple[list[Row], str]:
    """The rows, and their separator."""
    text = unicodedata.normalize("NFC", text)
    if declared := re.match(r'"?sep=(.)"?\n', text):
        text = text[declared.end() - 1 :]
    separator = declared[1] if declared else _separator(text)
    return _split(text, separator), separator
