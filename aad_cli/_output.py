"""Tables, JSON and progress on the terminal."""

import sys
from collections.abc import Iterable, Mapping, Sequence
from contextlib import AbstractContextManager
from typing import Any

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from aad._progress import task
from aad._report import formats
from aad._text import duration as duration
from calibration._market.reading import counted


def printable(text: str) -> str:
    """Names come from users' files, so they must not steer the terminal or fail to encode."""
    encoding = sys.stdout.encoding or "utf-8"
    return formats.printable(text).encode(encoding, "replace").decode(encoding)


def print_table(header: Sequence[str], rows: Iterable[Sequence[str]], left: int = 1) -> None:
    """The first `left` columns are flush left. No figure is cut to fit a narrow terminal."""
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for k, name in enumerate(header):
        table.add_column(Text(printable(name)), justify="left" if k < left else "right")
    for row in rows:
        table.add_row(*(Text(printable(cell)) for cell in row))
    console = Console(width=10_000)
    with console.capture() as captured:
        console.print(table)
    print(captured.get())


def print_notes(notes: Iterable[str], set_aside: Mapping[str, int] | None = None) -> None:
    """What a reader understood of its files."""
    if set_aside:
        print(f"Set aside: {counted(set_aside)}.")
    for note in notes:
        print(printable(note))


def print_json(document: dict[str, Any]) -> None:
    print(formats.json_text(document), end="")


def working(message: str) -> AbstractContextManager[object]:
    """Shown on a terminal if it lasts, above the bars of the tasks inside it."""
    return task(message)
