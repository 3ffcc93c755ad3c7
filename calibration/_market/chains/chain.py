"""Quotes as a file has them: before their forwards are known, and with the bad ones still in."""

import datetime
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from aad.extend import Numeric, checks
from calibration._market.reading import Reading, counted

#: What the file does not give is NaN. Only one of price and vol is given, and `bid` and `ask` are
#: in its unit. `own_vol` is the file's implied vol beside a price, and `moneyness` a strike as a
#: part of the forward. `spot` to `discount` describe the market at the quote's expiry.
_NUMBERS = (
    *("expiry", "strike", "price", "vol", "bid", "ask", "own_vol", "moneyness"),
    *("spot", "rate", "dividend", "forward", "discount"),
    *("quoted_on", "expires_on"),  # dates, as ordinals
)
#: Or it is empty. `root` tells an asset's series apart, and `fault` says why a row cannot be read.
_TEXTS = {"kind": "U4", "asset": "U40", "root": "U12", "venue": "U5", "exercise": "U8"}
_ENTRY = np.dtype(
    [
        *_TEXTS.items(),
        *((name, float) for name in _NUMBERS),
        *(("line", int), ("stale", bool), ("fault", object)),
    ]
)
_CHOICES = {
    "use": ("mid", "price", "vol"),
    "kind": ("call", "put"),
    "exercise": ("european", "american"),
}


@dataclass(frozen=True)
class Given:
    """What the user says of a chain: the arguments of `read_quotes`."""

    spot: float | None = None
    rate: Numeric = None
    dividend: Numeric = None
    use: str | None = None
    kind: str | None = None
    expiry: float | str | datetime.date | None = None
    underlying: str | None = None
    exercise: str | None = None
    strike: float | None = None
    #: Whether every row gets its own answer, so that one that cannot be read stops nothing, and
    #: the rows may be of several days and assets.
    by_row: bool = False
    spot_is_firm: bool = True  # or else it is only the file's, and may be stale

    def __post_init__(self) -> None:
        for name, options in _CHOICES.items():
            if getattr(self, name) is not None:
                checks.choice(name, getattr(self, name), options)
        if not isinstance(self.underlying, str | None):
            raise TypeError(f"underlying must be a ticker, not {self.underlying!r}")


def entries(count: int, **columns: Any) -> Any:
    """A structured array with an entry for each quote."""
    table = np.zeros(count, _ENTRY)
    for name in _NUMBERS:
        table[name] = np.nan
    table["fault"] = ""
    for name, values in columns.items():
        table[name] = values
    return table


def groups(rows: Any, keys: Sequence[str]) -> Any:
    """For each entry, a number that it shares with those that have the same `keys`."""
    codes = np.stack([np.unique(rows[key], return_inverse=True)[1] for key in keys], axis=1)
    return np.unique(codes, axis=0, return_inverse=True)[1].ravel()


@dataclass
class Chain:
    rows: Any  # from `entries`
    reading: Reading = field(default_factory=Reading)
    unbid: Any = field(default_factory=lambda: entries(0))  # those set aside for a zero bid

    def drop(self, bad: Any, reason: str) -> None:
        self.reading.leave_out(np.sum(bad), reason)
        self.rows = self.rows[~bad]
        if not len(self.rows):
            aside = self.reading.set_aside
            hint = '; use="price" (--use price) takes last prices' * ("zero bid" in aside)
            raise ValueError(f"every quote was set aside: {counted(aside)}{hint}")

    def drop_unusable(self) -> None:
        """Also sorts the entries by expiry, strike and kind."""
        self.drop(self.rows["fault"] != "", "at odds with its symbol")
        self.drop(self.rows["expiry"] <= 0, "expired")
        self.unbid = self.rows[self.rows["bid"] <= 0]
        self.drop(self.rows["bid"] <= 0, "zero bid")
        self.drop(self.rows["bid"] > self.rows["ask"], "crossed")
        quoted = np.fmax(self.rows["price"], self.rows["vol"])
        self.drop(np.isnan(quoted + self.rows["expiry"] + self.rows["strike"]), "incomplete")
        self.drop(np.fmax(self.rows["price"], self.rows["vol"]) <= 0, "not positive")
        self.drop(self.rows["stale"] & ~self.rows["stale"].all(), "not traded that day")
        self._keep_one_series()
        terms = groups(self.rows, ("expiry", "strike", "kind"))  # of equals, the tightest stays
        order = np.lexsort((self.rows["ask"] - self.rows["bid"], terms))
        self.rows = self.rows[order]
        self.drop(np.diff(terms[order], prepend=-1) == 0, "duplicate")

    def _keep_one_series(self) -> None:
        """SPX and SPXW of one day are different options, hours apart. The fuller series stays."""
        other = np.zeros(len(self.rows), dtype=bool)
        days = self.rows["expires_on"]
        for day in np.unique(days[np.isfinite(days)]):
            own = self.rows[days == day]
            series = groups(own, ("expiry", "root"))
            counts = np.bincount(series)
            latest_of_fullest = np.flatnonzero(counts == counts.max())[-1]
            if len(set(own["root"])) > 1 or np.ptp(own["expiry"]) > 0:
                other[days == day] = series != latest_of_fullest
        self.drop(other, "of the day's other settlement")
