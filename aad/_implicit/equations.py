"""The user's function G(u, theta), recorded at one u, as a kernel of u and theta."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from aad import _checks as checks
from aad._errors import PathDependenceError
from aad._tape.subtape import SubTape, inner_recorder
from aad._types import Floats, Numeric
from aad._values.engine import is_random, peek
from aad._values.kernel import Kernel
from aad._values.point import Motion, PerArgument, Point
from aad._variables import Variables, is_recorded

_STEP = 1e-5  # relative


class Equations(NamedTuple):
    """`theta` holds the recorded values that the function was given or reached for."""

    kernel: Kernel
    u: Floats
    theta: Sequence[Numeric]

    def point(self) -> Point:
        x = [self.u, *map(peek, self.theta)]
        return Point(x, self.kernel.forward(*x), [True] * len(x))


class Function:
    """f(x, *args) as a function of the flat unknowns u."""

    def __init__(self, f: Callable[..., Numeric], args: Any, build: Callable[[Any], Any]) -> None:
        checks.function("f", f)
        if not isinstance(args, tuple):
            raise TypeError(f"args must be a tuple, not {args!r}")
        self.f, self.args, self.build = f, args, build
        self._recorded = Variables(args, keep=is_recorded)
        if is_random(self._recorded.flat()):
            raise PathDependenceError(
                "a solver cannot run on values that differ from path to path; write a fixed "
                "number of Newton steps instead"
            )

    def at(self, u: Floats) -> Equations:
        with inner_recorder(importing=True, adjoints_expected=False) as tape:
            unknowns = tape.inputs(u)
            args = self._recorded.arguments(tape.wrap(tape.cells(self._recorded.flat())))
            returned = self.f(self.build(tape.wrap(unknowns.copy())), *args)
            outputs = tape.cells(checks.lifted("the function's result", returned)).flatten()
        inputs = [unknowns, *(handles for _, handles in tape.imports)]
        kernel = SubTape("the function being solved", tape, inputs, outputs)
        return Equations(kernel, u.copy(), [value for value, _ in tape.imports])


def jacobian(kernel: Kernel, at: Point) -> Floats:
    """dG/du."""
    return kernel.tangent(at, [np.eye(at.x[0].size), *[None] * (len(at.x) - 1)]).T


class Gradient(Kernel):
    """G = dL/du for an objective L. Its first derivatives are L's second."""

    name = "a minimisation"

    def __init__(self, objective: Kernel) -> None:
        self._objective = objective
        self.bins = objective.bins

    def _objective_at(self, x: Sequence[Floats]) -> Point:
        return Point(x, self._objective.forward(*x), [True] * len(x))

    def _second(self, at: Point, x_d: PerArgument, lanes: int, bins: range | None) -> PerArgument:
        still = np.zeros((lanes, 1))  # a SubTape works out the result's tangent for itself
        motion = Motion(x_d, still, np.ones((1, 1)), still, bins)
        return self._objective.second(self._objective_at(at.x), motion)

    def forward(self, *x: Floats) -> Floats:
        return np.ravel(
            np.asarray(self._objective.adjoint(self._objective_at(x), np.ones((1, 1)))[0])
        )

    def adjoint(self, at: Point, y_b: Numeric) -> PerArgument:
        """The Hessian is symmetric, so this is a tangent along y_b in u."""
        return self._second(at, [y_b, *[None] * (len(at.x) - 1)], len(y_b), None)

    def _curvature_by_duals(self, at: Point, motion: Motion) -> PerArgument:
        """These are L's third derivatives, which no sweep gives, by central differences."""
        lanes = []
        for lane in range(len(motion.y_d)):
            moves = [0 * x if d is None else d[lane] for x, d in zip(at.x, motion.x_d, strict=True)]
            x, move = (np.concatenate([*map(np.ravel, parts)]) for parts in (at.x, moves))
            sizes = np.where(np.abs(x) > 1e-9, np.abs(x), 1.0)
            step = _STEP / (np.abs(move / sizes).max() or 1.0)
            ends = [[x + h * d for x, d in zip(at.x, moves, strict=True)] for h in (step, -step)]
            up, down = (self.adjoint(Point(end, at.y, at.varies), motion.y_b) for end in ends)
            pairs: Any = zip(up, down, strict=True)
            lanes.append([(high - low) / (2 * step) for high, low in pairs])
        return [np.concatenate(parts) for parts in zip(*lanes, strict=True)]

    def tangent(self, at: Point, x_d: PerArgument) -> Floats:
        lanes = len(next(d for d in x_d if d is not None))
        return np.asarray(self._second(at, x_d, lanes, None)[0])
