"""aad calibrate bdt FILE"""

from argparse import Namespace
from pathlib import Path
from typing import Any

import numpy as np

import calibration
from aad._internal import task
from aad.extend import checks
from aad_cli._file_flags import CURVE_KEYS, add_output_flags, add_table_flags, table_style
from aad_cli._output import print_columns, print_json, print_notes
from calibration._internal import read_yields


def _compounding(text: str) -> int | str:
    return int(text) if text.isdecimal() else text


def add_calibrations(methods: Any) -> None:
    parser = methods.add_parser("bdt", help="a Black-Derman-Toy tree, from yields and their vols")
    parser.add_argument("curve", type=Path, metavar="FILE", help="a curve, perhaps with its vols")
    add = parser.add_mutually_exclusive_group().add_argument
    add("--vol", type=float, help="one lognormal vol of the short rate, in place of the file's")
    add("--yield-vol", type=float, help="or one vol for all the yields")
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
    how.add_argument(
        "--method", choices=("forward", "backward"), default="forward", help="of induction"
    )
    how.add_argument(
        "--parametric",
        type=int,
        nargs=2,
        metavar=("RATE_DEGREE", "VOL_DEGREE"),
        help="fit polynomials of these degrees by least squares, such as 3 1",
    )
    add_table_flags(parser, *CURVE_KEYS)
    add_output_flags(parser, save="the tree")
    parser.set_defaults(run=_run)


def _vols(arguments: Namespace, count: int, in_file: dict[str, Any]) -> dict[str, Any]:
    for name, vol in ("short_rate_vols", arguments.vol), ("yield_vols", arguments.yield_vol):
        if vol is not None:
            checks.require("the vol", vol, 0 <= vol <= 3, "a decimal (20% is 0.2)")
            return {name: np.full(count, vol)}
    if not in_file:
        raise ValueError(
            f"{arguments.curve} has no column 'yield_vol' or 'short_rate_vol'. Give one vol, as in "
            "--vol 0.2, or name the column with --columns yield_vol=HEADING"
        )
    return in_file


def _fit(
    arguments: Namespace, quotes: calibration.CurveQuotes, are_yields: bool, vols: dict[str, Any]
) -> calibration.BDTFit:
    dt = quotes.maturities[0] if are_yields else max(quotes.maturities[0], 1 / 12)
    if arguments.steps_per_year is not None:
        dt = 1 / checks.numeric("--steps-per-year", arguments.steps_per_year, above=0)
    given: dict[str, Any] = vols | {"dt": dt, "compounding": arguments.compounding}
    if are_yields:
        given |= {"maturities": quotes.maturities, "yields": quotes.values}
    else:
        given["yields"] = quotes.curve()
    if not arguments.parametric:
        return calibration.fit_bdt(**given, method=arguments.method)
    if "yield_vols" not in vols:
        raise ValueError("--parametric needs a yield_vol column, or --yield-vol")
    rate_degree, vol_degree = arguments.parametric
    return calibration.fit_parametric_bdt(**given, rate_degree=rate_degree, vol_degree=vol_degree)


def _run(arguments: Namespace) -> None:
    with table_style(arguments) as style:
        curve, vols, are_yields = read_yields(arguments.curve, style)
    vols = _vols(arguments, len(curve.maturities), vols)
    quoted_rates = curve.values if curve.kind == "par" else curve.curve().rates
    name = "par_rates" if curve.kind == "par" else "yields"
    quotes = {"maturities": curve.maturities, name: quoted_rates, **vols}
    with task("Fitting the tree"):
        fit = _fit(arguments, curve, are_yields, vols)
        yields, yield_vols = fit.term_structure(arguments.compounding)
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
        read = {"quotes": quotes, "notes": curve.notes}
        print_json({"dt": fit.dt, **by_period, "newton_steps": fit.newton_steps, **read})
        return
    how = "by least squares"
    if fit.newton_steps is not None:
        how = f"in {fit.newton_steps.sum() / max(fit.periods - 1, 1):.2f} Newton steps a period"
    per_year = fit._quotes.per_year
    often = {np.inf: "continuously", 1: "annually"}.get(per_year, f"{per_year:.6g} times a year")
    print_notes(curve.notes)
    print(f"{fit.periods:,} periods with dt = {fit.dt:.6g}, fitted {how}.")
    print(f"Yields compound {often}. Each row is the period that ends nearest a quote.\n")
    maturities, *quoted = quotes.values()
    periods = np.clip(np.rint(maturities / fit.dt).astype(int) - 1, 0, fit.periods - 1)
    columns = [maturities, *quoted, *(x[periods] for x in list(by_period.values())[1:])]
    header = ["maturity", "par rate" if curve.kind == "par" else "quoted yield", "quoted vol"]
    header += [name.removesuffix("s").replace("_", " ") for name in list(by_period)[1:]]
    print_columns(((*column, ".7g") for column in zip(header, columns, strict=True)), blank="")
