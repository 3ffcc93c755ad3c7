"""Inputs that sit exactly on a kink.

A tree at the money has a node at the strike, and a grid often has one at the spot. The tape holds
the side that the code took, whose slope may be 10% from the central one. `maximum` gives the mean
of both sides by itself, unless one tie leads to another, as it does with early exercise. That, and
a decision, take a recording on each side.
"""

from contextlib import suppress

import numpy as np

from aad._guards.gaps import NO_DERIVATIVE, Gaps
from aad._guards.line import Recorded, Subject, irregular
from aad._numpy.ties import NOTED
from aad._tape import sweeps
from aad._tape.decisions import Kind
from aad._types import Floats, Handles
from aad._warnings import collected

#: Relative moves of the inputs: one that is only rounding, and one that is clear of it.
_TIE, _BESIDE = 1e-12, 1e-10
_SAME = 1e-7  # of the results' size


def to_mean_of_sides(subject: Subject) -> Floats | None:
    """What to add to the Jacobian for the mean of its two sides. None if it is on no kink.

    The search for jumps must have run, which finds the ties on its way.
    """
    if subject.base.tape.bins or subject.jacobian is None:
        return None
    across_extremes = _across_extremes(subject)
    for move in subject.across_ties or [np.zeros_like(across_extremes)]:
        direction = np.where(move != 0, move, across_extremes)
        if not direction.any():
            continue
        sides = [_jacobian_at(subject, t * direction) for t in (_BESIDE, -_BESIDE)]
        if sides[0] is not None and sides[1] is not None:
            shift = ((sides[0] + sides[1]) / 2).reshape(subject.jacobian.shape) - subject.jacobian
            is_material = np.abs(shift * subject.sizes) > _SAME * subject.magnitude
            return np.where(is_material, shift, 0.0) if is_material.any() else None
    return None


def _across_extremes(subject: Subject) -> Floats:
    """A move of the inputs that breaks the ties of `maximum` and `minimum`, if more than one."""
    noted = NOTED.get(subject.base.tape, [])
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
    is_tie = (np.abs(gaps.values) <= _TIE * np.abs(speeds)) & (np.abs(speeds) > _TIE)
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
        values = run.tape.peek(run.outputs).ravel()
        if not np.abs(values - subject.values).max() <= _SAME * np.abs(subject.values).max():
            return None
        matrix = sweeps.jacobian(run.tape, run.outputs.ravel(), run.inputs, False)
        return matrix if np.isfinite(matrix).all() else None

    return subject.measured(move, jacobian)
