"""American implied vols, by Newton's method on the differential tree.

`puts` is [input, option], in the order of pricers/_trees/crr.py. Its vols are not read.
"""

import numpy as np

import aad
from aad.extend import Floats
from pricers._binding import options
from pricers._implied_vol.european import european_bounds, european_vols
from pricers._trees import crr

_IS_VOL = np.arange(6) == crr.VOL


def american_bounds(puts: Floats, steps: int) -> tuple[Floats, Floats]:
    """A put's prices at zero and at infinite vol."""
    gain = crr.certain_gain(puts, crr.best_date(puts, steps))
    return np.maximum(gain, 0.0), np.maximum(puts[crr.STRIKE], european_bounds(puts)[1])


def american_vol_twin(price: float, put: Floats, steps: int, start: float) -> float:
    """Newton's method without the safeguards of csrc/trees/puts.c, from a good start."""
    vol = start
    for _ in range(8):
        value = crr.put_twin(aad.Dual(np.where(_IS_VOL, vol, put), _IS_VOL * 1.0), steps, True)
        vol -= (value.value - price) / value.tangent
    return vol


def american_vols(
    prices: Floats, puts: Floats, trees: crr.PutTrees, tolerance: float = 1e-10
) -> tuple[Floats, Floats]:
    """For prices strictly within their bounds: the vols, NaN beyond the tree's reach, and the
    sweeps that each took. The search starts from the Black-Scholes vol."""
    low = crr.lowest_vol(puts, trees.steps)
    high = crr.LARGEST_JUMP / np.sqrt(puts[crr.EXPIRY] / trees.steps)
    lower, upper = european_bounds(puts)
    start = european_vols(np.minimum(prices, upper - 1e-6 * (upper - lower)), puts, trees.threads)
    start = np.fmin(np.fmax(start, 1.01 * low + 1e-12), high / 2)
    starts = np.array([prices, start, low, high])
    return options.american_vols(puts, starts, trees.steps, trees.threads, tolerance)


def search_for_vol(x: Floats, is_call: bool, steps: int, tolerance: float) -> tuple[float, int]:
    """The vol of one quote, whose price stands in the place of the vol in x[input], and the number
    of sweeps that it took. The tolerance is relative."""
    put, trees = crr.as_puts(x[:, None], is_call), crr.PutTrees(steps, american=True, threads=1)
    (vol,), (sweeps,) = american_vols(put[crr.VOL], put, trees, tolerance)
    return float(vol), int(sweeps)
