"""Damped Newton's method: take Newton's step, and halve it until it brings an improvement.

Each solver says what its iterates are, how it finds a step, and what counts as an improvement.
"""

from collections.abc import Callable
from typing import TypeVar

Iterate = TypeVar("Iterate")
#: The iterate that lies a given part of the way along a step, or None if it is no improvement.
Line = Callable[[float], Iterate | None]


def backtracked(line: Line[Iterate], most_tries: int) -> Iterate | None:
    """The first improvement from the whole step, a half of it, a quarter, and so on."""
    for halvings in range(most_tries):
        if (moved := line(0.5**halvings)) is not None:
            return moved
    return None


def damped_newton(
    start: Iterate,
    line_from: Callable[[Iterate], Line[Iterate]],
    is_done: Callable[[Iterate], bool],
    *,
    most_steps: int,
    most_tries: int,
) -> Iterate:
    """The first iterate that is done, or else the last: when the steps are used up, or when
    `most_tries` lengths of one step all fail."""
    at = start
    for _ in range(most_steps):
        if is_done(at) or (moved := backtracked(line_from(at), most_tries)) is None:
            break
        at = moved
    return at
