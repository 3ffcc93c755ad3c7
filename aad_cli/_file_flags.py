"""What commands that read tables and write files share."""

from argparse import ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Iterable
from contextlib import AbstractContextManager
from pathlib import Path

from aad_cli._plots.figures import FORMATS
from calibration._internal import Style

_FLAGS = {
    "decimal": ("MARK", "the decimal mark: . or ,"),
    "encoding": ("NAME", "a code page, such as cp1251"),
    "sheet": ("NAME", "of a workbook; or write FILE#NAME"),
    "date": ("DATE", "today, from which dates are counted, as in 2025-10-01"),
    "date_order": ("ORDER", "dmy or mdy, for dates such as 01/02/2026"),
    "vol_unit": ("UNIT", "percent, decimal or bp, for vols with no unit"),
    "vol_type": ("TYPE", "black or normal, for the vols of caps and swaptions"),
    "rate_unit": ("UNIT", "percent, decimal or bp, for rates with no unit"),
    "spread_unit": ("UNIT", "bp, percent or decimal, for spreads with no unit"),
    "curve_name": ("NAME", "picks one curve, of a file that has several"),
    "curve_kind": ("KIND", "what a curve holds: zero, par or forward rates, or discount factors"),
    "curve_frequency": ("N", "a year: the payments of par rates, or the compounding of zero rates"),
    "day_count": ("BASIS", "of par rates: act/365 (the default) or act/360"),
}
_EVERY_TABLE = "decimal", "encoding", "sheet", "date", "date_order", "vol_unit"
_FILES = "quotes", "spreads", "options", "curve", "dividend_curve", "correlation"
CURVE_KEYS = "rate_unit", "curve_name", "curve_kind", "curve_frequency", "day_count"


def add_table_flags(parser: ArgumentParser, *keys: str) -> None:
    """Those of every table, and the further `keys` of `Style` that the command's files may need."""
    group = parser.add_argument_group("tables", "For what the files leave unclear.")
    group.add_argument(
        "--columns",
        action="append",
        metavar="NAME=HEADING",
        help="what headings mean, as in strike=K,bid=3 or curve.csv:maturity=T",
    )
    for key in *_EVERY_TABLE, *keys:
        metavar, text = _FLAGS[key]
        flag, kind = "--" + key.replace("_", "-"), int if metavar == "N" else str
        choices = Style.CHOICES.get(key)
        group.add_argument(flag, type=kind, choices=choices, metavar=metavar, help=text)


def table_style(arguments: Namespace) -> AbstractContextManager[Style]:
    """For the block that reads all the command's files. Each heading that `--columns` names must
    be in one of them."""
    given = filter(None, (getattr(arguments, name, None) for name in _FILES))
    first_of_each = dict.fromkeys(x[0] if isinstance(x, list) else x for x in given)
    keywords = {key: getattr(arguments, key, None) for key in _FLAGS}
    return Style.shared(list(first_of_each), ",".join(arguments.columns or ()), **keywords)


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
