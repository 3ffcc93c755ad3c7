"""Sharing work out among threads. The C code runs without the GIL."""

import _thread
import os
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import cache, partial
from itertools import takewhile
from queue import Empty, SimpleQueue
from typing import Any, TypeVar

from aad import _checks as checks

Task = TypeVar("Task")
_Inbox = SimpleQueue[Callable[[], None]]

#: Seconds for which a thread waits for more work. Starting and ending one takes as long as a step
#: of a loop over large arrays.
_PATIENCE = 0.02
_idle: list[tuple[int, _Inbox]] = []  # with their process, since a fork leaves threads behind


@cache
def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def checked_threads(threads: Any) -> int:
    """None means every core that the process may use."""
    return _cores() if threads is None else checks.integer("threads", threads, 1, 4096)


def _next_job(inbox: _Inbox) -> Callable[[], None]:
    """Raises Empty if none comes."""
    _idle.append(entry := (os.getpid(), inbox))
    try:
        return inbox.get(timeout=_PATIENCE)
    except Empty:
        try:
            _idle.remove(entry)
        except ValueError:  # it has just been chosen, so a job is on its way
            return inbox.get(timeout=1)
        raise


def _serve(inbox: _Inbox) -> None:
    """It holds no job while it waits, since a job holds its arrays."""
    inbox.get()()
    with suppress(Empty):
        while True:
            _next_job(inbox)()


def _hand_over(job: Callable[[], None]) -> None:
    """To a thread that has just finished another, or else to a new one."""
    with suppress(IndexError):
        while True:
            process, inbox = _idle.pop()
            if process == os.getpid():
                inbox.put(job)
                return
    inbox = SimpleQueue()
    inbox.put(job)
    _thread.start_new_thread(_serve, (inbox,))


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
            for _ in range(min(threads, len(tasks)) - 1):
                turns.append(threading.Lock())
                _hand_over(partial(other_worker, turns[-1]))
        worker()  # this thread is the one that sees Ctrl-C
        dismiss_others()
    finally:
        stop.set()
        dismiss_others()
    if failures:
        raise failures[0]
