"""python -m validation [WORD ...]: every case, or those whose names hold all the words.

It exits with 1 if a case fails. A whole run also writes the tables of docs/validation.md.
"""

import multiprocessing
import os
import sys
from concurrent.futures import ProcessPoolExecutor

from validation import page
from validation.cases import every_case
from validation.judge import judge


def _judged(number):
    return judge(every_case()[number])


def _outcomes(numbers, whole):
    if not whole:
        yield from map(_judged, numbers)
        return
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    with ProcessPoolExecutor(mp_context=multiprocessing.get_context("spawn")) as pool:
        yield from pool.map(_judged, numbers)


def main(words):
    numbers = [k for k, case in enumerate(every_case()) if all(w in str(case) for w in words)]
    outcomes = []
    for outcome in _outcomes(numbers, whole=not words):
        outcomes.append(outcome)
        if not outcome.passed or (words and outcome.status != "right"):
            status = outcome.status if outcome.passed else outcome.status.upper()
            print(f"{status}  {outcome.case}\n    {outcome.detail.strip()}", flush=True)
    tables = page.tables(outcomes)
    print(*tables.values(), sep="\n\n")
    if not words:
        page.write(tables)
    passed, seconds = sum(x.passed for x in outcomes), sum(x.seconds for x in outcomes)
    print(f"\n{seconds:.0f} s of processor time\n{passed} passed, {len(outcomes) - passed} failed")
    return int(passed < len(outcomes) or not outcomes)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
