"""Giving warnings, and keeping those of one run so that its result can carry them.

Python's own way to catch warnings swaps the filters of the whole process, which other threads
share. So the library never does that. Every warning of its own passes through `warn`, and a run
that wants them listens there, in its own thread only.
"""

import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import NamedTuple

from aad._errors import user_frame


class Notice(NamedTuple):
    warning: Warning
    filename: str
    line: int


class Notices:
    """Each warning once, however its figures vary from one evaluation to the next."""

    def __init__(self, hold: bool = False) -> None:
        self.hold = hold
        self._by_wording: dict[str, Notice] = {}

    def add(self, notice: Notice) -> bool:
        """Whether it is new."""
        wording = re.sub(r"(?<![\w\[])-?\d[\d.,]*(e[-+]?\d+)?", "", str(notice.warning))
        key = f"{notice.filename}:{notice.line}:{wording}"
        return self._by_wording.setdefault(key, notice) is notice

    def __iter__(self) -> Iterator[Notice]:
        return iter(self._by_wording.values())

    def texts(self) -> list[str]:
        return list(dict.fromkeys(str(notice.warning) for notice in self))


_listeners: ContextVar[tuple[Notices, ...]] = ContextVar("listeners", default=())


@contextmanager
def collected(hold: bool = False) -> Iterator[Notices]:
    """The library's warnings within the block. With `hold`, they go no further."""
    notices = Notices(hold)
    token = _listeners.set((notices, *_listeners.get()))
    try:
        yield notices
    finally:
        _listeners.reset(token)


def warn(notice: Notice) -> None:
    """Tells the listeners, innermost first, and then Python, unless one has heard it before."""
    for notices in _listeners.get():
        if not notices.add(notice) or notices.hold:
            return
    warnings.warn_explicit(notice.warning, type(notice.warning), notice.filename, notice.line)


def warn_at(warning: Warning, filename: str, line: int) -> None:
    """At a line of any file, such as a job's."""
    warn(Notice(warning, filename, line))


def warn_at_caller(message: str | Warning, category: type[Warning] = UserWarning) -> None:
    """Give a warning at the user's own line, however deep the cause was found.

    It also reaches the `warnings` of the run's result.

    Args:
        message: The text of the warning.
        category: Its class.
    """
    frame = user_frame()
    warning = message if isinstance(message, Warning) else category(message)
    warn_at(warning, frame.f_code.co_filename, frame.f_lineno)
