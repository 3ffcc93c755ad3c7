"""An exercise rule by the regression of Longstaff and Schwartz, with its own sampling noise.

A price hardly feels a small error in the rule, but a Greek does, to first order. Two things keep
that error small. The value of holding is hedged along each path before it is regressed, as in
Potters, Bouchaud and Sestovic, "Hedged Monte-Carlo", which removes most of its noise. And the fit
is repeated with the weight on the paths near the exercise boundary, the only place where it counts.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from aad.extend import Floats, Numeric

_NEAR = 0.2  # this share of the paths in the money counts as near the boundary
_REFITS = 2
_GROUPS = 1024  # of paths, whose pulls on the weights are kept as sums


class Date(NamedTuple):
    """What each of the regression's paths sees on one exercise date."""

    basis: Floats  # [path, function]
    exercise: Floats  # what exercising pays, in today's money
    deflator: Floats  # today's money for 1 paid on that date
    #: Of a hedge held until the next date, in today's money. Its mean is 0. The position in it is
    #: built from the basis, unless this is [path, hedge], with a fixed position in each.
    gain: Floats


def _summed(pulls: Floats, bins: int) -> Floats:
    """Row p goes into bin p mod bins."""
    padded = np.pad(pulls, ((0, -len(pulls) % bins), (0, 0)))
    return np.asarray(padded.reshape(-1, bins, pulls.shape[1]).sum(axis=0))


class Rule(NamedTuple):
    """Holding is worth basis @ weights[date], in that date's money."""

    weights: Floats
    pulls: list[Floats]  # for each date, [group, function]: each group's part of the weights' error

    def noise(self, bins: int) -> Floats:
        """[bin, date, function]."""
        by_date = [_summed(pulls, bins) for pulls in self.pulls]
        return np.asarray(np.stack(by_date, axis=1) * np.sqrt(bins / (bins - 1)))


def _solver(basis: Floats, weights: Floats) -> Floats:
    """[function, path]: the matrix that takes targets to their weighted least-squares fit."""
    roots = np.sqrt(weights)[:, None]
    scale = np.abs(basis * roots).max(axis=0) + 1e-300
    scaled = basis * roots / scale
    inverse = np.linalg.pinv(scaled.T @ scaled, rcond=1e-14, hermitian=True)
    return np.asarray(inverse @ (scaled * roots).T / scale[:, None])


def _hedged(date: Date, held: Floats) -> Floats:
    """`held` less the part that a position in the hedge explains. Its mean is unchanged."""
    if not date.gain.any():
        return held
    if date.gain.ndim == 2:
        gains = date.gain / date.deflator[:, None]
    else:
        gains = date.basis * (date.gain / date.deflator)[:, None]
    fit = _solver(np.hstack([date.basis, gains]), np.ones(len(held))) @ (held / date.deflator)
    return np.asarray(held - date.deflator * (gains @ fit[date.basis.shape[1] :]))


def _boundary(date: Date, held: Floats) -> tuple[Floats, Floats]:
    """The weights of one date, and each path's pull on them."""
    paying, pulls = date.exercise > 0, np.zeros(date.basis.shape)
    if not paying.any():
        return np.zeros_like(pulls[0]), pulls
    basis, deflator = date.basis[paying], date.deflator[paying]
    holding, exercise = held[paying] / deflator, date.exercise[paying] / deflator
    solver = _solver(basis, np.ones(len(basis)))
    for _ in range(_REFITS if holding.any() else 0):
        gaps = np.abs(exercise - basis @ (solver @ holding))
        solver = _solver(basis, 1 / (1 + (gaps / (np.quantile(gaps, _NEAR) + 1e-300)) ** 2))
    weights = solver @ holding
    pulls[paying] = (solver * (holding - basis @ weights)).T
    return weights, pulls


def exercises(amount: Numeric, basis: list[Numeric], weights: Numeric) -> Numeric:
    """Whether the rule takes this amount, on one date of a simulated path."""
    holding = sum(weight * term for weight, term in zip(weights, basis, strict=True))
    return (amount > 0) & (amount > holding)


def fit_backwards(dates: Iterable[Date]) -> Rule:
    """From the last date to the first, so that only one need be in memory."""
    held: Floats | None = None
    weights, pulls = [], []
    for date in dates:
        held = _hedged(date, np.zeros(len(date.exercise)) if held is None else held)
        own, own_pulls = _boundary(date, held)
        stops = (date.exercise > 0) & (date.exercise / date.deflator > date.basis @ own)
        held = np.where(stops, date.exercise, held)
        weights.append(own)
        pulls.append(_summed(own_pulls, _GROUPS))
    return Rule(np.stack(weights[::-1]), pulls[::-1])
