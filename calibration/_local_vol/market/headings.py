"""What the columns of a long table of quotes may be called."""

import re

from calibration._tables.rows import heading_key
from calibration._tables.table import Table

STRIKE = "strike", "strike price", "exercise price", "strikes", "k"
EXPIRY = (
    *("expiry", "maturity", "expiration", "expiration date", "expiry date", "maturity date"),
    *("expire date", "exp date", "exdate", "time to maturity", "time to expiry", "ttm", "tenor"),
    *("term", "years", "t"),
)
DAYS_LEFT = (
    *("days", "dte", "days to expiry", "days to expiration", "days to maturity"),
    *("expiry (days)", "maturity (days)"),
)
MARKET = {
    "spot": ("spot", "spot price", "underlying price", "underlying last"),
    "rate": ("rate", "interest rate", "risk free rate"),
    "dividend": ("dividend", "dividend yield"),
    "forward": ("forward", "forward price"),
    "discount": ("discount factor", "discount"),
}
#: Each value of `use` with the columns that serve it, the best first.
USES = (
    ("mid", ("bid", "ask")),
    ("price", ("price",)),
    ("vol", ("bid vol", "ask vol")),
    ("vol", ("vol",)),
    ("price", ("last",)),
)

_VOL = "(?:implied|impl|black|market)?vol(?:atility|s)?|iv"
_ROLES = {
    "bid": "(?:best)?bid(?:price)?",
    "ask": "(?:best)?(?:ask|offer)(?:price)?",
    "price": "(?:option|market|mid)?prices?|premium|mid|mark",
    "last": "last(?:price|sale)?|close|settle(?:ment)?(?:price)?",
    "bid vol": f"bid(?:{_VOL})|(?:{_VOL})bid",
    "ask vol": f"ask(?:{_VOL})|(?:{_VOL})ask",
    "vol": f"(?:mid)?(?:{_VOL})",
}
_SIDED = (
    re.compile(r"(?P<side>call|put|c|p)s?(?P<rest>.+)"),
    re.compile(r"(?P<rest>.+?)(?P<side>call|put)s?"),
)


def _key(heading: str) -> str:
    """Without punctuation, or the .1 that pandas adds to a heading that comes twice."""
    return re.sub(r"\.1$|\W", "", heading_key(heading))


def _role(key: str) -> str | None:
    return next((role for role, pattern in _ROLES.items() if re.fullmatch(pattern, key)), None)


def _named_side(key: str) -> tuple[str, str | None]:
    """The side and role of a heading such as `call bid`, or `bid`, whose side is empty."""
    if role := _role(key):
        return "", role
    for pattern in _SIDED:
        if (match := pattern.fullmatch(key)) and (role := _role(match["rest"])):
            return "call" if match["side"][0] == "c" else "put", role
    return "", None


def _order_of_sides(table: Table) -> list[str]:
    """Where the headings repeat, the words `calls` and `puts`, in or above them, say how."""
    for cells in [table.header, *(row.cells for row in reversed(table.preamble))]:
        words = [key for cell in cells if (key := _key(cell).rstrip("s")) in ("call", "put")]
        if len(sides := list(dict.fromkeys(words))) == 2:
            return sides
    return []


def quote_columns(table: Table) -> dict[str, dict[str, int]]:
    """For calls and for puts, or under "" for both, the position of each role's column."""
    keys = list(map(_key, table.header))
    found: dict[tuple[str, str], dict[str, list[int]]] = {}
    for position, key in enumerate(keys):
        side, role = _named_side(key)
        if role:
            found.setdefault((side, role), {}).setdefault(key, []).append(position)
    sides: dict[str, dict[str, int]] = {}
    order = _order_of_sides(table)
    for (side, role), by_key in found.items():
        # Beside an implied vol, a bare `vol` is the volume. Of the others, the first is taken.
        positions = by_key[min(by_key, key=lambda key: key.endswith("vol") and "impl" not in key)]
        if len(positions) > 1 and (side or len(positions) != len(order)):
            raise ValueError(
                f"{table.path} has {len(positions)} columns named {table.header[positions[0]]!r}. "
                "If they are for calls and for puts, head them as in call_bid and put_bid"
            )
        for own, position in zip(order if len(positions) > 1 else [side], positions, strict=True):
            sides.setdefault(own, {})[role] = position
    if len(sides) > 1:
        sides.pop("", None)
    elif not sides:  # columns headed only `call` and `put` hold prices
        sides = {
            key: {"price": k}
            for k, own in enumerate(keys)
            if (key := own.rstrip("s")) in ("call", "put")
        }
    return sides or {"": {}}
