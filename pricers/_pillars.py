"""The times at which a model's inputs change. Every engine's time grid lands on them.

A step that straddles a pillar sees only the average of the two sides. The price is then wrong
wherever the order of events matters, and a bucket that no step reads gets a Greek of zero.
"""

import math

import numpy as np

from aad.extend import Floats, Numeric, peek
from pricers._curves import Curve

_STEPS_A_YEAR, _EARLY_YEARS = 24, 2  # after those years, steps grow with the root of time


def pillars_of(*inputs: Numeric) -> Floats:
    """The increasing times at which any of these jumps or bends.

    Args:
        *inputs: Curves, surfaces or models, each of which lists its own as `pillars`. A number has
            none.
    """
    listed = (getattr(x, "pillars", None) for x in inputs)
    own = [np.ravel(peek(pillars)) for pillars in listed if pillars is not None]
    if not own:
        return np.zeros(0)
    every = np.unique(np.concatenate(own))
    return every[every > 0]


def is_smooth_curve(x: Numeric) -> bool:
    return isinstance(x, Curve) and not x.stepwise


def flat_between(horizon: float, *inputs: Numeric) -> Floats:
    """The pillars, and for a smooth curve enough more times to take it as flat between them.

    Args:
        horizon: The last time that matters, in years.
        *inputs: Numbers, curves, surfaces or models.
    """
    if not any(map(is_smooth_curve, inputs)):
        return pillars_of(*inputs)
    early = _STEPS_A_YEAR * _EARLY_YEARS
    steps = np.arange(1, early * (1 + 2 * np.sqrt(horizon / _EARLY_YEARS))) / early
    times = _EARLY_YEARS * np.where(steps < 1, steps, ((1 + steps) / 2) ** 2)
    pillars = pillars_of(*inputs)
    apart = np.abs(times[:, None] - pillars).min(axis=1, initial=np.inf) > 0.1 / _STEPS_A_YEAR
    return np.union1d(pillars, times[apart & (times < horizon)])


def changes_only_at_pillars(*inputs: Numeric) -> bool:
    """False if one of these is a function or a curve that does not say that it is `stepwise`."""
    varying = (x for x in inputs if callable(x) or isinstance(x, Curve))
    return all(getattr(x, "stepwise", False) for x in varying)


def counted_back(length: float, frequency: float) -> Floats:
    """The ends of a schedule's periods, in years. Any short period is first.

    Args:
        length: The last of them.
        frequency: The number of periods in a year.
    """
    count = max(math.ceil(length * frequency - 1e-9), 1)
    return length - np.arange(count)[::-1] / frequency
