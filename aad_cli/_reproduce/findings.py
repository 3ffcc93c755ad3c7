"""What a paper reports, and what a study of it finds."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from importlib.resources import files
from pathlib import Path
from typing import Any

import numpy as np

from aad.extend import Floats

DATA = Path(str(files("aad_cli._examples"))) / "data"


@dataclass(frozen=True)
class Claim:
    """A statement of the paper beside ours.

    `holds` is computed from our numbers. It is None where the two cannot be held to each other, as
    with times on different machines.
    """

    what: str
    published: str
    ours: str
    holds: bool | np.bool_ | None = None

    @property
    def verdict(self) -> str:
        return "not judged" if self.holds is None else "agrees" if self.holds else "differs"


@dataclass(frozen=True, eq=False)
class Table:
    """`name` is its file's. A cell that is None or NaN is left empty."""

    name: str
    caption: str
    columns: Mapping[str, Any]

    @property
    def rows(self) -> list[list[Any]]:
        columns = (np.asarray(column, dtype=object).tolist() for column in self.columns.values())
        return [[x if x == x else None for x in row] for row in zip(*columns, strict=True)]


@dataclass(frozen=True, eq=False)
class Picture:
    name: str
    caption: str
    figure: Any


#: A string is a note to the reader.
Finding = Claim | Table | Picture | str
Findings = Iterator[Finding]


@dataclass(frozen=True)
class Item:
    """Tables or figures of a paper. `study(quick)` computes them again.

    `obstacle` says why they cannot be rerun as printed. A study is then a stand-in.
    """

    source: str
    subject: str
    study: Callable[[bool], Findings] | None = None
    obstacle: str = ""


@dataclass(frozen=True)
class Paper:
    authors: str
    title: str
    items: Sequence[Item]


def printed(text: str) -> Floats:
    """The numbers of a paper's table, with a row on each line."""
    return np.loadtxt(text.splitlines())
