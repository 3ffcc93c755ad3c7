"""Judging cases by their numbers, here or on every processor.

A spawned process does not import `__main__` of a package, so what it runs lives here.
"""

import multiprocessing
import os
from concurrent.futures import ProcessPoolExecutor

from validation.cases import every_case
from validation.judge import judge


def _judged(number):
    return judge(every_case()[number])


def outcomes_of(numbers, in_parallel):
    if not in_parallel:
        yield from map(_judged, numbers)
        return
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    with ProcessPoolExecutor(mp_context=multiprocessing.get_context("spawn")) as pool:
        yield from pool.map(_judged, numbers)
