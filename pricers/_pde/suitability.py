"""Whether a grid that was laid out without looking at the model will do for it.

This runs before every solve, so it reads the coefficients at the starting point only.
"""

import numpy as np

from aad.extend import Floats, Numeric
from pricers._pde.clock import Tally
from pricers._pde.one_factor import Coefficients
from pricers._pde.plain import seen

USUAL_NODES, USUAL_STEPS = 401, 200

_MOST_ERROR = 0.01  # in `kink_error`: about 0.04% of the price of an option at the money
_LEAST_REACH = 3.9  # in deviations
_MOST_BURST = 30  # times its even share of the variance, for any one step


def kink_error(width: Numeric, travel: Numeric, variance: Numeric, steps: float) -> Numeric:
    """The leading errors at a kink: of resolving it, and of carrying it in space and in time."""
    deviations = travel / variance**0.5
    return width * width / variance * (1 + 4 * deviations) + deviations**3 * (2 / steps**2)


def suits(
    coefficients: Coefficients, nodes: Floats, start: Floats, tally: Tally, steps: int, free: bool
) -> Numeric:
    """For each model of the batch. `nodes` and `start` are on the axis of the drift and the vol.

    A caller who asks for few nodes or steps gets the error that goes with that. So the grid is
    judged as if it had at least the usual numbers of both. A `free` grid has an end that neither
    the caller nor a barrier has set, so it must also reach far enough.
    """
    inner, several = nodes[1:-1], len(tally.dates) > 1
    cell = inner.searchsorted(start)
    drift, rates = coefficients.drift.at_nodes(cell), coefficients.vol.at_nodes(cell) ** 2
    variance = tally.integral(rates) + (1e-9 * (nodes[-1] - nodes[0])) ** 2
    move = tally.integral(drift)
    travel = abs(move) if drift.shape[-1] == 1 else tally.integral(abs(drift))
    if several:
        start, cell = start[..., None], cell[..., None]

    arrival = inner.searchsorted(start + seen(move))
    width = np.maximum(nodes[cell + 1] - nodes[cell], nodes[arrival + 1] - nodes[arrival])
    width = width * min(len(nodes) / USUAL_NODES, 1)
    error = kink_error(width, travel, variance, max(steps, USUAL_STEPS))
    if free:
        reach = np.maximum(nodes[-1] - start, start - nodes[0])
        error = error + (reach * reach < _LEAST_REACH**2 * variance)
    if several:  # an early date's options are small ones, and so matter less
        fine = (error * (variance / variance[..., -1:]) ** 0.25 < _MOST_ERROR).all(axis=-1)
    else:
        fine = error < _MOST_ERROR
    if rates.shape[-1] == 1:
        return fine
    totals = seen(variance)[..., tally.next_date if several else None]
    bursts = seen(rates) * tally.longest_steps > totals * (_MOST_BURST / steps)
    return fine & ~bursts.any(axis=-1)
