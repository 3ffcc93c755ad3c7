"""Quotes as a file has them: before their forwards are known, and with the bad ones still in."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

#: What the file does not give is NaN, or an empty kind. Only one of price and vol is given, and
#: `bid` and `ask` are in its unit. The last five describe the market at the quote's expiry.
_NUMBERS = "expiry strike price vol bid ask spot rate dividend forward discount".split()  # noqa: SIM905
_ENTRY = np.dtype([("kind", "U4"), *((name, float) for name in _NUMBERS)])


def entries(count: int, **columns: Any) -> Any:
    """A structured array with an entry for each quote."""
    table = np.zeros(count, _ENTRY)
    for name in _NUMBERS:
        table[name] = np.nan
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
    set_aside: Counter[str] = field(default_factory=Counter)
    unbid: Any = field(default_factory=lambda: entries(0))  # those set aside for a zero bid

    def drop(self, bad: Any, reason: str) -> None:
        if count := int(np.sum(bad)):
            self.set_aside[reason] += count
            self.rows = self.rows[~bad]
        if not len(self.rows):
            reasons = ", ".join(f"{count} {why}" for why, count in self.set_aside.items())
            hint = '; use="price" (--use price) takes last prices' * ("zero bid" in self.set_aside)
            raise ValueError(f"every quote was set aside: {reasons}{hint}")

    def drop_unusable(self) -> None:
        """Also sorts the entries by expiry, strike and kind."""
        self.drop(self.rows["expiry"] <= 0, "expired")
        self.unbid = self.rows[self.rows["bid"] <= 0]
        self.drop(self.rows["bid"] <= 0, "zero bid")
        self.drop(self.rows["bid"] > self.rows["ask"], "crossed")
        quoted = np.fmax(self.rows["price"], self.rows["vol"])
        self.drop(np.isnan(quoted + self.rows["expiry"] + self.rows["strike"]), "incomplete")
        self.drop(np.fmax(self.rows["price"], self.rows["vol"]) <= 0, "not positive")
        # Of those on the same terms, as with an index's two settlements, the tightest stays.
        terms = groups(self.rows, ("expiry", "strike", "kind"))
        order = np.lexsort((self.rows["ask"] - self.rows["bid"], terms))
        self.rows = self.rows[order]
        self.drop(np.diff(terms[order], prepend=-1) == 0, "duplicate")
