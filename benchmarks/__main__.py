"""python -m benchmarks [WORKLOAD ...]. Exits with 1 if a target is missed."""

import sys

from benchmarks.run import main

main(sys.argv[1:])
