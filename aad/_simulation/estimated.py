"""Numbers that a path reads, which were themselves estimated from other paths.

An exercise rule from a regression is one. It has no derivatives, but it has sampling noise, and a
Greek moves with it. On the tape it is a node whose bins carry that noise, so the sweeps that make
the standard errors take it through the simulation as they take any other.
"""

from collections.abc import Callable
from contextvars import ContextVar

from aad._binding.library import OPS
from aad._tape.recorder import active_recorder
from aad._types import Floats, Numeric
from aad._values.kernel import Kernel
from aad._values.point import PerArgument, Point

#: The bins of the simulation whose path is being recorded.
bins_being_recorded: ContextVar[int | None] = ContextVar("bins_being_recorded", default=None)


class _Estimated(Kernel):
    name = "estimated"

    def __init__(self, values: Floats, noise: Floats) -> None:
        self._values, self._noise, self.bins = values, noise, len(noise)

    def forward(self, *x: Floats) -> Floats:
        return self._values

    def adjoint(self, at: Point, y_b: Numeric) -> PerArgument:
        return []

    def noise(self, at: Point, x_d: PerArgument, bins: range) -> Floats:
        return self._noise[bins]


def estimated(values: Floats, noise_in: Callable[[int], Floats]) -> Numeric:
    """Numbers that were fitted on other paths, with their noise, for a path function to use.

    Args:
        values: The plain numbers.
        noise_in: `noise_in(bins)` gives [bin, *shape]: each bin's part of their error, with squares
            that sum to their variance. It is called only if Greeks with errors are wanted.
    """
    tape, bins = active_recorder(), bins_being_recorded.get()
    if tape is None or bins is None or not tape.binning or not tape.core.op_counts()[OPS["input"]]:
        return values
    return tape.call(_Estimated(values, noise_in(bins)), [])
