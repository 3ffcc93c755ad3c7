"""Second derivatives of a smooth sweep that is too long to record."""

from abc import abstractmethod

import numpy as np

from aad.extend import Floats, Kernel, Motion, PerArgument, Point

_STEP = 1e-5


def tree_move(tree_d: Floats) -> float:
    """About the largest change in the log of a rate that matters."""
    return float((np.abs(tree_d[0]) + np.abs(tree_d[1]) * np.sqrt(np.arange(len(tree_d[1])))).max())


class SmoothKernel(Kernel):
    """Central differences of its exact adjoint give about nine digits, in no more memory."""

    @abstractmethod
    def size(self, at: Point, x_d: list[Floats], y_d: Floats) -> float:
        """How large a move this is, where 1 would change the function's slope entirely."""

    def second(self, at: Point, motion: Motion) -> PerArgument:
        carried = self.adjoint(at, motion.y_bd) if motion.y_bd.any() else [None] * len(at.x)
        if not motion.y_b.any():
            return carried
        bent = [np.zeros((len(motion.y_d), *x.shape)) for x in at.x]
        for lane, y_d in enumerate(motion.y_d):
            x_d = lane_of(at, motion.x_d, lane)
            if size := self.size(at, x_d, y_d):
                for step in _STEP / size, -_STEP / size:
                    x = [value + step * d for value, d in zip(at.x, x_d, strict=True)]
                    moved = self.adjoint(Point(x, at.y + step * y_d, at.varies), motion.y_b)
                    for total, x_b in zip(bent, moved, strict=True):
                        total[lane] += np.asarray(x_b)[0] / (2 * step)
        return [b if c is None else b + c for b, c in zip(bent, carried, strict=True)]


def lane_of(at: Point, x_d: PerArgument, lane: int) -> list[Floats]:
    return [np.zeros_like(x) if d is None else d[lane] for x, d in zip(at.x, x_d, strict=True)]


def each_lane(at: Point, x_d: PerArgument) -> list[list[Floats]]:
    lanes = len(next(d for d in x_d if d is not None))
    return [lane_of(at, x_d, lane) for lane in range(lanes)]
