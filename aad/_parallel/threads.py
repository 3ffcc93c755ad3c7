"""Sharing work out among threads. The C code runs without the GIL."""

import _thread
import os
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import cache, partial
from itertools import takewhile
from queue import SimpleQueue
from typing import Any, TypeVar

from aad import _checks as checks

Task = TypeVar("Task")
_Inbox = SimpleQueue[Callable[[], None] | None]


class _Kept(threading.local):
    inboxes: list[_Inbox] | None = None  # one for each thread that waits for this one's work


_kept = _Kept()


@cache
def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def checked_threads(threads: Any) -> int:
    """None means every core that the process may use."""
    return _cores() if threads is None else checks.integer("threads", threads, 1, 4096)


@contextmanager
def keeping_threads() -> Iterator[None]:
    """For many short calls of `share_out`, each of which would start and end its own threads."""
    outer, inboxes = _kept.inboxes, list[_Inbox]()
    try:
        _kept.inboxes = inboxes
        yield
    finally:
        _kept.inboxes = outer
        for inbox in inboxes:
            inbox.put(None)


def _serve(inbox: _Inbox) -> None:
    for job in iter(inbox.get, None):
        job()


def _hand_over(job: Callable[[], None], helper: int) -> None:
    if (inboxes := _kept.inboxes) is None:
        _thread.start_new_thread(job, ())
        return
    if helper == len(inboxes):
        _thread.start_new_thread(_serve, (inbox := _Inbox(),))
        inboxes.append(inbox)
    inboxes[helper].put(job)


def share_out(
    tasks: Sequence[Task], threads: int, work: Callable[[Iterator[Task], threading.Event], None]
) -> None:
    """Each thread calls `work` once, with the tasks that fall to it. Setting the event ends all."""
    waiting, stop = iter(tasks), threading.Event()
    failures: list[BaseException] = []

    def worker() -> None:
        work(takewhile(lambda _: not stop.is_set(), waiting), stop)

    def other_worker(turn: _thread.LockType) -> None:
        with turn:
            try:
                if turn in turns:
                    worker()
            except BaseException as failure:
                failures.append(failure)
                stop.set()

    def dismiss_others() -> None:
        """Waits for those at work. One that has not begun will find that its turn is gone."""
        while turns:
            with turns[-1]:
                turns.pop()

    # On a busy machine a thread may take milliseconds to begin, and threading.Thread would wait.
    turns: list[_thread.LockType] = []
    try:
        with suppress(RuntimeError):  # the system allows no more threads, and fewer will do
            for helper in range(min(threads, len(tasks)) - 1):
                turns.append(threading.Lock())
                _hand_over(partial(other_worker, turns[-1]), helper)
        worker()  # this thread is the one that sees Ctrl-C
        dismiss_others()
    finally:
        stop.set()
        dismiss_others()
    if failures:
        raise failures[0]
