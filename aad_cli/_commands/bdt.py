"""aad calibrate bdt FILE"""

from argparse import Namespace
from pathlib import Path
from typing import Any

import numpy as np

import calibration
from aad import _checks as checks
from aad_cli._file_flags import add_table_flags, refuse_overwriting, table_keywords
from aad_cli._output import print_json, print_table, working
from calibration._tables.style import Style
from calibration._tables.table import read_table
from calibration._trees._bdt import METHODS
from calibration._trees._quote_files import CURVE_HEADINGS, curve_columns


def _compounding(text: str) -> int | str:
    return int(text) if text.isdecimal() else text


def add_calibrations(methods: Any) -> None:
    parser = methods.add_parser("bdt", help="a Black-Derman-Toy tree, from yields and their vols")
    parser.add_argument(
        "file", type=Path, metavar="FILE", help="maturity, yield, and yield_vol or short_rate_vol"
    )
    parser.add_argument(
        "--steps-per-year", type=float, metavar="N", help="default: the first maturity is one step"
    )
    parser.add_argument(
        "--compounding",
        type=_compounding,
        metavar="N",
        help="of the yields: times a year, or continuous (default: once a step)",
    )
    how = parser.add_mutually_exclusive_group()
    how.add_argument("--method", choices=METHODS, default="forward", help="of induction")
    how.add_argument(
        "--parametric",
        type=int,
        nargs=2,
        metavar=("RATE_DEGREE", "VOL_DEGREE"),
        help="fit polynomials of these degrees by least squares, such as 3 1",
    )
    add_table_flags(parser)
    parser.add_argument("--save", type=Path, metavar="JSON", help="write the tree here")
    parser.add_argument("--json", action="store_true", help="print JSON in place of a table")
    parser.set_defaults(run=_run)


def _fit(arguments: Namespace, quotes: dict[str, Any]) -> calibration.BDTFit:
    dt = quotes["maturities"][0]
    if arguments.steps_per_year is not None:
        dt = 1 / checks.numeric("--steps-per-year", arguments.steps_per_year, above=0)
    given = quotes | {"dt": dt, "compounding": arguments.compounding}
    if not arguments.parametric:
        return calibration.fit_bdt(**given, method=arguments.method)
    if "yield_vols" not in quotes:
        raise ValueError("--parametric needs a yield_vol column")
    rate_degree, vol_degree = arguments.parametric
    return calibration.fit_parametric_bdt(**given, rate_degree=rate_degree, vol_degree=vol_degree)


def _run(arguments: Namespace) -> None:
    refuse_overwriting([arguments.save], [arguments.file])
    style = Style(**table_keywords(arguments))
    quotes = curve_columns(read_table(arguments.file, style, CURVE_HEADINGS))
    with working("Fitting the tree"):
        fit = _fit(arguments, quotes)
        yields, yield_vols = fit._term_structure(fit._quotes.per_year)
    if arguments.save:
        fit.save(arguments.save)
    by_period = {
        "times": fit.times,
        "yields": yields,
        "yield_vols": np.append(np.nan, yield_vols),
        "median_rates": np.exp(fit.log_medians),
        "short_rate_vols": np.append(np.nan, fit.vols[1:]),
        "baseline_rates": fit.baseline_rates,
        "ratios": fit.ratios,
    }
    if arguments.json:
        print_json({"dt": fit.dt, **by_period, "newton_steps": fit.newton_steps, "quotes": quotes})
        return
    how = "by least squares"
    if fit.newton_steps is not None:
        how = f"in {fit.newton_steps.sum() / max(fit.periods - 1, 1):.2f} Newton steps a period"
    per_year = fit._quotes.per_year
    often = {np.inf: "continuously", 1: "annually"}.get(per_year, f"{per_year:.6g} times a year")
    print(f"{fit.periods:,} periods with dt = {fit.dt:.6g}, fitted {how}.")
    print(f"Yields compound {often}. Each row is the period that ends nearest a quote.\n")
    maturities, *quoted = quotes.values()
    periods = np.clip(np.rint(maturities / fit.dt).astype(int) - 1, 0, fit.periods - 1)
    columns = [maturities, *quoted, *(x[periods] for x in list(by_period.values())[1:])]
    header = ["maturity", "quoted yield", "quoted vol"]
    header += [name.removesuffix("s").replace("_", " ") for name in list(by_period)[1:]]
    print_table(
        header, ([f"{x:.7g}" if x == x else "" for x in row] for row in np.transpose(columns))
    )
