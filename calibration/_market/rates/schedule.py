"""Dates. They decide how many payments there are, so they have no derivatives."""

import numpy as np
from numpy.typing import NDArray

from aad.extend import Floats, Numeric, checks

MOST_PAYMENTS = 2400


def fixed(name: str, x: Numeric, *, zero: bool = False, most_dims: int | None = None) -> Floats:
    """An array of positive plain numbers, or with `zero` ones that are not negative."""
    above = None if zero else 0
    return np.asarray(checks.fixed(name, x, above=above, at_least=0, most_dims=most_dims))


def periods(
    name: str, years: Floats, period: Floats | float, of: str = "tenors"
) -> NDArray[np.int64]:
    """How many whole periods make up each span."""
    with np.errstate(over="ignore"):
        count = np.asarray(years / period)
    checks.require(name, years, count < MOST_PAYMENTS + 0.5, f"at most {MOST_PAYMENTS:,} {of}")
    whole = np.rint(count)
    is_whole = (np.abs(count - whole) <= 1e-4) & ((whole > 0) | (years == 0))
    unit = f" of {period:g} years" if np.ndim(period) == 0 else ""
    checks.require(name, years, is_whole, f"a whole number of {of}{unit}")
    return np.asarray(whole, dtype=np.int64)


def fixed_legs(
    expiries: Floats, lengths: Floats, frequency: Floats, name: str = "length"
) -> tuple[Floats, Floats]:
    """The payment dates of all these swaps, and the accrual of each on each date [..., date]."""
    counts = periods(name, lengths, 1 / frequency, "fixed-leg periods")
    expiries, lengths, counts = np.broadcast_arrays(expiries, lengths, counts)
    swap = np.repeat(np.arange(counts.size), counts.ravel())
    earlier_payments = np.cumsum(counts) - counts.ravel()  # of the swaps before each
    number = np.arange(len(swap)) - earlier_payments[swap] + 1  # of each payment, in its own swap
    accrual = (lengths / counts).ravel()[swap]
    times = np.round(expiries.ravel()[swap] + number * accrual, 12)
    dates, column = np.unique(times, return_inverse=True)
    accruals = np.zeros((counts.size, len(dates)))
    accruals[swap, column] = accrual
    return dates, accruals.reshape(*counts.shape, len(dates))
