"""Residuals, linear in the coefficients, that keep the surface sane on a real chain.

A chain leaves most of its rectangle of strikes and times empty, since short expiries are quoted
only near the money. And the close knots that those need are still there years later, when no quote
can see a spike between them. The 1-norm alone lets the vol run wild in both places.
"""

from typing import NamedTuple

import numpy as np

from aad.extend import Floats, Numeric, peek
from calibration._local_vol.kernel.basis import Basis
from calibration._local_vol.splines import warped
from calibration._market.chains.quotes import OptionQuotes

#: Each is the error in every quoted vol that counts as much as: a stray of 1 in the vol everywhere,
#: a curvature of 1 across a unit of standardised moneyness, and one move of 1 in time.
_STRAY, _BEND, _SWING = 1e-3, 2e-4, 7e-4
_STRIKES, _TIMES = 61, 13  # at which the surface is looked at
_USUAL_VOL = 0.25


class Restraints(NamedTuple):
    """The residuals are design @ coefficients - targets."""

    design: Floats
    targets: Numeric

    @classmethod
    def of(cls, quotes: OptionQuotes, vols: Numeric, basis: Basis) -> "Restraints":
        """The paper's basis has none. `vols` is 0 for a quote that has no implied vol."""
        if not basis.is_for_chain:
            return cls(np.zeros((0, len(basis))), np.zeros(0))
        gaps, targets = _gaps(quotes, vols, basis)
        # The triangular factor has the same sum of squares in fewer rows.
        rough = np.linalg.qr(np.vstack([_bends(basis), _swings(basis)]), "r")
        return cls(np.vstack([gaps, rough]), np.concatenate([targets, np.zeros(len(rough))]))

    def residuals(self, x: Numeric) -> Numeric:
        return self.design @ x - self.targets if len(self.design) else np.zeros(0)


def _gaps(quotes: OptionQuotes, vols: Numeric, basis: Basis) -> Restraints:
    """Beyond the next expiry's strikes, the vol is drawn to the implied vol at that end of them."""
    axes, known = basis.axes, np.flatnonzero(peek(vols))
    strikes, expiries = axes.strikes(axes.low, axes.high, _STRIKES // 2), quotes.expiries[known]
    designs, ends = [], []
    for time in axes.times(_TIMES):
        next_expiry = expiries[expiries >= time].min(initial=expiries.max())
        smile = known[expiries == next_expiry]
        lowest, highest = smile[np.argsort(quotes.strikes[smile])[[0, -1]]]
        below, above = strikes < quotes.strikes[lowest], strikes > quotes.strikes[highest]
        designs.append(basis.design(strikes[below | above], np.array(time)))
        ends.append(np.where(below, lowest, highest)[below | above])
    weight = _STRAY / np.sqrt(len(strikes) * _TIMES)
    return Restraints(weight * np.vstack(designs), weight * vols[np.concatenate(ends)])


def _bends(basis: Basis) -> Floats:
    """The curvature across the strikes, in units of the asset's deviation at each time."""
    axes, bends = basis.axes, []
    strikes = axes.strikes(axes.low, axes.high, _STRIKES)
    for time in axes.times(_TIMES):
        deviation = _USUAL_VOL * np.sqrt(max(time, axes.unit))
        places = warped(strikes, axes.centre, deviation)[:, None]
        slopes = np.diff(basis.design(strikes, np.array(time)), axis=0) / np.diff(places, axis=0)
        bends.append(np.diff(slopes, axis=0) / np.sqrt((places[2:] - places[:-2]) / 2))
    return np.asarray(np.vstack(bends) * _BEND / np.sqrt(_TIMES))


def _swings(basis: Basis) -> Floats:
    """The moves in time of the vol at the money, since a quote sees only their average."""
    times = basis.times
    return _SWING * np.diff(basis.design(np.array(basis.axes.centre), times), axis=0)
