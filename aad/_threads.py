"""Sharing work out among threads. The C code runs without the GIL."""

import os
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from itertools import takewhile
from typing import Any, TypeVar

from aad import _checks as checks

Task = TypeVar("Task")


@cache
def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def checked_threads(threads: Any) -> int:
    """None means every core that the process may use."""
    return _cores() if threads is None else checks.integer("threads", threads, 1, 4096)


def share_out(
    tasks: Sequence[Task], threads: int, work: Callable[[Iterator[Task], threading.Event], None]
) -> None:
    """Each thread calls `work` once, with the tasks that fall to it. Setting the event ends all."""
    waiting, stop = iter(tasks), threading.Event()

    def worker() -> None:
        work(takewhile(lambda _: not stop.is_set(), waiting), stop)

    others = min(threads, len(tasks)) - 1
    if others < 1:
        worker()
        return
    with ThreadPoolExecutor(others, "aad") as pool:
        try:
            started = [pool.submit(worker) for _ in range(others)]
            worker()  # this thread is the one that sees Ctrl-C
            for future in started:
                future.result()
        finally:
            stop.set()
