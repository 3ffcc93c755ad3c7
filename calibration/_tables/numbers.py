"""Numbers as people spell them: 1,234.5 and 1.234,5, 12%, (3) and 3-, $4."""

import re
from collections.abc import Iterable
from decimal import Decimal

_GROUPING = re.compile("(?<=\\d)[ '\u2019\u00a0\u202f](?=\\d{3}(?!\\d))")
_FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}
_DECORATION = re.compile("[$\u20ac\u00a3\u00a5\u20b9\\s]")


def _pattern(point: str, group: str) -> re.Pattern[str]:
    lakhs = r"|[1-9]\d?(?:,\d\d)+,\d{3}" * (group == ",")  # as in India: 2,54,729
    whole = rf"(?:\d+|[1-9]\d{{0,2}}(?:[{group}]\d{{3}})+{lakhs})"
    return re.compile(rf"[+-]?(?:{whole}(?:[{point}]\d*)?|[{point}]\d+)(?:[eE][+-]?\d{{1,3}})?%?")


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}
_BLANK = re.compile(
    r"[-.\u2013\u2014]*|#?n[/.]?a\.?|#n/a .*|n/?d|na[nt]|<na>|null|none|#[a-z/0]+[!?]|#nv",
    re.IGNORECASE,
)
_PLAIN = re.compile(r"-?[0-9]+(\.[0-9]+)?")


class Typed(str):
    """A cell that a workbook or a DataFrame held as a number, so its decimal mark is a point."""


class Uncomputed(str):
    """A workbook's formula that has no stored value."""


def parse_number(cell: str, decimal: str) -> float | None:
    """The cell's number if `decimal` is its decimal mark, or None if it is not a number."""
    decimal = "." if isinstance(cell, Typed) else decimal
    if decimal == "." and _PLAIN.fullmatch(cell):
        return float(cell)
    text = _GROUPING.sub("", cell.translate(_FULL_WIDTH)).replace("\u2212", "-")
    if re.search(r"\d\s+\d", text):
        return None
    text = re.sub(r"^\((.*)\)$|^(.*\d)-$", r"-\1\2", _DECORATION.sub("", text))
    if not _PATTERNS[decimal].fullmatch(text):
        return None
    digits = text.rstrip("%").replace("," if decimal == "." else ".", "").replace(",", ".")
    return float(Decimal(digits).scaleb(-2) if text.endswith("%") else digits)


def parse_label(cell: str, decimal: str) -> float | None:
    """A heading or a tenor is text to a spreadsheet, so it may have kept the other mark."""
    numbers = (parse_number(cell, mark) for mark in (decimal, *_PATTERNS))
    return next((number for number in numbers if number is not None), None)


def is_blank(cell: str) -> bool:
    """Whether the cell is empty, or holds a mark for a missing value."""
    return _BLANK.fullmatch(cell) is not None


def is_number(cell: str) -> bool:
    return any(parse_number(cell, mark) is not None for mark in _PATTERNS)


def decimal_mark(cells: Iterable[str], separator: str) -> str:
    """The mark that the cells' spelling shows. Raises ValueError if both readings are possible."""
    only: dict[str, str] = {}
    unclear = None
    for cell in dict.fromkeys(cell for cell in cells if not isinstance(cell, Typed)):
        if "," in cell or ("." in cell and ("." not in only or cell.count(".") > 1)):
            point, comma = parse_number(cell, "."), parse_number(cell, ",")
            if (point is None) != (comma is None):
                only.setdefault("," if point is None else ".", cell)
            elif point != comma:
                unclear = cell
    if len(only) == 2:
        raise ValueError(
            f"it has both {only['.']!r} and {only[',']!r}, with different decimal marks"
        )
    if only:
        return next(iter(only))
    if unclear and (separator == ";" or "," in unclear):
        raise ValueError(f"{unclear!r} could have a decimal mark or a thousands separator")
    return "."
