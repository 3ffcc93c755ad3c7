"""What a heading says: the name of its column, and perhaps a unit, as in `Spread (bp)`."""

import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

_SPELLINGS = {
    "percent": "% pct percent perc percentage",
    "bp": "bp bps",
    "decimal": "decimal dec",
    "days": "days day d",
    "weeks": "weeks week wks",
    "months": "months month mths m",
    "years": "years year yrs yr y",
    "money": "usd eur gbp inr",
}
_UNITS = {word: unit for unit, words in _SPELLINGS.items() for word in words.split()}


class Heading(NamedTuple):
    stem: str  # its words in lower case, joined, and without the unit
    unit: str | None


def words_of(text: str) -> list[str]:
    """In lower case. `lastTradeDate`, `last_trade_date` and `[LAST TRADE DATE]` have the same."""
    text = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", unicodedata.normalize("NFKC", text)).casefold()
    return re.findall(r"[^\W_]+|%", re.sub(r"basis[ _]?points?", " bp", text))


def singular_words(*texts: str) -> set[str]:
    return {word.rstrip("s") for text in texts for word in words_of(text)}


@lru_cache(maxsize=4096)
def parse_heading(text: str) -> Heading:
    words = words_of(re.sub(r"(?<=\D)\.1$", "", text))  # pandas adds .1 to a repeated heading
    if len(words) > 1 and words[-1] in _UNITS:
        unit = _UNITS[words.pop()]
        return Heading("".join(words[:-1] if words[-1] == "in" else words), unit)
    stem = "".join(words)
    first = re.match(r"(days|months|years)($|to|until|left)", stem)  # as in `days to expiry`
    return Heading(stem, first[1] if first else "days" if stem == "dte" else None)
