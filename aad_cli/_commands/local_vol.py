"""aad calibrate local-vol FILE ..."""

import time
from argparse import Namespace
from pathlib import Path
from typing import Any

import calibration
from aad._internal import task
from aad.extend import warn_at_caller
from aad_cli._chain_flags import add_chain_flags, print_reading, quotes_of
from aad_cli._file_flags import add_output_flags
from aad_cli._local_vol_summary import MOST_ROWS, print_summary, summary_of
from aad_cli._output import print_json, printable
from aad_cli._plots.figures import write_picture
from aad_cli._plots.local_vol import Fit, local_vol_picture
from aad_cli._scheduler import add_scheduler_argument, executor_of

FAILED = 1  # to converge, or to pass its own check

_MAX_ITERATIONS = int, "default: 500, or 120 on a chain; for the bootstrap, 200 for each expiry"
#: Each method's own flags, with their types and help. Those that are given go to its function.
_FLAGS: dict[str, dict[str, tuple[type, str]]] = {
    "spline-kernel": {
        "rho": (float, "the weight on sparseness (default: in proportion to the misfit)"),
        "max_iterations": _MAX_ITERATIONS,
    },
    "bootstrap": {
        "smoothness": (float, "scales the penalty on bends in the vol (default: 1)"),
        "knots": (int, "the most for each expiry (default: 24)"),
        "max_iterations": _MAX_ITERATIONS,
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
    add_output_flags(parser, save="the model, for job files,", plot="the fit")
    add("--all", action="store_true", help=f"list every quote, even if there are over {MOST_ROWS}")
    add_scheduler_argument(parser)

    added = set()
    for method, flags in _FLAGS.items():
        group = parser.add_argument_group(method)
        for name, (kind, text) in flags.items():
            if name not in added:
                metavar = "N" if kind is int else "X"
                group.add_argument(_flag(name), type=kind, metavar=metavar, help=text)
                added.add(name)
    add_chain_flags(parser)
    parser.set_defaults(run=_run)


def _fit(arguments: Namespace, quotes: calibration.OptionQuotes) -> Fit:
    given = {name: x for name, x in vars(arguments).items() if x is not None}
    own = {name: given[name] for name in _FLAGS[arguments.method] if name in given}
    evolves = arguments.method == "evolutionary"
    others = {name for flags in _FLAGS.values() for name in flags} - set(own)
    others |= set() if evolves else {"scheduler"}
    if idle := [_flag(name) for name in given if name in others]:
        warn_at_caller(f"--method {arguments.method} does not use {', '.join(idle)}")
    if arguments.method == "bootstrap":
        return calibration.fit_local_vol(quotes, **own)
    if not evolves:
        return calibration.fit_spline_kernel(quotes, **own)
    with executor_of(arguments) as executor:
        return calibration.fit_evolutionary(quotes, **own, executor=executor)


def _run(arguments: Namespace) -> int:
    quotes = quotes_of(arguments)
    start = time.perf_counter()
    fit = _fit(arguments, quotes)
    summary = summary_of(fit, arguments.method, time.perf_counter() - start)
    if arguments.save:
        fit.save(arguments.save)
    if arguments.plot:
        with task("Drawing"):
            write_picture(arguments.plot, local_vol_picture(fit, summary["model_vols"]))
    if arguments.json:
        print_json(summary)
    else:
        print_reading(quotes)
        print_summary(summary, arguments.all)
        for path in filter(None, (arguments.save, arguments.plot)):
            print(printable(f"Saved to {path}"))
    return 0 if fit.converged and fit.check.ok else FAILED
