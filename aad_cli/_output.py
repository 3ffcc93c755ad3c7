"""Tables and JSON on the terminal."""

import os
import shutil
import sys
from collections.abc import Iterable, Mapping, Sequence
from textwrap import TextWrapper
from typing import Any

import numpy as np
from rich import box
from rich.cells import cell_len
from rich.console import Console
from rich.table import Table
from rich.text import Text

from aad._internal import aligned, json_text
from aad._internal import printable as without_controls

#: A heading, the values under it, and their format. That of text is "".
Column = tuple[str, Iterable[Any], str]

_SHORTEST_NAME = 18


def printable(text: str) -> str:
    """Names come from users' files, so they must not steer the terminal or fail to encode."""
    encoding = sys.stdout.encoding or "utf-8"
    return without_controls(text).encode(encoding, "replace").decode(encoding)


def screen() -> os.terminal_size | None:
    """The terminal's size, or None if the output is piped."""
    return shutil.get_terminal_size() if sys.stdout.isatty() else None


def wrapped(lines: Iterable[str]) -> list[str]:
    """Broken between words to fit a terminal. A path stays whole, so that it can be copied."""
    size, texts = screen(), list(map(printable, lines))
    if size is None:
        return texts
    wrapper = TextWrapper(size.columns, break_long_words=False, break_on_hyphens=False)
    return [part for text in texts for part in wrapper.wrap(text) or [""]]


def print_wrapped(lines: Iterable[str]) -> None:
    for line in wrapped(lines):
        print(line)


def _shortened(name: str, most: int) -> str:
    """Its end is kept too, since that is where the entries of an array differ."""
    return name if len(name) <= most else f"{name[: most // 2 - 1]}..{name[-((most - 1) // 2) :]}"


def _blocks(table: Sequence[Sequence[str]], left: int, gap: int) -> list[list[list[str]]]:
    """The table as it fits a terminal. No figure is cut: the columns that do not fit go in further
    tables, each of which repeats the columns that name the rows."""
    cells, size = [[printable(cell) for cell in row] for row in table], screen()
    if size is None:
        return [cells]
    keys = max(left, 1)
    widths = [max(map(cell_len, column)) + gap for column in zip(*cells, strict=True)]
    excess = sum(widths) - gap - size.columns
    if left and excess > 0:
        # Names give way a little, if that saves a second table, and to half the screen in any case.
        names = widths[0] - gap
        most = names - excess if names - excess >= _SHORTEST_NAME else min(names, size.columns // 2)
        cells, widths[0] = [[_shortened(row[0], most), *row[1:]] for row in cells], most + gap
    groups: list[list[int]] = [[]]
    for k in range(keys, len(widths)):
        if (
            groups[-1]
            and sum(widths[j] for j in (*range(keys), *groups[-1], k)) - gap > size.columns
        ):
            groups.append([])
        groups[-1].append(k)
    return [[[row[k] for k in (*range(keys), *group)] for row in cells] for group in groups]


def fitted(table: Sequence[Sequence[str]], left: int = 1) -> list[str]:
    """A table's lines, packed close. Its first row is the header."""
    return [line for block in _blocks(table, left, 2) for line in aligned(block, left).split("\n")]


def print_table(header: Sequence[str], rows: Iterable[Sequence[str]], left: int = 1) -> None:
    """The first `left` columns are flush left."""
    for names, *body in _blocks([header, *rows], left, 3):
        table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
        for k, name in enumerate(names):
            table.add_column(Text(name), justify="left" if k < left else "right")
        for row in body:
            table.add_row(*map(Text, row))
        console = Console(width=10_000)
        with console.capture() as captured:
            console.print(table)
        print(captured.get())


def print_columns(columns: Iterable[Column], left: int = 1, blank: str = "-") -> None:
    headings, texts = [], []
    for heading, values, style in columns:
        headings.append(heading)
        texts.append([blank if style and np.isnan(x) else format(x, style) for x in values])
    print_table(headings, zip(*texts, strict=True), left)


def counted(count: int, thing: str) -> str:
    return f"{count:,} {thing}{'s' * (count != 1)}"


def print_notes(notes: Iterable[str], set_aside: Mapping[str, int] | None = None) -> None:
    """What a reader understood of its files."""
    if set_aside:
        reasons = (f"{count:,} {why}" for why, count in set_aside.items())
        print(f"Set aside: {', '.join(reasons)}.")
    print_wrapped(notes)


def print_json(document: dict[str, Any]) -> None:
    print(json_text(document), end="")
