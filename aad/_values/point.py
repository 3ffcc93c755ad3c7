"""What a sweep tells a kernel. Derivative arrays have a leading axis of lanes."""

from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

from aad._types import Floats, Numeric

#: One array for each argument of a kernel, or None for zero.
PerArgument: TypeAlias = Sequence[Numeric | None]


class Point(NamedTuple):
    x: Sequence[Numeric]
    y: Numeric
    varies: Sequence[bool]  # which arguments have derivatives


class Motion(NamedTuple):
    """The tangents of everything that a kernel's adjoint depends on.

    `x_d` and `y_d` are those of the arguments and the result. `y_b` is the result's adjoint, with
    one lane, and `y_bd` its tangents. `bins` says that the lanes are those Monte Carlo bins, and
    the tangents their sampling noise.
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
