"""aad implied-vol [FILE]"""

from argparse import Namespace
from pathlib import Path
from typing import Any

import numpy as np

import calibration
from aad._internal import aligned, task, to_csv
from aad.extend import warn_at_caller
from aad_cli._chain_flags import add_chain_flags, given_by
from aad_cli._file_flags import add_output_flags, table_style
from aad_cli._output import print_json, print_notes, printable
from calibration._internal import Listing, one_option

SOME_FAILED = 1

_INPUTS = "kind", "price", "spot", "strike", "expiry", "rate", "dividend"


def add_commands(commands: Any) -> None:
    parser = commands.add_parser(
        "implied-vol",
        help="the implied vol of one option, or of each in a table",
        description="Each input comes from its flag, or else from the file.",
    )
    add = parser.add_argument
    add("quotes", type=Path, nargs="*", metavar="FILE", help="tables of quotes")
    add("--price", type=float, help="of a single option")
    add("--strike", type=float, help="the exercise price")
    add("--days", type=float, help="the expiry, at 365 to a year")
    add("--steps", type=int, default=500, help="of the tree for American options (default: 500)")
    add("--threads", type=int, help="default: every core")
    add("--output", type=Path, metavar="CSV", help="also write the results here")
    add_output_flags(parser)
    add_chain_flags(parser)
    parser.set_defaults(run=_run)


def _write(path: Path, quotes: list[dict[str, Any]]) -> None:
    columns = {name: [quote[name] for quote in quotes] for name in quotes[0]}
    to_csv({name: [x if x == x else "" for x in column] for name, column in columns.items()}, path)


def _print(quotes: list[dict[str, Any]]) -> None:
    def shown(x: Any) -> str:
        return (f"{x:.8g}" if x == x else "-") if isinstance(x, float) else str(x)

    rows = [[shown(x) for name, x in quote.items() if name != "error"] for quote in quotes]
    header, *lines = aligned([list(quotes[0])[:-1], *rows], left=2).splitlines()
    print(header)
    for line, quote in zip(lines, quotes, strict=True):
        print(printable(f"{line}  {quote['error']}") if quote["error"] else line)


def _one_option(arguments: Namespace, quote: dict[str, Any]) -> None:
    if missing := [name for name in _INPUTS if quote[name] is None]:
        raise ValueError(f"give {', '.join('--' + name for name in missing)}, or a FILE")
    trees = {"steps": arguments.steps, "threads": arguments.threads}
    vol = calibration.implied_vol(**quote, american=arguments.exercise == "american", **trees)
    quote = {name: quote[name] for name in _INPUTS} | {"implied_vol": vol}
    if arguments.output:
        _write(arguments.output, [quote])
    if arguments.json:
        print_json(quote)
    else:
        print(f"implied vol {vol:.10g}")


def _every_row(arguments: Namespace, listing: Listing, curve_notes: list[str]) -> int:
    columns = {name: listing.rows[name].tolist() for name in ("line", *_INPUTS)}
    columns |= {"implied_vol": listing.vols.tolist(), "error": [x or None for x in listing.errors]}
    quotes = [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
    failed, date = int(np.isnan(listing.vols).sum()), listing.date and listing.date.isoformat()
    notes, set_aside = listing.reading.notes + curve_notes, listing.reading.set_aside
    if arguments.output:
        _write(arguments.output, quotes)
    if arguments.json:
        reading = {"date": date, "set_aside": dict(set_aside), "notes": notes}
        print_json({"quotes": quotes, "failed": failed, **reading})
    else:
        _print(quotes)
        when = f" of {date}" if date else ""
        print(f"\n{len(quotes) - failed:,} of {len(quotes):,} quotes{when} have a vol.")
        print_notes(notes, set_aside)
    if failed:
        warn_at_caller(f"no implied vol for {failed:,} of {len(quotes):,} quotes")
    return SOME_FAILED if failed else 0


def _run(arguments: Namespace) -> int:
    if arguments.days is not None and arguments.expiry is not None:
        raise ValueError("give --expiry or --days, and not both")
    if arguments.quotes and arguments.price is not None:
        raise ValueError("--price is for a single option; with a FILE, the prices come from it")
    with task("Solving"), table_style(arguments) as style:
        given, notes = given_by(arguments, style)
        given["strike"] = arguments.strike
        if arguments.days is not None:
            given["expiry"] = arguments.days / 365
        files, trees = arguments.quotes, (arguments.steps, arguments.threads)
        listing = Listing.read(files, style, *trees, **given) if files else None
    if listing:
        return _every_row(arguments, listing, notes)
    _one_option(arguments, one_option(style, **given) | {"price": arguments.price})
    return 0
