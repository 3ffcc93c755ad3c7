"""What the columns of a long table of quotes may be called."""

import re

from calibration._tables.headings import parse_heading
from calibration._tables.table import Table

STRIKE = (
    *("strike", "strike price", "exercise price", "strikes", "k", "strike pr", "strk pric"),
    "impl strike",
)
MONEYNESS = "moneyness", "strike spot", "k s", "relative strike"
EXPIRY = (
    *("expiry", "maturity", "expiration", "expiration date", "expiry date", "maturity date"),
    *("expire date", "exp date", "exdate", "expiry dt", "xpry dt", "expires", "exp", "expir date"),
    *("expiration timestamp", "time to maturity", "time to expiry", "time to expiration", "ttm"),
    *("tte", "tenor", "term", "years", "years to expiry", "years to maturity", "t", "tau"),
    *("days", "dte", "days to expiry", "days to expiration", "days to maturity", "days to exp"),
    *("days until expiration", "months", "maturities", "expiries"),
)
KIND = (
    *("type", "kind", "option type", "call put", "put call", "cp flag", "right", "cp", "opt type"),
    *("option typ", "optn tp", "ce pe", "contract type", "option right", "side", "flag", "option"),
)
KINDS = {
    **dict.fromkeys(("c", "call", "calls", "ce", "calloption"), "call"),
    **dict.fromkeys(("p", "put", "puts", "pe", "putoption"), "put"),
}
FLAGS = "0", "1", "true", "false"
UNDERLYING = (
    *("underlying", "underlying symbol", "underlying ticker", "ticker", "symbol", "tckr symb"),
    *("act symbol", "root", "asset", "secid", "name"),
)
MARKET = {
    "spot": (
        *("spot", "spot price", "index price", "spot ref", "estimated delivery price"),
        *("underlying price", "underlying last", "stock price", "underlying value", "undrlyg pric"),
        *("active underlying price", "underlying close", "current price", "underlying", "s0", "s"),
        *("price of underlying", "underlying spot", "spot level"),
    ),
    "rate": ("rate", "interest rate", "risk free rate", "risk free", "rf", "r"),
    "dividend": ("dividend", "dividend yield", "div yield", "dividend rate", "q"),
    "forward": ("forward", "forward price", "fwd", "implied forward"),
    "discount": ("discount factor", "discount", "df"),
}
#: Each value of `use` with the columns that serve it, the best first.
USES = (
    ("mid", ("bid", "ask")),
    ("price", ("price",)),
    ("vol", ("bid vol", "ask vol")),
    ("vol", ("vol",)),
    ("price", ("last",)),
)

_VOL = "(?:implied|impl|imp|black|market)?vol(?:atility|s)?|iv|sigma"
_SNAPSHOT = "(?:price|1545|eod)?"
_ROLES = {
    "bid": f"(?:best|px)?bid{_SNAPSHOT}",
    "ask": f"(?:best|px)?(?:ask|offer){_SNAPSHOT}",
    "price": "(?:option|market|mid|mark)?prices?|premium|(?:px)?mid(?:point)?|mark",
    "last": "(?:px)?last(?:price|sale|tradedprice)?|latest|ltp|close(?:price)?|clspric|sttlmpric"
    "|settle(?:ment)?(?:price|pr)?",
    "bid vol": f"bid(?:{_VOL})|(?:{_VOL})bid",
    "ask vol": f"ask(?:{_VOL})|(?:{_VOL})ask",
    "vol": f"(?:mid|mark)?(?:{_VOL})(?:mid|1545)?|ivm",
}


def role_of(stem: str) -> str | None:
    return next((role for role, pattern in _ROLES.items() if re.fullmatch(pattern, stem)), None)


def _is_volume(table: Table, position: int) -> bool:
    """Exchanges head the volume `Vol`."""
    others = table.matches("open int", "open interest", "oi", "net", "last sale")
    return bool(others) and table.header[position].casefold() == "vol"


def varies(table: Table, position: int) -> bool:
    """A column of options' prices or vols does. One headed `price` that does not is the spot's."""
    is_vol = "vol" in (role_of(parse_heading(table.header[position]).stem) or "")
    differs = len(table.rows) < 3 or len(set(table.texts(position))) > 1
    return table.has_numbers(position) and (is_vol or differs)


def quote_columns(table: Table) -> dict[str, int]:
    """The position of each role's column, in a table of one side."""
    found: dict[str, list[int]] = {}
    for k, heading in enumerate(table.header):
        role = role_of(parse_heading(heading).stem)
        is_spot = heading.endswith("~")  # Barchart's mark
        if role and not is_spot and not _is_volume(table, k):
            found.setdefault(role, []).append(k)

    def rank(k: int) -> tuple[bool, bool, bool]:
        heading = table.header[k]
        return heading not in table.named, not varies(table, k), heading.casefold() == "vol"

    return {role: min(positions, key=rank) for role, positions in found.items()}
