"""Tables, JSON and progress on the terminal."""

import json
import math
import sys
from collections.abc import Iterable, Sequence
from contextlib import AbstractContextManager
from typing import Any

import numpy as np
from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from aad._progress import task


def printable(text: str) -> str:
    """Names come from users' files, so they must not steer the terminal or fail to encode."""
    encoding = sys.stdout.encoding or "utf-8"
    safe = "".join(c if c.isprintable() else " " if c.isspace() else "?" for c in text)
    return safe.encode(encoding, "replace").decode(encoding)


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


def _jsonable(x: Any) -> Any:
    if isinstance(x, np.ndarray | np.generic):
        x = x.tolist()
    if isinstance(x, dict):
        return {key: _jsonable(value) for key, value in x.items()}
    if isinstance(x, list | tuple):
        return [_jsonable(item) for item in x]
    return None if isinstance(x, float) and not math.isfinite(x) else x


def print_json(document: dict[str, Any]) -> None:
    """JSON has no NaN or infinity, so those are null."""
    print(json.dumps(_jsonable(document), indent=2, allow_nan=False))


def working(message: str) -> AbstractContextManager[object]:
    """Shown on a terminal if it lasts, above the bars of the tasks inside it."""
    return task(message)


def duration(seconds: float) -> str:
    return f"{seconds * 1e3:.1f} ms" if seconds < 1 else f"{seconds:.2f} s"
