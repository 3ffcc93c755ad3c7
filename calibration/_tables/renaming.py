"""`columns=`, by which a user says what the headings of a table mean."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from calibration._tables.headings import parse_heading
from calibration._tables.rows import name_key

_QUOTES = "bid", "ask", "price", "last", "vol", "bid_vol", "ask_vol"
#: What a column can be said to be. Every reader knows its own columns by these headings.
ROLES = (
    *("date", "expiry", "maturity", "length", "years", "months", "days", "strike", "moneyness"),
    *("type", "symbol", "underlying", "name", "spot", "forward", "dividend"),
    *_QUOTES,
    *(f"{side}_{quote}" for side in ("call", "put") for quote in _QUOTES),
    *("rate", "zero_rate", "par_rate", "forward_rate", "discount_factor"),
    *("yield", "yield_vol", "short_rate_vol", "black_vol", "normal_vol", "frequency"),
    *("spread", "recovery", "ignore"),
)
_ALSO = {"kind": "type", "implied_vol": "vol", "iv": "vol", "tenor": "tenor", "df": "df"}


def _role(text: str) -> str | None:
    """It may carry a unit, as `spread_bp` does, or be a tenor, or a pair such as 1Yx5Y."""
    if re.fullmatch(r"[\d.]+[DWMY](X\d+[MY])?", text.strip().upper()):
        return text.strip()
    stem, unit = parse_heading(text)
    known = {parse_heading(role).stem: role for role in ROLES}
    known |= {parse_heading(other).stem: role for other, role in _ALSO.items()}
    if stem not in known:
        return None
    return f"{known[stem]} ({unit})" if unit and unit != stem else known[stem]


class _Rule(NamedTuple):
    role: str
    heading: str  # or a column's number, from 1
    file: str  # the only one that it is for, or empty


def _rule(left: str, right: str) -> _Rule:
    file, _, role = left.rpartition(":")
    if own := _role(role):
        return _Rule(own, right.strip(), file.strip())
    if own := _role(right):  # the other way round, as pandas renames
        return _Rule(own, left.strip(), "")
    raise ValueError(f"columns has {role!r}, which is not one of {', '.join(ROLES)}, or a tenor")


class Renaming:
    """From a mapping such as {"strike": "K"}, or text such as "strike=K,bid=3,cds.csv:spread=S".

    One that is `shared` serves tables of several kinds, so a table need not have every heading.
    Its owner calls `check_used` once they have all been read.
    """

    def __init__(self, given: Any, shared: bool = False) -> None:
        if isinstance(given, str):
            pairs = [part.partition("=")[::2] for part in re.split(r",(?=[^,=]*=)", given)]
        elif isinstance(given, Mapping):
            pairs = [(str(left), str(right)) for left, right in given.items()]
        else:
            pairs = []
        if not pairs or not all(left.strip() and right.strip() for left, right in pairs):
            raise ValueError(f"columns must be pairs such as strike=HEADING, not {given!r}")
        self._rules = [_rule(*pair) for pair in pairs]
        self._shared, self._unused = shared, list(self._rules)

    @property
    def headings(self) -> list[str]:
        return [rule.heading for rule in self._rules if not rule.heading.isdecimal()]

    def applied(self, path: Path | str, header: list[str]) -> tuple[list[str], list[int]]:
        """The new header, and the positions that were named."""
        renamed, named = list(header), []
        for rule in self._rules:
            if rule.file and Path(rule.file).name != Path(path).name:
                continue
            positions = [k for k, x in enumerate(header) if name_key(x) == name_key(rule.heading)]
            if not positions and rule.heading.isdecimal() and 0 < int(rule.heading) <= len(header):
                positions = [int(rule.heading) - 1]
            if not positions and not self._shared:
                raise ValueError(f"{path} has no column {rule.heading!r}; it has {header}")
            for k in positions:
                unit = parse_heading(header[k]).unit
                keeps_unit = unit and not parse_heading(rule.role).unit
                renamed[k] = f"{rule.role} ({unit})" if keeps_unit else rule.role
            if positions and rule in self._unused:
                self._unused.remove(rule)
            named += positions
        taken = {parse_heading(renamed[k]).stem for k in named}
        for k, heading in enumerate(renamed):
            stem = parse_heading(heading).stem
            if stem == "ignore" or (k not in named and stem in taken):
                renamed[k] = f"ignored {header[k]}"
        return renamed, named

    def refuse_bare_numbers(self, files: list[Path]) -> None:
        """For files of different kinds, in which one column's number means different things."""
        for rule in self._rules:
            if rule.heading.isdecimal() and not rule.file:
                pair = f"{rule.role}={rule.heading}"
                options = " or ".join(f"'{file.name}:{pair}'" for file in files)
                raise ValueError(f"--columns {pair} must say which file it is for: {options}")

    def check_used(self) -> None:
        if self._unused:
            raise ValueError(f"columns names {self._unused[0].heading!r}, which no table has")


def name_it(role: str) -> str:
    """The end of a message about a column that was not found."""
    role = role.replace(" ", "_")
    return (
        f'say which it is with columns={{"{role}": HEADING}} (on the command line, --columns '
        f"{role}=HEADING), where a column's number will do for its heading"
    )
