"""The steps of large arrays within the tape's sweeps. See aad/_tape/sweeps.py."""

from collections.abc import Callable, Mapping, Sequence

from aad._arrays.steps import Step
from aad._arrays.vectors import Derivatives, Span
from aad._types import Floats

Visit = Callable[[Step], None]


def adjoint(bar: Floats, homes: Mapping[int, Floats]) -> tuple[Visit, Callable[[], None]]:
    """What to do at each step, and what at the end, to leave some vectors' adjoints in `homes`."""
    bars = Derivatives(bar)
    bars.homes.update(homes)

    def visit(step: Step) -> None:
        step.adjoint(bars)
        step.release(bars)

    def finish() -> None:
        for number, home in homes.items():
            if (found := bars.of.get(number, 0.0)) is not home:
                home[...] = found

    return visit, finish


def tangent(steps: Sequence[Step], dot: Floats) -> Visit:
    """A vector's tangent is dropped after the last step that mentions it."""
    dots = Derivatives(dot)

    def vectors(step: Step) -> list[int]:
        return [place.number for place in (*step.args, *step.results) if isinstance(place, Span)]

    last = {number: step for step in steps for number in vectors(step)}

    def visit(step: Step) -> None:
        step.tangent(dots)
        for number in vectors(step):
            if last[number] is step:
                dots.drop(number)

    return visit


def second(steps: Sequence[Step], dot: Floats, bar: Floats, bar_dot: Floats) -> Visit:
    """The earlier sweeps kept nothing for vectors, so their part is done again from the nodes'."""
    dots, bars = Derivatives(dot, complete=True), Derivatives(bar, complete=True)
    bar_dots = Derivatives(bar_dot)
    for step in steps:
        step.tangent(dots)

    def visit(step: Step) -> None:
        step.second(dots, bars, bar_dots)
        step.adjoint(bars)
        for derivatives in (dots, bars, bar_dots):
            step.release(derivatives)

    return visit
