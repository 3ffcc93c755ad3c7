"""python -m benchmarks [WORKLOAD ...]. Exits with 1 if a target is missed.

With no workload, it runs those of the performance page, and rewrites that page's figures.
"""

import sys

import aad
from aad_cli._modules import modules_of
from benchmarks import page, suites
from benchmarks.report import Report

WORKLOADS = {name: run for suite in modules_of(suites) for name, run in suite.WORKLOADS.items()}
#: Their figures are not times of this machine, and stand on the pages of their own topics.
ELSEWHERE = {"evolution", "traffic", "verdicts"}

names = sys.argv[1:]
if unknown := set(names) - set(WORKLOADS):
    sys.exit(f"no workload {', '.join(unknown)}; choose from {', '.join(WORKLOADS)}")
print(f"instruction set: {aad.instruction_set()}")
report = Report()
for name in names or (name for name in WORKLOADS if name not in ELSEWHERE):
    report.heading(name)
    WORKLOADS[name](report)
if not names:
    page.write(report)
if report.missed:
    sys.exit("\nmissed: " + "; ".join(report.missed))
