"""What a table may leave unclear about itself, and how its reader settles that."""

import codecs
import datetime
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any, ClassVar

from aad.extend import checks
from calibration._tables.renaming import Renaming

_UNITS = "percent", "decimal", "bp"
_CHOICES = {
    "decimal": (".", ","),
    "date_order": ("dmy", "mdy"),
    "vol_unit": _UNITS,
    "vol_type": ("black", "normal"),
    "rate_unit": _UNITS,
    "spread_unit": _UNITS,
    "curve_kind": ("zero", "par", "forward", "discount"),
    "day_count": ("act/365", "act/360"),
}


@dataclass(frozen=True)
class Style:
    """Each field is a keyword in Python, a key in a job file and a flag of the commands."""

    CHOICES: ClassVar = _CHOICES

    decimal: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    date: str | datetime.date | None = None  # today, from which dates are counted
    date_order: str | None = None
    vol_unit: str | None = None
    columns: Any = None  # a `Renaming`, or what makes one
    rate_unit: str | None = None
    spread_unit: str | None = None
    vol_type: str | None = None  # of caps and swaptions
    curve_name: str | None = None  # picks one of several
    curve_kind: str | None = None
    curve_frequency: int | None = None  # par rates' payments a year, or zero rates' compounding
    day_count: str | None = None  # of par rates

    def __post_init__(self) -> None:
        if not isinstance(self.columns, Renaming | None):
            object.__setattr__(self, "columns", Renaming(self.columns))
        if self.curve_frequency is not None:
            checks.integer("curve_frequency", self.curve_frequency, 1, 365)
        for name, options in _CHOICES.items():
            if getattr(self, name) is not None:
                checks.choice(name, getattr(self, name), options)
        for name, text in ("sheet", self.sheet), ("curve_name", self.curve_name):
            if not isinstance(text, str | None):
                raise TypeError(f"{name} must be a name, not {text!r}")
        if not isinstance(self.date, str | datetime.date | None):
            raise TypeError(f"date must be a date, or text such as '2025-10-01', not {self.date!r}")
        if self.encoding is not None:
            try:
                "".encode(codecs.lookup(self.encoding).name)
            except (LookupError, TypeError):
                raise ValueError(
                    f"encoding must be a name such as 'utf-8' or 'cp1252', not {self.encoding!r}"
                ) from None

    @classmethod
    def of(cls, **keywords: Any) -> "Style":
        known = [field.name for field in fields(cls)]
        if unknown := [name for name in keywords if name not in known]:
            raise TypeError(f"{unknown[0]!r} is not a keyword; a table takes {', '.join(known)}")
        return cls(**keywords)

    @classmethod
    @contextmanager
    def shared(cls, files: list[Path], columns: Any = None, **keywords: Any) -> Iterator["Style"]:
        """For a block that reads `files` of different kinds. Each heading that `columns` names
        must be in one of them."""
        renaming = Renaming(columns, shared=True) if columns else None
        if renaming and len(files) > 1:
            renaming.refuse_bare_numbers(files)
        yield cls(columns=renaming, **keywords)
        if renaming:
            renaming.check_used()


def settle(name: str, *values: str) -> str:
    """The end of a message about something unclear. Python and TOML spell a key alike."""
    shown = " or ".join(f'"{value}"' for value in values or _CHOICES[name])
    return f"settle it with {name}={shown} (on the command line, --{name.replace('_', '-')})"
