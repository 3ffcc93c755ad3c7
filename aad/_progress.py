"""Long work says how far it is, and the command line shows it. By default nobody listens."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from contextvars import ContextVar

#: Called after each unit of work, from any thread, with a short note that may be empty.
Advance = Callable[[str], None]
Watcher = Callable[[str, int | None], AbstractContextManager[Advance]]

_WATCHER: ContextVar[Watcher | None] = ContextVar("watcher", default=None)


def task(label: str, total: int | None = None) -> AbstractContextManager[Advance]:
    """Work of `total` units, or of an unknown number. Tasks may nest."""
    watcher = _WATCHER.get()
    return watcher(label, total) if watcher else nullcontext(lambda note: None)


@contextmanager
def watched_by(watcher: Watcher) -> Iterator[None]:
    token = _WATCHER.set(watcher)
    try:
        yield
    finally:
        _WATCHER.reset(token)
