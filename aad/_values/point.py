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

    `bins` says that the lanes are those Monte Carlo bins, and the tangents their sampling noise.
    """

    x_d: PerArgument
    y_d: Floats
    y_b: Floats  # the adjoint itself, with one lane
    y_bd: Floats
    bins: range | None
