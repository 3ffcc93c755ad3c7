"""What a reader understood of its files, for the commands to print."""

from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import SupportsInt

from aad.extend import warn_at_caller
from calibration._tables.table import Table

_MOST_LISTED = 12


@dataclass
class Reading:
    notes: list[str] = field(default_factory=list)  # whole sentences
    set_aside: Counter[str] = field(default_factory=Counter)  # quotes, by reason

    def say(self, note: str) -> None:
        if note not in self.notes:
            self.notes.append(note)

    def leave_out(self, count: SupportsInt, reason: str) -> None:
        if int(count):
            self.set_aside[reason] += int(count)

    def warn_of_set_aside(self) -> None:
        """For where the reading is not printed."""
        aside = {why: n for why, n in self.set_aside.items() if why != "of another day"}
        if aside:
            warn_at_caller(f"some quotes are set aside: {counted(aside)}")


def counted(set_aside: Mapping[str, int]) -> str:
    return ", ".join(f"{count:,} {why}" for why, count in set_aside.items())


def listed(names: list[str]) -> str:
    more = f" and {len(names) - _MOST_LISTED:,} more" if len(names) > _MOST_LISTED else ""
    return ", ".join(names[:_MOST_LISTED]) + more


@contextmanager
def naming(*tables: Table) -> Iterator[None]:
    """Puts the files' names before an error that does not know them."""
    try:
        yield
    except ValueError as error:
        raise ValueError(f"{', '.join(str(table.path) for table in tables)}: {error}") from error
