"""Results as CSV, JSON and data frames."""

import csv
import io
import json
import math
import re
from collections.abc import Iterable, Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from aad._files import write_whole

Destination = str | PathLike[str] | None
#: By heading. The first column names the rows.
Columns = Mapping[str, Any]

_NUMBER = re.compile(r"[-+]?(\d+[.,]?\d*|[.,]\d+)(e[-+]?\d+)?%?", re.IGNORECASE)
#: Where a cell may start, also for a spreadsheet that splits at semicolons, and a formula's sign.
_FORMULA = re.compile(r"""(^|;)(?=[\s"]*[-+=@\uff0b\uff0d\uff1d\uff20])""")


def printable(text: str) -> str:
    """Without control characters, which could steer a terminal or reorder a line."""
    return "".join(c if c.isprintable() else " " if c.isspace() else "?" for c in text)


def with_warnings(table: str, warnings: Iterable[str]) -> str:
    return "\n".join([table, *(f"Warning: {printable(text)}" for text in warnings)])


def _cell(x: object) -> object:
    if isinstance(x, np.generic):
        x = x.item()
    if isinstance(x, float) and not math.isfinite(x):
        x = str(x)
    if not isinstance(x, str) or _NUMBER.fullmatch(x):
        return x
    return _FORMULA.sub(r"\1'", printable(x))


def csv_text(rows: Iterable[Sequence[object]]) -> str:
    """Text that a spreadsheet would take for a formula gets a leading quote. Numbers do not."""
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows([_cell(x) for x in row] for row in rows)
    return text.getvalue()


def _jsonable(x: Any, spell: bool) -> Any:
    if hasattr(x, "iloc") or isinstance(x, np.ndarray | np.generic):
        x = np.asarray(x).tolist()
    if hasattr(x, "__dataclass_fields__"):
        x = {name: getattr(x, name, None) for name in x.__dataclass_fields__ if name[0] != "_"}
    if isinstance(x, Mapping):
        return {str(key): _jsonable(value, spell) for key, value in x.items()}
    if isinstance(x, list | tuple):
        return [_jsonable(item, spell) for item in x]
    if isinstance(x, float) and not math.isfinite(x):
        return str(x) if spell else None
    return x


def json_text(document: Mapping[str, Any], spell: bool = False) -> str:
    """JSON has no NaN or infinity, so those are null, or with `spell` are text."""
    return json.dumps(_jsonable(document, spell), indent=2, allow_nan=False, default=repr) + "\n"


def written(text: str, path: Destination, encoding: str = "utf-8") -> str:
    if path is not None:
        write_whole(Path(path), text.encode(encoding, "replace"))
    return text


def to_csv(columns: Columns, path: Destination) -> str:
    text = csv_text([list(columns), *zip(*columns.values(), strict=True)])
    # Excel reads a file as UTF-8 only if it starts with a byte-order mark.
    return written(text, path, "utf-8" if text.isascii() else "utf-8-sig")


def to_frame(columns: Columns, keys: int = 1) -> Any:
    try:
        import pandas
    except ImportError:
        raise ImportError("to_frame needs pandas: pip install pandas") from None
    return pandas.DataFrame(dict(columns)).set_index(list(columns)[:keys])
