"""Calling a student's functions, and watching how they come by their answers."""

import copy
import sys
import tracemalloc
from collections import Counter
from collections.abc import Callable, Collection, Mapping
from types import FrameType
from typing import Any

import numpy as np

from aad_cli._course.judging.limits import Limits, enforce
from aad_cli._course.judging.outcome import Rejected
from aad_cli._course.judging.tracing import Step, traced

_LIBRARIES = {"aad", "pricers", "calibration", "autograd", "jax", "sympy", "torch", "xad"}
_BY_HAND = "Differentiate each statement by hand, as the lesson does."


class Student:
    """The names that a submission defines."""

    #: Whether the method is judged, as well as the numbers.
    is_watched = True

    def __init__(self, names: dict[str, Any], limits: Limits) -> None:
        self._names, self._limits = names, limits
        #: The student's functions that have run, in the order of their first calls.
        self.ran: dict[str, None] = {}

    def __getitem__(self, name: str) -> Any:
        if name not in self._names:
            raise Rejected(f"The file does not define {name}.", "Keep the starter's names.")
        return self._names[name]

    def call(self, name: str, inputs: Mapping[str, Any], size: int = 1) -> Any:
        """Call a function on copies of the inputs, which it must leave as they were.

        `size` is the number of steps, bins or inputs, for a limit that grows with it.
        """
        function, copies = self[name], copy.deepcopy(dict(inputs))
        result = self.watch(name, lambda: function(*copies.values()), size)
        for key, given in inputs.items():
            if not _same(given, copies[key]):
                raise Rejected(
                    f"{name} changed its argument {key}.",
                    "The caller still needs it. `a = b` does not copy an array, nor does a slice, "
                    "and += then works in place: start from .copy().",
                )
        return result

    def memory(self, name: str, inputs: Mapping[str, Any]) -> int:
        """The most bytes that a call holds at once."""
        was_tracing = tracemalloc.is_tracing()
        tracemalloc.start()
        tracemalloc.reset_peak()
        before = tracemalloc.get_traced_memory()[0]
        try:
            self[name](*inputs.values())
            return tracemalloc.get_traced_memory()[1] - before
        finally:
            if not was_tracing:
                tracemalloc.stop()

    def watch(self, name: str, run: Callable[[], Any], size: int = 1) -> Any:
        counts: Counter[str] = Counter()
        shortcuts: list[str] = []

        def profile(frame: FrameType, event: str, _: Any) -> None:
            mine = frame.f_globals is self._names
            if event == "call" and mine:
                counts[frame.f_code.co_name] += 1
            elif event == "call" and not shortcuts:
                package = str(frame.f_globals.get("__name__")).partition(".")[0]
                if package in _LIBRARIES:
                    shortcuts.append(f"calls the {package} library")
            elif event == "return" and mine and any(map(_is_complex, frame.f_locals.values())):
                shortcuts[:] = ["uses complex numbers, which is bumping by another name"]

        previous = sys.getprofile()
        sys.setprofile(profile)
        try:
            result = run()
        finally:
            sys.setprofile(previous)
            self.ran.update(dict.fromkeys(counts))
            if shortcuts:
                raise Rejected(f"{name} {shortcuts[0]}.", _BY_HAND)
        enforce(name, self._limits.get(name, []), counts, size)
        if result is None:
            raise Rejected(f"{name} returned None.", "Is the return statement missing?")
        return result


class Rerun(Student):
    """For running a check again in search of a fault. Only the numbers matter.

    It stops the check after `most_calls`. If `untraced` is given, `steps` holds the values that
    the last call went through, in every function but those.
    """

    is_watched = False

    def __init__(
        self, names: dict[str, Any], most_calls: int | None, untraced: Collection[str] | None
    ) -> None:
        super().__init__(names, {})
        self._most_calls, self._untraced = most_calls, untraced
        self.calls = 0
        self.steps: list[Step] = []

    def memory(self, name: str, inputs: Mapping[str, Any]) -> int:
        return 0

    def watch(self, name: str, run: Callable[[], Any], size: int = 1) -> Any:
        if self.calls == self._most_calls:
            raise Rejected("The call of interest has been made.")
        self.calls += 1
        if (untraced := self._untraced) is None:
            return run()

        def follows(frame: FrameType) -> bool:
            return frame.f_globals is self._names and frame.f_code.co_name not in untraced

        self.steps = []
        with traced(follows, self.steps):
            return run()


def _is_complex(x: Any) -> bool:
    return isinstance(x, complex) or (isinstance(x, np.ndarray) and x.dtype.kind == "c")


def _same(a: Any, b: Any) -> bool:
    if isinstance(a, tuple | list):
        return len(a) == len(b) and all(map(_same, a, b))
    return not isinstance(a, np.ndarray | float) or np.array_equal(a, b)
