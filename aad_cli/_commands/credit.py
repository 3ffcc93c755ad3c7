"""aad calibrate hazard FILE, and aad calibrate black-karasinski FILE"""

from argparse import ArgumentParser, Namespace
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

import calibration
import pricers
from aad._internal import task
from aad_cli._file_flags import CURVE_KEYS, add_output_flags, add_table_flags, table_style
from aad_cli._output import print_columns, print_json, print_notes, printable
from calibration._internal import option_table, read_cds_options, save_credit_model, saved_fields

#: A column's key in JSON, and its heading, scale and format in a table.
_COLUMNS = {
    "expiry": ("expiry", 1, "g"),
    "maturity": ("maturity", 1, "g"),
    "spread": ("spread, bp", 1e4, ".3f"),
    "model_spread": ("model, bp", 1e4, ".3f"),
    "strike": ("strike, bp", 1e4, ".3f"),
    "price": ("price, bp", 1e4, ".3f"),
    "model_price": ("model, bp", 1e4, ".3f"),
    "survival": ("survival", 1, ".6f"),
    "hazard": ("hazard", 1, ".6f"),
    "mean": ("mean", 1, ".4f"),
    "vol": ("vol", 1, ".4f"),
}


def _add_shared_arguments(parser: ArgumentParser) -> None:
    add, discounting = parser.add_argument, parser.add_mutually_exclusive_group().add_argument
    add("spreads", type=Path, metavar="FILE", help="a table of spreads, or a history of them")
    add("--name", "--underlying", help="picks one company, of a file that has several")
    discounting("--rate", type=float, default=0.0, help="continuous, as a decimal (default: 0)")
    discounting("--curve", type=Path, metavar="FILE", help="a table of interest rates")
    add("--recovery", type=float, help="part of the notional (default: the file's, or 0.4)")
    add("--frequency", type=int, default=4, help="premium payments a year (default: 4)")
    add_table_flags(parser, "spread_unit", *CURVE_KEYS)
    add_output_flags(parser, save="the model")


def add_calibrations(methods: Any) -> None:
    hazard = methods.add_parser("hazard", help="a hazard curve, from CDS spreads")
    _add_shared_arguments(hazard)
    hazard.set_defaults(run=_hazard)
    parser = methods.add_parser("black-karasinski", help="a random intensity, from CDS and options")
    _add_shared_arguments(parser)
    add, vol = parser.add_argument, parser.add_mutually_exclusive_group(required=True).add_argument
    vol(
        "--options", type=Path, metavar="FILE", help="a table of expiry, maturity, and vol or price"
    )
    vol("--vol", type=float, help="of the intensity, if there are no option quotes")
    add("--reversion", type=float, default=0.01, help="a year (default: 0.01)")
    add("--hazard", type=float, help="today's intensity (default: the hazard curve's first rate)")
    add("--nodes", type=int, default=301, help="of the PDE (default: 301)")
    add("--steps-per-year", type=int, default=48, help="of the PDE (default: 48)")
    parser.set_defaults(run=_black_karasinski)


def _read(arguments: Namespace) -> tuple[dict[str, Any], dict[str, Any], list[str]]:
    """The swaps' market and the options' quotes, as keywords, and what was understood."""
    options = getattr(arguments, "options", None)
    if not abs(arguments.rate) <= 1:
        raise ValueError(f"--rate must be a decimal, as in 0.03 for 3%, not {arguments.rate}")
    with table_style(arguments) as style:
        swaps = calibration.read_spreads(arguments.spreads, name=arguments.name, **vars(style))
        dated = replace(style, date=style.date or swaps.date)  # which picks a history's row
        curve = arguments.curve and calibration.read_curve(arguments.curve, **vars(dated))
        quoted = read_cds_options(options, dated) if options else {}
    recovery = next(x for x in (arguments.recovery, swaps.recovery, 0.4) if x is not None)
    market = {
        "maturities": swaps.maturities,
        "spreads": swaps.spreads,
        "rate": curve.curve() if curve else arguments.rate,
        "recovery": recovery,
        "frequency": arguments.frequency,
    }
    discounting = curve.notes if curve else [f"The rate is {arguments.rate:.2%}."]
    return market, quoted, [*swaps.notes, *discounting]


def _swap_columns(market: dict[str, Any], model: Any) -> dict[str, Any]:
    return {
        "maturity": market["maturities"],
        "spread": market["spreads"],
        "model_spread": model.par_spread(market["maturities"], market["frequency"]),
        "survival": model.survival(market["maturities"]),
    }


def _report(
    arguments: Namespace, title: str, model: Any, notes: list[str], **tables: dict[str, Any]
) -> None:
    if arguments.save:
        save_credit_model(arguments.save, model)
    if arguments.json:
        print_json({"model": saved_fields(model), **tables, "notes": notes})
        return
    print_notes(notes)
    print(f"{title}\n")
    for table in tables.values():
        styled = ((_COLUMNS[key], np.asarray(values)) for key, values in table.items())
        print_columns(((name, scale * x, style) for (name, scale, style), x in styled), left=0)
    print("Times are in years. Each parameter holds up to the time on its row.")
    if arguments.save:
        print(printable(f"Saved to {arguments.save}"))


def _hazard(arguments: Namespace) -> None:
    market, _, notes = _read(arguments)
    curve = calibration.fit_hazard(**market)
    model = pricers.DeterministicHazard(curve, market["rate"], market["recovery"])
    swaps = _swap_columns(market, model) | {"hazard": curve.rates}
    _report(arguments, f"Hazard curve, recovery {model.recovery:g}", curve, notes, swaps=swaps)


def _black_karasinski(arguments: Namespace) -> None:
    market, quoted, notes = _read(arguments)
    names = "vol", "reversion", "hazard", "nodes", "steps_per_year"
    with task("Fitting Black-Karasinski"):
        settings = {name: getattr(arguments, name) for name in names}
        model = calibration.fit_black_karasinski(**market, **quoted, **settings)
    tables = {"swaps": _swap_columns(market, model) | {"mean": model.mean}}
    if quoted:
        tables["options"] = option_table(model, market, quoted)
    title = (
        f"Black-Karasinski, today's hazard {model.hazard:.6f}, reversion {model.reversion:g}, "
        f"recovery {model.recovery:g}"
    )
    _report(arguments, title, model, notes, **tables)
