"""Inputs that sit exactly on a kink.

A tree at the money has a node at the strike, and a grid often has one at the spot. The tape holds
the side that the code took, whose slope may be 10% from the central one. `maximum` gives the mean
of both sides by itself, unless one tie leads to another, as it does with early exercise. That, a
decision, and a tie that rounding has broken take a recording on each side.
"""

from contextlib import suppress

import numpy as np

from aad._guards.gaps import NO_DERIVATIVE, Gaps
from aad._guards.line import Recorded, Subject, irregular
from aad._guards.near_misses import TIE, has_near_miss
from aad._tape import sweeps
from aad._tape.decisions import Kind
from aad._types import Floats, Handles
from aad._warnings import collected

#: A relative move of the inputs so far beyond rounding that `maximum` sees no tie.
_BESIDE = 1e-8
_SAME, _JUMP = 1e-7, 1e-5  # of the results' size


def to_mean_of_sides(subject: Subject) -> Floats | None:
    """What to add to the Jacobian for the mean of its two sides. None if it is on no kink.

    The search for jumps must have run, which finds the ties on its way.
    """
    if subject.base.tape.bins or subject.jacobian is None:
        return None
    for direction in _directions(subject):
        sides = [_jacobian_at(subject, t * direction) for t in (_BESIDE, -_BESIDE)]
        if sides[0] is not None and sides[1] is not None:
            shift = ((sides[0] + sides[1]) / 2).reshape(subject.jacobian.shape) - subject.jacobian
            is_material = np.abs(shift * subject.sizes) > _SAME * subject.magnitude
            return np.where(is_material, shift, 0.0) if is_material.any() else None
    return None


def _directions(subject: Subject) -> list[Floats]:
    """Moves that break all the ties, and then ones that leave out what may be a count."""
    tape = subject.base.tape
    is_near = tape.has_near_miss or has_near_miss(subject)
    if not (is_near or tape.ties or subject.across_ties):
        return []
    everything = irregular(subject.point.size) * subject.sizes
    across_extremes = everything if is_near else _across_extremes(subject)
    if not subject.across_ties:
        return [across_extremes] if across_extremes.any() else []
    others = np.where(subject.across_ties[0] != 0, 0.0, across_extremes)
    moves = [*(move + others for move in subject.across_ties), others]
    return [move for move in moves if move.any()]


def _across_extremes(subject: Subject) -> Floats:
    """A move of the inputs that breaks the exact ties of `maximum`, if there are several."""
    noted = subject.base.tape.ties
    if len(noted) < 2:
        return np.zeros_like(subject.point)
    nodes = np.concatenate([*map(np.ravel, noted)])
    pull = _pull(subject, nodes, irregular(nodes.size))
    return np.where(pull > _SAME * subject.magnitude, irregular(pull.size) * subject.sizes, 0.0)


def _pull(subject: Subject, gaps: Handles, weights: Floats) -> Floats:
    """How far a relative move of each input moves a weighted sum of the gaps."""
    with suppress(*NO_DERIVATIVE), collected(hold=True), np.errstate(all="ignore"):
        adjoints = sweeps.adjoint(subject.base.tape, [(gaps, weights[None])])
        return np.asarray(np.abs(sweeps.gather(adjoints, subject.base.inputs)[0] * subject.sizes))
    return np.zeros_like(subject.point)


def across_ties(gaps: Gaps, direction: Floats, speeds: Floats) -> list[Floats]:
    """The part of `direction` that moves decisions on their boundary, and that less any counts."""
    subject = gaps.subject
    is_tie = (np.abs(gaps.values) <= TIE * np.abs(speeds)) & (np.abs(speeds) > TIE)
    is_tie &= gaps.kind != Kind.EQUALITY
    if not is_tie.any() or not np.isfinite(speeds[is_tie]).all():
        return []
    weights = irregular(int(is_tie.sum())) / speeds[is_tie]
    pull = _pull(subject, gaps.nodes[is_tie], weights)
    movers = pull > _SAME * pull.max()
    others = movers & ~gaps.settings(is_tie)
    choices = [movers] if np.array_equal(movers, others) else [movers, others]
    return [np.where(chosen, direction, 0.0) for chosen in choices if chosen.any()]


def _jacobian_at(subject: Subject, move: Floats) -> Floats | None:
    """None if the function fails there, or has jumped."""

    def jacobian(run: Recorded) -> Floats | None:
        matrix = sweeps.jacobian(run.tape, run.outputs.ravel(), run.inputs, False)
        change = np.abs(run.tape.peek(run.outputs).ravel() - subject.values).max()
        by_slope = (np.abs(matrix) @ np.abs(move)).max()  # a result of 0 has no size to go by
        has_jumped = not change <= _JUMP * np.abs(subject.values).max() + 2 * by_slope
        return None if has_jumped or not np.isfinite(matrix).all() else matrix

    return subject.measured(move, jacobian)
