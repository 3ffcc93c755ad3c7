"""What the calibration's solver nodes have in common."""

from abc import abstractmethod
from typing import Generic, TypeVar

import numpy as np

from aad import SecondOrderError
from aad.extend import Floats, Kernel, Motion, PerArgument, Point

Linearised = TypeVar("Linearised")


class FirstOrderSolver(Kernel, Generic[Linearised]):
    """A solver whose equations are linearised once, at its solution, for all sweeps and lanes."""

    _kept: tuple[bytes, Linearised] | None = None

    @abstractmethod
    def linearise(self, at: Point) -> Linearised: ...

    def linearised(self, at: Point) -> Linearised:
        key = b"".join(np.asarray(x).tobytes() for x in (*at.x, at.y))
        if self._kept is None or self._kept[0] != key:
            self._kept = key, self.linearise(at)
        return self._kept[1]

    def second(self, at: Point, motion: Motion) -> PerArgument:
        if motion.bins is None and motion.bends:
            raise SecondOrderError(
                f"{self.name} has no second derivatives; take differences of the gradient"
            )
        return super().second(at, motion)


def zero_filled(at: Point, x_d: PerArgument) -> list[Floats]:
    """Every argument's tangents, with zeros in place of None."""
    lanes = len(next(d for d in x_d if d is not None))
    return [np.zeros((lanes, *x.shape)) if d is None else d for x, d in zip(at.x, x_d, strict=True)]
