"""aad calibrate local-vol FILE ..."""

import time
import warnings
from argparse import Namespace
from pathlib import Path
from typing import Any

import calibration
from aad._files import write_whole
from aad_cli._file_flags import add_table_flags, picture_path, refuse_overwriting, table_keywords
from aad_cli._local_vol_summary import MOST_ROWS, print_summary, summary_of
from aad_cli._output import print_json, printable, working
from aad_cli._plots.local_vol import Fit, local_vol_picture
from aad_cli._scheduler import add_scheduler_argument, executor_of
from calibration._credit.files import read_zero_rates
from calibration._local_vol.market.reader import USES
from calibration._tables.style import Style

NOT_CONVERGED = 1

#: Each method's own flags, with their types and help. Those that are given go to its function.
_FLAGS: dict[str, dict[str, tuple[type, str]]] = {
    "spline-kernel": {
        "rho": (float, "the weight on sparseness (default: in proportion to the misfit)"),
        "max_iterations": (int, "default: 500"),
    },
    "evolutionary": {
        "seed": (int, "default: 0"),
        "population": (int, "default: 50"),
        "generations": (int, "default: 1000"),
        "delta": (float, "the error that counts as a fit, in vol (default: from the spreads)"),
        "roughness": (float, "scales the prior's deviations (default: 1)"),
        "threads": (int, "default: every core"),
    },
}


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def add_calibrations(methods: Any) -> None:
    parser = methods.add_parser("local-vol", help="a local vol surface, from option quotes")
    add = parser.add_argument
    add("quotes", type=Path, nargs="+", metavar="FILE", help="tables or grids of prices or vols")
    add("--method", choices=list(_FLAGS), default="spline-kernel", help="default: spline-kernel")
    add("--save", type=Path, metavar="FILE", help="write the model as JSON, for job files")
    add("--plot", type=picture_path, metavar="FILE", help="draw the fit, as PNG, SVG or PDF")
    add("--json", action="store_true", help="print JSON in place of tables")
    add("--all", action="store_true", help=f"list every quote, even if there are over {MOST_ROWS}")
    add_scheduler_argument(parser)

    market = parser.add_argument_group("market", "By default from the file, or put-call parity.")
    market.add_argument("--spot", type=float)
    for number, curve in ("--rate", "--curve"), ("--dividend", "--dividend-curve"):
        add = market.add_mutually_exclusive_group().add_argument
        add(number, type=float, help="continuous, as a decimal")
        add(curve, type=Path, metavar="FILE", help="a table of maturity and continuous rate")
    market.add_argument("--use", choices=USES, help="which columns to fit, or what a grid holds")
    market.add_argument("--kind", choices=("call", "put"), help="of quotes that have no type")
    for method, flags in _FLAGS.items():
        group = parser.add_argument_group(method)
        for name, (kind, text) in flags.items():
            group.add_argument(
                _flag(name), type=kind, metavar="N" if kind is int else "X", help=text
            )
    add_table_flags(parser)
    parser.set_defaults(run=_run)


def _quotes(arguments: Namespace) -> calibration.OptionQuotes:
    style = table_keywords(arguments)
    given = (arguments.rate, arguments.curve), (arguments.dividend, arguments.dividend_curve)
    rates = (read_zero_rates(path, Style(**style)) if path else rate for rate, path in given)
    return calibration.read_quotes(
        arguments.quotes, arguments.spot, *rates, use=arguments.use, kind=arguments.kind, **style
    )


def _fit(arguments: Namespace, quotes: calibration.OptionQuotes) -> Fit:
    given = {name: x for name, x in vars(arguments).items() if x is not None}
    own = {name: given[name] for name in _FLAGS[arguments.method] if name in given}
    evolves = arguments.method == "evolutionary"
    others = _FLAGS["spline-kernel"] if evolves else [*_FLAGS["evolutionary"], "scheduler"]
    if idle := [_flag(name) for name in others if name in given]:
        warnings.warn(f"--method {arguments.method} does not use {', '.join(idle)}", stacklevel=1)
    if not evolves:
        return calibration.fit_spline_kernel(quotes, **own)
    with executor_of(arguments) as executor:
        return calibration.fit_evolutionary(quotes, **own, executor=executor)


def _run(arguments: Namespace) -> int:
    inputs = *arguments.quotes, arguments.curve, arguments.dividend_curve
    refuse_overwriting([arguments.save, arguments.plot], inputs)
    with working("Reading the quotes"):
        quotes = _quotes(arguments)
    start = time.perf_counter()
    fit = _fit(arguments, quotes)
    summary = summary_of(fit, arguments.method, time.perf_counter() - start)
    if arguments.save:
        fit.save(arguments.save)
    if arguments.plot:
        with working("Drawing"):
            picture = local_vol_picture(arguments.plot, fit, summary["model_vols"])
        write_whole(arguments.plot, picture)
    if arguments.json:
        print_json(summary)
    else:
        print_summary(summary, arguments.all)
        for path in filter(None, (arguments.save, arguments.plot)):
            print(printable(f"Saved to {path}"))
    return 0 if fit.converged else NOT_CONVERGED
