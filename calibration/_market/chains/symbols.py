"""Contract symbols, which hold an option's asset, expiry, type and strike."""

import datetime
import re
from functools import lru_cache
from typing import NamedTuple

from calibration._tables.dates import parse_date
from calibration._tables.table import Table

#: Other roots of one index. Each settles at the close, but for VIXW.
_FAMILIES = {
    **dict.fromkeys(("SPXW", "SPXPM", "SPXQ"), "SPX"),
    **{"NDXP": "NDX", "RUTW": "RUT", "RUTQ": "RUT", "VIXW": "VIX", "DJXW": "DJX"},
}
#: The roots that settle on the opening prices of their last day.
MORNING = {"SPX", "NDX", "RUT", "DJX", "VIX", "VIXW"}
#: American exchanges' European options. Those on stocks and funds can be exercised early.
INDICES = {"SPX", "XSP", "NDX", "XND", "NQX", "RUT", "MRUT", "DJX", "VIX", "XEO", "MXEA", "MXEF"}

_STRIKE = r"(?P<strike>\d+(?:\.\d+)?)"
# The Options Clearing Corporation's SPXW250718C05920000, or OptionMetrics' SPXW 250718C5920000.
_OCC = re.compile(
    r"(?:O:)?(?P<root>[A-Z][A-Z0-9./-]{0,5}?)(?P<gap>\s*)(?P<day>\d{6})(?P<kind>[CP])"
    r"(?P<strike>\d{8}|(?<=\s\d{6}[CP])\d{3,7})"
)
# Cboe's 18 Dec 2700.00 (SPX1821L2700-E), or its code alone. The letter is both month and type.
_CBOE = re.compile(
    r"(?:.*\s(?P<shown>\d+(?:\.\d+)?) \()?(?P<root>[A-Z]+\d?)(?P<year>\d\d)(?P<day>\d\d)"
    rf"(?P<letter>[A-X]){_STRIKE}(?:-\w+)?\)?"
)
# Bloomberg's SPX US 07/18/25 C5920 Index.
_BLOOMBERG = re.compile(
    rf"(?P<root>[A-Z0-9/]+) (?:(?P<country>[A-Z]{{2}}) )?(?P<day>\d\d?/\d\d?/\d\d(?:\d\d)?) "
    rf"(?P<kind>[CP]) ?{_STRIKE}(?: (?P<sector>[A-Z]+))?"
)
# Deribit's BTC-18JUL25-60000-C.
_COIN = re.compile(
    r"(?P<root>[A-Z]+(?:_[A-Z]+)?)-(?P<day>\d\d?[A-Z]{3}\d\d|\d{6})-(?P<strike>\d+(?:[.D]\d+)?)-"
    r"(?P<kind>[CP])(?:-USD[CT])?"
)


class Contract(NamedTuple):
    root: str
    expiry: datetime.date
    kind: str
    strike: float
    venue: str  # "us", "coin" or "other"


@lru_cache(maxsize=1024)
def _day(text: str) -> datetime.date | None:
    return parse_date(f"20{text}" if text.isdecimal() else text, "mdy")


def parse_symbol(cell: str) -> Contract | None:
    text, venue = cell.upper(), "us"
    if match := _OCC.fullmatch(text):
        day, is_call, strike = _day(match["day"]), match["kind"] == "C", int(match["strike"]) / 1000
    elif match := _CBOE.fullmatch(text):
        half, month = divmod(ord(match["letter"]) - ord("A"), 12)
        day = _day(f"{match['year']}{month + 1:02}{match['day']}")
        is_call, strike = not half, float(match["shown"] or match["strike"])
    elif match := _BLOOMBERG.fullmatch(text) or _COIN.fullmatch(text):
        day, is_call = _day(match["day"]), match["kind"] == "C"
        strike = float(match["strike"].replace("D", "."))
        if match.re is _COIN:
            venue = "coin"
        elif match["country"] != "US" and family_of(match["root"]) not in INDICES:
            venue = "other"
    else:
        return None
    kind = "call" if is_call else "put"
    return Contract(match["root"], day, kind, strike, venue) if day else None


def family_of(root: str) -> str:
    """The asset of a root, or of a ticker such as ^SPX."""
    root = root.upper().lstrip("^$_.")
    return _FAMILIES.get(root, root)


def symbol_column(table: Table) -> int | None:
    sample = table.rows[:3] + table.rows[:: max(len(table.rows) // 8, 1)]
    columns = range(table.width)
    return next((k for k in columns if any(parse_symbol(row.cells[k]) for row in sample)), None)
