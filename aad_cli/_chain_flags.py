"""What the commands that read an option chain share: the flags, the reading, and its account.

Job files have the same settings as keys, in `aad_cli._jobs.kinds.local_vol`.
"""

from argparse import ArgumentParser, Namespace
from dataclasses import replace
from pathlib import Path
from typing import Any

import calibration
from aad._internal import task
from aad_cli._file_flags import CURVE_KEYS, add_table_flags, table_style
from aad_cli._output import counted, print_notes
from calibration._internal import Style, read_dividends


def add_chain_flags(parser: ArgumentParser) -> None:
    """The market's flags and the tables'. The command itself adds `quotes`, a list of paths."""
    market = parser.add_argument_group("market", "By default from the file, or put-call parity.")
    market.add_argument("--spot", type=float, help="the underlying's price")
    curves = {"--curve": "a table of interest rates", "--dividend-curve": "a table of yields"}
    for number, (curve, text) in zip(("--rate", "--dividend"), curves.items(), strict=True):
        add = market.add_mutually_exclusive_group().add_argument
        add(number, type=float, help="continuous, as a decimal")
        add(curve, type=Path, metavar="FILE", help=text)
    add = market.add_argument
    add(
        "--use", choices=("mid", "price", "vol"), help="which columns to read, or what a grid holds"
    )
    add("--kind", choices=("call", "put"), help="of quotes that have no type")
    add("--expiry", metavar="WHEN", help="a date, a tenor or years, for quotes that have none")
    add("--underlying", metavar="TICKER", help="picks one, of a file that has several")
    add = market.add_mutually_exclusive_group().add_argument
    exercises = "european", "american"
    add("--exercise", choices=exercises, help="default: as the file shows, or else european")
    add("--american", dest="exercise", action="store_const", const="american", help="the same")
    add_table_flags(parser, *CURVE_KEYS)


def given_by(arguments: Namespace, style: Style) -> tuple[dict[str, Any], list[str]]:
    """The flags as keywords of `read_quotes`, and what was understood of their curves."""
    rate, dividend, notes = arguments.rate, arguments.dividend, list[str]()
    if arguments.curve:
        quotes = calibration.read_curve(arguments.curve, **vars(style))
        rate, notes = quotes.curve(), [*quotes.notes]
    if arguments.dividend_curve:
        quotes = read_dividends(arguments.dividend_curve, style)
        dividend, notes = quotes.curve(), [*notes, *quotes.notes]
    names = "spot", "use", "kind", "expiry", "underlying", "exercise"
    others = {name: getattr(arguments, name) for name in names}
    return {"rate": rate, "dividend": dividend, **others}, notes


def quotes_of(arguments: Namespace) -> calibration.OptionQuotes:
    with task("Reading the quotes"), table_style(arguments) as style:
        given, notes = given_by(arguments, style)
        quotes = calibration.read_quotes(arguments.quotes, **given, **vars(style))
    return replace(quotes, notes=[*quotes.notes, *notes])


def reading_document(quotes: calibration.OptionQuotes) -> dict[str, Any]:
    """What was understood, as keys for the top level of a command's JSON."""
    return {
        "spot": quotes.spot,
        "date": quotes.date and quotes.date.isoformat(),
        "set_aside": dict(quotes.set_aside),
        "notes": list(quotes.notes),
    }


def print_reading(quotes: calibration.OptionQuotes) -> None:
    """What was understood, in a few lines with no blank one after them."""
    when = f" of {quotes.date}" if quotes.date else ""
    print(f"{counted(len(quotes), 'quote')}{when}, with the spot at {quotes.spot:.8g}.")
    print_notes(quotes.notes, quotes.set_aside)
