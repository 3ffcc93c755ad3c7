"""Running tasks on a concurrent.futures executor or a dask.distributed.Client.

What all tasks share is pickled once, and each worker process keeps it under its hash. Only the
first task for each core carries it. A worker that lacks it, because it is new or has been
restarted, says so, and the task is sent again with it. Nothing is stored on a Dask cluster that
its scheduler could not make again, so a run survives the loss of a worker.
"""

import hashlib
import pickle
import sys
import uuid
import zlib
from collections import OrderedDict
from collections.abc import Callable, Generator, Iterable
from contextlib import suppress
from functools import cached_property
from itertools import islice
from queue import SimpleQueue
from typing import Any, TypeVar

from aad._parallel.threads import checked_threads

Shared = TypeVar("Shared")
Task = TypeVar("Task")
Result = TypeVar("Result")

_AHEAD = 4  # tasks for each core that may be under way, or done and waiting for an earlier one
_SMALL = 2048  # bytes that cost less to send with every task than to ask for
_KEPT = 8  # shared values in each worker process

_kept: OrderedDict[bytes, Any] = OrderedDict()


def _is_dask(executor: Any) -> bool:
    return isinstance(executor, getattr(sys.modules.get("distributed"), "Client", ()))


def checked_executor(executor: Any) -> Any:
    """None, which means this process, or something that `map_on` can use."""
    if executor is None:
        return None
    if isinstance(executor, type) or not callable(getattr(executor, "submit", None)):
        raise TypeError(
            "executor must be a concurrent.futures executor or a dask.distributed.Client, "
            f"not {executor!r}"
        )
    if _is_dask(executor) and executor.asynchronous:
        raise TypeError("executor must be a Dask client made without asynchronous=True")
    if _is_dask(executor) and executor.status == "closed":
        raise ValueError("executor is a Dask client that has been closed")
    return executor


def cores_of(executor: Any) -> int:
    """How many tasks it runs at once. If it does not say, as many as this machine would."""
    client = getattr(executor, "_client", executor)  # as in Client.get_executor()
    if _is_dask(client):
        return int(sum(client.nthreads().values())) or checked_threads(None)
    return int(getattr(executor, "_max_workers", None) or checked_threads(None))


class _Parcel:
    """The shared value. An executor that stays in this process never packs it."""

    def __init__(self, value: Any) -> None:
        self.value = value

    @cached_property
    def packed(self) -> tuple[bytes, bytes]:
        """A name, and the contents."""
        pickled = pickle.dumps(self.value, pickle.HIGHEST_PROTOCOL)
        return hashlib.sha256(pickled).digest(), zlib.compress(pickled, 1)


class _Call:
    """One task. It is no tuple, list or dict, because Dask looks inside those for its own keys."""

    def __init__(self, function: Any, task: Any, shared: Any, carries: bool = True) -> None:
        self.function, self.task, self.shared, self.carries = function, task, shared, carries
        # Dask's own executor takes equal calls for one, and would cancel them together.
        self.key = f"aad-{uuid.uuid4().hex}"

    def __reduce__(self) -> tuple[Any, ...]:
        name, contents = self.shared.packed if isinstance(self.shared, _Parcel) else self.shared
        if not self.carries and len(contents) > _SMALL:
            contents = b""
        return _Call, (self.function, self.task, (name, contents)), {"key": self.key}


def _run(call: _Call) -> list[Any]:
    """A list of the result, which is empty if this worker lacks the shared value.

    Unpickling here makes a refusal the task's error. Any earlier, it would break the worker.
    """
    if isinstance(call.shared, _Parcel):
        return [call.function(call.shared.value, call.task)]
    name, contents = call.shared
    try:
        shared = _kept[name]
        _kept.move_to_end(name)
    except KeyError:
        if not contents:
            return []
        shared = _kept[name] = pickle.loads(zlib.decompress(contents))
        if len(_kept) > _KEPT:
            _kept.popitem(last=False)
    return [call.function(shared, call.task)]


class _Running:
    """Numbered calls under way. Dask takes them in batches, as each request is a round trip."""

    def __init__(self, executor: Any) -> None:
        self._executor, self._dask = executor, _is_dask(executor)
        self._futures: dict[int, Any] = {}
        self._done: SimpleQueue[int] = SimpleQueue()

    def start(self, calls: dict[int, _Call]) -> None:
        futures: Iterable[Any] = (self._executor.submit(_run, call) for call in calls.values())
        if self._dask and calls:
            keys = [call.key for call in calls.values()]
            futures = self._executor.map(_run, list(calls.values()), key=keys, pure=False)
        for number, future in zip(calls, futures, strict=True):
            self._futures[number] = future
            future.add_done_callback(lambda _, number=number: self._done.put(number))

    def finished(self) -> Iterable[tuple[int, list[Any]]]:
        """Waits for at least one."""
        numbers = [self._done.get() for _ in range(max(1, self._done.qsize()))]
        futures = [self._futures.pop(number) for number in numbers]
        results = self._executor.gather(futures) if self._dask else [f.result() for f in futures]
        return zip(numbers, results, strict=True)

    def cancel(self) -> None:
        with suppress(Exception):  # the error that led here says more than a lost connection
            if self._dask and self._futures:
                self._executor.cancel(list(self._futures.values()))
            elif not self._dask:
                for future in self._futures.values():
                    future.cancel()


def stream_on(
    executor: Any, function: Callable[[Shared, Task], Result], shared: Shared, tasks: Iterable[Task]
) -> Generator[Result, None, None]:
    """`map_on`, a result at a time and in bounded memory. Closing it cancels the rest."""
    if executor is None:
        yield from (function(shared, task) for task in tasks)
        return
    cores, parcel, running = cores_of(executor), _Parcel(shared), _Running(executor)
    waiting, following = enumerate(tasks), 0
    started: dict[int, Task] = {}
    results: dict[int, Result] = {}
    try:
        while True:
            new = dict(islice(waiting, _AHEAD * cores - len(started)))
            started |= new
            if not started:
                return
            running.start({k: _Call(function, task, parcel, k < cores) for k, task in new.items()})
            again = {}
            for k, answer in running.finished():
                if answer:
                    results[k] = answer[0]
                else:
                    again[k] = _Call(function, started[k], parcel)
            running.start(again)
            while following in results:
                yield results.pop(following)
                del started[following]
                following += 1
    finally:
        running.cancel()


def map_on(
    executor: Any, function: Callable[[Shared, Task], Result], shared: Shared, tasks: Iterable[Task]
) -> list[Result]:
    """`function(shared, task)` for each task, in order. With no executor, in this thread.

    The function must be importable, `shared` and the tasks must pickle, and the function must not
    change `shared`. A task may run twice. An error or Ctrl-C cancels those that have not begun.
    """
    return list(stream_on(executor, function, shared, tasks))
