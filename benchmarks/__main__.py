"""python -m benchmarks [WORKLOAD ...]. Exits with 1 if a target is missed."""

import sys

import aad
from aad_cli._modules import modules_of
from benchmarks import suites
from benchmarks.measure import Report

WORKLOADS = {name: run for suite in modules_of(suites) for name, run in suite.WORKLOADS.items()}

names = sys.argv[1:]
if unknown := set(names) - set(WORKLOADS):
    sys.exit(f"no workload {', '.join(unknown)}; choose from {', '.join(WORKLOADS)}")
print(f"instruction set: {aad.instruction_set()}")
report = Report()
for name in names or WORKLOADS:
    report.heading(name)
    WORKLOADS[name](report)
if report.missed:
    sys.exit("\nmissed: " + "; ".join(report.missed))
