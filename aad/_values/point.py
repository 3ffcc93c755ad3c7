"""What a sweep tells a kernel. Derivative arrays have a leading axis of lanes."""

from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

from aad._types import Floats, Numeric

#: One array for each argument of a kernel, or None for zero.
PerArgument: TypeAlias = Sequence[Numeric | None]


class Point(NamedTuple):
    """Where a kernel was recorded.

    Args:
        x: Its arguments.
        y: Its result.
        varies: Which of the arguments have derivatives.
    """

    x: Sequence[Numeric]
    y: Numeric
    varies: Sequence[bool]  # which arguments have derivatives


class Motion(NamedTuple):
    """The tangents of everything that a kernel's adjoint depends on.

    Args:
        x_d: The tangent of each argument, or None where it is zero.
        y_d: The tangent of the result.
        y_b: The result's adjoint itself, with one lane.
        y_bd: The tangent of that adjoint.
        bins: If not None, the lanes are those Monte Carlo bins, and the tangents their sampling
            noise.
    """

    x_d: PerArgument
    y_d: Floats
    y_b: Floats
    y_bd: Floats
    bins: range | None

    @property
    def bends(self) -> bool:
        """Whether the kernel's own curvature counts."""
        return bool(self.y_b.any()) and any(d is not None for d in self.x_d)
