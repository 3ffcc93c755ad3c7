"""What the commands that read an option chain share: the flags, the reading, and its account.

Job files have the same settings as keys, from the mixin `aad_cli._jobs.chain_keys.ChainKeys`.
"""

from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import Any

import calibration
from aad_cli._file_flags import add_table_flags, table_keywords
from aad_cli._output import working
from calibration._credit.files import read_zero_rates
from calibration._local_vol.market.reader import USES
from calibration._tables.style import Style


def add_chain_flags(parser: ArgumentParser) -> None:
    """The market's flags and the tables'. The command itself adds `quotes`, a list of paths."""
    market = parser.add_argument_group("market", "By default from the file, or put-call parity.")
    market.add_argument("--spot", type=float)
    for number, curve in ("--rate", "--curve"), ("--dividend", "--dividend-curve"):
        add = market.add_mutually_exclusive_group().add_argument
        add(number, type=float, help="continuous, as a decimal")
        add(curve, type=Path, metavar="FILE", help="a table of maturity and continuous rate")
    market.add_argument("--use", choices=USES, help="which columns to fit, or what a grid holds")
    market.add_argument("--kind", choices=("call", "put"), help="of quotes that have no type")
    add_table_flags(parser)


def chain_inputs(arguments: Namespace) -> list[Path]:
    """The files that `quotes_of` reads."""
    return [*arguments.quotes, *filter(None, (arguments.curve, arguments.dividend_curve))]


def quotes_of(arguments: Namespace) -> calibration.OptionQuotes:
    style = table_keywords(arguments)
    given = (arguments.rate, arguments.curve), (arguments.dividend, arguments.dividend_curve)
    with working("Reading the quotes"):
        rates = [read_zero_rates(path, Style(**style)) if path else rate for rate, path in given]
        terms = {"use": arguments.use, "kind": arguments.kind}
        return calibration.read_quotes(arguments.quotes, arguments.spot, *rates, **terms, **style)


def reading_document(quotes: calibration.OptionQuotes) -> dict[str, Any]:
    """What was understood, as keys for the top level of a command's JSON."""
    return {
        "spot": quotes.spot,
        "date": quotes.date and quotes.date.isoformat(),
        "set_aside": dict(quotes.set_aside),
    }


def print_reading(quotes: calibration.OptionQuotes) -> None:
    """What was understood, in a few lines with no blank one after them."""
    when = f" of {quotes.date}" if quotes.date else ""
    count = f"{len(quotes):,} quote{'s' * (len(quotes) != 1)}"
    print(f"{count}{when}, with the spot at {quotes.spot:.8g}.")
    if aside := quotes.set_aside:
        print(f"Set aside: {', '.join(f'{count:,} {why}' for why, count in aside.items())}.")
