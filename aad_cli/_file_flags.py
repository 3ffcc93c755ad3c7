"""What commands that read tables and write files share."""

from argparse import ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Iterable
from contextlib import AbstractContextManager
from itertools import chain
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
#: The arguments that name files: those that a command reads, and those that it writes.
_READ = "quotes", "spreads", "matrix", "job", "options", "curve", "dividend_curve", "correlation"
_WRITTEN = "save", "plot", "output", "html", "csv"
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


def _inputs(arguments: Namespace) -> list[list[Path]]:
    given = filter(None, (getattr(arguments, name, None) for name in _READ))
    return [paths if isinstance(paths, list) else [paths] for paths in given]


def table_style(arguments: Namespace) -> AbstractContextManager[Style]:
    """For the block that reads all the command's files. Each heading that `--columns` names must
    be in one of them."""
    first_of_each = dict.fromkeys(paths[0] for paths in _inputs(arguments))
    keywords = {key: getattr(arguments, key, None) for key in _FLAGS}
    return Style.shared(list(first_of_each), ",".join(arguments.columns or ()), **keywords)


def _picture_path(text: str) -> Path:
    if Path(text).suffix.lower() not in FORMATS:
        raise ArgumentTypeError(f"{text!r} must end in one of {', '.join(FORMATS)}")
    return Path(text)


def add_output_flags(parser: ArgumentParser, save: str = "", plot: str = "") -> None:
    """`save` and `plot` say what those flags are for, if the command has them."""
    add = parser.add_argument
    if save:
        add("--save", type=Path, metavar="FILE", help=f"write {save} as JSON")
    if plot:
        add("--plot", type=_picture_path, metavar="FILE", help=f"draw {plot}, as PNG, SVG or PDF")
    add("--json", action="store_true", help="print JSON in place of tables")


def on_disk(path: Path) -> Path:
    """The workbook, for a path such as FILE#SHEET."""
    book = path.name.rpartition("#")[0]
    return path.with_name(book) if book and not path.exists() else path


def check_outputs(arguments: Namespace, also_read: Iterable[Path] = ()) -> None:
    """Before the work, so that neither it nor an input is lost."""
    taken = {on_disk(path).resolve() for path in chain(*_inputs(arguments), also_read)}
    for key in _WRITTEN:
        name = getattr(arguments, key, None)
        if name is None or (key, name) == ("csv", "-"):
            continue
        path = Path(name).resolve()
        if path in taken:
            raise ValueError(
                f"--{key} {name} is named twice, and would overwrite a file that this run reads or "
                "writes; nothing was overwritten"
            )
        if path.is_dir() or not next(filter(Path.exists, path.parents)).is_dir():
            raise ValueError(f"--{key} must name a file that can be written, not {str(name)!r}")
        taken.add(path)
