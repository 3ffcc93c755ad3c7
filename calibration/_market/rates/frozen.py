"""The frozen-weight approximation: a swap rate R moves as dR / R = sum w[j] df[j] / f[j], with
today's elasticities w. (Andersen and Andreasen; Wu, equations 4 to 8.)"""

import numpy as np

from aad.extend import Floats, Numeric, checks
from calibration._market.rates.schedule import fixed_legs


def frozen_weights(
    forwards: Numeric,
    tenor: float,
    shift: Numeric,
    expiries: Floats,
    lengths: Floats,
    frequency: Floats,
) -> Numeric:
    """w[swap, forward], for rates plus `shift`.

    A payment between two resets is discounted log-linearly, so any frequency will do.
    """
    starts = np.arange(len(forwards))
    log_growth = np.log1p(tenor * forwards)

    def elapsed(dates: Floats) -> Floats:
        """The part of each forward's period that is over by each date."""
        return np.clip(dates[:, None] / tenor - starts, 0, 1)

    def discount(dates: Floats) -> Numeric:
        return np.exp(-(elapsed(dates) @ log_growth))[:, None]

    dates, accruals = fixed_legs(expiries, lengths, frequency)
    payments, ends = discount(dates), expiries + lengths
    annuity, last = accruals @ payments, discount(ends)
    rate = (discount(expiries) - last) / annuity
    checks.require("the swap rate plus shift", rate + shift, rate + shift > 0, "above 0")
    inside = np.rint(elapsed(ends) - elapsed(expiries))
    # Raising one forward cheapens the final exchange, and each payment that comes after it.
    later_annuity = accruals @ (payments * elapsed(dates))
    by_log_growth = inside * (last + rate * later_annuity) / annuity
    by_forward = by_log_growth * tenor / (1 + tenor * forwards)  # dR / df[j]
    return by_forward * (forwards + shift) / (rate + shift)  # w[j] = dR / df[j] * f[j] / R
