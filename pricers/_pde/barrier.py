"""Barriers for the backward PDE."""

from dataclasses import dataclass

import numpy as np

from aad.extend import Numeric, checks, peek
from pricers._pde.smoothing import hat_step


@dataclass(frozen=True, eq=False)
class PdeBarrier:
    """One level or two, at which an option on the backward PDE knocks out or in.

    Args:
        lower: The lower level, as a price or a value of the state, or None.
        upper: The upper level, likewise.
        rebate: The cash that a knock-out pays when it is hit, or that a knock-in pays at expiry if
            it never was.
        times: The increasing times, in years, at which the levels are watched. None is all the
            time.
        knock: "out" or "in". A knock-in cannot have early exercise.
    """

    lower: Numeric = None
    upper: Numeric = None
    rebate: Numeric = 0.0
    times: Numeric = None
    knock: str = "out"

    def __post_init__(self) -> None:
        checks.choice("knock", self.knock, ("out", "in"))
        if self.lower is None and self.upper is None:
            raise ValueError("a barrier needs a lower or an upper level")
        check = checks.Fields(self)
        check.number("lower", "upper", "rebate")
        if self.lower is not None and self.upper is not None:
            holds = self.upper > self.lower
            checks.require("upper", self.upper, holds, f"above lower, {peek(self.lower)}")
        check.by(checks.increasing, "times", above=0)

    def _inside(self, x: Numeric) -> Numeric:
        above = True if self.lower is None else x > self.lower
        return np.logical_and(above, True if self.upper is None else x < self.upper)

    def _survives(self, x: Numeric) -> Numeric:
        """The part of each node's value that a monitoring date leaves."""
        above = 1.0 if self.lower is None else hat_step(x, self.lower)
        return above - (0.0 if self.upper is None else hat_step(x, self.upper))

    def _ending_here(self, x: Numeric) -> Numeric:
        """The grid, moved and scaled so that it ends on the levels."""
        low = x[0] if self.lower is None else self.lower
        high = x[-1] if self.upper is None else self.upper
        if not low < high:
            raise ValueError(
                f"the barrier leaves nothing of the grid: it would run from {peek(low)} to "
                f"{peek(high)}"
            )
        return low + (x - x[0]) * ((high - low) / (x[-1] - x[0]))


def checked_barrier(barrier: object) -> PdeBarrier | None:
    if barrier is not None and not isinstance(barrier, PdeBarrier):
        raise TypeError(f"barrier must be a pricers.PdeBarrier, not {barrier!r}")
    return barrier
