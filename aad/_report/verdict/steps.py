"""A closer look at one variable whose bump is further from the other method than expected.

The errors of a bump are measured here, by bumping with other steps.
"""

from itertools import product
from typing import NamedTuple

import numpy as np

from aad._report.verdict.allowance import RESOLUTION, Allowance
from aad._report.verdict.bumps import Bumps
from aad._risk.problem import Estimate
from aad._types import Floats

#: Multiples of the step, each with the one before it. Smaller steps cure truncation and the noise
#: of paths that cross a kink. Larger ones cure rounding and a solver's noise.
_LADDER = [(1, 1), (1 / 8, 1), (1 / 64, 1 / 8), (1 / 512, 1 / 64), (8, 1), (64, 8)]
_WIDER = (4, 16, 64)
_SMALL = (1e-4, 1e-5, 1e-3, 1e-6)
_GROSS = 0.05  # of the Greek
_SETTLED = 0.02  # of the gap


class Errors(NamedTuple):
    """The central bump's errors, as a closer look finds them, and what else it saw."""

    noise: Floats
    truncation: Floats
    rounding: Floats
    kink: Floats
    unsettled: Floats
    factor: Floats  # the multiple of the step that explains the gap, or 0
    window: Floats  # how near that step had to come to the target, or 0 if it only gave a bias


def _none(like: Floats) -> Errors:
    return Errors(*(np.zeros(like.shape) for _ in Errors._fields))


def on_the_ladder(bumps: Bumps, k: int, target: Estimate, allowance: Allowance) -> Errors:
    """For a bump that should tend to `target` on these very paths, as its step shrinks.

    Some step must reach the target, to the resolution. The usual step's error is then its distance
    from that one.
    """
    errors, usual, scale = _none(target.value), bumps.at(k), allowance.scale()
    gap, open_ = usual.less(target), np.ones(target.value.shape, dtype=bool)

    def window(factor: float, before: float) -> Floats:
        rung = bumps.at(k, factor)
        scatter = 2 * np.abs(rung.value - bumps.at(k, before).value)
        noise = np.minimum(allowance.noise(rung.less(target)) + scatter, RESOLUTION * scale)
        return np.asarray(noise + allowance.rounding(bumps.steps[k] * max(factor, 1)))

    def credit(part: Floats, factor: float, width: Floats) -> Floats:
        rung = bumps.at(k, factor).value
        reached = open_ & (np.abs(rung - target.value) <= width)
        np.copyto(part, np.abs(usual.value - rung) + width, where=reached)
        np.copyto(errors.factor, factor, where=reached)
        np.copyto(errors.window, width, where=reached)
        open_[...] &= ~reached
        return np.asarray(reached)

    if (np.abs(bumps.at(k, 1, "forward").value - usual.value) > _GROSS * scale).any():
        errors.kink[...] = bumps.kink(k, 1, 1 / 8) > _GROSS * scale
    # A large gap that vanishes at once with a smaller step was no truncation error: the usual step
    # reached over a jump, which is exactly what the target leaves out.
    gross = np.abs(gap.value) > np.maximum(allowance.noise(gap), _GROSS * scale)
    for factor, before in _LADDER:
        width = window(factor, before)
        if factor == 1 / 8:
            rung = bumps.at(k, factor).value
            gross &= np.abs(rung - target.value) <= np.abs(gap.value) / 1000
        part = errors.rounding if factor > 1 else errors.truncation
        credit(part, factor, np.where(gross & (factor < 1), -1, width))
        if factor == 1 / 8:
            settled = np.abs(rung - usual.value) < _SETTLED * np.abs(gap.value)
            if (settled & (bumps.kink(k, 1, factor) == 0) | ~open_).all():
                return errors
        if not open_.any():
            return errors
    kink = bumps.kink(k, 1 / 8, 1 / 64)
    width = np.where(kink > 0, kink + window(1 / 64, 1 / 8), -1)
    errors.kink[...] += credit(errors.truncation, 1 / 64, width)
    errors.unsettled[...] = open_ & ~settled
    return errors


def by_extrapolation(bumps: Bumps, k: int, target: Estimate, allowance: Allowance) -> Errors:
    """For a bump that equals `target` only on average, or only as the step shrinks and paths grow.

    A third of the change from doubling the step is the truncation error, and twice that is allowed.
    Where the payoff jumps, it may be that too few paths have crossed to show the bump's own error.
    Then a wider step, which more of them cross, may stand in.
    """
    errors, usual = _none(target.value), bumps.at(k)
    kink = bumps.kink(k, 2, 1)
    errors.truncation[...] = (
        np.nan_to_num(2 / 3 * np.abs(bumps.at(k, 2).value - usual.value)) + kink
    )
    errors.kink[...] = kink > allowance.noise(usual) + allowance.rounding(bumps.steps[k])
    gap = usual.less(target)
    errors.noise[...] = allowance.noise(gap) + allowance.unseen()
    open_ = np.abs(gap.value) > errors.noise + errors.truncation
    errors.factor[~open_] = 2
    for factor in _WIDER:
        if not bumps.jumps or not open_.any():
            break
        wide = bumps.at(k, factor)
        width = allowance.noise(wide.less(target))
        reached = open_ & (np.abs(wide.value - target.value) <= width)
        np.copyto(errors.noise, np.abs(wide.value - usual.value) + width, where=reached)
        np.copyto(errors.factor, factor, where=reached)
        open_ &= ~reached
    return errors


def between_jumps(bumps: Bumps, k: int, target: Estimate, allowed: Floats) -> Estimate:
    """A one-sided difference so small that no path crosses a jump: the nearest of a few tries."""
    best = bumps.at(k, _SMALL[0], "forward")
    for factor, scheme in product(_SMALL, ("forward", "backward")):
        other = bumps.at(k, factor, scheme)
        keep = np.abs(best.value - target.value) <= np.abs(other.value - target.value)
        keep |= np.isnan(other.value)
        best = Estimate(*(np.where(keep, old, new) for old, new in zip(best, other, strict=True)))
        if (np.abs(best.value - target.value) <= allowed).all():
            break
    return best
