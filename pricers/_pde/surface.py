"""A coefficient that is linear in a table of weights, which the solvers expand for themselves."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from aad.extend import Numeric, checks, set_checked
from pricers._pde.plain import bounded


@dataclass(frozen=True, eq=False)
class BasisSurface:
    """The function f(x, t) = sum of weights[i, j] time(t)[i] space(x)[j], such as a tensor spline.

    As a PDE's coefficient it gives what the same function written out would, with faster Greeks:
    only the weights go on the tape. As a vol only its square matters, and its sign is not checked.

    Args:
        weights: The table [time, space]. Leading axes are a batch.
        space: A function from an array of points to its basis functions' values, along one more
            axis.
        time: The same for an array of times, in years.
    """

    weights: Numeric
    space: Callable[[Numeric], Numeric]
    time: Callable[[Numeric], Numeric]

    def __post_init__(self) -> None:
        checks.function("space", self.space)
        checks.function("time", self.time)
        set_checked(self, weights=bounded("weights", self.weights).copy())
        if self.weights.ndim < 2 or not all(self.weights.shape[-2:]):
            raise ValueError(f"weights must be a matrix, not of shape {self.weights.shape}")

    def _bases(self, x: Numeric, t: Numeric) -> tuple[Numeric, Numeric]:
        """The basis functions in time, and those in space."""
        bases = bounded("time(t)", self.time(t)), bounded("space(x)", self.space(x))
        each = zip(("time", "space"), bases, (t, x), self.weights.shape[-2:], strict=True)
        for name, basis, points, count in each:
            if basis.shape != (*points.shape, count):
                raise ValueError(
                    f"{name} must return shape {(*points.shape, count)}, its points' and then one "
                    f"entry for each of its weights, not {basis.shape}"
                )
        return bases

    def __call__(self, x: Numeric, t: Numeric) -> Numeric:
        """The values at `x` and `t`, which broadcast. A batch's axes come first."""
        x, t = checks.numeric("x", x), checks.numeric("t", t)
        *batch, rows, columns = self.weights.shape
        spare = (1,) * len(checks.broadcast(x=x, t=t))
        in_time, in_space = self._bases(x, t)
        table = self.weights.reshape((*batch, *spare, rows, columns))
        return (np.sum(in_time[..., None] * table, axis=-2) * in_space).sum(axis=-1)
