"""Showing the library's long tasks as progress bars on a terminal.

Starting a task only adds it to a list. A thread looks at the list ten times a second and draws the
tasks that have lasted, so the thousands of quick ones inside a long one cost nothing to show.
"""

import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from rich.console import Console
from rich.live import Live
from rich.progress_bar import ProgressBar
from rich.table import Table
from rich.text import Text

from aad._internal import watched_by
from aad_cli._output import printable

_PATIENCE, _TICK = 0.5, 0.1  # seconds


@dataclass(eq=False)
class _Task:
    label: str
    total: int | None
    done: int = 0
    note: str = ""
    start: float = field(default_factory=time.monotonic)

    def cells(self, now: float) -> tuple[Text, ProgressBar, Text]:
        seconds = now - self.start
        words = [f"{self.done:,}/{self.total:,}" if self.total else "", f"{seconds:.0f} s"]
        if self.total and self.done:
            words.append(f"about {seconds * max(self.total / self.done - 1, 0):.0f} s left")
        state = ", ".join(filter(None, [*words, printable(self.note)]))
        label, text = (Text(x, no_wrap=True) for x in (printable(self.label), state))
        return label, ProgressBar(self.total, self.done, width=20), text


class _Board:
    def __init__(self, console: Console) -> None:
        self._tasks: list[_Task] = []
        self._lock = threading.Lock()
        self._live = Live(
            console=console, auto_refresh=False, transient=True, redirect_stdout=sys.stdout.isatty()
        )

    @contextmanager
    def watch(self, label: str, total: int | None) -> Iterator[Callable[[str], None]]:
        task = _Task(label, total)

        def advance(note: str) -> None:
            with self._lock:
                task.done, task.note = task.done + 1, note

        with self._lock:
            self._tasks.append(task)
        try:
            yield advance
        finally:
            with self._lock:
                self._tasks.remove(task)
                if not self._tasks:  # now, since results are about to be printed
                    self._live.stop()

    def draw_until(self, finished: threading.Event) -> None:
        while not finished.wait(_TICK):
            with self._lock:
                now, table = time.monotonic(), Table.grid(padding=(0, 1))
                for task in self._tasks:
                    if now - task.start > _PATIENCE:
                        table.add_row(*task.cells(now))
                if table.rows or self._live.is_started:
                    self._live.start()
                    self._live.update(table, refresh=True)


@contextmanager
def progress_shown() -> Iterator[None]:
    """On standard error, and only if that is a terminal."""
    if not sys.stderr.isatty():
        yield
        return
    board, finished = _Board(Console(file=sys.stderr)), threading.Event()
    drawing = threading.Thread(target=board.draw_until, args=(finished,), daemon=True)
    drawing.start()
    try:
        with watched_by(board.watch):
            yield
    finally:
        finished.set()
        drawing.join()
