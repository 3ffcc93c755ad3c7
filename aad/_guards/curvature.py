"""Finding the curvature that a Hessian misses because it lies in many small kinks.

Each path of a simulated call is straight on both sides of its kink, so the second-order sweep gives
0. The gamma shows in the change of the slope over a step that crosses many kinks.
"""

from collections.abc import Callable

import numpy as np

from aad._errors import AccuracyWarning
from aad._guards.gaps import Gaps
from aad._guards.jumps import lines
from aad._guards.line import Subject
from aad._types import Floats
from aad._warnings import Notice

_STEPS = (0.02, 0.05, 0.1)  # relative moves of the inputs
_MANY, _FOR_EACH_INPUT = 32, 5  # kinks in all
_ENOUGH, _FEWEST = 50, 2  # kinks within the step


def hidden_curvature(subject: Subject, hessian_times: Callable[[Floats], Floats]) -> Notice | None:
    """A few kinks, or a few for each input, are the function's own, and its Hessian is exact."""
    if not subject.decisions or not np.isfinite(subject.values).all():
        return None
    with np.errstate(all="ignore"):
        gaps = Gaps(subject, kinks=True)
        kinks = np.unique(np.abs(gaps.values)).size  # a rule may compare one pair many times
        if kinks < _MANY or kinks < _FOR_EACH_INPUT * np.count_nonzero(gaps.movers):
            return None
        direction = gaps.direction(gaps.movers & np.isfinite(subject.gradient))
        speeds = gaps.speeds(direction)
        for step in _STEPS:
            if (near := gaps.near(speeds, step)).changes >= _ENOUGH:
                break
        if near.changes < _FEWEST:
            return None
        start = subject.start(direction)
        low, high = (subject.look(direction, t) or start for t in (-step, step))
        if low is high:
            return None
        seen = (high.slope - low.slope) / (high.t - low.t)
        swept = float(direction @ hessian_times(direction))
        truncation = 20 * step**2 if low.t == -high.t else 5 * step
        allowed = (0.03 + truncation) * max(abs(seen), abs(swept)) + 1e-3 * subject.scale(direction)
    if not abs(seen - swept) > allowed:
        return None
    message = (
        f"the function has many small kinks ({lines(near.sites)}), as a simulation or a tree has, "
        "and second derivatives by a sweep leave out the curvature that lies in them. Use "
        "aad.gammas, which takes differences across the kinks"
    )
    return Notice(AccuracyWarning(message), *near.sites[0])
