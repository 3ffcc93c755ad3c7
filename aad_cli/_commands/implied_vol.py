"""aad implied-vol [FILE]"""

import warnings
from argparse import Namespace
from pathlib import Path
from typing import Any

import numpy as np

import calibration
from aad._files import write_whole
from aad._report.formats import csv_text
from aad._text import aligned
from aad_cli._file_flags import add_table_flags, refuse_overwriting, table_keywords
from aad_cli._output import print_json, printable, working
from calibration._tables.style import Style
from calibration._tables.table import read_table
from calibration._trees._quote_files import OPTION_HEADINGS, option_columns

SOME_FAILED = 1

_NUMBERS = {
    "price": "of a single option",
    "spot": "the underlying's price",
    "strike": "the exercise price",
    "expiry": "in years",
    "rate": "continuous, as a decimal",
    "dividend": "a continuous yield (default: 0)",
}


def add_commands(commands: Any) -> None:
    parser = commands.add_parser(
        "implied-vol",
        help="the implied vol of one option, or of each in a table",
        description="Each input comes from its flag, or else from the file's column of that name.",
    )
    parser.add_argument("file", type=Path, nargs="?", metavar="FILE", help="a table of quotes")
    for name, text in _NUMBERS.items():
        parser.add_argument(f"--{name}", type=float, help=text)
    parser.add_argument("--days", type=float, help="the expiry, at 365 to a year")
    parser.add_argument("--kind", choices=("call", "put"), help="default: call")
    parser.add_argument("--american", action="store_true", help="solve on a binomial tree")
    parser.add_argument("--steps", type=int, default=500, help="of that tree (default: 500)")
    parser.add_argument("--threads", type=int, help="default: every core")
    add_table_flags(parser)
    parser.add_argument("--output", type=Path, metavar="CSV", help="also write the results here")
    parser.add_argument("--json", action="store_true", help="print JSON in place of a table")
    parser.set_defaults(run=_run)


def _flags(arguments: Namespace) -> dict[str, Any]:
    flags = {name: getattr(arguments, name) for name in (*_NUMBERS, "kind")}
    if arguments.days is not None:
        if arguments.expiry is not None:
            raise ValueError("give --expiry or --days, and not both")
        flags["expiry"] = arguments.days / 365
    return {name: value for name, value in flags.items() if value is not None}


def _solve(arguments: Namespace, given: dict[str, Any]) -> tuple[dict[str, Any], dict[int, str]]:
    """Every input and the vols, and why any of those is missing."""
    inputs: dict[str, Any] = {"dividend": 0.0, "kind": "call"} | given
    if missing := [name for name in _NUMBERS if name not in inputs]:
        other = f"columns of those names in {arguments.file}" if arguments.file else "a FILE"
        raise ValueError(f"give {', '.join('--' + name for name in missing)}, or {other}")
    settings = {name: getattr(arguments, name) for name in ("american", "steps", "threads")}
    with warnings.catch_warnings(record=True) as caught, working("Solving"):
        warnings.simplefilter("always", calibration.ImpliedVolWarning)
        vols = calibration.implied_vol(**inputs, **settings)
    reasons = (getattr(each.message, "reasons", {}).items() for each in caught)
    results = {name: inputs[name] for name in ("kind", *_NUMBERS)} | {"implied_vol": vols}
    return results, {k: why for items in reasons for (k,), why in items}


def _write(path: Path, quotes: list[dict[str, Any]]) -> None:
    rows = ([x if x == x else "" for x in quote.values()] for quote in quotes)
    write_whole(path, csv_text([list(quotes[0]), *rows]).encode())


def _print(quotes: list[dict[str, Any]]) -> None:
    def shown(x: Any) -> str:
        return (f"{x:.8g}" if x == x else "-") if isinstance(x, float) else str(x)

    rows = [[shown(x) for name, x in quote.items() if name != "error"] for quote in quotes]
    header, *lines = aligned([list(quotes[0])[:-1], *rows], left=2).splitlines()
    print(header)
    for line, quote in zip(lines, quotes, strict=True):
        print(printable(f"{line}  {quote['error']}") if quote["error"] else line)


def _run(arguments: Namespace) -> int:
    flags = _flags(arguments)
    if arguments.file is None:
        quote = _solve(arguments, flags)[0]
        if arguments.output:
            _write(arguments.output, [quote])
        if arguments.json:
            print_json(quote)
        else:
            print(f"implied vol {quote['implied_vol']:.10g}")
        return 0
    if "price" in flags:
        raise ValueError("--price is for a single option; with a FILE, the prices come from it")
    refuse_overwriting([arguments.output], [arguments.file])
    table = read_table(arguments.file, Style(**table_keywords(arguments)), OPTION_HEADINGS)
    columns, unread = option_columns(table, set(flags))
    results, reasons = _solve(arguments, columns | flags)
    reasons |= unread
    values = {name: np.broadcast_to(x, len(table.rows)).tolist() for name, x in results.items()}
    quotes = [
        {"line": row.line, **{name: x[k] for name, x in values.items()}, "error": reasons.get(k)}
        for k, row in enumerate(table.rows)
    ]
    if arguments.output:
        _write(arguments.output, quotes)
    if arguments.json:
        print_json({"quotes": quotes, "failed": len(reasons)})
    else:
        _print(quotes)
    if reasons:
        warnings.warn(
            f"no implied vol for {len(reasons):,} of {len(quotes):,} quotes", stacklevel=1
        )
    return SOME_FAILED if reasons else 0
