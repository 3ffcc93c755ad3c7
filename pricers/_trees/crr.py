"""Options on the Cox-Ross-Rubinstein tree: the sweep of csrc/trees/binomial.h, and its Greeks.

On this tree a call is exactly a put with spot and strike exchanged, and rate and dividend too. So
only puts are swept, and their values are bounded however far the tree reaches.
"""

from dataclasses import dataclass

import numpy as np

from aad import SecondOrderError
from aad.extend import Floats, Numeric
from pricers._binding.options import binomial_puts

#: The rows of x[input, option].
SPOT, STRIKE, EXPIRY, RATE, VOL, DIVIDEND = range(6)
_AS_PUT = [STRIKE, SPOT, EXPIRY, DIVIDEND, VOL, RATE]

MOST_STEPS = 20_000
#: A tree of fewer steps is taken to be the model itself, and not an approximation to Black-Scholes.
TEXTBOOK_STEPS = 100
LARGEST_JUMP = 50.0

_BUMP = 0.02  # for second derivatives: wide enough to span many changes of exercise


def put_twin(x: Numeric, steps: int, american: bool) -> Numeric:
    spot, strike, expiry, rate, vol, dividend = x
    dt = expiry / steps
    up = np.exp(vol * np.sqrt(dt))
    p = (np.exp((rate - dividend) * dt) - 1 / up) / (up - 1 / up)
    value = np.maximum(strike - spot * up ** np.arange(-steps, steps + 1, 2), 0.0)
    for t in reversed(range(steps)):
        value = np.exp(-rate * dt) * (p * value[1:] + (1 - p) * value[:-1])
        if american:
            value = np.maximum(value, strike - spot * up ** np.arange(-t, t + 1, 2))
    return value[0]


def as_puts(x: Floats, calls: Numeric) -> Floats:
    """Exchanges the calls' rows. It is its own inverse, and serves for a gradient too."""
    return np.where(calls, x[_AS_PUT], x)


def lowest_vol(x: Numeric, steps: int) -> Numeric:
    """Below this, a move's probability is negative."""
    return np.abs(x[RATE] - x[DIVIDEND]) * np.sqrt(x[EXPIRY] / steps)


def best_date(x: Numeric, steps: int) -> Numeric:
    """When to exercise a put with no vol, as a part of its life. The gain has at most one turning
    point, so the best date is next to that or at an end."""
    spot, strike, expiry, rate, _, dividend = x
    life = np.maximum(expiry, 1e-6)  # at expiry, theta still depends on which way the gain slopes
    with np.errstate(all="ignore"):
        turn = np.log(rate * strike / (dividend * spot)) / (rate - dividend) / life * steps
    turn = np.where(np.isfinite(turn), turn, 0.0)
    candidates = np.floor(turn) + np.array([[-np.inf], [0], [1], [np.inf]])
    dates = np.minimum(np.maximum(candidates, 0), steps) / steps
    gains = strike * np.exp(-rate * life * dates) - spot * np.exp(-dividend * life * dates)
    return dates[gains.argmax(axis=0), np.arange(len(life))]


def certain_gain(x: Numeric, date: Numeric) -> Numeric:
    """Today's value of exercising a put at this part of its life, come what may."""
    time = x[EXPIRY] * date
    return x[STRIKE] * np.exp(-x[RATE] * time) - x[SPOT] * np.exp(-x[DIVIDEND] * time)


