"""The steps that large arrays add to a tape, and the sweeps' way through them."""

from abc import ABC, abstractmethod
from collections.abc import Sequence

import numpy as np

from aad._arrays.vectors import Derivatives, Place, Span
from aad._arrays.windows import AnyArray
from aad._binding.tape import TapeCore
from aad._types import Floats
from aad._values.kernel import Kernel
from aad._values.point import Motion, PerArgument, Point


class Step(ABC):
    """It computes `results` from `args`. `saved` has the values of the arguments that it keeps.

    Those are the constants, for a rerun, and the ones that its derivatives read.
    """

    start: int  # the tape's size when the step ran, which is its place among the tape's nodes
    args: Sequence[Place | None]  # None for a constant
    results: Sequence[Place]
    saved: list[AnyArray | None]

    @abstractmethod
    def forward(self, x: Sequence[AnyArray]) -> Sequence[Floats]: ...

    @abstractmethod
    def adjoint(self, bars: Derivatives) -> None: ...

    @abstractmethod
    def tangent(self, dots: Derivatives) -> None: ...

    @abstractmethod
    def second(self, dots: Derivatives, bars: Derivatives, bar_dots: Derivatives) -> None:
        """The tangent of `adjoint`."""

    def release(self, bars: Derivatives) -> None:
        """A backward sweep that has passed this step has no more use for its results' adjoints."""
        for result in self.results:
            if isinstance(result, Span):
                bars.drop(result.number)

    def rerun(self, core: TapeCore, vectors: dict[int, Floats]) -> int:
        """`vectors` has the new values so far. Returns like `TapeCore.write`."""
        x = []
        for k, arg in enumerate(self.args):
            value = self.saved[k]
            if isinstance(arg, Span):
                value = arg.window.on(vectors[arg.number])
            elif arg is not None:
                value = core.read(arg)[0]
            if self.saved[k] is not None:
                self.saved[k] = value
            assert value is not None
            x.append(value)
        for result, y in zip(self.results, self.forward(x), strict=True):
            if isinstance(result, Span):
                vectors[result.number] = np.ascontiguousarray(y).reshape(-1)
            elif changed := core.write(result, np.asarray(y)):
                return changed
        return 0


class KernelStep(Step):
    """A kernel on large arrays. A linear one keeps no values."""

    def __init__(
        self, kernel: Kernel, args: Sequence[Place | None], x: Sequence[AnyArray], y: Floats
    ) -> None:
        self.kernel, self.args = kernel, args
        self.saved = [
            None if kernel.is_linear and arg is not None else value
            for arg, value in zip(args, x, strict=True)
        ]
        self._shapes, self._y_shape = [value.shape for value in x], y.shape
        self._y = y if kernel.reads_result else None

    def forward(self, x: Sequence[AnyArray]) -> Sequence[Floats]:
        y = self.kernel.forward(*x)
        self._y = y if self.kernel.reads_result else None
        return [y]

    def _point(self) -> Point:
        """Values that were not kept show only their shape."""

        def known(value: AnyArray | None, shape: tuple[int, ...]) -> AnyArray:
            return np.broadcast_to(np.nan, shape) if value is None else value

        x = list(map(known, self.saved, self._shapes))
        return Point(x, known(self._y, self._y_shape), [arg is not None for arg in self.args])

    def _of_args(self, dots: Derivatives) -> PerArgument:
        return [None if arg is None else dots.get(arg) for arg in self.args]

    def _add_to_args(self, bars: Derivatives, x_b: PerArgument) -> None:
        for arg, derivative in zip(self.args, x_b, strict=True):
            if arg is not None and derivative is not None:
                bars.add(arg, derivative)

    def adjoint(self, bars: Derivatives) -> None:
        y_b = bars.get(self.results[0])
        if y_b is not None and (self.kernel.is_linear or y_b.any()):
            self._add_to_args(bars, self.kernel.adjoint(self._point(), y_b))

    def tangent(self, dots: Derivatives) -> None:
        x_d = self._of_args(dots)
        if any(d is not None and (self.kernel.is_linear or d.any()) for d in x_d):
            dots.add(self.results[0], self.kernel.tangent(self._point(), x_d))

    def second(self, dots: Derivatives, bars: Derivatives, bar_dots: Derivatives) -> None:
        if self.kernel.is_linear:
            self.adjoint(bar_dots)
            return

        def of_result(derivatives: Derivatives) -> Floats:
            found = derivatives.get(self.results[0])
            return np.zeros((derivatives.lanes, *self._y_shape)) if found is None else found

        y_d, y_b, y_bd = map(of_result, (dots, bars, bar_dots))
        motion = Motion(self._of_args(dots), y_d, y_b, y_bd, None)
        self._add_to_args(bar_dots, self.kernel.second(self._point(), motion))
