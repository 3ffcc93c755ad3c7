"""aad greeks JOB, and aad compare JOB"""

from argparse import ArgumentParser, Namespace
from collections.abc import Iterator
from itertools import combinations_with_replacement
from pathlib import Path
from typing import Any

import numpy as np

import aad
from aad._risk.greeks import METHODS
from aad._variables import Variables
from aad_cli._jobs.job import Job, read_job
from aad_cli._output import duration, print_json, print_table, printable, working

_UNITS = "Each Greek is a plain derivative, per unit of its parameter."


def _names(text: str) -> list[str]:
    return [name.strip() for name in text.split(",") if name.strip()]


def _add_job_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("job", type=Path, metavar="JOB", help="a job file, in TOML")
    parser.add_argument("--json", action="store_true", help="print JSON in place of tables")
    parser.add_argument("--wrt", type=_names, metavar="A,B", help="the parameters that get Greeks")
    parser.add_argument("--paths", type=int, help="in place of the job's")
    parser.add_argument("--seed", type=int, help="in place of the job's")
    parser.add_argument("--threads", type=int, help="default: every core")


def add_commands(commands: Any) -> None:
    greeks = commands.add_parser("greeks", help="a job's price and Greeks, with standard errors")
    _add_job_arguments(greeks)
    greeks.add_argument("--method", choices=METHODS, help="default: the job's first, or adjoint")
    greeks.set_defaults(run=_greeks)
    compare = commands.add_parser("compare", help="the same by adjoint and by bumping, timed")
    _add_job_arguments(compare)
    compare.add_argument(
        "--methods",
        type=_names,
        metavar="A,B",
        help=f"any of {', '.join(METHODS)} (default: the job's, or adjoint,bump)",
    )
    compare.set_defaults(run=_compare)


def _job(arguments: Namespace) -> Job:
    given = {name: getattr(arguments, name) for name in ("paths", "seed", "threads")}
    return read_job(arguments.job, arguments.wrt, {k: v for k, v in given.items() if v is not None})


def _document(risk: aad.Risk) -> dict[str, Any]:
    names = "value", "value_stderr", "greeks", "stderr", "method", "seconds"
    return {name: getattr(risk, name) for name in names}


def _about(job: Job) -> dict[str, Any]:
    labels = {
        name: axes[0] if all(names == axes[0] for names in axes) else axes
        for name, axes in job.labels.items()
    }
    return {"title": job.title, "labels": labels, "simulation": job.simulation}


def _entries(job: Job, risk: aad.Risk) -> Iterator[tuple[str, str, tuple[int, ...]]]:
    """Each Greek's label, parameter and index. A correlation's pairs come once each."""
    for output in np.ndindex(np.shape(risk.value)):
        prefix = f"{job.output_label(output)}: " if output else ""
        for leaf in risk._variables.leaves:
            for position in leaf.positions():
                yield prefix + job.label(leaf.path[0], position), leaf.path[0], output + position


def _figure(values: dict[str, Any], name: str, index: tuple[int, ...], style: str) -> str:
    return format(np.asarray(values[name])[index], style)


def _print_price(job: Job, risk: aad.Risk) -> None:
    print(printable(job.title))
    if job.simulation:
        print("{paths:,} paths, seed {seed}, {bins} bins".format(**job.simulation))
    print()
    for index, value in np.ndenumerate(risk.value):
        error = np.asarray(risk.value_stderr)[index]
        what = printable(job.output_label(index)) if index else "price"
        print(f"{what} {value:.7g}" + (f", standard error {error:.2g}" if job.simulation else ""))
    print()


def _greeks(arguments: Namespace) -> None:
    job = _job(arguments)
    method, second = arguments.method or job.methods[0], None
    with working("Computing the Greeks"):
        risk = aad.greeks(job.price, job.params, method, job.wrt)
        if job.gammas:
            first_order = method if method == "likelihood-ratio" else "adjoint"
            second = aad.gammas(job.price, job.params, first_order, job.gammas)
    if arguments.json:
        more = {"gammas": second.gammas, "gamma_stderr": second.stderr} if second else {}
        print_json(_document(risk) | more | _about(job))
        return
    _print_price(job, risk)
    rows = [
        [label, _figure(risk.greeks, name, at, ".6g"), _figure(risk.stderr, name, at, ".2g")]
        for label, name, at in _entries(job, risk)
    ]
    print_table(["Greek to", risk.method, "stderr"], rows)
    print(f"{len(rows):,} Greeks in {duration(risk.seconds)}. {_UNITS}")
    if second:
        _print_gammas(job, second)


def _print_gammas(job: Job, second: aad.Gammas) -> None:
    leaves = Variables({name: job.params[name] for name in second.gammas}).leaves
    variables = [(leaf.path[0], position) for leaf in leaves for position in leaf.positions()]
    rows = []
    for (a, i), (b, j) in combinations_with_replacement(variables, 2):
        figures = (
            _figure(second.gammas[a], b, i + j, ".6g"),
            _figure(second.stderr[a], b, i + j, ".2g"),
        )
        rows.append([job.label(a, i), job.label(b, j), *figures])
    print()
    print_table(["Gamma to", "and", "value", "stderr"], rows, left=2)


def _compare(arguments: Namespace) -> None:
    job = _job(arguments)
    methods = job.methods if arguments.methods is None else arguments.methods
    with working(f"Computing the Greeks by {' and '.join(methods)}"):
        comparison = aad.compare(job.price, job.params, methods, job.wrt)
    first, *_ = comparison.results.values()
    if arguments.json:
        print_json(
            {
                "value": first.value,
                "value_stderr": first.value_stderr,
                "results": {name: _document(risk) for name, risk in comparison.results.items()},
                "gaps": comparison.gaps,
                "gap_stderr": comparison.gap_stderr,
                "seconds": comparison.seconds,
            }
            | _about(job)
        )
        return
    _print_price(job, first)
    columns = []
    for method, risk in comparison.results.items():
        columns += [(method, risk.greeks, ".6g"), ("stderr", risk.stderr, ".2g")]
        if risk is not first:
            columns.append(("gap", comparison.gaps[method], ".1e"))
    entries = list(_entries(job, first))
    rows = (
        [label, *(_figure(values, name, index, style) for _, values, style in columns)]
        for label, name, index in entries
    )
    print_table(["Greek to", *(heading for heading, _, _ in columns)], rows)
    _print_summary(comparison, len(entries))
    print(f"{_UNITS}\nA gap is that method less {first.method}, on the same random numbers.")


def _print_summary(comparison: aad.Comparison, count: int) -> None:
    rows = []
    for method, seconds in comparison.seconds.items():
        gaps = [np.abs(gap).max(initial=0) for gap in comparison.gaps.get(method, {}).values()]
        what = "price alone" if method == "price" else f"{count:,} Greeks by {method}"
        cost = f"{seconds / comparison.seconds['price']:.1f}"
        rows.append([what, duration(seconds), cost, f"{np.max(gaps):.1e}" if gaps else ""])
    print_table(["", "time", "times the price", "largest gap"], rows)
