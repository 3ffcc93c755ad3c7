"""Sharing work out among threads. The C code runs without the GIL."""

import os
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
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
    failures: list[BaseException] = []

    def worker() -> None:
        work(takewhile(lambda _: not stop.is_set(), waiting), stop)

    def other_worker() -> None:
        try:
            worker()
        except BaseException as failure:
            failures.append(failure)
            stop.set()

    others: list[threading.Thread] = []
    try:
        with suppress(RuntimeError):  # the system allows no more threads, and fewer will do
            for _ in range(min(threads, len(tasks)) - 1):
                (thread := threading.Thread(target=other_worker, name="aad")).start()
                others.append(thread)
        worker()  # this thread is the one that sees Ctrl-C
        for thread in others:
            thread.join()
    finally:
        stop.set()
        for thread in others:
            thread.join()
    if failures:
        raise failures[0]
