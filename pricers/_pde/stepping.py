"""The time scheme, and how its steps are shared out among the dates."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from aad.extend import STEP, Floats, Numeric, checks, finer, is_constant, peek
from pricers._pde.clock import MOST_STEPS, Clock, Indices, Stops, damped_counts, step_counts
from pricers._pde.one_factor import Dynamics
from pricers._pde.plain import remembered
from pricers._pillars import changes_only_at_pillars, is_smooth_curve, pillars_of

_LEAST_BETWEEN_DATES = 4  # steps, so that not all of them are damped ones
_BEFORE_A_DATE = 1 / 6  # of the steps: at least so many lie between today and any date
_SETTLING = 0.0173  # of the expiry. It is not round, so as to miss the caller's dates

#: From the stops' times, the least part of the steps that each interval should have.
Pace = Callable[[Floats], Floats]


@dataclass(frozen=True)
class Stepping:
    """`rannacher` steps after a rough start are each taken as two fully implicit half steps.

    They are only of first order. So where there are many rough starts, they are made `brief`.
    `american` exercise leaves a ripple at each step, which short steps near today smooth away.
    """

    steps: int
    theta: float
    rannacher: int
    backward: bool
    brief: bool = False
    american: bool = False

    @classmethod
    def checked(
        cls, steps: int, theta: float = 0.5, rannacher: int = 2, *, backward: bool
    ) -> "Stepping":
        weight = checks.numeric("theta", theta, at_least=0.5, at_most=1, most_dims=0)
        if not isinstance(weight, float) and not is_constant(weight):
            raise TypeError("theta has no Greek; leave it out of the Greeks with wrt=")
        steps = checks.integer("steps", steps, 1, MOST_STEPS) * finer(STEP)
        rannacher = checks.integer("rannacher", rannacher, 0, MOST_STEPS)
        return cls(steps, float(peek(weight)), rannacher, backward)

    def clock(self, model: Dynamics, dates: Numeric, nodes: int) -> tuple[Clock, Indices]:
        """The steps, and the stop of each date."""
        return _usual_clock(self, dates, *changes_of(model), nodes)

    def stops(self, dates: Numeric, *breaks: Numeric) -> Stops:
        settling = [_SETTLING * dates[[np.argmax(dates)]]] if self.american else []
        return Stops(dates, *breaks, *settling)

    def through(
        self, stops: Stops, steady: bool, nodes: int, pace: Pace | None = None, moving: bool = False
    ) -> tuple[Clock, Indices]:
        """Going backward, the solution is rough after each date. Going forward, it is only so at
        the start, and steps are even in the root of time, to keep early dates accurate."""
        rough = set(stops.of_date.tolist()) if self.backward else {0}
        if moving and self.backward:
            rough.add(1)  # where a grid sets off from a barrier, Crank-Nicolson rings
        even = stops.shares(self.steps, 1.0 if self.backward else 0.5)
        shares = np.maximum(even, stops.parts_of_next_date() * (_BEFORE_A_DATE * self.steps))
        if self.american:
            times = peek(stops.times)
            settled = np.minimum(times / (_SETTLING * times[-1]), 1)
            shares = np.maximum(shares, np.diff(settled) * (_BEFORE_A_DATE * self.steps))
        if pace is not None:
            shares = np.maximum(shares, pace(peek(stops.times)) * self.steps)
        counts = step_counts(shares, _LEAST_BETWEEN_DATES if len(rough) > 1 else 1)
        damped = damped_counts(shares, counts, self.rannacher, rough, self.backward)
        # An interval that is shorter than a usual step needs only one reading of the coefficients.
        read_once = False if moving else steady or (even <= 1).tolist()
        steps = stops.times, counts, damped, self.theta
        clock = Clock(*steps, nodes, steady=read_once, backward=self.backward, brief=self.brief)
        return clock, stops.of_date


def changes_of(model: Dynamics) -> tuple[Numeric, Floats, bool]:
    """A model's breaks, its inputs' pillars, and whether it is constant in time between those."""
    declared = model.breaks is not None and not any(map(is_smooth_curve, model._inputs))
    steady = declared or changes_only_at_pillars(*model._inputs)
    return np.zeros(0) if model.breaks is None else model.breaks, pillars_of(*model._inputs), steady


@remembered
def _usual_clock(
    stepping: Stepping, dates: Numeric, breaks: Numeric, pillars: Floats, steady: bool, nodes: int
) -> tuple[Clock, Indices]:
    return stepping.through(stepping.stops(dates, breaks, pillars), steady, nodes)
