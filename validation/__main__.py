"""python -m validation [WORD ...]: every case, or those whose names hold all the words.

It exits with 1 if a case fails. A whole run also writes the tables of docs/validation.md.
"""

import sys

from validation import page
from validation.cases import every_case
from validation.running import outcomes_of


def main(words):
    numbers = [k for k, case in enumerate(every_case()) if all(w in str(case) for w in words)]
    outcomes = []
    for outcome in outcomes_of(numbers, in_parallel=not words):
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
