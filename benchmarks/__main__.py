"""Measures speed and memory, and rewrites the figures of the performance page and the README.

Workloads that are not run keep their figures. It exits with 1 if a must is missed.
"""

import argparse
import os
import sys
import tempfile
import time

from aad_cli._modules import modules_of
from benchmarks import page, results, suites
from benchmarks.measure import quiet
from benchmarks.report import Report
from benchmarks.suites import growth, races

WORKLOADS = {name: run for suite in modules_of(suites) for name, run in suite.WORKLOADS.items()}
#: Their figures are not times of this machine, and stand on the pages of their own topics.
ELSEWHERE = "evolution", "traffic"
GROUPS = {"races": list(races.WORKLOADS), "growth": list(growth.WORKLOADS)}
GROUPS["others"] = [
    name for name in WORKLOADS if name not in (*GROUPS["races"], *GROUPS["growth"], *ELSEWHERE)
]
ON_THE_PAGE = [name for group in GROUPS.values() for name in group]


def _arguments():
    parser = argparse.ArgumentParser("python -m benchmarks", description=__doc__)
    every = ", ".join([*GROUPS, *WORKLOADS])
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"groups or workloads: {every}")
    parser.add_argument("--print-only", action="store_true", help="change no file")
    arguments = parser.parse_args()
    if unknown := set(arguments.names) - {*GROUPS, *WORKLOADS}:
        parser.error(f"no workload {', '.join(sorted(unknown))}; choose from {every}")
    return arguments


def _publish(new):
    findings = results.load() | new
    results.save({name: findings[name] for name in ON_THE_PAGE if name in findings})
    page.write_text(results.load(), GROUPS)


def main():
    arguments, report = _arguments(), Report(page.machine())
    names = [name for given in arguments.names for name in GROUPS.get(given, [given])]
    quiet()
    print(page.machine())
    for name in dict.fromkeys(names or ON_THE_PAGE):
        start = time.perf_counter()
        report.heading(name)
        WORKLOADS[name](report)
        if name in ON_THE_PAGE and not arguments.print_only:  # now, so that Ctrl-C loses nothing
            _publish({name: report.findings[name]})
        print(f"  [{time.perf_counter() - start:.0f} s]")
    if {*GROUPS["races"], "inputs"} & report.findings.keys() and not arguments.print_only:
        page.draw(results.load())
    if report.missed:
        sys.exit("\nmissed: " + "; ".join(report.missed))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        os.environ["TORCHINDUCTOR_CACHE_DIR"] = folder  # so that PyTorch's first calls compile
        main()
