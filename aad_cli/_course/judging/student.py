"""Calling a student's functions, and watching how they come by their answers."""

import copy
import sys
import tracemalloc
from collections import Counter
from collections.abc import Callable, Mapping
from types import FrameType
from typing import Any

import numpy as np

from aad_cli._course.judging.outcome import Rejected

#: The file name under which a student's code is compiled.
FILENAME = "<submission>"

_LIBRARIES = {"aad", "pricers", "calibration", "autograd", "jax", "sympy", "torch", "xad"}
_BY_HAND = "Differentiate each statement by hand, as the lesson does."


class Student:
    """The names that a submission defines."""

    def __init__(self, names: dict[str, Any]) -> None:
        self._names = names
        #: The student's functions that have run, in the order of their first calls.
        self.ran: dict[str, None] = {}

    def __getitem__(self, name: str) -> Any:
        if name not in self._names:
            raise Rejected(f"The file does not define {name}.", "Keep the starter's names.")
        return self._names[name]

    def call(
        self, name: str, inputs: Mapping[str, Any], calls: Mapping[str, int] | None = None
    ) -> Any:
        """Call a function on copies of the inputs, which it must leave as they were.

        `calls` says how often it may call other functions of the file.
        """
        function, copies = self[name], copy.deepcopy(dict(inputs))
        result = self.watch(name, lambda: function(*copies.values()), calls)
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
        tracemalloc.start()
        try:
            self[name](*inputs.values())
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    def watch(
        self, name: str, run: Callable[[], Any], calls: Mapping[str, int] | None = None
    ) -> Any:
        counts: Counter[str] = Counter()
        shortcuts: list[str] = []

        def profile(frame: FrameType, event: str, _: Any) -> None:
            mine = frame.f_code.co_filename == FILENAME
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
        for other, most in (calls or {}).items():
            if counts[other] > most:
                times = "once" if counts[other] == 1 else f"{counts[other]} times"
                raise Rejected(
                    f"{name} called {other} {times}, where the limit is {most}.",
                    "The method that is asked for needs no more. Bumping, one sweep for each "
                    "input, and running the forward sweep over and over all do.",
                )
        if result is None:
            raise Rejected(f"{name} returned None.", "Is the return statement missing?")
        return result


def _is_complex(x: Any) -> bool:
    return isinstance(x, complex) or (isinstance(x, np.ndarray) and x.dtype.kind == "c")


def _same(a: Any, b: Any) -> bool:
    if isinstance(a, tuple | list):
        return len(a) == len(b) and all(map(_same, a, b))
    return not isinstance(a, np.ndarray | float) or np.array_equal(a, b)
