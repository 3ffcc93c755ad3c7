"""What commands that read tables and write files share."""

from argparse import ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from aad_cli._plots.figures import FORMATS
from calibration._tables.style import CHOICES, KEYS

_FLAGS = {
    "decimal": ("MARK", "the decimal mark: . or ,"),
    "encoding": ("NAME", "a code page, such as cp1251"),
    "sheet": ("NAME", "of a workbook; or write FILE#NAME"),
    "date": ("DATE", "today, from which dates are counted, as in 2025-10-01"),
    "date_order": ("ORDER", "dmy or mdy, for dates such as 01/02/2026"),
    "vol_unit": ("UNIT", "percent or decimal, for vols with no %% sign"),
}


def add_table_flags(parser: ArgumentParser) -> None:
    group = parser.add_argument_group("tables", "For what the files leave unclear.")
    for key in KEYS:
        metavar, text = _FLAGS[key]
        flag = "--" + key.replace("_", "-")
        group.add_argument(flag, choices=CHOICES.get(key), metavar=metavar, help=text)


def table_keywords(arguments: Namespace) -> dict[str, Any]:
    return {key: getattr(arguments, key) for key in KEYS}


def picture_path(text: str) -> Path:
    if Path(text).suffix.lower() not in FORMATS:
        raise ArgumentTypeError(f"{text!r} must end in one of {', '.join(FORMATS)}")
    return Path(text)


def refuse_overwriting(outputs: Iterable[Path | None], inputs: Iterable[Path | None]) -> None:
    written = [path.resolve() for path in outputs if path]
    read = [path.resolve() for path in inputs if path]
    for path in written:
        if written.count(path) > 1 or path in read:
            raise ValueError(f"{path} is named twice, and would be overwritten")
