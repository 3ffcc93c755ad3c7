"""aad greeks JOB, and aad compare JOB"""

import json
import shlex
from argparse import ArgumentParser, Namespace
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import aad
from aad._internal import restated, task
from aad_cli._file_flags import add_output_flags, check_outputs, on_disk
from aad_cli._jobs.job import Job, read_job
from aad_cli._jobs.schema import METHODS
from aad_cli._output import print_json, printable
from aad_cli._risk_screen import print_comparison, print_risk
from aad_cli._scheduler import add_scheduler_argument, executor_of

DISAGREEMENT = 3

_SETTINGS = "paths", "seed", "threads"


def _names(text: str) -> list[str]:
    return [name.strip() for name in text.split(",") if name.strip()]


def _add_job_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("job", type=Path, metavar="JOB", help="a job file, in TOML")
    add_output_flags(parser)
    parser.add_argument(
        "--csv",
        nargs="?",
        const="-",
        metavar="FILE",
        help="write the Greeks as CSV, or with no FILE print that in place of tables",
    )
    parser.add_argument("--all", action="store_true", help="print every row on a terminal too")
    parser.add_argument(
        "--units",
        choices=["plain", "desk"],
        default="plain",
        help="desk: show risks per basis point or per vol point. CSV and JSON stay per unit",
    )
    parser.add_argument("--wrt", type=_names, metavar="A,B", help="the parameters that get Greeks")
    parser.add_argument("--paths", type=int, help="in place of the job's")
    parser.add_argument("--seed", type=int, help="in place of the job's")
    parser.add_argument("--threads", type=int, help="default: every core")
    add_scheduler_argument(parser)


def add_commands(commands: Any) -> None:
    greeks = commands.add_parser("greeks", help="a job's price and Greeks, with standard errors")
    _add_job_arguments(greeks)
    methods = [name for name in METHODS if name not in ("one-sided-bump", "closed-form")]
    greeks.add_argument("--method", choices=methods, help="default: the job's first, or adjoint")
    greeks.set_defaults(run=_greeks, html=None)
    compare = commands.add_parser(
        "compare",
        help="the same by every method, with a verdict and a report",
        epilog=f"The exit code is {DISAGREEMENT} if the methods disagree.",
    )
    _add_job_arguments(compare)
    compare.add_argument("--html", metavar="FILE", help="write the report as one page")
    compare.add_argument(
        "--methods",
        type=_names,
        metavar="A,B",
        help=f"any of {', '.join(METHODS)}. The first is under test, and alone it is "
        "compared with all that apply (default: the job's, or adjoint)",
    )
    compare.add_argument(
        "--sample", type=int, metavar="N", help="check only N of the inputs by tangents and bumps"
    )
    compare.add_argument(
        "--no-refine",
        action="store_true",
        help="leave out the reruns with halved steps and by a second engine",
    )
    compare.set_defaults(run=_compare)


@contextmanager
def _job(arguments: Namespace) -> Iterator[Job]:
    given = {name: x for name in _SETTINGS if (x := getattr(arguments, name)) is not None}
    with task("Reading the job"):
        job = read_job(arguments.job, arguments.wrt, given)
    check_outputs(arguments, job.files.values())
    if arguments.json and arguments.csv == "-":
        raise ValueError("--json and --csv cannot both be printed; give --csv a file")
    if arguments.scheduler and not job.simulation:
        raise ValueError("this model does not simulate, so it has no work for --scheduler")
    with executor_of(arguments) as job.executor:
        yield job


def _about(job: Job) -> dict[str, Any]:
    labels = {
        name: axes[0] if all(list(names or ()) == list(axes[0] or ()) for names in axes) else axes
        for name, axes in job.labels.items()
    }
    return {"title": job.title, "labels": labels, "simulation": job.simulation, "notes": job.notes}


def _printed_as_csv(arguments: Namespace, result: aad.Risk | aad.Comparison) -> bool:
    if arguments.csv == "-":
        print(*map(printable, result.to_csv().splitlines()), sep="\n")
    elif arguments.csv is not None:
        result.to_csv(arguments.csv)
    return bool(arguments.csv == "-")


def _greeks(arguments: Namespace) -> None:
    with _job(arguments) as job, task("Computing the Greeks"):
        method, second = arguments.method or job.methods[0], None
        risk = aad.greeks(job.price, job.params, method, job.wrt, labels=job.labels)
        if job.gammas and arguments.csv != "-":
            first_order = method if method == "likelihood-ratio" else "adjoint"
            second = aad.gammas(job.price, job.params, first_order, job.gammas, labels=job.labels)
    if _printed_as_csv(arguments, risk):
        return
    if arguments.json:
        more: dict[str, Any] = {}
        if second:
            more = {"gammas": second.gammas, "gamma_stderr": second.stderr}
        texts = *job.warnings, *risk.warnings, *(second.warnings if second else ())
        more["warnings"] = list(dict.fromkeys(texts))
        print_json(json.loads(risk.to_json()) | more | _about(job))
        return
    print_risk(job, risk, second, arguments.units, arguments.all)


def _of_the_job(comparison: aad.Comparison, arguments: Namespace, job: Job) -> aad.Comparison:
    """The command has the flags that decide the figures."""
    words = ["aad", "compare", str(arguments.job)]
    for name in ("wrt", "methods", "paths", "seed", "sample"):
        if (given := getattr(arguments, name)) is not None:
            words += [f"--{name}", ",".join(given) if isinstance(given, list) else str(given)]
    words += ["--no-refine"] * arguments.no_refine
    return restated(
        comparison,
        job.warnings,
        {"Trade": job.described("product"), "Model": job.described("model")},
        command=shlex.join(words),
        sources={arguments.job.name: job.text},
        files={name: on_disk(x).read_bytes() for name, x in job.files.items() if arguments.html},
        about=_about(job),
    )


def _compare(arguments: Namespace) -> int:
    with _job(arguments) as job:
        asked = job.methods if arguments.methods is None else arguments.methods
        exact = job.closed_form if len(asked) == 1 or "closed-form" in asked else None
        comparison = aad.compare(
            job.price,
            job.params,
            asked,
            job.wrt,
            closed_form=exact,
            tolerance=job.tolerance,
            labels=job.labels,
            title=job.title,
            sample=arguments.sample,
            refine=not arguments.no_refine,
        )
        comparison = _of_the_job(comparison, arguments, job)
        if arguments.html is not None:
            with task("Writing the report"):
                comparison.to_html(arguments.html, units=arguments.units)
    is_printed = _printed_as_csv(arguments, comparison)
    if arguments.json:
        print(comparison.to_json(), end="")
    elif not is_printed:
        page = arguments.html and str(Path(arguments.html).absolute())
        print_comparison(job, comparison, arguments.units, arguments.all, page)
    return 0 if comparison.ok else DISAGREEMENT