@dataclass(frozen=True)
class PutTrees:
    """Every method takes x[input, option], whose inputs make valid trees."""

    steps: int
    american: bool
    threads: int

    def _sweep(self, x: Floats, directions: int, aligned: bool = False) -> Floats:
        """Today's three values, then the derivatives to the jump, the drift and the discounting of
        one step. If `aligned`, the spot moves with the jump, to stay as many jumps from the strike.
        """
        return binomial_puts(x, self.steps, self.american, self.threads, directions, aligned)

    def values(self, x: Floats) -> Floats:
        return np.asarray(self._sweep(x, 0)[1])

    def _greeks(self, x: Floats, aligned: bool) -> tuple[Floats, Floats, Numeric]:
        """The gradient, gamma, and whether the put is exercised today.

        The tree's price is piecewise linear in the spot, so its slope is a staircase and its
        curvature zero. Delta and gamma come from today's three nodes instead, which all lie alike
        against the strike: by a parabola in sqrt(spot), which treats calls and puts the same.
        """
        spot, strike, expiry, rate, vol, dividend = x
        below, value, above, by_jump, by_drift, by_discount = self._sweep(x, 3, aligned)
        dt = expiry / self.steps
        jump = vol * np.sqrt(dt)
        rise, fall = np.expm1(jump), np.expm1(-jump)
        right, left = (above - value) / rise, (below - value) / fall
        slope = (left * rise - right * fall) / (rise - fall)
        bend = 2 * (right - left) / (rise - fall) - slope
        rounding = 16 * np.finfo(float).eps * value / (rise * -fall)
        exercised = self.american & (value == strike - spot) & (value > 0)
        exercised &= (rate > 0) | (dividend < rate)
        delta = np.where(exercised, -1.0, slope / (2 * spot))
        gamma = np.where(exercised | (np.abs(bend) < rounding), 0.0, bend / (4 * spot) / spot)
        if aligned:
            by_the_spot = delta * spot * np.log(spot / strike) / jump
            by_jump = np.where(exercised, 0.0, by_jump - by_the_spot)
        by_time = by_jump * jump / 2 + (by_drift * (rate - dividend) + by_discount * rate) * dt
        gradient = [
            delta,
            (value - spot * delta) / strike,  # the price is homogeneous in spot and strike
            by_time / expiry,
            (by_drift + by_discount) * dt,
            by_jump * np.sqrt(dt),
            -by_drift * dt,
        ]
        return np.array(gradient), gamma, exercised

    def gradient(self, x: Floats) -> Floats:
        """The vol and the expiry move the nodes past the strike, so the slope of the tree's price
        saws. Among trees that lie alike against the strike, it converges as the price does."""
        return self._greeks(x, aligned=self.steps >= TEXTBOOK_STEPS)[0]

    def hessian(self, x: Floats) -> Floats:
        """[input, input, option], by differences of the gradient between trees that lie alike
        against the strike. Exact second derivatives would miss all that the kinks add."""
        spot, strike, expiry, _, vol, _ = x
        gradient, gamma, exercised = self._greeks(x, aligned=True)
        moneyness = np.log(spot / strike)

        def difference(row: int, step: Floats) -> Floats:
            """Of the gradient, per unit of one input, with the spot keeping its alignment."""
            ends = []
            for move in step, -step:
                moved = x.copy()
                moved[row] += move
                stretch = moved[VOL] / vol * np.sqrt(moved[EXPIRY] / expiry) - 1
                moved[SPOT] *= np.exp(moneyness * stretch)
                if np.any(moved[VOL] < lowest_vol(moved, self.steps)):
                    raise SecondOrderError(
                        "the vol is too near the lowest that this tree allows for second "
                        "derivatives; raise steps"
                    )
                ends.append(self._greeks(moved, aligned=True)[0])
            return np.asarray((ends[0] - ends[1]) / (2 * step))

        hessian = np.zeros((6, *x.shape))
        drift = _BUMP * np.minimum(vol * np.sqrt(expiry), 1) / expiry
        for row, step in (EXPIRY, _BUMP * expiry), (VOL, _BUMP * vol):
            hessian[row] = difference(row, step)
        for row in RATE, DIVIDEND:
            hessian[row] = difference(row, drift)
        # Take out what the spot's move added. Its own column comes first, as the others need it.
        spot_moves = np.zeros_like(x)
        spot_moves[EXPIRY], spot_moves[VOL] = spot * moneyness / [2 * expiry, vol]
        cross = hessian[:, SPOT] - spot_moves * gamma
        hessian -= spot_moves[:, None] * cross
        hessian = (hessian + hessian.swapaxes(0, 1)) / 2
        cross[SPOT], cross[STRIKE] = gamma, -gamma * spot / strike
        hessian[SPOT] = hessian[:, SPOT] = cross
        gradient[[SPOT, STRIKE]] = 0
        hessian[STRIKE] = hessian[:, STRIKE] = (gradient - spot * cross) / strike
        return np.where(exercised, 0.0, hessian)


def hessian_as_puts(hessian: Floats, calls: Numeric) -> Floats:
    return np.where(calls, hessian[_AS_PUT][:, _AS_PUT], hessian)
