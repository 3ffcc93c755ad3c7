"""Where independent tasks run: in this process's threads, or on an executor."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

from aad._parallel.executors import checked_executor, map_on
from aad._parallel.threads import checked_threads, share_out

Shared = TypeVar("Shared")
Task = TypeVar("Task")
Result = TypeVar("Result")


@dataclass(frozen=True)
class Workers:
    threads: int = 1
    executor: Any = None

    @classmethod
    def checked(cls, threads: Any, executor: Any = None) -> "Workers":
        return cls(checked_threads(threads), checked_executor(executor))

    def map(
        self, function: Callable[[Shared, Task], Result], shared: Shared, tasks: Sequence[Task]
    ) -> list[Result]:
        if self.executor is not None:
            return map_on(self.executor, function, shared, tasks)
        results: dict[int, Result] = {}

        def work(mine: Iterator[int], stop: Any) -> None:
            try:
                for k in mine:
                    results[k] = function(shared, tasks[k])
            except BaseException:
                stop.set()
                raise

        share_out(range(len(tasks)), self.threads, work)
        return [results[k] for k in range(len(tasks))]
