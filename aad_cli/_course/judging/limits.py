"""How much work an answer may do. Each lesson states its limits in these same words."""

from collections.abc import Mapping
from typing import NamedTuple

from aad_cli._course.judging.outcome import Rejected


class Limit(NamedTuple):
    """At most `times` calls of `callee`, direct or not, for each `per` if that is given.

    A limit is put on the function that does the arithmetic, and never on a loop around it, so it
    does not matter how an answer is arranged.
    """

    callee: str
    times: int
    per: str = ""
    hint: str = ""  # in place of the usual one

    def __str__(self) -> str:
        if not self.times:
            return f"no call of `{self.callee}`"
        calls = "1 call" if self.times == 1 else f"{self.times} calls"
        return f"{calls} of `{self.callee}`" + (f" for each {self.per}" if self.per else "")


#: For each function that the student writes.
Limits = Mapping[str, list[Limit]]


def sweep_limits(forward: str, *other_sweeps: str) -> list[Limit]:
    """A sweep may repeat its forward function a few times, and must do its own differentiating."""
    return [Limit(forward, 3), *(Limit(other, 0) for other in other_sweeps)]


def enforce(name: str, limits: list[Limit], counts: Mapping[str, int], size: int) -> None:
    """`size` is the number of steps, bins or inputs in this call."""
    for limit in limits:
        count = counts.get(limit.callee, 0)
        most = limit.times * (size if limit.per else 1)
        if count <= most:
            continue
        times = "once" if count == 1 else f"{count} times"
        finding = f"{name} called {limit.callee} {times}. The lesson allows {limit}"
        if not most:
            hint = f"Work from the lesson's formulas, without the help of {limit.callee}."
        elif limit.per:
            finding += f", which makes {most} here"
            hint = f"Compute what each {limit.per} needs once, keep it, and read it back later."
        else:
            hint = (
                f"Keep what {limit.callee} returns in a variable, and do not call it in a loop: "
                "the cost must not grow with the number of inputs."
            )
        raise Rejected(f"{finding}.", limit.hint or hint)
