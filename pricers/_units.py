"""Noticing a number that was typed in percent, where the library takes decimals."""

from typing import NamedTuple

import numpy as np

from aad import AccuracyWarning, Real
from aad._internal import subscript
from aad.extend import Numeric, is_random, peek, warn_at_caller


class Unit(NamedTuple):
    most: float  # that a market is likely to quote
    reading: str  # what the library takes a number to mean
    example: str


VOL = Unit(4.99, "a vol of {:,.0%}", "20% is 0.2")
VARIANCE = Unit(3.9, "a variance of {:,.0%}", "a vol of 20% is a variance of 0.04")
VOL_OF_VOL = Unit(10.0, "a vol of vol of {:,.0%}", "30% is 0.3")
RATE = Unit(0.5, "{:,.0%} a year", "4% is 0.04")
SPREAD = Unit(0.5, "{:,.0%} a year", "120 basis points are 0.012")
HAZARD = Unit(1.0, "a default rate of {:,.0%} a year", "2% is 0.02")


def warn_of_market(vol: Numeric, rate: Numeric, dividend: Numeric) -> None:
    """For the engines that take these three as arguments, and broadcast them."""
    warn_if_percent(VOL, as_a_whole=True, vol=vol)
    warn_if_percent(RATE, as_a_whole=True, rate=rate, dividend=dividend)


def warn_if_percent(unit: Unit, as_a_whole: bool = False, **named: Numeric) -> None:
    """Give an `aad.AccuracyWarning` for a number that looks typed in percent.

    Args:
        unit: What the numbers are, such as `RATE` or `VOL`.
        as_a_whole: Whether an array is judged by its median, as suits a curve or a surface that may
            have a few wild points.
        **named: The values to check, by their arguments' names. Anything that is not a number is
            passed over.
    """
    for name, x in named.items():
        quick = x._quick_value() if type(x) is Real else x
        if isinstance(quick, float) and abs(quick) <= unit.most:
            continue
        if not hasattr(x, "shape") or is_random(x):
            continue
        values = peek(x)
        large = np.abs(values) > unit.most
        if large.any() and not (as_a_whole and large.mean() <= 0.5):
            index = tuple(int(k) for k in np.argwhere(large)[0])
            warn_at_caller(
                f"{name}{subscript(index)} is {values[index]:g}, which means "
                f"{unit.reading.format(values[index])}. If it is in percent, divide it by 100: "
                f"{unit.example}",
                AccuracyWarning,
            )
