"""Writing down every value that a function's variables take during one call."""

import sys
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from types import FrameType
from typing import Any, NamedTuple

import numpy as np

from aad.extend import Floats

_MOST_STEPS = 5000
#: The name of the step at which a function returns.
RETURN = "return"


class Step(NamedTuple):
    """`line` gave the variable `name` this value. An argument has line 0."""

    function: str
    line: int
    name: str
    value: Floats


def _unwrapped(x: Any) -> Any:
    """An object such as a dual number stands for its float attributes."""
    if isinstance(x, list | tuple) or not hasattr(x, "__dict__"):
        return x
    return [item for item in vars(x).values() if isinstance(item, float)]


def _numbers(x: Any) -> Floats | None:
    """A copy of the real numbers in a variable. A counter or a ragged list gives None."""
    x = [_unwrapped(item) for item in x] if isinstance(x, list) else _unwrapped(x)
    if not isinstance(x, float | np.ndarray | list | tuple):
        return None
    try:
        array = np.array(x)
    except (TypeError, ValueError):
        return None
    return array.astype(float) if array.dtype.kind in "fb" and array.size else None


@contextmanager
def tracing(enter: Callable[..., Any]) -> Iterator[None]:
    """`sys.settrace`, for a block."""
    previous = sys.gettrace()
    sys.settrace(enter)
    try:
        yield
    finally:
        sys.settrace(previous)


def traced(follows: Callable[[FrameType], bool], steps: list[Step]) -> AbstractContextManager[None]:
    def enter(frame: FrameType, *_: Any) -> Any:
        if not follows(frame):
            return None
        function, last_line = frame.f_code.co_name, 0
        known: dict[str, bytes] = {}

        def after_line(frame: FrameType, event: str, _: Any) -> Any:
            nonlocal last_line
            if len(steps) > _MOST_STEPS:
                return None
            for name, variable in list(frame.f_locals.items()):
                value = _numbers(variable)
                if value is not None and known.get(name) != value.tobytes():
                    known[name] = value.tobytes()
                    steps.append(Step(function, last_line, name, value))
            if event == "return":
                steps.append(Step(function, last_line, RETURN, np.zeros(0)))
            last_line = frame.f_lineno
            return after_line

        return after_line

    return tracing(enter)
